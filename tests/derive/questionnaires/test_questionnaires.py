"""The bundled instruments, and the bundled study's windows and definition of deterioration."""

from datetime import date, timedelta
from itertools import product

import polars as pl
import pytest

from tests.harness import queries_of, study_data
from tests.support import ROOT
from tlf.errors import UserError

OUTCOMES = (ROOT / "study_configs/CA209451/outcomes.toml").read_text(encoding="utf-8")
RULES = OUTCOMES.split("[vars]")[0].replace('"questionnaire_windows', '"CA209451/questionnaire_windows')
DOSE = date(2020, 1, 10)


def day(number):
    return None if number is None else DOSE + timedelta(number - 1)


def subject(name="1", first=1, last=200, ended=None, status="DISCONTINUED", alive=400, died=None):
    """Randomized two days before Day 1."""
    dates = {"RANDDT": -1, "TRTSDT": first, "TRTEDT": last, "EOTDT": ended, "LSTALVDT": alive, "DTHDT": died}
    return {"USUBJID": name, "TRT01P": "A", "EOTSTT": status} | {k: day(n) for k, n in dates.items()}


def form(prefix, on, values, visit="WEEK 1", name="1", **more):
    shared = {"USUBJID": name, "QSDTC": str(day(on)), "VISIT": visit, "QSSTRESU": None} | more
    return [
        shared | {"QSTESTCD": f"{prefix}{n}", "QSSTRESC": None if value is None else str(value)}
        for n, value in enumerate(values, 1)
    ]


def lcss(on, values, **more):
    return form("LCSS0", on, values if isinstance(values, list) else [values] * 6, **more)


def eq5d(on, state, **more):
    return form("EQ5D010", on, [None if level == "." else level for level in state], **more)


def study(folder, qs, adsl=None, rules=RULES, cutoff=None):
    qs = [record | {"QSSEQ": number} for number, record in enumerate(qs, 1)]
    return study_data(folder, rules, cutoff=cutoff, adsl=adsl or [subject()], qs=qs)


def values(data, code, *names, dataset="adqs"):
    found = data.get(dataset).filter(pl.col("PARAMCD") == code).select(names)
    return found.rows() if len(names) > 1 else found.to_series().to_list()


def warnings(data):
    """The queries about answers. A test that fills in one instrument also has one about the other."""
    found = (query for query in queries_of(data) if query.dataset == "qs" and query.cause != "no-match")
    return [(query.file, query.row, query.variable, query.values) for query in found]


@pytest.fixture(scope="module")
def uk_index(tmp_path_factory):
    states = ["".join(levels) for levels in product("123", repeat=5)]
    qs = [record for on, state in enumerate(states, 1) for record in eq5d(on, state)]
    data = study(tmp_path_factory.mktemp("states"), qs)
    assert values(data, "EQ5DST", "AVALC") == states
    return dict(zip(states, values(data, "EQ5DUK", "AVAL", "AVALC"), strict=True))


# The values that the R package eq5d expects in tests/testthat/test-eq5d3l.R.
@pytest.mark.parametrize(
    ("state", "index"),
    [("11111", "1.000"), ("11221", "0.760"), ("12321", "0.329"), ("33221", "-0.037"), ("33333", "-0.594")],
)
def test_uk_index_of_published_states(uk_index, state, index):
    assert uk_index[state] == (float(index), index)


def test_uk_index_of_every_state_follows_the_published_coefficients(uk_index):
    # In thousandths, from the UK column of that package's data-raw/TTO.csv.
    losses = [(69, 314), (104, 214), (36, 94), (123, 386), (71, 236)]
    for state, (index, _) in uk_index.items():
        lost = sum(pair[int(level) - 2] for pair, level in zip(losses, state, strict=True) if level != "1")
        assert index == (1000 - lost - 81 * (state != "11111") - 269 * ("3" in state)) / 1000, state


@pytest.mark.parametrize(
    ("state", "warned"),
    [
        pytest.param("11.11", False, id="a dimension left blank"),
        pytest.param("11911", True, id="9 as a code for missing"),
        pytest.param("11411", True, id="a level of the five-level form"),
        pytest.param("11011", True, id="levels counted from 0"),
        pytest.param([1, 1, 1.5, 1, 1], True, id="between two boxes"),
    ],
)
def test_no_state_or_index_without_five_levels(tmp_path, state, warned):
    data = study(tmp_path, eq5d(1, state))
    for code in ("EQ5DST", "EQ5DUK"):
        assert values(data, code, "AVAL", "AVALC", "NITEMS", "ABLFL") == [(None, None, 4, None)]
    assert [found[:3] for found in warnings(data)] == [("qs.csv", 4, "QSSTRESC")] * warned


BURDEN = {
    "six symptoms": ([10, 20, 30, 40, 0, 50], 25, "25.0", None),
    "the three global items play no part": ([10, 20, 30, 40, 0, 50, 99, 99, 99], 25, "25.0", None),
    "no symptoms": ([0] * 6, 0, "0.0", None),
    "the worst of each": ([100] * 6, 100, "100.0", None),
    "a half is listed rounded up": ([1.5, 0, 0, 0, 0, 0], 0.25, "0.3", None),
    "one symptom blank": ([10, 20, 30, 40, 0, None], None, None, None),
    "one symptom without a record": ([10, 20, 30, 40, 0], None, None, None),
    "beyond the line": ([101, 0, 0, 0, 0, 0], None, None, "101"),
    "negative": ([-1, 0, 0, 0, 0, 0], None, None, "-1"),
    "words": (["MILD", 0, 0, 0, 0, 0], None, None, "MILD"),
    "a bound": (["<5", 0, 0, 0, 0, 0], None, None, "<5"),
}


@pytest.mark.parametrize(("items", "index", "listed", "warning"), BURDEN.values(), ids=BURDEN)
def test_symptom_burden(tmp_path, items, index, listed, warning):
    data = study(tmp_path, lcss(1, items))
    assert values(data, "ASBI", "AVAL", "AVALC") == [(index, listed)]
    assert [found[3] for found in warnings(data)] == [[warning]] * bool(warning)


def test_centimetres_are_not_taken_for_millimetres(tmp_path):
    data = study(tmp_path, lcss(1, 3, QSSTRESU="cm") + lcss(22, 30, QSSTRESU="MM"))
    assert values(data, "ASBI", "ADY", "AVAL") == [(22, 30)]
    assert warnings(data)[0][2:] == ("QSSTRESU", ["cm"])


def test_answers_of_different_days_are_not_pooled(tmp_path):
    data = study(tmp_path, lcss(0, 10)[:3] + lcss(1, 10)[3:])
    assert values(data, "ASBI", "AVAL", "NITEMS") == [(None, 3), (None, 3)]


def test_answers_timed_one_by_one_are_one_form(tmp_path):
    qs = [record | {"QSDTC": f"{DOSE}T08:0{n}"} for n, record in enumerate(lcss(1, 10))]
    assert values(study(tmp_path, qs), "ASBI", "AVAL") == [10]


def test_the_last_of_two_answers_is_scored(tmp_path):
    data = study(tmp_path, lcss(1, 10) + lcss(1, [70]))
    assert values(data, "ASBI", "AVAL") == [20]
    assert [found[:3] for found in warnings(data)] == [("qs.csv", 2, "QSTESTCD")]


def test_an_incomplete_form_is_neither_baseline_nor_the_visit(tmp_path):
    data = study(tmp_path, lcss(-5, 10) + lcss(1, [50] * 5) + lcss(43, [50] * 5) + lcss(50, 14))
    assert values(data, "ASBI", "AVISIT", "ANL01FL", "CHG") == [
        ("Baseline", "Y", None),
        (None, None, None),
        ("Week 6", None, None),
        ("Week 6", "Y", 4),
    ]


def test_windows_meet_halfway_and_follow_up_keeps_its_name(tmp_path):
    expected = {1: "Baseline", 2: "Week 3", 32: "Week 3", 33: "Week 6", 64: "Week 6", 65: "Week 12"}
    qs = [record for on in expected for record in lcss(on, 10)] + lcss(85, 10, visit="Follow-up 1")
    assert dict(values(study(tmp_path, qs), "ASBI", "ADY", "AVISIT")) == expected | {85: "Follow-up 1"}


def test_a_collected_score_needs_a_code_of_its_own(tmp_path):
    qs = [*lcss(1, 10), lcss(1, 11)[0] | {"QSTESTCD": "ASBI"}]
    with pytest.raises(UserError, match="'ASBI' is the code of a derived score"):
        study(tmp_path, qs).get("adqs")
    data = study(
        tmp_path, qs, rules=RULES.replace("visit_windows =", 'synonyms.ASBI = "SITEASBI"\nvisit_windows =')
    )
    assert (values(data, "ASBI", "AVAL"), values(data, "SITEASBI", "AVAL")) == ([10], [11])


def test_without_settings_tests_are_kept_as_collected(tmp_path):
    data = study(tmp_path, form("ECOG", 1, [1]) + form("ECOG", 30, [3], visit="WEEK 5"), rules="")
    assert values(data, "ECOG1", "AVISIT", "AVAL", "CHG") == [("Baseline", 1, None), ("WEEK 5", 3, 2)]


def test_a_cut_before_any_answer(tmp_path):
    data = study(tmp_path, lcss(22, 10), [subject(last=1, alive=1, status="ONGOING")], cutoff=str(day(5)))
    assert data.get("adqs").is_empty()
    assert "EQ5DUK" in data.parameters("adqs")
    assert values(data, "LCSS", "AVISIT", "AVALC", dataset="adqscomp") == [("Baseline", "Not done")]


# The forms by study day; then the study day of the event or censoring, and why. Randomization is day -1.
DETERIORATION = {
    "a rise of exactly 10": ({1: 20, 22: 30}, 22, "Deterioration"),
    "exactly 10 in sixths": ({1: [38, 0, 0, 0, 0, 0], 22: [98, 0, 0, 0, 0, 0]}, 22, "Deterioration"),
    "a sixth short of 10": ({1: 20, 22: [30] * 5 + [29]}, 22, "No event"),
    "the first rise, though it passes": ({1: 20, 22: 25, 43: 35, 85: 20, 127: 50}, 43, "Deterioration"),
    "from baseline, not from the best": ({1: 20, 22: 5, 43: 25}, 43, "No event"),
    "a fall of 10": ({1: 20, 22: 10}, 22, "No event"),
    "on a form that is not its visit's": ({1: 20, 43: 20, 50: 40}, 50, "Deterioration"),
    "after the end of treatment": ({1: 20, 22: 20, 235: 40}, 235, "Deterioration"),
    "a rise before the first dose": ({-1: 5, 1: 20, 22: 20}, 22, "No event"),
    "the last form is incomplete": ({1: 20, 22: 20, 43: [90] * 5}, 22, "No event"),
    "no baseline": ({22: 20, 43: 60}, -1, "No baseline assessment"),
    "an incomplete baseline": ({1: [20] * 5, 43: 60}, -1, "No baseline assessment"),
    "only a baseline": ({1: 20}, -1, "No on-study assessment"),
}


@pytest.fixture(scope="module")
def deterioration(tmp_path_factory):
    """Everyone dies on day 400, which is no event."""
    cases = DETERIORATION.items()
    qs = [r for name, (forms, *_) in cases for on, items in forms.items() for r in lcss(on, items, name=name)]
    data = study(tmp_path_factory.mktemp("ttsd"), qs, [subject(name, died=400) for name in DETERIORATION])
    rows = values(data, "TTSD", "USUBJID", "ADT", "AVAL", "EVNTDESC", "CNSR", dataset="adtte")
    return {name: tuple(rest) for name, *rest in rows}


@pytest.mark.parametrize("case", DETERIORATION)
def test_time_to_deterioration(deterioration, case):
    _, on, why = DETERIORATION[case]
    assert deterioration[case] == (day(on), on + 2, why, why != "Deterioration")


# Week 3 is planned for day 22, Week 6 for day 43, and Follow-up 1 for 35 days after the last dose.
EXPECTED = {
    "never treated": ({"first": None, "last": None, "status": None}, None, []),
    "off treatment the day before": ({"last": 21, "alive": 30}, None, []),
    "last dose on the planned day": ({"last": 22, "alive": 30}, None, ["Week 3"]),
    "taken off treatment after the last dose": ({"last": 15, "ended": 22, "alive": 30}, None, ["Week 3"]),
    "died before the decision was recorded": ({"last": 15, "ended": 25, "alive": 21, "died": 21}, None, []),
    "died the day before follow-up": ({"last": 1, "alive": 35, "died": 35}, None, []),
    "alive on the day of follow-up": ({"last": 1, "alive": 36}, None, ["Follow-up 1"]),
    "both follow-up visits": ({"last": 1, "alive": 116}, None, ["Follow-up 1", "Follow-up 2"]),
    "on treatment, doses held": ({"last": 1, "alive": 43, "status": "ONGOING"}, None, ["Week 3", "Week 6"]),
    "on treatment at the cut-off": ({"last": 15, "alive": 15, "status": "ONGOING"}, 42, ["Week 3"]),
}


@pytest.mark.parametrize(("course", "cutoff", "later"), EXPECTED.values(), ids=EXPECTED)
def test_when_a_questionnaire_is_expected(tmp_path, course, cutoff, later):
    data = study(tmp_path, lcss(-1, 10), [subject(**course)], cutoff=cutoff and str(day(cutoff)))
    expected = [("Baseline", "Completed"), *((visit, "Not done") for visit in later)]
    assert values(data, "LCSS", "AVISIT", "AVALC", dataset="adqscomp") == expected


def test_completion_of_each_instrument(tmp_path):
    qs = lcss(1, [None] * 6) + lcss(22, [10] * 5) + lcss(43, 10) + eq5d(1, "11111") + eq5d(22, [*".....", 80])
    data = study(tmp_path, qs, [subject(last=30, alive=50)])
    assert values(data, "LCSS", "AVISIT", "AVALC", "DUEFL", dataset="adqscomp") == [
        ("Baseline", "Not done", "Y"),
        ("Week 3", "Partly completed", "Y"),
        ("Week 6", "Completed", None),
    ]
    assert values(data, "EQ5D", "AVALC", dataset="adqscomp") == ["Completed", "Partly completed"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("visit_windows =", "# visit_windows =", "completion rates need"),
        ('"Follow-up 2" =', '"Followup 2" =', "follow_up names 'Followup 2'"),
        ("eq-5d-3l.toml", "lcss.toml", "more than once"),
    ],
)
def test_wrong_settings(tmp_path, old, new, message):
    with pytest.raises(UserError, match=message):
        study(tmp_path, lcss(1, 10), rules=RULES.replace(old, new)).get("adqscomp")


def own_instrument(folder, score, answers):
    items = "".join(f'items.Q{n} = {{ label = "Q", range = [0, 2], integer = true }}\n' for n in (1, 2, 3))
    head = 'code = "OWN"\nlabel = "Own"\ncompleted_by = "S"\n'
    (folder / "own.toml").write_text(f'{head}{items}scores.S = {{ label = "S", {score} }}\n')
    return study(folder, form("Q", 1, answers), rules='[derive.adqs]\ninstruments = ["own.toml"]')


ALL = 'items = ["Q1", "Q2", "Q3"]'


@pytest.mark.parametrize(
    ("score", "answers", "expected"),
    [
        (f'method = "sum", {ALL}', [2, 1, 0], 3),
        (f'method = "sum", {ALL}', [2, 1, None], None),
        (f'method = "sum", {ALL}, min_items = 2', [2, 1, None], 4.5),
        (f'method = "mean", {ALL}, min_items = 2', [2, 1, None], 1.5),
        (f'method = "mean", {ALL}, min_items = 2', [2, None, None], None),
        ('method = "mean", items = ["Q3"]', [2, None, None], None),
        ('method = "utility", items = ["Q1"], decrements.Q1 = [0, 0.1, 0.4]', [1], 0.9),
    ],
)
def test_scores_of_a_sponsors_instrument(tmp_path, score, answers, expected):
    assert values(own_instrument(tmp_path, score, answers), "S", "AVAL") == [expected]


@pytest.mark.parametrize(
    ("score", "message"),
    [
        ('method = "sum", items = ["Q4"]', "S uses Q4, which is no item"),
        ('method = "sum", items = ["Q1", "Q1"]', "listed twice"),
        (f'method = "sum", {ALL}, min_items = 4', "more than the 3 items"),
        (f'method = "profile", {ALL}, min_items = 2', "needs every item"),
        (f'method = "utility", {ALL}, decrements.Q1 = [0, 0.1, 0.4]', "decrements for each of its items"),
        ('method = "utility", items = ["Q1"], decrements.Q1 = [0.1, 0.4]', "each of the 3 levels of Q1"),
    ],
)
def test_wrong_instrument_file(tmp_path, score, message):
    with pytest.raises(UserError, match=message) as raised:
        own_instrument(tmp_path, score, [1]).get("adqs")
    assert raised.value.problems[0].file.endswith("own.toml")
