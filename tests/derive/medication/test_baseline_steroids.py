"""Consent is on 1 March 2020 and the first dose on the 10th at 10:00, so baseline is 5 to 9 March."""

# ruff: noqa: E501 (a case and its answer stay on one row)
import pytest

from tests.harness import asked, run_program, study_data

ADSL = [{"USUBJID": "1", "TRT01P": "A", "RFICDT": "2020-03-01", "TRTSDT": "2020-03-10", "TRTSDTM": "2020-03-10T10:00", "TRTEDT": "2020-06-01"}]  # fmt: skip
STEROID = {
    "USUBJID": "1",
    "CMTRT": "Dexamethasone",
    "CMDECOD": "DEXAMETHASONE",
    "CMDOSE": 2,
    "CMDOSU": "mg",
    "CMDOSFRQ": "QD",
    "CMROUTE": "ORAL",
    "CMSTDTC": "2020-02-01",
    "CMENDTC": "2020-04-01",
}
FLAG = """
[derive.adster]
uses.AE = { label = "For events", where = "CMINDC = 'ADVERSE EVENT'" }
[variables.adsl]
STERBLFL = { from = "adster", where = "PARAMCD = 'ALL' AND AVISIT = 'Baseline'", value = "USEFL" }
"""

# fmt: off
CASES = {
    "a brand name, not yet coded": ([{"CMTRT": "Decadron", "CMDECOD": None}], "Y", []),
    "did not occur": ([{"CMOCCUR": "N"}], "N", []),
    "began before screening and goes on": ([{"CMSTDTC": None, "CMENDTC": None, "CMSTRTPT": "BEFORE", "CMSTTPT": "SCREENING", "CMENRTPT": "ONGOING"}], "Y", []),
    "ended before screening": ([{"CMENDTC": None, "CMENRTPT": "BEFORE", "CMENTPT": "SCREENING"}], "N", []),
    "an unknown dose does not bear on the flag": ([{"CMDOSFRQ": "PRN"}], "Y", []),
    "an unknown drug, not yet coded": ([{"CMTRT": "Dexacort", "CMDECOD": None}], "N", ["CMTRT"]),
    "the same after baseline": ([{"CMTRT": "Dexacort", "CMDECOD": None, "CMSTDTC": "2020-03-20"}], "N", []),
    "an uncoded name that another record has coded": ([{"CMTRT": "Aspirin", "CMDECOD": None}, {"CMTRT": "ASPIRIN", "CMDECOD": "ACETYLSALICYLIC ACID"}], "N", []),
    "began in the month of the first dose": ([{"CMSTDTC": "2020-03"}], "N", ["CMSTDTC"]),
    "ended in that month": ([{"CMENDTC": "2020-03"}], "Y", ["CMENDTC"]),
    "no end, and not said to go on": ([{"CMENDTC": None}], "Y", ["CMENDTC"]),
    "ended before the first dose, on a day not known": ([{"CMENDTC": None, "CMENRF": "BEFORE"}], "Y", ["CMENDTC"]),
    "a partial date that decides nothing": ([{"CMSTDTC": "2020-01"}], "Y", []),
    "a doubt beside a sure record": ([{"CMSTDTC": "2020-03"}, {}], "Y", []),
    "just before the first dose": ([{"CMSTDTC": "2020-03-10T09:00"}], "N", ["CMSTDTC"]),
    "a letter short": ([{"CMTRT": "Dex 4mg", "CMDECOD": "DEXAMETHASON"}], "Y", ["CMDECOD"]),
    "in Spanish": ([{"CMTRT": "Dex", "CMDECOD": "DEXAMETASONA FOSFATO"}], "Y", ["CMDECOD"]),
    "in Polish, not yet coded": ([{"CMTRT": "Prednizon", "CMDECOD": None}], "Y", ["CMTRT"]),
    "another drug with a like ending": ([{"CMTRT": "Dapsone", "CMDECOD": "DAPSONE"}, {"CMTRT": "Dex", "CMDECOD": "DEXMEDETOMIDINE"}], "N", []),
    "an unknown route": ([{"CMROUTE": "OTHER"}], "Y", ["CMROUTE"]),
}
# fmt: on


@pytest.mark.parametrize(("changes", "flag", "queried"), CASES.values(), ids=CASES)
def test_steroid_flag(tmp_path, changes, flag, queried):
    cm = [STEROID | change for change in changes]
    made = run_program(
        tmp_path, "baseline_summary", 'options.variables = ["STERBLFL"]', FLAG, adsl=ADSL, cm=cm
    )
    assert (made.ctx.records("adsl")["STERBLFL"][0], [query.variable for query in made.queries]) == (
        flag,
        queried,
    )


@pytest.mark.parametrize(
    ("change", "queried"),
    [
        ({"CMINDC": "Adverse event"}, []),
        ({"CMINDC": "COLITIS"}, ["CMINDC"]),
        ({"CMINDC": None}, ["CMINDC"]),
        ({"CMDOSFRQ": "PRN"}, ["CMDOSFRQ"]),
        ({"CMSTDTC": None, "CMENDTC": "2020-03-07"}, ["CMSTDTC"]),
        ({"CMTRT": "Dexacort", "CMDECOD": None, "CMSTDTC": "2020-03-20"}, ["CMTRT"]),
    ],
)
def test_the_table_of_use_carries_the_queries_about_dose_and_indication(tmp_path, change, queried):
    usual = STEROID | {"CMINDC": "ADVERSE EVENT"}
    made = run_program(
        tmp_path, "steroid_use", 'options.param = "AE"', FLAG, adsl=ADSL, cm=[usual, usual | change]
    )
    assert [query.variable for query in made.queries] == queried


@pytest.mark.parametrize(("change", "is_queried"), [({}, True), ({"CMDOSE": 1}, False)])
def test_a_repeated_record_is_queried(tmp_path, change, is_queried):
    data = study_data(tmp_path, adsl=ADSL, cm=[STEROID | {"CMSEQ": 1}, STEROID | {"CMSEQ": 2} | change])
    data.get("adcm", "DEXDOSE")
    assert (("repeated-steroid", "CMTRT") in asked(data)) == is_queried
