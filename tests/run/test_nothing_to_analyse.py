import pytest

from tests.harness import HEAD, run_program
from tlf.errors import UserError

ADSL = "USUBJID,TRT01P,AGE,SEX\n1,A,40,M\n2,B,50,F\n"
DEVIATIONS = """options = { dataset = "addv", rows = [{ label = "Major", where = "GRADE > 1" }] }"""
ADLB = "USUBJID,PARAMCD,AVAL,AVISIT,AVISITN,ABLFL,ANL01FL,CHG,BASE\n1,ALT,20,Week 1,1,,Y,1,19\n"


def said(made):
    return [part.empty_text for part in made.document.parts if not getattr(part, "rows", None)]


@pytest.mark.parametrize(
    ("program", "keys"),
    [
        ("baseline_summary", 'options.variables = ["AGE", "SEX"]'),
        ("disposition", 'options.rows = [{ label = "Older", where = "AGE > 60" }]'),
        ("cross_tabulation", 'options.pairs = [{ first = "SEX", second = "TRT01P" }]'),
    ],
)
def test_an_empty_population(tmp_path, program, keys):
    made = run_program(tmp_path, program, keys, head=HEAD + 'where = "AGE > 90"\n', adsl=ADSL)
    assert said(made) == ["There is nothing to analyse: there are no subjects in this population."]
    assert [query.cause for query in made.queries] == ["empty-population-all"]
    assert made.stat("A", "POPULATION", "N") == 0


def test_only_the_page_without_subjects_says_so(tmp_path):
    levels = '[variables.adsl]\nSEX.levels = ["M", "U", "F"]\n'
    made = run_program(
        tmp_path, "baseline_summary", 'by = "SEX"\noptions.variables = ["AGE"]', levels, adsl=ADSL
    )
    assert [bool(part.rows) for part in made.document.parts] == [True, False, True]


def test_a_dataset_without_records(tmp_path):
    made = run_program(tmp_path, "disposition", DEVIATIONS, adsl=ADSL, addv="USUBJID,GRADE\n")
    assert said(made) == ["There is nothing to analyse: the ADDV dataset has no records."]
    assert made.stat("A", "STATUS", "n", "Major") == 0


def test_a_filter_that_finds_nothing_keeps_its_zeros(tmp_path):
    made = run_program(tmp_path, "disposition", DEVIATIONS, adsl=ADSL, addv="USUBJID,GRADE\n1,1\n")
    assert (made.rows, made.queries) == ([("Major", "0", "0", "0")], [])


@pytest.mark.parametrize(("toml", "values"), [("", [["AST"]]), ('[terms.PARAMCD]\nknown = ["AST"]\n', [])])
def test_a_test_that_no_record_has_is_a_query(tmp_path, toml, values):
    made = run_program(
        tmp_path, "by_visit_summary", 'options.parameters = ["AST"]', toml, adsl=ADSL, adlb=ADLB
    )
    assert [query.values for query in made.queries] == values
    assert len(said(made)) == len(made.document.parts)


def test_a_misspelt_endpoint_is_an_error(tmp_path):
    adtte = "USUBJID,PARAMCD,AVAL,CNSR\n1,OS,1,0\n"
    with pytest.raises(UserError, match=r"no record has the parameter 'OSS'\. Did you mean 'OS'"):
        run_program(tmp_path, "survival_summary", 'options.param = "OSS"', adsl=ADSL, adtte=adtte)
