import polars as pl
import pytest

from tests.derive.events.cases import LIST, MEDICATION, day, drug, event, events_data
from tests.harness import asked, study_data
from tests.support import public_dataset
from tlf.errors import UserError

UNTREATED = {"TRTSDT": None, "TRTSDTM": None, "TRTEDT": None, "EOTSTT": None}


def derived(folder, events, *names, **settings):
    """These variables as text, in the order of the events."""
    adae = events_data(folder, events, **settings).get("adae").sort("AESEQ")
    return adae.select(pl.col(names).cast(pl.String)).rows()


def check(folder, cases, *names, **settings):
    """Derives all cases at once. Each is name: (event, *expected)."""
    found = derived(folder, [case[0] for case in cases.values()], *names, **settings)
    assert dict(zip(cases, found, strict=True)) == {name: case[1:] for name, case in cases.items()}


def test_onset_imputation(tmp_path):
    cases = {
        "complete": (event("2020-02-03"), "2020-02-03", None, "Y"),
        "month of the first dose": (event("2020-01"), "2020-01-10", "D", "Y"),
        "later month": (event("2020-02"), "2020-02-01", "D", "Y"),
        "earlier month": (event("2019-12"), "2019-12-01", "D", "N"),
        "year of the first dose": (event("2020"), "2020-01-10", "M", "Y"),
        "earlier year": (event("2019"), "2019-01-01", "M", "N"),
        "ended before the first dose": (event("2020-01", "2020-01-09"), "2020-01-01", "D", "N"),
        "ended on the day of the first dose": (event("2020-01", "2020-01-10"), "2020-01-10", "D", "Y"),
        "may have ended after the first dose": (event("2020-01", "2020-01"), "2020-01-10", "D", "Y"),
        "no onset": (event(None), "2020-01-10", "Y", "Y"),
        "no onset, and ended before dosing": (event(None, "2020-01-05"), "2020-01-05", "Y", "N"),
    }
    check(tmp_path, cases, "ASTDT", "ASTDTF", "TRTEMFL")


@pytest.mark.parametrize(
    ("subject", "end", "expected"),
    [
        pytest.param({}, "2020-02", ("2020-02-29", "D"), id="last day of a leap February"),
        pytest.param({"LSTALVDT": "2020-02-20"}, "2020-02", ("2020-02-20", "D"), id="last known alive"),
        pytest.param(
            {"LSTALVDT": "2020-02-20", "DTHDT": "2020-02-22"}, "2020-02", ("2020-02-22", "D"), id="death"
        ),
        pytest.param({}, "2020", (None, None), id="only the year is known"),
        pytest.param({"LSTALVDT": "2020-02-20"}, "2020-02-25", ("2020-02-25", None), id="complete"),
    ],
)
def test_resolution_imputation(tmp_path, subject, end, expected):
    assert derived(tmp_path, [event(5, end)], "AENDT", "AENDTF", subject=subject) == [expected]


def test_window_edges(tmp_path):
    # The last dose is on day 52.
    cases = {
        "day before the first dose": (event("2020-01-09"), "Y", "N", "N"),
        "a minute before it": (event("2020-01-10T09:59"), "Y", "N", "N"),
        "at its time": (event("2020-01-10T10:00"), "N", "Y", "Y"),
        "on its day, time unknown": (event("2020-01-10"), "N", "Y", "Y"),
        "30 days after the last": (event("2020-03-31T23:59"), "N", "Y", "Y"),
        "31 days after": (event(52 + 31), "N", "N", "Y"),
        "100 days after": (event(52 + 100), "N", "N", "Y"),
        "101 days after": (event(52 + 101), "N", "N", "N"),
    }
    check(tmp_path, cases, "PREFL", "TRT30FL", "TRT100FL")


@pytest.mark.parametrize(
    ("subject", "onset", "expected"),
    [
        pytest.param({"EOTSTT": "ONGOING"}, day(200), ("N", "Y"), id="no window while on treatment"),
        pytest.param({"EOTSTT": "Ongoing"}, day(200), ("N", "Y"), id="in any letter case"),
        pytest.param({"TRTSDTM": None}, "2020-01-10T00:01", ("N", "Y"), id="dosing time unknown"),
        pytest.param(UNTREATED, "2020-01-07", ("Y", "N"), id="untreated, before randomization"),
        pytest.param(UNTREATED, "2020-01-08", ("N", "N"), id="untreated, from randomization"),
    ],
)
def test_emergence_depends_on_the_subject(tmp_path, subject, onset, expected):
    assert derived(tmp_path, [event(onset)], "PREFL", "TRTEMFL", subject=subject) == [expected]


@pytest.mark.parametrize(
    ("second_starts", "status", "expected"),
    [
        pytest.param(40, "DISCONTINUED", {39: 1, 40: 2, 82: 2, 83: None}, id="the next period closes one"),
        pytest.param(52, "DISCONTINUED", {50: 1, 51: None, 52: 2}, id="a gap of over 30 days"),
        pytest.param(52, "ONGOING", {51: None, 200: 2}, id="only the current period stays open"),
        pytest.param(None, "DISCONTINUED", {-3: None, 1: 1, 50: 1, 51: None}, id="no second period"),
    ],
)
def test_treatment_periods(tmp_path, second_starts, status, expected):
    subject = {"AP01SDT": day(1), "AP01EDT": day(20), "EOTSTT": status}
    subject |= {"AP02SDT": day(second_starts), "AP02EDT": day(52) if second_starts else None}
    adae = events_data(tmp_path, map(event, expected), "[derive.adae]\nperiods = 2", subject).get("adae")
    assert adae["APERIOD"].to_list() == list(expected.values())


def test_relationship_and_action_over_two_drugs(tmp_path):
    cases = {
        "nothing recorded": (event(1), "Y", "N", "N"),
        "unrelated to the one drug assessed": (event(1, REL1="NOT RELATED"), "N", "N", "N"),
        "related to the second": (event(1, REL1="NOT RELATED", REL2="Related"), "Y", "N", "N"),
        "one withdrawn, one reduced": (event(1, ACN1="DRUG WITHDRAWN", ACN2="DOSE REDUCED"), "Y", "Y", "Y"),
        "delayed": (event(1, ACN2="DOSE DELAYED"), "Y", "N", "Y"),
    }
    toml = '[derive.adae]\nrelationship.variables = ["REL1", "REL2"]\nactions.variables = ["ACN1", "ACN2"]'
    check(tmp_path, cases, "RELFL", "DISCFL", "DOSMODFL", toml=toml)


def test_records_of_one_term_collapse_into_episodes(tmp_path):
    events = [
        event(1, 5),
        event(1, 5),  # entered twice
        event(6, 9, grade=3),  # the next day
        event(11, 30),  # a day's gap
        event(12, 13),  # inside the one before
        event(31, None),  # follows the longer of the two
        event(40, 41),  # while one is ongoing
        event(2, 3, term="Pruritus"),
        event(-5, 2, term="Pruritus"),  # pre-treatment, so it hides no later event
    ]
    episodes = events_data(tmp_path, events).get("adaeuniq")
    assert episodes.select("AEDECOD", "ASTDY", "ADURN", "ATOXGR", "RECORDS").rows() == [
        ("Pruritus", -6, 8, "1", 1),
        ("Rash", 1, 9, "3", 3),
        ("Pruritus", 2, 2, "1", 1),
        ("Rash", 11, None, "1", 4),
    ]


@pytest.mark.parametrize(
    ("first_ends", "second_starts", "episodes"),
    [
        pytest.param("2020-02-01T09:30", "2020-02-01T15:00", 2, id="hours apart"),
        pytest.param("2020-02-01T09:30", "2020-02-01T09:31", 1, id="the next minute"),
        pytest.param("2020-02-01T23:59", "2020-02-02T00:00", 1, id="over midnight"),
        pytest.param("2020-02-01", "2020-02-02T15:00", 1, id="the end has no time"),
        pytest.param("2020-02-01T09:30", "2020-02-02", 1, id="the start has no time"),
    ],
)
def test_times_keep_episodes_apart_where_both_are_known(tmp_path, first_ends, second_starts, episodes):
    events = [event(second_starts, "2020-02-03"), event("2020-02-01T09:00", first_ends)]
    found = events_data(tmp_path, events).get("adaeuniq")
    assert found["AESEQ"].to_list() == [2, 1][:episodes]


def test_relative_timing_stands_in_for_dates(tmp_path):
    before = {"AESTRTPT": "BEFORE", "AESTTPT": "2020-01-10"}
    cases = {
        "began before the first dose": (event(None, **before), "2020-01-09", None, "N"),
        "earlier in that month": (event("2020-01", **before), "2020-01-01", None, "N"),
        "an interval after it": (event("2020-01-14/2020-01-20"), "2020-01-14", None, "Y"),
        "an interval around it": (event("2020-01-05/2020-01-20"), "2020-01-10", None, "Y"),
        "a duration": (event("2020-02-01", AEDUR="P3D"), "2020-02-01", "2020-02-03", "Y"),
        "over before its time": (event("2020-01-10", "2020-01-10T08:00"), "2020-01-10", "2020-01-10", "N"),
    }
    check(tmp_path, cases, "ASTDT", "AENDT", "TRTEMFL")


def test_uncoded_events_stay_apart_and_are_reported(tmp_path):
    data = events_data(tmp_path, [event(1, 5, term=None, AETERM=text) for text in ("ODD", "OFF")])
    assert data.get("adaeuniq").height == 2
    assert ("uncoded", "AEDECOD") in asked(data)


def test_immune_mediated_events_need_medication_unless_endocrine(tmp_path):
    cases = {
        "treated rash": (event(10, 20), "Y", "Y"),
        "rash that ended before the medication": (event(1, 9), "N", "N"),
        "untreated endocrine event": (event(152, term="HYPOTHYROIDISM"), "N", "Y"),
        "endocrine event after the window": (event(153, term="Hypothyroidism"), "N", "N"),
        "treated, but not a listed term": (event(10, 20, term="Nausea"), "Y", "N"),
        "premedication treats nothing": (event(30, 35), "N", "N"),
    }
    toml = MEDICATION + LIST + "window = 100\nneeds_medication = true"
    drugs = [drug(10, 15, 40), drug(31, 31, 40, CMINDC="PREMEDICATION"), drug(2, 3, name="PARACETAMOL")]
    check(tmp_path, cases, "IMMFL", "SELECTFL", toml=toml, drugs=drugs)


def test_a_link_ties_medication_to_one_of_two_simultaneous_events(tmp_path):
    toml = MEDICATION + 'link = { event = "AELNKGRP", medication = "CMLNKGRP" }'
    events = [event(10, 20, AELNKGRP="1"), event(10, 20, term="Nausea", AELNKGRP="2")]
    found = derived(tmp_path, events, "IMMFL", toml=toml, drugs=[drug(10, 15, 40, CMLNKGRP="2")])
    assert found == [("N",), ("Y",)]


def test_indications_that_never_name_an_event_are_reported(tmp_path):
    data = events_data(tmp_path, [event(1)], MEDICATION, drugs=[drug(1, 2, 40, CMINDC="RASH")])
    assert data.get("adae")["IMMFL"].to_list() == ["N"]
    assert ("unknown-value", "CMINDC") in asked(data)


def test_a_term_can_be_in_two_categories(tmp_path):
    adaecat = events_data(tmp_path, [event(1, term="Hypothyroidism")], LIST).get("adaecat")
    assert adaecat.select("ACAT1", "ACAT2").rows() == [("Endocrine", "Thyroid"), ("Thyroid", None)]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("CATEGORY,TERMS\nSkin,Rash\n", "column TERM: the column is missing"),
        ("CATEGORY,TERM\n,Rash\n", "row 2, column CATEGORY: the value is missing"),
        ("CATEGORY,TERM\nSkin,Rash\nSkin,RASH\n", "row 3, column TERM: the term is already"),
        ("CATEGORY,ENDOCRINE,TERM\nSkin,Y,Rash\nSkin,,Itch\n", "row 3, column ENDOCRINE: differs"),
    ],
)
def test_a_faulty_term_list_is_refused(tmp_path, terms, message):
    with pytest.raises(UserError, match=f"terms.csv, {message}"):
        events_data(tmp_path, [event(1)], LIST, terms=terms).get("adae", "SELECTFL")


def test_onsets_and_emergent_flags_agree_with_pharmaverseadam(tmp_path):
    """Plain SDTM, with severity and no grades, and no settings. admiral's template also allows 30 days."""
    adsl = public_dataset("pharmaverseadam", "adsl").select(
        "USUBJID", "TRT01P", "TRTSDT", "TRTEDT", "DTHDT", "LSTALVDT"
    )
    ours = study_data(tmp_path, adsl=adsl, ae=public_dataset("pharmaversesdtm", "ae")).get("adae")
    theirs = public_dataset("pharmaverseadam", "adae").select("USUBJID", "AESEQ", "ASTDT", "AENDT", "TRTEMFL")
    both = ours.join(theirs, on=["USUBJID", "AESEQ"], suffix="_THEIRS")
    assert both.height == ours.height == 1191
    # ADaM allows either null or N for an event that is not emergent.
    assert both["TRTEMFL"].to_list() == both["TRTEMFL_THEIRS"].fill_null("N").to_list()
    assert both["ASTDT"].to_list() == both["ASTDT_THEIRS"].to_list()
    assert both["AENDT"].to_list() == both["AENDT_THEIRS"].to_list()
