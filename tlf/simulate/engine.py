"""Runs the parts that a study's simulation settings name, and writes the extracts."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import polars as pl

from tlf.errors import Problem, UserError, suggest
from tlf.extracts.write import write_csv
from tlf.simulate.chance import Chance
from tlf.simulate.dialect import in_dialect
from tlf.simulate.domains import sdtm_datasets
from tlf.simulate.registry import Part, find_part, part_modules
from tlf.simulate.trial import Trial
from tlf.study.base import Settings
from tlf.study.files import MergedTables, read_toml
from tlf.study.study import Study
from tlf.study.validation import KeyPath, dotted, validate

DEFAULT_SEED = 1
ALWAYS_RUN = ("subjects", "disposition")


def simulate(
    study: Study, folder: Path, seed: int = DEFAULT_SEED, scale: float = 1.0, *, dialect: bool = False
) -> dict[str, int]:
    """Writes one CSV file a dataset, and returns the number of records in each file."""
    return write_extracts(run_trial(study, seed, scale), folder, dialect=dialect)


def write_extracts(trial: Trial, folder: Path, *, dialect: bool = False) -> dict[str, int]:
    """With `dialect`, in the second dialect of SDTM."""
    folder.mkdir(parents=True, exist_ok=True)
    domains: Iterable[tuple[str, pl.DataFrame]] = ((name, trial.records(name)) for name in trial.domains())
    written = {}
    for domain, records in in_dialect(dict(domains)).items() if dialect else domains:
        for name, frame in sdtm_datasets(trial.study.id, domain, records, trial.labels):
            write_csv(frame, folder / f"{name.lower()}.csv")
            written[f"{name.lower()}.csv"] = frame.height
    return written


def scale_for(study: Study, subjects: int) -> float:
    """The scale at which about so many subjects are assigned to an arm, or 1 for a study that has fewer."""
    periods = _read_settings(study).values["subjects"]["accrual"]
    return min(1.0, subjects / sum(int(period["size"]) for period in periods))


def run_trial(study: Study, seed: int = DEFAULT_SEED, scale: float = 1.0) -> Trial:
    """The subjects and their records, in memory."""
    tables, trial = _read_settings(study), Trial(study, scale)
    for part, settings in _parts(tables):
        try:
            part.run(trial, settings, Chance(f"{seed}/{part.name}"))
        except UserError as error:
            raise UserError(*(_placed(tables, part, problem) for problem in error.problems)) from None
    return trial


def _read_settings(study: Study) -> MergedTables:
    key, tables = ("study", "simulation"), MergedTables()
    if not study.settings.study.simulation:
        message = "the study names no simulation settings, so its data cannot be simulated."
        raise UserError(study.problem(key, message))
    for name in study.settings.study.simulation:
        path = study.file(name, key)
        tables.add(read_toml(path), path)
    return tables


def _parts(tables: MergedTables) -> list[tuple[Part, Settings]]:
    parts, problems = [], []
    for name in dict.fromkeys((*ALWAYS_RUN, *tables.values)):
        locate = partial(_problem, tables, name)
        if (part := find_part(name)) is None:
            problems.append(locate((), "the simulator has no such part." + suggest(name, part_modules())))
            continue
        try:
            parts.append((part, validate(part.settings, tables.values.get(name, {}), locate)))
        except UserError as error:
            problems += error.problems
    if problems:
        raise UserError(*problems)
    return sorted(parts, key=lambda pair: (pair[0].order, pair[0].name))


def _problem(tables: MergedTables, part: str, path: KeyPath, message: str) -> Problem:
    return Problem(message, file=str(tables.origin((part, *path))), key=dotted((part, *path)))


def _placed(tables: MergedTables, part: Part, problem: Problem) -> Problem:
    """A problem that a part raises without a file is in its table, at the problem's key if it has one."""
    path = tuple(problem.key.split(".")) if problem.key else ()
    return problem if problem.file else _problem(tables, part.name, path, problem.message)
