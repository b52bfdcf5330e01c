"""The sweep finds a number that changes in silence, and finds none in a sample of a bundled study."""

from collections import Counter

import pytest

from scripts.sweep.alterations import MARK, Alteration
from scripts.sweep.command import main
from scripts.sweep.comparison import Numbers, difference
from scripts.sweep.trial import Trial
from tests.harness import shell, write_study
from tlf.queries.report import Report
from tlf.run import checks
from tlf.study.loading import load_study

STUDY = (
    """
[variables.adsl]
LATERFL = { from = "cm", where = "CMCAT = 'LATER THERAPY'", pick = "any" }
[terms.CMCAT]
known = ["GENERAL"]
"""
    + shell("baseline_summary", 'options.variables = ["LATERFL", "RACE"]', "table")
    + shell("listing", 'options = { dataset = "cm", columns = ["USUBJID", "CMTRT", "CMNOTE"] }', "listing")
)
DATA = {
    "dm": "USUBJID,ARM,ACTARM,RACE\n1,A,A,ASIAN\n2,A,A,WHITE\n3,B,B,WHITE\n",
    "cm": "USUBJID,CMSEQ,CMTRT,CMCAT\n1,1,DOCETAXEL,LATER THERAPY\n2,1,ASPIRIN,GENERAL\n",
    "suppcm": "USUBJID,IDVAR,IDVARVAL,QNAM,QVAL\n1,CMSEQ,1,CMNOTE,Given abroad\n",
}
LATER = Alteration("cm", "CMCAT", "reworded", "LATER THERAPY")


@pytest.fixture
def trial(tmp_path):
    return Trial(load_study(write_study(tmp_path, STUDY, **DATA)), tmp_path / "data")


@pytest.mark.parametrize(
    ("alteration", "verdict"),
    [
        (LATER, "query"),
        (Alteration("cm", "CMCAT", "absent"), "error"),
        (Alteration("cm", "CMCAT", "case"), "clean"),
        (Alteration("dm", "RACE", "reworded", "WHITE"), "clean"),
        (Alteration("cm", "CMTRT", "reworded", "ASPIRIN"), "clean"),
        (Alteration("suppcm", "CMNOTE", "mixed"), "clean"),
        (Alteration("suppcm", "CMNOTE", "absent"), "error"),
    ],
    ids=str,
)
def test_verdicts(trial, alteration, verdict):
    assert trial.verdict(alteration).name == verdict


def test_a_planted_silent_fault_is_caught(trial, monkeypatch):
    monkeypatch.setattr(Report, "unknown", lambda *_, **__: None)
    monkeypatch.setattr(Report, "unmatched", lambda *_, **__: None)
    verdict = trial.verdict(LATER)
    assert (verdict.name, verdict.outputs, verdict.is_fault) == ("silent", ["table"], True)


def test_a_query_that_lists_the_wrong_output_is_caught(trial, monkeypatch):
    real = Report.queries
    monkeypatch.setattr(
        Report,
        "queries",
        lambda *given: [q.model_copy(update={"outputs": ["listing"]}) for q in real(*given)],
    )
    assert trial.verdict(LATER).name == "unlisted"


def test_a_planted_crash_is_caught(trial, monkeypatch):
    assert trial.clean.plans
    monkeypatch.setattr(checks, "_Checker", lambda _: 1 / 0)
    assert "CRASH test_sweep.py" in str(trial.verdict(LATER))


def test_reusing_the_clean_run_changes_no_verdict(trial, monkeypatch):
    monkeypatch.setattr(Report, "queries", lambda *_: [])  # Every changed number is then a fault.
    alterations = [one for one in trial.alterations() if not one.is_of_case]
    assert {one.variable for one in alterations} >= {"RACE", "CMCAT", "CMNOTE", "CMSEQ"}
    assert [trial.verdict(one).name for one in alterations] == [
        trial.verdict(one, afresh=True).name for one in alterations
    ]


def table(**counts):
    return Numbers(statistics=Counter((("A", row), (("n", str(n)),)) for row, n in counts.items()))


def listing(*rows):
    return Numbers(rows=Counter(tuple(zip(("ID", "TEXT", "FLAG"), row, strict=True)) for row in rows))


NEW = f"RA{MARK}SH".upper()
CHANGES = {
    "a renamed row": ("reworded", table(RASH=2, PAIN=1), table(OTHER=2, PAIN=1), False),
    "a row that case renamed": ("case", table(RASH=2), table(OTHER=2), True),
    "counts that swap rows": ("reworded", table(RASH=2, PAIN=0), table(RASH=0, PAIN=2), True),
    "a row left at zero": ("reworded", table(RASH=2), table(RASH=0, OTHER=2), True),
    "rows that merge": ("absent", table(RASH=2, PAIN=1), table(UNCODED=3), True),
    "a printed rewording": ("reworded", listing(("1", "RASH", "Y")), listing(("1", NEW, "Y")), False),
    "a flag that follows it": ("reworded", listing(("1", "RASH", "Y")), listing(("1", NEW, "N")), True),
    "a blank column": ("absent", listing(("1", "RASH", "Y")), listing(("1", "", "Y")), False),
    "a blank derived flag": ("absent", listing(("1", "RASH", "Y")), listing(("1", "", "")), True),
    "a lost record": ("absent", listing(("1", "RASH", "Y")), listing(), True),
}


@pytest.mark.parametrize(("kind", "clean", "altered", "is_change"), CHANGES.values(), ids=CHANGES)
def test_what_counts_as_a_changed_number(kind, clean, altered, is_change):
    assert bool(difference(clean, altered, Alteration("ae", "AETERM", kind), ["Rash", "Pain"])) == is_change


def test_a_seeded_sample_of_a_bundled_study_has_no_fault(capsys):
    status = main(["--study", "CA209923", "--sample", "20", "--verbose"])
    printed = capsys.readouterr().out
    assert status == 0, printed
    assert printed.count("CA209923 ") == 21
