"""Other ways to write QS: each gives the same completion, or a query, and never a row of "Not done"."""

import pytest

from tests.derive.questionnaires.test_questionnaires import RULES, eq5d, form, lcss, study, subject, values
from tests.harness import asked, make_outputs, shell

ONE_DOSE = [subject(last=1, alive=40)]
OTHER = eq5d(1, [*"11111", 80])
COMPLETED = [("Baseline", "Completed"), ("Follow-up 1", "Completed")]
NO_VISIT = ("follow-up-form-without-visit", "VISIT")


def completion(data):
    return values(data, "LCSS", "AVISIT", "AVALC", dataset="adqscomp")


@pytest.mark.parametrize(
    ("prefix", "visit", "expected", "query"),
    [
        pytest.param("LCSS010", "FOLLOW-UP 1", COMPLETED, None, id="other-codes"),
        pytest.param("LCSS0", "FOLLOW-UP VISIT 1", COMPLETED, None, id="the word visit"),
        pytest.param("lcss0", "fu01", COMPLETED, None, id="abbreviated"),
        pytest.param("LCSS0", None, COMPLETED, NO_VISIT, id="no-visit"),
        pytest.param("LCSS0", "SAFETY CHECK", COMPLETED, NO_VISIT, id="a visit in other words"),
        pytest.param("LCSSQ", "FOLLOW-UP 1", [], ("unknown-value", "QSTESTCD"), id="codes that look alike"),
        pytest.param("SYMPT", "FOLLOW-UP 1", [], ("no-match", "QSTESTCD"), id="unknown codes"),
    ],
)
def test_questionnaire_zero_completion(tmp_path, prefix, visit, expected, query):
    qs = form(prefix, 1, [20] * 9) + form(prefix, 36, [25] * 9, visit=visit) + OTHER
    data = study(tmp_path, qs, ONE_DOSE)
    assert (completion(data), asked(data)) == (expected, {query} - {None})


def test_an_absent_instrument_has_an_empty_table_and_the_other_has_no_query(tmp_path):
    keys = 'options = {{ dataset = "adqscomp", parameters = ["{}"], variables = ["AVALC"] }}'
    shells = "".join(shell("by_visit_summary", keys.format(code), code.lower()) for code in ("LCSS", "EQ5D"))
    made = make_outputs(study(tmp_path, OTHER, ONE_DOSE, RULES + shells).study, tmp_path / "data")
    assert (made["lcss"].rows, [query.variable for query in made["lcss"].queries]) == ([], ["QSTESTCD"])
    assert (made["eq5d"].row("Baseline, n")[0], made["eq5d"].queries) == ("1", [])


def test_a_form_named_for_the_follow_up_visit_wins(tmp_path):
    qs = lcss(1, [20] * 9) + lcss(36, 25, visit="FOLLOW-UP 1") + lcss(40, 90, visit=None)
    assert values(study(tmp_path, qs, ONE_DOSE), "ASBI", "AVISIT", "AVAL")[1:] == [
        ("Follow-up 1", 25),
        ("Week 6", 90),
    ]


def test_a_form_without_a_usable_answer_is_not_counted_as_not_done(tmp_path):
    qs = lcss(1, ["MILD"] * 9) + lcss(36, [999] * 6, visit="FOLLOW-UP 1") + OTHER
    data = study(tmp_path, qs, ONE_DOSE)
    assert completion(data) == [("Baseline", None), ("Follow-up 1", None)]
    assert asked(data) == {("not-an-answer", "QSSTRESC")}


def test_answers_in_words_in_the_original_result(tmp_path):
    words = ["No problems walking", "2 = Some", "Unable to do them", "MODERATE PAIN", "Not anxious", 80]
    qs = [one | {"QSORRES": one["QSSTRESC"], "QSSTRESC": None} for one in eq5d(1, words) + lcss(1, [20] * 9)]
    data = study(tmp_path, qs)
    assert (values(data, "EQ5DST", "AVALC"), values(data, "ASBI", "AVAL"), asked(data)) == (
        ["12321"],
        [20],
        set(),
    )


@pytest.mark.parametrize(
    ("change", "query"),
    [
        ({"VISIT": "WEEK 4"}, ("split-form", "VISIT")),
        ({"QSTESTCD": "APPETITE"}, ("unknown-value", "QSTESTCD")),
    ],
)
def test_one_stray_record_of_a_form(tmp_path, change, query):
    first, *rest = lcss(22, [20] * 9, QSCAT="SYMPTOMS")
    data = study(tmp_path, [*lcss(1, [20] * 9), first | change, *rest, *OTHER])
    assert set(values(data, "ASBI", "AVAL")) == {20, None}
    assert asked(data) == {query}
