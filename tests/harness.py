"""Small studies written inline, for tests of derivations, programs and commands."""

import os
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from datetime import UTC, date, datetime

import polars as pl

from tests.support import ROOT
from tlf.derive.cuts import Cuts
from tlf.display.model import Document
from tlf.extracts.folder import Extracts
from tlf.extracts.write import write_csv
from tlf.programs.context import Context
from tlf.queries.query import open_ones
from tlf.run.analysis import analysis_sets, inputs_in_memory
from tlf.run.compose import compose
from tlf.run.outline import outline
from tlf.run.plan import plan_outputs
from tlf.run.prepare import prepare
from tlf.study.loading import load_study

CREATED = datetime(2024, 1, 1, tzinfo=UTC)

HEAD = """
[study]
id = "TEST"
[arms]
levels = ["A", "B"]
control = "A"
[populations.all]
label = "All Subjects"
"""


def write_study(folder, toml="", head=HEAD, **datasets):
    """Writes study.toml and data/. A dataset is CSV text, a list of dicts or a frame."""
    (folder / "data").mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(head + textwrap.dedent(toml), encoding="utf-8")
    for name, data in datasets.items():
        path = folder / "data" / f"{name}.csv"
        if isinstance(data, str):
            path.write_text(textwrap.dedent(data).lstrip(), encoding="utf-8")
        else:
            write_csv(pl.DataFrame(data, infer_schema_length=None), path)
    return folder / "study.toml"


def study_data(folder, toml="", head=HEAD, cutoff=None, **datasets):
    """The StudyData of such a study: `study_data(tmp_path, dm=..., ex=...).get("adsl")`."""
    study = load_study(write_study(folder, toml, head, **datasets))
    cuts = Cuts(study, Extracts(folder / "data", study.settings.extracts))
    return cuts.at(date.fromisoformat(cutoff) if cutoff else None)


def queries_of(data):
    """Every query that has been raised so far, one for each cause."""
    report = data.report
    return report.queries({str(one.node): one.node for one in report.raised})


def asked(data):
    """The same as a set, such as {("unknown-value", "CMCAT")}. An absent dataset stands as its name."""
    return {(query.cause, query.variable or query.dataset) for query in queries_of(data)}


@dataclass
class Made:
    document: Document
    ctx: Context
    queries: list
    """The open queries that can affect the output."""

    @property
    def rows(self):
        """The first part's rows, as (label, *cells)."""
        return [(row.label, *row.cells) for row in self.document.parts[0].rows]

    def row(self, label):
        """The cells of the first row with this label."""
        return next(row[1:] for row in self.rows if row[0] == label)

    def stat(self, column, variable, name, level="", **by):
        """An unrounded result."""
        return self.ctx.results.places[column, tuple(by.items()), variable, level].stats[name][0]


def make_outputs(study, data_folder, only=None):
    """Checks the data and runs the programs, without writing any file. By output id."""
    plans = plan_outputs(study, [o for o in outline(study) if only is None or o.shell.id in only])
    extracts = Extracts(data_folder, study.settings.extracts)
    prepared = prepare(study, plans, extracts, study.cut_date(study.settings.study.cut), None)
    prepared.refuse_problems()
    sets, made = analysis_sets(prepared.plans), {}
    for plan, data in prepared.plans:
        inputs = inputs_in_memory(plan, data, sets)
        queries = [query for query in open_ones(prepared.queries) if plan.shell.id in query.outputs]
        made[plan.shell.id] = Made(*compose(study, plan, inputs, CREATED, ()), queries)
    return made


def shell(program, keys="", output_id="out", population="all"):
    """A [[shells]] table. `keys` are its further lines, such as `options.param = "OS"`."""
    names = f'id = "{output_id}"\nsection = "1"\nprogram = "{program}"\ntitle = "Title"\n'
    return f'\n[[shells]]\n{names}population = "{population}"\n{textwrap.dedent(keys)}\n'


def run_program(folder, program, keys="", toml="", head=HEAD, **datasets):
    """`run_program(tmp_path, "listing", 'options.columns = ["AGE"]', adsl=...)`."""
    study = load_study(write_study(folder, textwrap.dedent(toml) + shell(program, keys), head, **datasets))
    return make_outputs(study, folder / "data")["out"]


def tlf(*arguments, cwd=ROOT, env=None):
    """The command, in a process of its own."""
    return subprocess.run(command(*arguments), cwd=cwd, env=environment(env), capture_output=True, text=True)


def command(*arguments):
    return [sys.executable, "-m", "tlf", *map(str, arguments)]


def environment(extra=None):
    return os.environ | {"PYTHONPATH": str(ROOT)} | (extra or {})


def code_blocks(page, language):
    """The fenced blocks of a Markdown page, such as ("docs/qc.md", "sh")."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
