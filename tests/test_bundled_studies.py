"""Each bundled study makes what its plan requires, from its simulated extracts."""

import csv
import re

import pytest

from tests.harness import make_outputs
from tests.support import ROOT, shared
from tlf.display.figure import Figure
from tlf.run.outline import outline
from tlf.simulate.engine import simulate
from tlf.study.loading import load_study
from tlf.study.study import in_section

STUDIES = ["CA209548", "CA224060", "CA209451", "CA2099KD", "CA209923"]
# The simulator leaves some terms uncoded, some dates partial and some baselines out.
PLANTED = {
    *(("uncoded", name) for name in ("AEDECOD", "CMDECOD", "CMCLAS")),
    ("onset-decides", "AESTDTC"),
    ("ended-without-date", "AEENDTC"),
    ("imputed-death", "DTHDTC"),
    ("imputed-date-decides", "CMSTDTC"),
    ("imputed-date-decides", "RSDTC"),
    ("no-baseline-scan", "TUTESTCD"),
    ("no-baseline-psa", "LBDTC"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_every_required_section_has_its_kinds_of_output(name):
    outputs = outline(load_study(name))
    with shared("sap/required-outputs.csv").open(encoding="utf-8") as file:
        required = [row for row in csv.DictReader(file) if row["study"] == name]
    missing = [
        (row["section"], kind)
        for row in required
        for kind in row["kinds"]
        if not any(in_section(o.shell.section, row["section"]) and o.kind[0].upper() == kind for o in outputs)
    ]
    assert required
    assert missing == []


def is_empty(part):
    return not (part.panels or part.forest) if isinstance(part, Figure) else len(part.rows) == 0


@pytest.mark.parametrize("name", STUDIES)
def test_the_demo_fills_every_output_and_shows_no_variable_name(name, tmp_path):
    study = load_study(name)
    simulate(study, tmp_path)
    made = make_outputs(study, tmp_path)
    assert made.keys() == {shell.id for shell in study.shells}
    assert [key for key, output in made.items() if all(map(is_empty, output.document.parts))] == []
    unlabelled = {
        variable
        for output in made.values()
        for part in output.document.parts
        if not isinstance(part, Figure)
        for variable in {column.label for column in part.columns} & set(getattr(part.rows, "columns", ()))
    }
    assert unlabelled == set()
    assert {(query.cause, query.variable) for output in made.values() for query in output.queries} <= PLANTED


def test_no_study_is_named_in_the_source():
    pattern = re.compile("|".join([*STUDIES, "CDISCPILOT", "nivolumab"]), re.IGNORECASE)
    assert [path.name for path in (ROOT / "tlf").rglob("*.py") if pattern.search(path.read_text())] == []
