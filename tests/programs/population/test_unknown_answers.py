"""A missing flag or value is never shown as no."""

import pytest

from tests.harness import run_program

LABEL = '[variables.adsl]\nSMOKER.label = "Smoker"\n'


def subjects(*answers):
    return "USUBJID,TRT01P,SMOKER\n" + "".join(f"{n},A,{answer}\n" for n, answer in enumerate(answers))


@pytest.mark.parametrize(
    ("answers", "missing", "expected"),
    [
        pytest.param(["Y", "N", "", "U"], "show", ["1 (25.0)", "2 (50.0)"], id="blank and unknown"),
        pytest.param(["Y", "N", "", "U"], "exclude", ["1/2 (50.0)"], id="left out of the percentage"),
        pytest.param(["Y", "", "", ""], "show", ["1 (25.0)"], id="a flag of Y or blank"),
        pytest.param(["", ""], "show", ["0", "2 (100.0)"], id="never answered"),
    ],
)
def test_a_baseline_flag(tmp_path, answers, missing, expected):
    keys = f'options = {{ variables = [{{ name = "SMOKER", type = "flag" }}], missing = "{missing}" }}'
    made = run_program(tmp_path, "baseline_summary", keys, adsl=subjects(*answers))
    assert [row[1] for row in made.rows] == expected


def test_a_row_of_flags(tmp_path):
    keys = 'options.rows = [{ label = "Any", flags = ["SMOKER"] }]'
    made = run_program(tmp_path, "disposition", keys, LABEL, adsl=subjects("yes", "No", "", "Stopped"))
    assert made.row("Smoker")[0] == "1 (25.0)"
    assert made.document.footnotes == ["“Smoker” is not known for 2 subject(s)."]
    assert [query.values for query in made.queries] == [["Stopped"]]


def test_a_listing_of_flags(tmp_path):
    keys = 'options = { columns = ["USUBJID"], flags = ["SMOKER"] }'
    made = run_program(tmp_path, "listing", keys, LABEL, adsl=subjects("y", "No", ""))
    assert made.document.parts[0].rows.rows() == [("0", "Smoker")]
    assert "Not known for some records" in made.document.footnotes[0]


@pytest.mark.parametrize(
    ("records", "percent"), [("1,A,Male,MALE\n2,A,Female,MALE\n", 50), ("1,A,Male,\n2,A,,\n", None)]
)
def test_concordance_ignores_case_and_is_unknown_without_a_pair(tmp_path, records, percent):
    keys = 'options = { pairs = [{ first = "IRT", second = "CRF" }], trigger = 90 }'
    made = run_program(tmp_path, "cross_tabulation", keys, adsl=f"USUBJID,TRT01P,IRT,CRF\n{records}")
    assert made.stat("Total", "CONCORDANCE", "pct", PAIR="IRT by CRF") == percent


def test_a_condition_that_cannot_be_judged(tmp_path):
    only_if = """{ label = "subjects smoke", where = "SMOKER = 'Y'", above = 50 }"""
    keys, adtte = (
        f'options = {{ param = "OS", only_if = {only_if} }}',
        "USUBJID,PARAMCD,AVAL,CNSR\n1,OS,1,0\n",
    )
    made = run_program(tmp_path, "survival_summary", keys, adsl=subjects("Y", "N", ""), adtte=adtte)
    assert "unknown for 1 subject(s)" in made.document.footnotes[0]
