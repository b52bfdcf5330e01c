"""`tlf check` reports whatever a run can refuse."""

import pytest

from tests.harness import shell, tlf, write_study
from tlf.errors import UserError
from tlf.resources import TEMPLATES
from tlf.run.dry_run import dry_run
from tlf.run.request import Request

ADSL = "USUBJID,TRT01P,AGE\n1,A,40\n2,B,50\n"
AGES = shell("baseline_summary", 'options.variables = ["AGE"]', "t-age")
# The checks pass, and the program then finds two records for one subject.
REPEATED = shell("baseline_summary", 'options = { dataset = "adxx", variables = ["AVAL"] }', "t-twice")
ADXX = "USUBJID,AVAL\n1,3\n1,4\n"


def checked(folder, toml, **request):
    study = write_study(folder, toml, adsl=ADSL, adxx=ADXX)
    return dry_run(Request(str(study), folder / "data", **request))


def test_rates_fail_after_check(tmp_path):
    study = write_study(tmp_path, AGES + REPEATED, adsl=ADSL, adxx=ADXX)
    done = tlf("check", "--study", study, "--data", "data", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.endswith("has several for 1. [affects t-twice]\n")
    assert {path.name for path in tmp_path.iterdir()} == {"data", "study.toml"}


def test_a_fault_in_the_data_does_not_hide_a_programs_refusal(tmp_path):
    found = checked(tmp_path, AGES.replace("AGE", "WEIGHT") + REPEATED)
    assert [problem.outputs for problem in found.problems] == [("t-age",), ("t-twice",)]


@pytest.mark.parametrize(
    "choice", [{"only": ("t-a*",)}, {"sections": ("1",)}, {"only": ("t-age",), "blind": True}]
)
def test_only_some_outputs(tmp_path, choice):
    found = checked(tmp_path, AGES + REPEATED.replace('"1"', '"2"'), **choice)
    assert (found.outputs, found.problems) == (1, [])


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [("1 / 0", "problems", "ZeroDivisionError"), ("ctx.warn('Odd.')", "warnings", "Odd.")],
)
def test_what_a_program_of_the_studys_own_says(project, body, kind, words):
    project.add_program(f'@program(kind="table")\ndef custom(ctx, _):\n    {body}\n    return ctx.table()')
    (said,) = getattr(dry_run(Request(str(project.study), project.root / "data")), kind)
    assert words in said.message and said.outputs == ("t-custom",)


def test_a_title_that_leaves_no_room_on_the_page(tmp_path):
    (problem,) = checked(tmp_path, AGES.replace('"Title"', f'"{"Long " * 3000}"')).problems
    assert "no room" in problem.message


def test_templates(tmp_path):
    toml = '[style]\ntemplates = "mine"\n' + AGES
    with pytest.raises(UserError, match="there is no folder 'mine'"):
        checked(tmp_path, toml)
    for bundled in (*TEMPLATES.rglob("*.rtf"), *TEMPLATES.rglob("index.html")):
        (own := tmp_path / "mine" / bundled.relative_to(TEMPLATES)).parent.mkdir(parents=True, exist_ok=True)
        own.write_text("{{ no_such_name }}")
    problems = checked(tmp_path, toml).problems
    assert [(problem.outputs, "no_such_name" in problem.message) for problem in problems] == [
        (("t-age",), True),
        ((), True),
    ]
