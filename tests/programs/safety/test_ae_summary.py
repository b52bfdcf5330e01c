import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.harness import run_program
from tlf.errors import UserError


def subjects(a=4, b=0):
    return [
        {"USUBJID": f"{arm}{n}", "TRT01P": arm} for arm, size in (("A", a), ("B", b)) for n in range(size)
    ]


def event(subject, term="Rash", grade=1, organ="Skin", **others):
    return {"USUBJID": subject, "AEBODSYS": organ, "AEDECOD": term, "ATOXGR": grade, **others}


def summary(folder, options, events, adsl=None, keys="", program="ae_summary"):
    return run_program(
        folder, program, f"options = {{ {options} }}\n{keys}", adsl=adsl or subjects(), adae=events
    )


def labels(made):
    return [row[0] for row in made.rows[1:]]


MIXED = [event("A0", grade=grade) for grade in (1, 4, 2, None)] + [event("A1", grade=None)]


def test_a_subject_counts_once_at_the_worst_grade(tmp_path):
    made = summary(tmp_path, 'grades = "each"', MIXED)
    assert made.row("Rash") == ("0", "0", "0", "1 (25.0)", "0", "1 (25.0)", "2 (50.0)")
    assert made.stat("A", "AEDECOD", "n", "Rash", AEBODSYS="Skin", GRADE="Grade 4") == 1
    assert [len(part.rows) for part in made.document.parts] == [3, 0]


def test_a_grade_5_event_takes_its_subject_out_of_grade_3_4(tmp_path):
    made = summary(tmp_path, 'grades = "grouped"', [*MIXED, event("A0", "Ulcer", 5)])
    assert made.row("Rash")[:3] == ("2 (50.0)", "1 (25.0)", "0")
    assert made.row("Skin")[:3] == ("2 (50.0)", "0", "1 (25.0)")


def test_the_severe_layout_counts_only_grades_3_to_5(tmp_path):
    made = summary(tmp_path, 'grades = "severe"', [*MIXED, event("A2", grade=5), event("A3", grade=2)])
    assert made.row("Rash")[:3] == ("1 (25.0)", "1 (25.0)", "2 (50.0)")


def test_severity_stands_in_for_grades(tmp_path):
    events = [event("A0", AESEV=severity) for severity in ("SEVERE", "MILD")]
    assert summary(tmp_path, 'grades = "severity"', events).row("Rash")[:3] == ("0", "0", "1 (25.0)")


def test_a_table_by_grade_says_when_no_event_has_one(tmp_path):
    made = summary(tmp_path, 'grades = "grouped"', [event("A0", grade=None)])
    assert "No grade was reported for any of these events." in made.document.footnotes


def test_an_unknown_grade_is_refused_with_its_row(tmp_path):
    with pytest.raises(UserError, match="row 2, column ATOXGR: '7' is not among the levels"):
        summary(tmp_path, 'grades = "grouped"', [event("A0", grade=7)])


def test_the_threshold_uses_unrounded_percentages_of_any_column(tmp_path):
    # 6 of 121 is 4.96%, which prints as 5.0; 1 of 20 is exactly 5%.
    events = [*(event(f"A{n}") for n in range(6)), event("B0", "Itch"), event("A0", "Cough", organ="Lung")]
    made = summary(tmp_path, "threshold = 5", events, subjects(121, 20))
    assert made.rows[1:] == [("Skin", "6 (5.0)", "1 (5.0)"), ("Itch", "0", "1 (5.0)")]


def test_no_matching_event_gives_a_table_that_says_so(tmp_path):
    [table] = summary(tmp_path, """where = "AEDECOD = 'None'" """, MIXED).document.parts
    assert (table.rows, table.empty_text) == ([], "No events to report.")


def test_denominators_come_from_the_population(tmp_path):
    made = summary(tmp_path, "events = true", MIXED, keys="total = true")
    assert made.row("Rash") == ("2 (50.0)", "5", "0", "0", "2 (50.0)", "5")
    assert made.stat("B", "ANY", "N") == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", ["Rash", "Ulcer", "acne", "Itch"]),
        ('sort_by = "B"', ["Ulcer", "Itch", "acne", "Rash"]),
        ('order = "alphabetical"', ["acne", "Itch", "Rash", "Ulcer"]),
    ],
)
def test_order(tmp_path, options, expected):
    have = {"Rash": "A0 A1 A2", "Ulcer": "B0 B1", "Itch": "B0", "acne": "A0"}
    events = [event(subject, term) for term, some in have.items() for subject in some.split()]
    assert labels(summary(tmp_path, options, events, subjects(4, 4)))[1:] == expected


def test_an_uncoded_event_stays_visible(tmp_path):
    assert labels(summary(tmp_path, "", [event("A0", None, organ=None)])) == ["Uncoded", "Uncoded"]


def test_a_missing_subcategory_is_passed_over(tmp_path):
    events = [event("A0", SUB=None), event("A0", "Goitre", organ="Endocrine", SUB="Thyroid")]
    made = summary(tmp_path, 'terms = ["AEBODSYS", "SUB", "AEDECOD"], optional_terms = ["SUB"]', events)
    assert [(row.label, row.indent) for row in made.document.parts[0].rows[1:]] == [
        ("Endocrine", 0),
        ("Thyroid", 1),
        ("Goitre", 2),
        ("Skin", 0),
        ("Rash", 1),
    ]


@pytest.mark.parametrize(
    ("status", "alive", "days"),
    [
        pytest.param("DISCONTINUED", "2020-12-31", 9 + 31, id="followed beyond the window"),
        pytest.param("DISCONTINUED", "2020-02-08", 38 + 1, id="followed for 29 days"),
        pytest.param("ONGOING", "2020-12-31", 365 + 1, id="on treatment"),
    ],
)
def test_rates_per_100_person_years(tmp_path, status, alive, days):
    dates = {"TRTSDT": "2020-01-01", "TRTEDT": "2020-01-10", "EOTSTT": status, "LSTALVDT": alive}
    made = summary(tmp_path, "rate_window = 30", MIXED, [subject | dates for subject in subjects(2)])
    assert made.stat("A", "ANY", "events_per_100py") == pytest.approx(100 * 5 / (2 * days / 365.25))
    assert made.row("Rash")[3:] == ("0", "0", "NE")


@pytest.mark.parametrize("alive", [None, "2019-12-01"])
def test_rates_fail_after_check(tmp_path, alive):
    dates = {"TRTSDT": "2020-01-01", "TRTEDT": "2020-01-10", "EOTSTT": "COMPLETED"}
    adsl = [s | dates | {"LSTALVDT": day} for s, day in zip(subjects(2), ("2020-12-31", alive), strict=True)]
    made = summary(tmp_path, "rate_window = 30", MIXED, adsl)
    assert made.stat("A", "EXPOSURE", "person_years") == pytest.approx((40 + 10) / 365.25)
    assert [(query.variable, query.subjects) for query in made.queries] == [("LSTALVDT", ["A1"])]


def test_a_supplied_adae_in_other_spellings(tmp_path):
    grades = {"A0": "Grade 3", "A1": "4 - Life-threatening", "A2": "unk", "A3": "V"}
    events = [event(subject, grade=grade, AESER="yes") for subject, grade in grades.items()]
    events[0] |= {"AEDECOD": "RASH", "AEBODSYS": "SKIN"}
    made = summary(tmp_path, """grades = "each", where = "AESER = 'Y'" """, events)
    assert [cell[0] for cell in made.row("Rash")] == list("0011114")
    assert made.queries == []


@pytest.mark.parametrize(("where", "causes"), [("AESER = 'Y'", ["seriousness-unknown"]), ("TRUE", [])])
def test_a_supplied_adae_is_queried_only_where_it_matters(tmp_path, where, causes):
    made = summary(tmp_path, f'where = "{where}"', [event("A0", AESER="Y"), event("A1", AESER=None)])
    assert [query.cause for query in made.queries] == causes


def test_an_overview_without_any_event_says_so(tmp_path):
    options = 'rows = [{ label = "Subjects", dataset = "adsl" }, { label = "Any" }]'
    made = summary(tmp_path, options, "USUBJID,AEDECOD\n", program="ae_overview")
    assert "No adverse event is on record for any of these subjects." in made.document.footnotes


def test_the_overview_nests_filters_and_counts_deaths_without_grades(tmp_path):
    options = """grades = "grouped", rows = [
        { label = "Death", dataset = "adsl", where = "USUBJID = 'A3'" },
        { label = "Rash", where = "AEDECOD = 'Rash'", rows = [{ label = "Low", where = "ATOXGR < '3'" }] },
    ]"""
    made = summary(tmp_path, options, [*MIXED, event("A2", "Itch")], program="ae_overview")
    assert [row[:4] for row in made.rows] == [
        ("Death", "1 (25.0)", "", ""),
        ("Rash", "2 (50.0)", "1 (25.0)", "0"),
        ("Low", "1 (25.0)", "0", "0"),
    ]


EVENTS = st.builds(
    event,
    st.sampled_from(["A0", "A1", "A2", "B0"]),
    st.sampled_from(["One", "Two", None]),
    st.sampled_from([1, 2, 3, 4, 5, None]),
    st.sampled_from(["Skin", "Lung"]),
)


@settings(max_examples=15)
@given(st.lists(EVENTS, min_size=1, max_size=15))
def test_counts_nest_and_row_order_changes_nothing(tmp_path_factory, events):
    made, backwards = (
        summary(tmp_path_factory.mktemp("study"), 'grades = "each", separate = false', rows, subjects(3, 1))
        for rows in (events, events[::-1])
    )
    assert made.rows == backwards.rows
    for start, size in ((0, 3), (7, 1)):
        limits = [size]
        for number, row in enumerate(made.document.parts[0].rows):
            *by_grade, total = (int(cell.split()[0]) for cell in row.cells[start : start + 7])
            depth = row.indent + bool(number)
            assert sum(by_grade) == total <= limits[depth]
            limits[depth + 1 :] = [total]


@pytest.mark.parametrize(
    ("options", "terms"),
    [
        pytest.param('grades = "grouped"', [["Rash", "Itch"], ["Itch", "Ulcer"]], id="each arm apart"),
        pytest.param('grades = "grouped", threshold = 100', [["Rash"], ["Itch"]], id="common in that arm"),
        pytest.param('grades = "grouped", separate = false', [["Itch", "Rash", "Ulcer"]], id="kept together"),
        pytest.param('grades = "none"', [["Itch", "Rash", "Ulcer"]], id="one count fits a page"),
    ],
)
def test_arms_that_span_subgroups_get_their_own_rows_and_order(tmp_path, options, terms):
    adsl = [subject | {"SEX": "FM"[n % 2]} for n, subject in enumerate(subjects(4, 4))]
    reported = {"Rash": ["A0", "A2"], "Itch": ["A1", "B0", "B2"], "Ulcer": ["B1"]}
    made = run_program(
        tmp_path,
        "ae_summary",
        f'columns = "sex"\noptions = {{ {options} }}',
        '[columns.sex]\nby = "SEX"\nsubtotals = true\n',
        adsl=adsl,
        adae=[event(subject, term) for term, who in reported.items() for subject in who],
    )
    assert [[row.label for row in part.rows[2:]] for part in made.document.parts] == terms
    assert made.stat("A, F", "AEDECOD", "pct", "Rash", AEBODSYS="Skin") == 100
