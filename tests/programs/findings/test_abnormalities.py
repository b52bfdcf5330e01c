"""The hepatic and thyroid rows of the bundled library."""

from datetime import date, timedelta

import pytest

from tests.harness import make_outputs, write_study
from tlf.study.loading import load_study

LIBRARY = """
    [[include]]
    file = "core_safety/laboratory.toml"
    sections = { hepatic = "1", thyroid = "2" }
    vars.safety_population = "all"
    """
NORMAL = {
    "ALT": (0, 40),
    "AST": (0, 40),
    "ALP": (0, 100),
    "BILI": (0, 1.2),
    "TSH": (0.4, 4),
    "T3FR": (3, 6),
    "T4FR": (10, 20),
}
AT3, TB2, ALP = "ALT or AST > 3 x ULN", "Total bilirubin > 2 x ULN", "ALP > 1.5 x ULN"
DAY_15, MONTH_15, DAY_2, MONTH_2 = (
    f"With total bilirubin > {times} x ULN within {days}"
    for times in (1.5, 2)
    for days in ("1 day", "30 days")
)
HIGH, NEW, LOW_FREE, NORMAL_FREE, NO_FREE = (
    "TSH > ULN",
    "With baseline TSH ≤ ULN",
    "With a free T3 or T4 < LLN",
    "With every free T3 and T4 ≥ LLN",
    "With no free T3 or T4",
)
# Results are "test value day". Day 0 is the first dose, and day 130 the last on treatment.
CASES = {
    "exactly at the limits": ("ALT 120 50, BILI 2.4 90, ALP 150 50", set()),
    "just above": ("AST 121 10, BILI 2.5 90, ALP 151 50", {AT3, TB2, ALP}),
    "only at baseline or after the window": ("ALT 500 0, ALT 500 131", set()),
    "bilirubin exactly 1.5 times": ("ALT 121 50, BILI 1.8 50", {AT3}),
    "bilirubin a day before": ("ALT 121 50, BILI 1.9 49", {AT3, DAY_15, MONTH_15}),
    "bilirubin a day after": ("ALT 121 50, BILI 2.5 51", {AT3, TB2, DAY_15, MONTH_15, DAY_2, MONTH_2}),
    "bilirubin 2 days after": ("ALT 121 50, BILI 2.5 52", {AT3, TB2, MONTH_15, MONTH_2}),
    "bilirubin 30 days before": ("AST 121 50, BILI 1.9 20", {AT3, MONTH_15}),
    "bilirubin 31 days after": ("AST 121 50, BILI 1.9 81", {AT3}),
    "bilirubin at baseline": ("AST 121 1, BILI 3 0", {AT3}),
    "a result above the measuring range": ("ALT >120 50", {AT3}),
    "low T4 on day 14": ("TSH 4 0, TSH 9 50, T4FR 9 64, T3FR 4 50", {HIGH, NEW, LOW_FREE}),
    "low T4 on day 15": ("TSH 4.1 0, TSH 9 50, T4FR 9 65", {HIGH, NO_FREE}),
    "low T4 the day before": ("TSH 9 50, T4FR 9 49, T3FR 3 50", {HIGH, NORMAL_FREE}),
    "one row over several windows": ("TSH 9 10, TSH 9 50, T4FR 15 50, TSH 9 90, T3FR 2 90", {HIGH, LOW_FREE}),
    "suppressed TSH": (
        "TSH 0.4 0, TSH <0.01 50, T4FR 21 55",
        {"TSH < LLN", "With baseline TSH ≥ LLN", "With a free T3 or T4 > ULN"},
    ),
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder, first, lb = tmp_path_factory.mktemp("lb"), date(2020, 1, 1), []
    for case, (results, _) in CASES.items():
        for test, value, day in map(str.split, results.split(", ")):
            limits = dict(zip(("LBSTNRLO", "LBSTNRHI"), NORMAL[test], strict=True))
            when = str(first + timedelta(int(day)))
            lb.append({"USUBJID": case, "LBTESTCD": test, "LBSTRESC": value, "LBDTC": when, **limits})
    adsl = [{"USUBJID": c, "TRT01P": "A", "TRTSDT": first, "TRTEDT": first + timedelta(100)} for c in CASES]
    return make_outputs(load_study(write_study(folder, LIBRARY, adsl=adsl, lb=lb)), folder / "data")


@pytest.mark.parametrize("case", CASES)
def test_the_criteria_that_a_subject_meets(outputs, case):
    listed = (
        row for name in ("l-hepatic", "l-thyroid") for row in outputs[name].document.parts[0].rows.to_dicts()
    )
    met = {label for row in listed if row["USUBJID"] == case for label in row["CRITERIA"].split("; ")}
    assert met - {""} == CASES[case][1]


def test_the_tables_count_those_subjects_among_the_tested(outputs):
    assert (outputs["t-hepatic"].row(AT3)[0], outputs["t-hepatic"].row(MONTH_2)[0]) == (
        "9/10 (90.0)",
        "2/8 (25.0)",
    )
    # Two subjects have no bilirubin on treatment.
    assert (
        outputs["t-hepatic"].stat("A", "ABNORMALITY", "n", f"Concurrent {AT3} / {MONTH_2} / Not evaluable")
        == 2
    )
    assert [row[1].split()[0] for row in outputs["t-thyroid"].rows[:5]] == ["4/5", "1/5", "2/5", "1/5", "1/5"]
