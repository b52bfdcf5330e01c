"""What an event's hour, relative timing, outcome and qualifiers add to its dates and answers."""

import pytest

from tests.derive.events.cases import LIST, event, events_data, numbered
from tests.harness import asked, queries_of, study_data

DAY_ONE = {
    "an earlier hour": (event("2020-01-10T09"), "N"),
    "the same hour": (event("2020-01-10T10"), "Y"),
    "over in an earlier hour": (event(1, "2020-01-10T08"), "N"),
    "before the first dose": (event(1, AESTRTPT="BEFORE", AESTTPT="First dose"), "N"),
    "before the dose's time": (event(1, AESTRTPT="BEFORE", AESTTPT="2020-01-10T10:00"), "N"),
    "before a later time": (event(1, AESTRTPT="BEFORE", AESTTPT="2020-01-10T15:00"), "Y"),
    "before the last dose": (event(1, AESTRTPT="BEFORE", AESTTPT="LAST DOSE"), "Y"),
    "before the reference period": (event(1, AESTRF="BEFORE"), "N"),
    "the time wins": (event("2020-01-10T14", AESTRTPT="BEFORE", AESTTPT="FIRST DOSE"), "Y"),
    "the date wins": (event(2, AESTRTPT="BEFORE", AESTTPT="FIRST DOSE"), "Y"),
}


def test_an_onset_on_the_day_of_the_first_dose(tmp_path):
    adae = events_data(tmp_path, [record for record, _ in DAY_ONE.values()]).get("adae").sort("AESEQ")
    found = dict(zip(DAY_ONE, adae["TRTEMFL"], strict=True))
    assert found == {case: flag for case, (_, flag) in DAY_ONE.items()}


def test_a_dose_with_only_its_hour(tmp_path):
    ex = "USUBJID,EXTRT,EXDOSE,EXSTDTC,EXENDTC\n1,X,1,2020-01-10T10,2020-01-10T11\n"
    ae = numbered([event("2020-01-10T07:00"), event("2020-01-10T10:00")], "AESEQ")
    adae = study_data(tmp_path, dm="USUBJID,ARM\n1,A\n", ex=ex, ae=ae).get("adae")
    assert adae["TRTEMFL"].to_list() == ["N", "Y"]


@pytest.mark.parametrize(
    ("later", "censored"), [([], 1), ([event(11, 20, 2, AEOUT="RECOVERED/RESOLVED")], 0)], ids=["last", "not"]
)
def test_an_end_date_without_recovery(tmp_path, later, censored):
    data = events_data(tmp_path, [event(5, 10, AEOUT="NOT RECOVERED/NOT RESOLVED"), *later], LIST)
    assert set(data.get("adaetime")["CNSR"]) == {censored}
    assert (("ended-but-not-resolved", "AEOUT") in asked(data)) == censored


@pytest.mark.parametrize("is_listed", [False, True])
def test_answers_for_another_drug_under_any_name(tmp_path, is_listed):
    answers = {"AEREL": "NOT RELATED", "AEACN": "DOSE NOT CHANGED", "AESI": "Y", "RELPROC": "RELATED"}
    record = event(5, 6, RELCHEMO="Related", ACNCHEMO="DRUG WITHDRAWN", **answers)
    toml = '[derive.adae]\nrelationship.variables = ["AEREL", "RELCHEMO"]\n'
    toml += 'actions.variables = ["AEACN", "ACNCHEMO"]\n'
    data = events_data(tmp_path, [record], toml * is_listed)
    assert data.get("adae").select("RELFL", "DISCFL").row(0) == (("Y", "Y") if is_listed else ("N", "N"))
    raised = {query.variable for query in queries_of(data) if query.cause == "answer-for-another-drug"}
    assert raised == (set() if is_listed else {"RELCHEMO", "ACNCHEMO"})
