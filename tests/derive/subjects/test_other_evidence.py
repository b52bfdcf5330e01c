"""What DM, DS and the manner of collection say beside the records that a rule reads."""

import pytest

from tests.harness import asked, make_outputs, queries_of, shell, study_data, write_study
from tlf.study.loading import load_study

DOSE = {"EXTRT": "DRUG", "EXDOSE": 5, "EXSTDTC": "2021-01-10", "EXENDTC": "2021-02-10"}
ENDED = {"DSCAT": "DISPOSITION EVENT", "DSSCAT": "STUDY TREATMENT", "DSSTDTC": "2021-02-10"}
UNDOSED = {("treated-without-doses", "RFXSTDTC")}
START, END = ({("exposure-against-doses", name)} for name in ("RFXSTDTC", "RFXENDTC"))
DOSING = {
    "dates without doses": ({"RFXSTDTC": "2021-01-10"}, [], "OTHER", None, UNDOSED),
    "an actual arm without doses": ({"ACTARM": "A"}, [], "OTHER", None, UNDOSED),
    "completed without doses": ({}, [], "COMPLETED", None, UNDOSED),
    "a reason for not being treated": ({}, [], "OTHER", None, set()),
    "dosed after the cut-off": ({"ACTARM": "A"}, [DOSE], "OTHER", "2021-01-05", set()),
    "rounded": ({"RFXSTDTC": "2021-01", "RFXENDTC": "2021-02-11"}, [DOSE], "OTHER", None, set()),
    "an earlier start": ({"RFXSTDTC": "2021-01-05"}, [DOSE], "OTHER", None, START),
    "a later start": ({"RFXSTDTC": "2021-01-15"}, [DOSE], "OTHER", None, START),
    "an earlier end": ({"RFXENDTC": "2021-02-01"}, [DOSE], "OTHER", None, END),
    "a later end": ({"RFXENDTC": "2021-05-01"}, [DOSE], "OTHER", "2021-03-01", END),
    "both ends after the cut-off": ({"RFXENDTC": "2021-05-01"}, [DOSE], "OTHER", "2021-02-01", set()),
    "an open dose": (
        {"RFXENDTC": "2021-02-10"},
        [DOSE | {"EXENDTC": None, "EXDOSFRQ": "QD"}],
        "OTHER",
        None,
        set(),
    ),
    "a last dose of zero": (
        {"RFXENDTC": "2021-03-01"},
        [DOSE, DOSE | {"EXDOSE": 0, "EXSTDTC": "2021-02-11", "EXENDTC": "2021-03-01"}],
        "OTHER",
        None,
        set(),
    ),
}


@pytest.mark.parametrize(("dm", "doses", "reason", "cutoff", "expected"), DOSING.values(), ids=DOSING)
def test_dm_and_ds_against_ex(tmp_path, dm, doses, reason, cutoff, expected):
    entered = {"ARM": "A", "RFICDTC": "2021-01-01"}
    data = study_data(
        tmp_path,
        cutoff=cutoff,
        dm=[{"USUBJID": "1"} | entered | dm, {"USUBJID": "2"} | entered],
        ex=[*({"USUBJID": "1"} | dose for dose in doses), {"USUBJID": "2"} | DOSE],
        ds=[{"USUBJID": "1", "DSDECOD": reason} | ENDED],
    )
    data.get("adsl", "SAFFL", "TRTEDT")
    assert asked(data) & (UNDOSED | START | END) == expected


def test_the_drugs_of_another_arm(tmp_path):
    subjects = list(enumerate([("A", "PLACEBO")] * 4 + [("A", "DRUG")] + [("B", "DRUG")] * 3))
    data = study_data(
        tmp_path,
        dm=[{"USUBJID": f"S{n}", "ARM": arm, "ACTARM": arm} for n, (arm, _) in subjects],
        ex=[DOSE | {"USUBJID": f"S{n}", "EXTRT": drug} for n, (_, drug) in subjects],
    )
    assert data.get("adsl", "TRT01A")["TRT01A"][4] == "A"
    assert [q.subjects for q in queries_of(data) if q.cause == "drugs-of-another-arm"] == [["S4"]]


def test_an_impossible_age_is_missing(tmp_path):
    data = study_data(tmp_path, dm="USUBJID,AGE,AGEU\n1,999,YEARS\n2,-1,\n3,104,YEARS\n4,200,DAYS\n")
    assert data.get("adsl", "AGE")["AGE"].to_list() == [None, None, 104, 200]
    assert [q.subjects for q in queries_of(data) if q.cause == "impossible-age"] == [["1", "2"]]


def test_an_undated_end_of_study_does_not_bear_on_a_treatment_that_has_ended(tmp_path):
    stopped = {"USUBJID": "1", "DSDECOD": "OTHER"} | ENDED
    shells = "".join(
        shell("listing", f'options.columns = ["{name}"]', name.lower()) for name in ("EOTSTT", "EOSSTT")
    )
    path = write_study(
        tmp_path,
        shells,
        dm="USUBJID,ARM,ACTARM\n1,A,A\n",
        ex=[{"USUBJID": "1"} | DOSE],
        ds=[stopped, stopped | {"DSSCAT": "STUDY PARTICIPATION", "DSSTDTC": None}],
    )
    made = make_outputs(load_study(path), tmp_path / "data")
    assert [name for name in made if any(q.cause == "undated-ending" for q in made[name].queries)] == [
        "eosstt"
    ]


def test_an_undated_weight_is_one_query_with_each_rule(tmp_path):
    data = study_data(
        tmp_path,
        dm="USUBJID,ARM\n1,A\n",
        ex=[{"USUBJID": "1"} | DOSE],
        vs="USUBJID,VSTESTCD,VSSTRESC,VSSTRESN,VSSTRESU,VSDTC,VSLOBXFL\n1,WEIGHT,70,70,kg,,Y\n",
    )
    data.get("advs")
    (query,) = (q for q in queries_of(data) if q.dataset == "vs" and q.subjects)
    assert "no baseline height or weight" in query.rule and "nor on treatment" in query.rule


@pytest.mark.parametrize(("domain", "topic"), [("cm", "CMTRT"), ("mh", "MHTERM"), ("pr", "PRTRT")])
def test_an_unanswered_question_is_no_event(tmp_path, domain, topic):
    prefix = domain.upper()
    rows = "1,yes,Y,Y,\n1,free,,,\n1,no,Y,N,\n2,blank,Y,,\n3,unknown,Y,Unknown,\n4,unasked,Y,,NOT DONE\n"
    records = f"USUBJID,{topic},{prefix}PRESP,{prefix}OCCUR,{prefix}STAT\n{rows}"
    data = study_data(tmp_path, dm="USUBJID\n1\n2\n3\n4\n", **{domain: records})
    assert data.get(domain)[topic].to_list() == ["yes", "free"]
    assert [(q.cause, q.subjects) for q in queries_of(data)] == [("unknown-occurrence", ["2", "3"])]


def test_a_prespecified_adverse_event_happened(tmp_path):
    data = study_data(tmp_path, dm="USUBJID\n1\n", ae="USUBJID,AESEQ,AETERM,AEPRESP\n1,1,Rash,Y\n")
    assert data.get("ae").height == 1 and ("absent", "AEOCCUR") not in asked(data)


@pytest.mark.parametrize(
    ("record", "flags", "is_asked"),
    [
        ({"CMDTC": "2021-01-02"}, ("Y", "Y"), True),
        ({"EPOCH": "Screening"}, ("Y", "Y"), True),
        ({"CMDTC": "2021-01-02", "CMSTDTC": "2021-01"}, ("Y", "Y"), False),
        ({"CMDTC": "2021-01-02", "CMDOSFRQ": "ONCE"}, ("Y", "N"), False),
        ({"CMDTC": "2021-01-02", "CMSTDTC": "2021-01-20"}, ("N", "Y"), False),
        ({"CMDTC": "2021-02-02", "EPOCH": "TREATMENT"}, ("N", "Y"), False),
    ],
)
def test_medication_collected_before_the_first_dose_is_prior(tmp_path, record, flags, is_asked):
    adsl = "USUBJID,TRTSDT,TRTEDT\n1,2021-01-10,2021-02-10\n"
    data = study_data(tmp_path, adsl=adsl, cm=[{"USUBJID": "1", "CMTRT": "ASPIRIN"} | record])
    assert data.get("adcm").select("PREFL", "ONTRTFL").row(0) == flags
    assert (("undated-at-screening", "CMENDTC") in asked(data)) == is_asked
