"""Saves the analysis data of a run: for its programs, for `tlf trace`, and as ADaM for the user."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from tlf.derive.cuts import Cuts
from tlf.derive.data import StudyData
from tlf.derive.labels import describe_variable
from tlf.extracts.columns import RECORD, ROW, SUBJECT
from tlf.extracts.write import write_csv
from tlf.programs.context import Inputs
from tlf.run.manifest import DatasetRecord
from tlf.run.plan import Columns, Plan
from tlf.sources.occurrence import asks_about_occurrence
from tlf.sources.spelling import is_printed_as_collected
from tlf.study.variables import Presentation
from tlf.values.spelling import respelled

ALL_DATA = "all-data"


def cut_name(cutoff: date | None) -> str:
    return cutoff.isoformat() if cutoff else ALL_DATA


@dataclass
class AnalysisSet:
    """One dataset at one cut, with every variable that any output needs of it."""

    frame: pl.DataFrame
    name: str
    _hashes: dict[str, int] = field(default_factory=dict)

    def hash_of(self, columns: Sequence[str]) -> list[int]:
        if new := [name for name in columns if name not in self._hashes]:
            sums = self.frame.select(pl.struct(name, _AT=RECORD).hash().sum().alias(name) for name in new)
            self._hashes |= sums.row(0, named=True)
        return [self._hashes[name] for name in columns]

    @cached_property
    def file(self) -> str:
        """Named for its content, so that an output which a partial run leaves alone keeps its own data."""
        content = repr((self.frame.schema, self.hash_of(self.frame.columns)))
        return f"analysis/{self.name}-{hashlib.sha256(content.encode()).hexdigest()[:12]}.parquet"


SetKey = tuple[StudyData, str, bool]
"""The cut, the dataset, and whether the records of what did not happen are in it."""


def set_key(plan: Plan, data: StudyData, dataset: str) -> SetKey:
    has_all = data.extracts.has(dataset) and asks_about_occurrence(dataset, plan.columns[dataset].names)
    return data, dataset, has_all


def analysis_sets(plans: Sequence[tuple[Plan, StudyData]]) -> dict[SetKey, AnalysisSet]:
    needed: dict[SetKey, dict[str, None]] = {}
    for plan, data in plans:
        for dataset, columns in plan.columns.items():
            needed.setdefault(set_key(plan, data, dataset), {}).update(dict.fromkeys(columns.names))
    sets = {}
    for key, names in needed.items():
        data, dataset, _ = key
        frame = data.get(dataset, optional=sorted(names), parameters=())
        if not data.extracts.has(dataset):
            # A derived record's row is in its own file under adam/, below the header.
            frame = frame.with_columns(pl.int_range(2, pl.len() + 2).alias(ROW))
        sets[key] = AnalysisSet(frame.drop(RECORD, strict=False).with_row_index(RECORD), dataset)
    return sets


def visible_columns(frame: pl.DataFrame, names: Sequence[str]) -> list[str]:
    """What a program sees of a dataset."""
    return list(dict.fromkeys([RECORD, *([SUBJECT] if SUBJECT in frame.columns else []), *names]))


def program_frame(frame: pl.DataFrame, columns: Columns, kind: str) -> pl.DataFrame:
    """Only what the program declared, spelt as the study file spells it. Its numbers have been checked."""
    frame = frame.select(visible_columns(frame, columns.names)).cast(
        dict.fromkeys(columns.numbers, pl.Float64)
    )
    # A listing prints a drug's name as collected, and a table counts it as one however it was written.
    counted = [name for name in columns.names if kind != "listing" and is_printed_as_collected(name)]
    return frame.with_columns(
        respelled(frame[name], columns.spellings.get(name, {}), unify=name in counted)
        for name in {*counted, *columns.spellings}
    )


def inputs_in_memory(plan: Plan, data: StudyData, sets: Mapping[SetKey, AnalysisSet]) -> Inputs:
    """What the program is given, for running it without a run folder."""
    frames = {
        dataset: program_frame(sets[set_key(plan, data, dataset)].frame, columns, plan.output.kind)
        for dataset, columns in plan.columns.items()
    }
    return Inputs(frames, presentations(plan, data), data.cutoff)


def presentations(plan: Plan, data: StudyData) -> dict[tuple[str, str], Presentation]:
    def file_labels(dataset: str) -> dict[str, str]:
        return data.extracts.read(dataset).labels if data.extracts.has(dataset) else {}

    return {
        (dataset, name): describe_variable(
            data.study, dataset, name, file_labels("adsl") | file_labels(dataset)
        )
        for dataset, columns in plan.columns.items()
        for name in columns.names
    }


def complete_adam(cuts: Cuts, main: StudyData) -> tuple[list[DatasetRecord], dict[str, pl.DataFrame]]:
    """Where each dataset came from, and the derived ones by file: the run's cut in adam/, others below it."""
    records, frames = [], {}
    for data in list(cuts.by_date.values()):
        done: set[str] = set()
        # Completing one dataset can derive another.
        while waiting := sorted(set(data.store.derived) - done):
            name = waiting[0]
            done.add(name)
            file = f"adam/{name}.csv" if data is main else f"adam/{cut_name(data.cutoff)}/{name}.csv"
            frames[file] = data.complete(name)
            sources = list(data.store.derived[name])
            records.append(
                DatasetRecord(
                    name=name,
                    cutoff=data.cutoff,
                    origin="derived",
                    sources=sources,
                    rows=frames[file].height,
                    file=file,
                )
            )
        for name in data.store.supplied():
            sources, rows = [path.name for path in data.extracts.paths(name)], data.every_record(name).height
            records.append(
                DatasetRecord(name=name, cutoff=data.cutoff, origin="supplied", sources=sources, rows=rows)
            )
    return records, frames


def save_adam(frames: dict[str, pl.DataFrame], folder: Path, flags: Sequence[str]) -> None:
    """Empties `frames` as it goes, the longest first, to leave the memory to the workers."""
    for file in sorted(frames, key=lambda file: -frames[file].height):
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        write_csv(frames.pop(file).with_columns(pl.lit("Y").alias(flag) for flag in flags), folder / file)
