"""`tlf check`: all that a run does before it writes, and all that it can refuse but its folder."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tlf.errors import Problem, UserError
from tlf.extracts.folder import Extracts
from tlf.queries.query import Query
from tlf.run.fingerprint import run_time, templates_folder
from tlf.run.manifest import page_marks
from tlf.run.outline import outline, select
from tlf.run.plan import plan_outputs
from tlf.run.prepare import prepare
from tlf.run.request import Request
from tlf.run.trial import try_outputs
from tlf.study.loading import load_study


@dataclass(frozen=True)
class Checked:
    outputs: int
    skipped: dict[str, str]
    """Why, by id."""
    problems: list[Problem]
    warnings: list[Problem]
    queries: list[Query]


def dry_run(request: Request) -> Checked:
    """The study file is checked whole before the data folder is looked for."""
    study = load_study(request.study)
    plans = plan_outputs(study, select(outline(study), request.sections, request.only))
    templates, created, cuts = templates_folder(study), run_time(), request.cut_dates(study)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "simulated") if request.demo else request.data_folder(study)
        if request.demo:
            from tlf.simulate.engine import simulate

            simulate(study, folder)
        prepared = prepare(study, plans, Extracts(folder, study.settings.extracts), *cuts, request.blind)
        trial = try_outputs(prepared, created, page_marks(prepared.cuts.sources.simulated, request.blind))
        index_problems = _index_problems(Path(scratch), templates) if templates else ()
    return Checked(
        outputs=len(prepared.plans),
        skipped={plan.shell.id: why for plan, why in prepared.skipped},
        problems=[*prepared.problems, *trial.problems, *index_problems],
        warnings=[*prepared.cuts.report.warnings, *trial.warnings],
        queries=prepared.queries,
    )


def _index_problems(scratch: Path, templates: Path) -> tuple[Problem, ...]:
    from tlf.render.index import write_index

    try:
        write_index(scratch, "", [], templates=str(templates))
    except UserError as error:
        return error.problems
    return ()
