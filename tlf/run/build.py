"""Makes the files of one output. Runs in a worker process, or in the main one."""

import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path

import polars as pl

from tlf.display import store
from tlf.errors import UserError
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Inputs
from tlf.render import PREVIEW, render
from tlf.run.analysis import program_frame
from tlf.run.compose import compose
from tlf.run.manifest import sha256_of
from tlf.run.outline import Output
from tlf.run.plan import Plan, plan_output
from tlf.run.results_files import write_results, write_trace
from tlf.study.study import Study
from tlf.study.variables import Presentation


@dataclass(frozen=True)
class Job:
    output: Output
    folder: Path
    data: Mapping[str, str]
    """The analysis file of each dataset."""
    variables: Mapping[tuple[str, str], Presentation]
    cutoff: date | None
    formats: tuple[str, ...]
    created: datetime
    marks: tuple[str, ...]
    queries: tuple[str, ...]
    """The ids of the open queries that can affect it."""


@dataclass
class Built:
    files: dict[str, str] = field(default_factory=dict)
    pages: int = 0
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    details: str = ""
    """The traceback of an unexpected error, for the log."""


class Builder:
    def __init__(self, study: Study, frames: dict[str, pl.DataFrame] | None = None) -> None:
        self.study = study
        self._frames = frames or {}

    def build(self, job: Job) -> Built:
        """A failing output is reported in the result. A failing disk raises OSError, and ends the run."""
        try:
            return self._build(job)
        except UserError as error:
            return Built(error=str(error))
        except (Exception, pl.exceptions.PanicException) as error:
            if is_disk_failure(error):
                raise OSError(str(error)) from None
            return Built(error=f"{type(error).__name__}: {error}", details=traceback.format_exc())

    def _build(self, job: Job) -> Built:
        plan = plan_output(self.study, job.output)
        document, ctx = compose(
            self.study, plan, self._inputs(job, plan), job.created, job.marks, job.queries
        )

        def path(folder: str, ending: str) -> Path:
            (job.folder / folder).mkdir(exist_ok=True)
            written.append(job.folder / folder / f"{document.id}.{ending}")
            return written[-1]

        written: list[Path] = []
        try:
            write_results(document, ctx.results, path("results", "csv"))
            if job.output.kind != "listing":
                write_trace(ctx.results, path("trace", "json"))
            written += store.save(document, path("display", "json"))
            targets = {name: path(name, name) for name in job.formats} | {PREVIEW: path("preview", "html")}
            rendered = render(document, targets)
        except BaseException:
            for file in written:
                file.unlink(missing_ok=True)
            raise
        hashes = {
            file.relative_to(job.folder).as_posix(): sha256_of(file) or "" for file in sorted(set(written))
        }
        return Built(hashes, rendered.pages, [*ctx.notes.warnings, *rendered.warnings])

    def _inputs(self, job: Job, plan: Plan) -> Inputs:
        frames = {
            dataset: program_frame(
                self._analysis(job.folder, job.data[dataset], columns.names), columns, job.output.kind
            )
            for dataset, columns in plan.columns.items()
        }
        return Inputs(frames, job.variables, job.cutoff)

    def _analysis(self, folder: Path, file: str, names: list[str]) -> pl.DataFrame:
        """A variable is read when it is first needed, and then kept. Many of them never are."""
        frame = self._frames.get(file, pl.DataFrame())
        if missing := {RECORD, *names} - set(frame.columns):
            stored = (folder / file).read_bytes()
            wanted = {SUBJECT, *missing} - set(frame.columns)
            read = pl.read_parquet(stored, columns=[n for n in pl.read_parquet_schema(stored) if n in wanted])
            self._frames[file] = frame = read.hstack(frame.get_columns())
        return frame


def is_disk_failure(error: BaseException) -> bool:
    """polars and zipfile report one in errors of their own, so the text is what they have in common."""
    signs = (
        "No space left",
        "quota exceeded",
        "File too large",
        "Input/output error",
        "Read-only file system",
    )
    return any(sign in str(error) for sign in signs)
