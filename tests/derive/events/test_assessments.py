"""Grade, relationship, action and dates, in the ways that sponsors write them."""

import pytest

from tests.derive.events.cases import event, events_data
from tests.harness import asked, queries_of

USUAL = {"AESER": "N", "AEREL": "NOT RELATED", "AEACN": "DOSE NOT CHANGED", "AEOUT": "RECOVERED/RESOLVED"}


def derived(folder, changes, toml="", **datasets):
    """The second of two events, with the data that it came from."""
    usual = event(5, 9) | USUAL
    data = events_data(folder, [usual, usual | changes], toml, **datasets)
    return data.get("adae").filter(AESEQ=2).row(0, named=True), data


def qualifiers(**values):
    place = {"USUBJID": "1", "RDOMAIN": "AE", "IDVAR": "AESEQ", "IDVARVAL": "2"}
    return [place | {"QNAM": name, "QVAL": value} for name, value in values.items()]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"AEACN": "Drug was discontinued"}, {"DISCFL": "Y", "DOSMODFL": "N"}),
        ({"AEACN": "Drug was delayed"}, {"DELAYFL": "Y", "DISCFL": "N"}),
        ({"AEACN": "Dose was reduced"}, {"REDUCFL": "Y", "DELAYFL": "N"}),
        ({"AESER": "Yes"}, {"AESER": "Y"}),
        ({"AEREL": "Yes"}, {"RELFL": "Y"}),
        ({"AEREL": "No"}, {"RELFL": "N"}),
        ({"AEREL": "Unknown"}, {"RELFL": "Y"}),
        ({"AETOXGR": "UNKNOWN"}, {"ATOXGRN": None}),
        ({"AETOXGR": "Grade 3 (severe)"}, {"ATOXGRN": 3}),
        ({"AEOUT": "Resolved"}, {"AEOUT": "RECOVERED/RESOLVED"}),
    ],
    ids=str,
)
def test_crf_spellings_refused(tmp_path, changes, expected):
    record, data = derived(tmp_path, changes)
    assert {name: record[name] for name in expected} == expected
    assert asked(data) == set()


def test_ae_multiple(tmp_path):
    supp = qualifiers(AEACN1="DRUG INTERRUPTED", AEACN2="Drug withdrawn", AERELABC="N", AERELXYZ="Unlikely")
    changes = {"AEACN": "Multiple", "AEREL": "MULTIPLE", "AEACNOTH": "Bed rest", "AERELNST": "Related"}
    record, data = derived(tmp_path, changes, suppae=supp)
    assert [record[name] for name in ("DISCFL", "DELAYFL", "REDUCFL", "RELFL")] == ["Y", "Y", "N", "N"]
    assert asked(data) == set()


@pytest.mark.parametrize(
    ("changes", "query", "expected"),
    [
        ({"AETOXGR": "6"}, ("unknown-value", "AETOXGR"), {"ATOXGR": None}),
        ({"AETOXGR": "2-3"}, ("unknown-value", "AETOXGR"), {"ATOXGR": None}),
        ({"AEREL": "MAYBE"}, ("unknown-value", "AEREL"), {"RELFL": "Y"}),
        ({"AEREL": "N/A"}, ("relationship-not-applicable", "AEREL"), {"RELFL": "Y"}),
        ({"AEACN": "STOPPED"}, ("unknown-value", "AEACN"), {"DISCFL": None, "AACN": "Unknown"}),
        ({"AEACN": "MULTIPLE"}, ("multiple-without-answers", "AEACN"), {"DISCFL": None}),
        ({"AEACN": None}, ("no-action", "AEACN"), {"DISCFL": "N"}),
        ({"AEACN2": "DRUG WITHDRAWN"}, ("answer-for-another-drug", "AEACN2"), {"DISCFL": "N"}),
        ({"AESER": "MAYBE"}, ("unknown-value", "AESER"), {"AESER": "MAYBE"}),
        ({"AESHOSP": "Y"}, ("criterion-without-seriousness", "AESER"), {"AESER": "N"}),
        ({"AEOUT": "FATAL", "AESER": "Y"}, ("grade-against-outcome", "AETOXGR"), {"ATOXGRN": 1}),
        ({"AEBODSYS": "Other"}, ("term-in-two-classes", "AEDECOD"), {"AEBODSYS": "Other"}),
        ({"AEENDTC": None}, ("ended-without-date", "AEENDTC"), {"AENDT": None}),
        ({"AEENDTC": "2020-01-11"}, ("ends-before-start", "AEENDTC"), {"ADURN": None}),
        ({"AESTDTC": "2020-01"}, ("onset-decides", "AESTDTC"), {"TRTEMFL": "Y"}),
    ],
    ids=str,
)
def test_a_doubt_is_one_query_with_its_row_and_a_stated_rule(tmp_path, changes, query, expected):
    record, data = derived(tmp_path, changes)
    assert {name: record[name] for name in expected} == expected
    assert [(q.cause, q.variable, q.file, q.row) for q in queries_of(data)] == [(*query, "ae.csv", 3)]


@pytest.mark.parametrize(
    ("onset", "decides"),
    [("2019-12", False), ("2020-02", False), ("2020-03", False), ("2020-04", False), ("2020-06", True)],
)
def test_an_imputed_onset_is_queried_only_across_the_edge_of_a_window(tmp_path, onset, decides):
    """The windows close on 31 March and 9 June."""
    _, data = derived(tmp_path, {"AESTDTC": onset, "AEENDTC": "2020-08-01"})
    assert bool(asked(data)) == decides


@pytest.mark.parametrize(
    "toml",
    [
        '[terms.AEACN]\nsynonyms = { Stopped = "DRUG WITHDRAWN" }',
        '[derive.adae.actions]\ndiscontinued = ["Stopped"]',
    ],
)
def test_the_study_settles_an_unknown_action(tmp_path, toml):
    record, data = derived(tmp_path, {"AEACN": "STOPPED"}, toml)
    assert (record["DISCFL"], asked(data)) == ("Y", set())
