"""Each way in which SDTMIG 3.4 lets DS say what has ended."""

import pytest

from tests.harness import asked, study_data

DM = {"ARM": "A", "ACTARM": "A", "RFICDTC": "2021-01-01"}
STATUS = ("EOTSTT", "EOTDT", "DCTREAS", "EOSSTT", "DCSREAS")
ON = "ONGOING - - ONGOING -"


def event(reason, day, subcategory=None, epoch=None, **more):
    names = {"DSCAT": "DISPOSITION EVENT", "DSSCAT": subcategory, "EPOCH": epoch}
    return names | {"DSDECOD": reason, "DSSTDTC": f"2021-{day}"} | more


def trial(folder, *histories, drugs=("DRUG",), last_dose="02-01", toml="", dm=()):
    """Each subject's status as one line, and the queries."""
    subjects = [{"USUBJID": str(number)} for number, _ in enumerate(histories)]
    start = {"DSCAT": "PROTOCOL MILESTONE", "DSDECOD": "RANDOMIZED", "DSSTDTC": "2021-01-10"}
    ds = [one | record for one, own in zip(subjects, histories, strict=True) for record in (start, *own)]
    days = dict.fromkeys(["EXSTDTC", "EXENDTC"], f"2021-{last_dose}")
    ex = [one | days | {"EXTRT": drug, "EXDOSE": 5} for one in subjects for drug in drugs]
    data = study_data(folder, toml, dm=[one | DM | dict(dm) for one in subjects], ds=ds, ex=ex)
    rows = data.get("adsl", *STATUS).select(STATUS).rows()
    lines = [" ".join(str(value or "-").removeprefix("2021-") for value in row) for row in rows]
    return lines, {query for query in asked(data) if query[0] != "absent"}


def test_disposition_by_epoch(tmp_path):
    assert trial(
        tmp_path,
        [event("PREGNANCY", "03-01", epoch="TREATMENT"), event("COMPLETED", "09-01", epoch="FOLLOW-UP")],
        [event("COMPLETED", "03-01", epoch="Treatment")],
    ) == (["DISCONTINUED 03-01 PREGNANCY COMPLETED -", "COMPLETED 03-01 - ONGOING -"], set())


def test_ds_epoch(tmp_path):
    assert trial(
        tmp_path,
        [event("OTHER", "03-01", epoch="TREATMENT"), event("DEATH", "09-01", epoch="FOLLOW-UP")],
        [event("COMPLETED", "01-05", epoch="SCREENING"), event("COMPLETED", "01-09", epoch="RUN-IN")],
    ) == (["DISCONTINUED 03-01 OTHER DISCONTINUED DEATH", ON], set())


BY_DRUG = (
    [event("OTHER", "03-01", "Alphamab", "TREATMENT"), event("PREGNANCY", "04-01", "BETAXEL", "TREATMENT")],
    [event("COMPLETED", "03-01", "BETAXEL", "TREATMENT")],
    [event("OTHER", "03-01", "ALPHAMAB", "TREATMENT"), event("COMPLETED", "03-01", "BETAXEL", "TREATMENT")],
)
OFF_EVERY_DRUG = ["DISCONTINUED 04-01 PREGNANCY ONGOING -", ON, "DISCONTINUED 03-01 OTHER ONGOING -"]
DRUGS = {
    "as in EX": (("ALPHAMAB", "BETAXEL"), OFF_EVERY_DRUG, set()),
    "a placebo ends with its drug": (("ALPHAMAB PLACEBO", "BETAXEL"), OFF_EVERY_DRUG, set()),
    "names that EX lacks": (
        ("KIT",),
        [OFF_EVERY_DRUG[0], "COMPLETED 03-01 - ONGOING -", OFF_EVERY_DRUG[2]],
        {("unknown-value", "DSSCAT")},
    ),
    "a drug that DS lacks": (("ALPHAMAB", "BETAXEL", "GAMMA"), [ON] * 3, {("drug-without-ending", "EXTRT")}),
}


@pytest.mark.parametrize(("drugs", "expected", "queries"), DRUGS.values(), ids=DRUGS)
def test_ds_drug_named_dsscat(tmp_path, drugs, expected, queries):
    assert trial(tmp_path, *BY_DRUG, drugs=drugs) == (expected, queries)


STOPPED, LEFT = "DISCONTINUED 03-01 OTHER ONGOING -", "DISCONTINUED 03-01 OTHER DISCONTINUED OTHER"
FINISHED = "COMPLETED 03-01 - COMPLETED -"
RECORDS = {
    "a synonym": ([event("OTHER", "03-01", "End of  treatment")], STOPPED, None),
    "the scope in DSCAT": ([event("OTHER", "03-01", DSCAT="END OF TREATMENT")], STOPPED, None),
    "no DSCAT": ([event("OTHER", "03-01", "STUDY DRUG", DSCAT=None)], STOPPED, None),
    "only DSTERM": ([event(None, "03-01", DSTERM="Completed")], FINISHED, None),
    "one event for all": ([event("OTHER", "03-01")], LEFT, None),
    "left in a treatment epoch": ([event("OTHER", "03-01", "STUDY PARTICIPATION", "TREATMENT")], LEFT, None),
    "screened again": ([event("SCREEN FAILURE", "01-03", epoch="SCREENING")], ON, None),
    "unknown DSSCAT": ([event("OTHER", "03-01", "PAGE 9")], ON, ("unknown-value", "DSSCAT")),
    "unknown EPOCH": ([event("OTHER", "03-01", epoch="PART B")], ON, ("unknown-value", "EPOCH")),
    "unknown DSCAT": ([event("QUIT", "03-01", DSCAT="FORM 9")], ON, ("unknown-value", "DSCAT")),
    "unknown reason": (
        [event("FINISHED", "03-01", "STUDY TREATMENT")],
        "DISCONTINUED 03-01 FINISHED ONGOING -",
        ("unknown-value", "DSDECOD"),
    ),
    "two that say nothing": (
        [event("PREGNANCY", "02-20"), event("OTHER", "03-01")],
        LEFT,
        ("several-ends-of-study", "DSSCAT"),
    ),
    "no epoch after treatment": (
        [event("OTHER", "03-01", epoch="TREATMENT")],
        STOPPED,
        ("no-end-of-study", "EPOCH"),
    ),
    "dosed later": (
        [event("OTHER", "01-20", "STUDY TREATMENT")],
        "DISCONTINUED 01-20 OTHER ONGOING -",
        ("dosed-after-end-of-treatment", "DSSTDTC"),
    ),
}


@pytest.mark.parametrize(("records", "expected", "query"), RECORDS.values(), ids=RECORDS)
def test_a_record_is_read_or_queried(tmp_path, records, expected, query):
    assert trial(tmp_path, records) == ([expected], {query} - {None})


def test_the_only_event_ends_the_study_where_dm_says_that_participation_ended(tmp_path):
    records = [event("COMPLETED", "03-01", epoch="TREATMENT")]
    assert trial(tmp_path, records, dm={"RFPENDTC": "2021-03-01"}) == ([FINISHED], set())


def test_participation_by_epoch_goes_on_until_the_last_epoch(tmp_path):
    def completed(day, epoch):
        return event("COMPLETED", day, "STUDY PARTICIPATION", epoch)

    treated = [completed("01-09", "SCREENING"), completed("03-01", "TREATMENT")]
    found = trial(tmp_path, treated, [*treated, completed("06-01", "FOLLOW-UP")])
    assert found == (["COMPLETED 03-01 - ONGOING -", FINISHED], set())


def test_a_subject_dosed_in_a_later_treatment_epoch_is_on_treatment(tmp_path):
    blinded = event("COMPLETED", "01-25", epoch="BLINDED TREATMENT")
    later = [
        event("OTHER", "03-01", epoch="OPEN LABEL TREATMENT"),
        event("OTHER", "05-01", epoch="FOLLOW-UP"),
    ]
    assert trial(tmp_path, [blinded], [blinded, *later]) == ([ON, LEFT], set())


BY_KIND = [
    event("OTHER", "03-01", "IMMUNOTHERAPY", "TREATMENT"),
    event("OTHER", "03-01", "CHEMO", "TREATMENT"),
]
KINDS_KNOWN = '[terms.DSSCAT]\nknown = ["IMMUNOTHERAPY", "CHEMO"]'
KINDS_MAPPED = '[terms.DSSCAT]\nsynonyms = { IMMUNOTHERAPY = "A1", CHEMO = "B1/B2" }'
UNNAMED = {("ending-of-unnamed-drugs", "DSSCAT")}


@pytest.mark.parametrize(
    ("records", "drugs", "toml", "last_dose", "expected", "queries"),
    [
        (BY_KIND, ("A1", "B1"), KINDS_KNOWN, "02-01", STOPPED, set()),
        (BY_KIND, ("A1", "B1", "B2"), KINDS_KNOWN, "02-01", STOPPED, UNNAMED),
        (BY_KIND, ("A1", "B1", "B2"), KINDS_MAPPED, "02-01", STOPPED, set()),
        (BY_KIND[:1], ("A1", "B1"), KINDS_KNOWN, "04-01", ON, set()),
    ],
)
def test_kinds_of_drug_end_by_the_subjects_own_records(
    tmp_path, records, drugs, toml, last_dose, expected, queries
):
    other = [event("OTHER", "03-01", "A1", "TREATMENT")]
    found = trial(tmp_path, records, other, drugs=drugs, toml=toml, last_dose=last_dose)
    assert found == ([expected, ON], queries)


@pytest.mark.parametrize(("went_on", "stayed", "is_asked"), [(1, 3, False), (3, 1, True)])
def test_completers_are_queried_only_if_most_went_on(tmp_path, went_on, stayed, is_asked):
    blinded = [event("COMPLETED", "03-01", epoch="BLINDED TREATMENT")]
    extended = [*blinded, event("OTHER", "04-01", epoch="OPEN LABEL TREATMENT")]
    _, queries = trial(tmp_path, *[extended] * went_on, *[blinded] * stayed)
    assert (("completed-earlier-epoch", "EPOCH") in queries) == is_asked


def test_a_loss_that_ends_only_treatment_is_queried(tmp_path):
    lost = event("LOST TO FOLLOW-UP", "03-01", epoch="TREATMENT")
    followed = [lost, event("LOST TO FOLLOW-UP", "04-01", epoch="FOLLOW-UP")]
    assert trial(tmp_path / "a", followed)[1] == set()
    assert trial(tmp_path / "b", followed, [lost])[1] == {("lost-but-in-study", "DSDECOD")}


def test_the_filters_of_the_study_file_override(tmp_path):
    toml = """[derive.adsl]\nend_of_treatment = "DSSCAT = 'PAGE 9'"\nend_of_study = "DSSCAT = 'PAGE 12'" """
    stopped = event("OTHER", "03-01", "PAGE 9")
    found = trial(tmp_path, [stopped], [stopped, event("OTHER", "04-01", "PAGE 12")], toml=toml)
    assert found == ([STOPPED, LEFT], set())


def test_a_screen_failure_that_only_dm_records(tmp_path):
    adsl = study_data(tmp_path, dm="USUBJID,ARM,ARMNRS\n1,,Screen Failure\n2,,\n").get("adsl")
    assert adsl.select("SCRFREAS", "EOSSTT").rows() == [("SCREEN FAILURE", None), (None, "ONGOING")]


def test_the_reason_for_a_screen_failure_needs_dsterm(tmp_path):
    data = study_data(tmp_path, dm="USUBJID\n1\n", ds=[{"USUBJID": "1"} | event("SCREEN FAILURE", "01-03")])
    assert data.get("adsl")["SCRFREAS"].to_list() == ["SCREEN FAILURE"]
    assert ("absent", "DSTERM") in asked(data)
