"""A daily dose from 1 February 2020 that has no end date."""

# ruff: noqa: E501 (a case and its answer stay on one row)
import pytest

from tests.harness import asked, run_program, study_data
from tests.support import public_dataset

DM = "USUBJID,ARM,ACTARM,RFICDTC\n1,A,A,2020-01-01\n"
DOSE = {"USUBJID": "1", "EXTRT": "DRUG", "EXDOSE": 10, "EXDOSU": "mg", "EXDOSFRQ": "QD"}
JANUARY = DOSE | {"EXSTDTC": "2020-01-10", "EXENDTC": "2020-01-31"}
OPEN = DOSE | {"EXSTDTC": "2020-02-01", "EXENDTC": None}
HELD = DOSE | {"EXDOSE": 0, "EXSTDTC": "2020-02-11", "EXENDTC": "2020-02-20"}
DS = "USUBJID,DSCAT,DSSCAT,DSDECOD,DSSTDTC\n1,DISPOSITION EVENT,STUDY TREATMENT,ADVERSE EVENT,2020-05-20\n"
AE = "USUBJID,AESEQ,AETERM,AEDECOD,AESTDTC\n1,1,Rash,Rash,2020-05-18\n"
BY_START = '[derive.adsl]\nopen_doses = "start"'
QUERY = ("dosing-without-an-end", "EXENDTC")
CASES = {
    "to the end of treatment": ([OPEN], None, "", "2020-05-20", 132, True),
    "to the cut-off": ([OPEN], "2020-03-01", "", "2020-03-01", 52, True),
    "said to go on at the cut-off": ([OPEN | {"EXENRTPT": "ONGOING"}], "2020-03-01", "", "2020-03-01", 52, False),
    "said to go on, but ended": ([OPEN | {"EXENRTPT": "ONGOING"}], "2020-12-31", "", "2020-05-20", 132, True),
    "ended after the cut-off": ([OPEN | {"EXENDTC": "2020-04-01"}], "2020-03-01", BY_START, "2020-03-01", 52, False),
    "by its start": ([OPEN], None, BY_START, "2020-02-01", 23, False),
    "a single dose": ([OPEN | {"EXDOSFRQ": "ONCE"}], None, "", "2020-02-01", 23, False),
    "until the drug is held": ([OPEN, HELD], None, "", "2020-02-10", 32, True),
}  # fmt: skip


@pytest.mark.parametrize(
    ("records", "cutoff", "toml", "last", "doses", "is_asked"), CASES.values(), ids=CASES
)
def test_open_ended_dose(tmp_path, records, cutoff, toml, last, doses, is_asked):
    data = study_data(tmp_path, toml, cutoff=cutoff, dm=DM, ds=DS, ex=[JANUARY, *records])
    summary = data.where("adexsum", "PARAMCD = 'DRUG'").row(0, named=True)
    assert str(data.get("adsl")["TRTEDT"][0]) == str(summary["AENDT"]) == last
    assert (summary["NDOSES"], QUERY in asked(data)) == (doses, is_asked)


def test_an_event_long_after_the_start_of_an_open_dose_is_emergent(tmp_path):
    data = study_data(tmp_path, dm=DM, ds=DS, ae=AE, ex=[JANUARY, OPEN])
    assert data.get("adae")["TRTEMFL"].to_list() == ["Y"]


def test_a_flat_dose_does_not_ask_for_weights(tmp_path):
    keys = 'options = { therapies = ["DRUG"], variables = ["NDOSES", "CUMDOSE"] }'
    made = run_program(tmp_path, "exposure_summary", keys, dm=DM, ds=DS, ex=[JANUARY, OPEN])
    assert [query.variable for query in made.queries if query.dataset in ("ex", "vs")] == ["EXENDTC"]


def test_a_placebo_under_another_name_is_queried(tmp_path):
    data = study_data(tmp_path, dm=DM, ex=[JANUARY | {"EXTRT": "VEHICLE", "EXDOSE": 0}])
    assert data.get("adsl")["SAFFL"].to_list() == ["N"]
    assert ("only-zero-doses", "EXTRT") in asked(data)


def test_the_pilot_has_cdiscs_emergent_events(tmp_path):
    sdtm = {name: public_dataset("pharmaversesdtm", name) for name in ("dm", "ds", "ex", "ae")}
    emergent = study_data(tmp_path, **sdtm).where("adae", "TRTEMFL = 'Y'")
    assert (emergent["USUBJID"].n_unique(), emergent.height) == (218, 1126)
