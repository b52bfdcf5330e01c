"""Fills the staging folder: builds the outputs that changed, and carries over the rest."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING

from tlf.derive.data import StudyData
from tlf.queries.query import open_ones
from tlf.render import FORMATS
from tlf.run.analysis import AnalysisSet, analysis_sets, presentations, set_key, visible_columns
from tlf.run.build import Builder, Built, Job
from tlf.run.fingerprint import digest
from tlf.run.log import Log
from tlf.run.manifest import OutputRecord, damaged_files
from tlf.run.plan import Plan
from tlf.run.prepare import Prepared
from tlf.run.publish import Publication
from tlf.run.request import Request
from tlf.study.study import Study

if TYPE_CHECKING:
    from tlf.run.workers import Workers

# What these change in an output, they change through its own shell or its data.
_NOT_SEEN_BY_PROGRAMS = {
    "shells",
    "wording",
    "vars",
    "variables",
    "derive",
    "extracts",
    "terms",
    "queries",
    "populations",
    "columns",
}


@dataclass
class Staging:
    study: Study
    request: Request
    publication: Publication
    log: Log
    created: datetime
    marks: tuple[str, ...]
    machinery: str
    built: int = 0
    _records: dict[str, OutputRecord] = field(default_factory=dict)
    _building: Iterable[tuple[Job, Built]] = ()

    def start(self, prepared: Prepared, workers: "Workers | None") -> None:
        """Sets the workers going. Without any, the outputs are built in `finish`."""
        sets = analysis_sets(prepared.plans)
        frames = {analysis.file: analysis.frame for analysis in sets.values()}
        (self.publication.staging / "analysis").mkdir()
        for file, frame in frames.items():
            frame.write_parquet(self.publication.staging / file, compression_level=1, statistics=False)
        previous = self.publication.previous
        earlier = {record.id: record for record in previous.outputs} if previous else {}
        shared = digest(
            self.machinery, self.marks, self.study.settings.model_dump(exclude=_NOT_SEEN_BY_PROGRAMS)
        )
        records, jobs = self._records, []
        for plan, why in prepared.skipped:
            records[plan.shell.id] = self._record(plan, None).model_copy(
                update={"status": "skipped", "message": why}
            )
            self.log.say("NOTE", f"{plan.shell.id}: {why}")
        for plan, data in prepared.plans:
            own = {dataset: sets[set_key(plan, data, dataset)] for dataset in plan.columns}
            queries = tuple(
                query.id for query in open_ones(prepared.queries) if plan.shell.id in query.outputs
            )
            record, job = self._record_and_job(plan, data, own, queries, shared, earlier.get(plan.shell.id))
            records[record.id] = record
            jobs += [job] if job else []
        # Long listings go first, so that no worker is left with one at the end.
        jobs.sort(
            key=lambda job: -sum(frames[f].height for f in job.data.values()) * (job.output.kind == "listing")
        )
        self.built = len(jobs)
        self.log.watcher.expect(len(jobs))
        builder = Builder(self.study, frames)
        self._building = workers.build(jobs) if workers else ((job, builder.build(job)) for job in jobs)

    def finish(self) -> list[OutputRecord]:
        for job, built in self._building:
            record = self._records[job.output.shell.id]
            record.status, record.message = ("failed" if built.error else "ok"), built.error
            record.files, record.pages, record.warnings = built.files, built.pages, built.warnings
            self.log.finished(record, built.details)
        return list(self._records.values())

    def _record_and_job(
        self,
        plan: Plan,
        data: StudyData,
        sets: dict[str, AnalysisSet],
        queries: tuple[str, ...],
        shared: str,
        earlier: OutputRecord | None,
    ) -> tuple[OutputRecord, Job | None]:
        shell, variables = plan.shell, presentations(plan, data)
        record = self._record(plan, data.cutoff)
        record.data = {dataset: analysis.file for dataset, analysis in sets.items()}
        contents = [
            sets[name].hash_of(visible_columns(sets[name].frame, c.names)) for name, c in plan.columns.items()
        ]
        framing = (self.study.population(shell.population), self.study.layout(shell), data.cutoff)
        spellings = [columns.spellings for columns in plan.columns.values()]
        record.fingerprint = digest(shared, plan.output, framing, variables, spellings, contents, queries)
        formats = self.request.formats
        if earlier and earlier.status == "ok" and earlier.fingerprint == record.fingerprint:
            had = [name for name in FORMATS if f"{name}/{shell.id}.{name}" in earlier.files]
            is_whole = set(formats) <= set(had) and not damaged_files(self.publication.folder, earlier.files)
            if is_whole and not self.request.force:
                self.publication.keep(earlier.files)
                return earlier.model_copy(update={"data": record.data}), None
            formats = tuple(dict.fromkeys((*formats, *had)))
        folder = self.publication.staging
        return record, Job(
            plan.output,
            folder,
            record.data,
            variables,
            data.cutoff,
            formats,
            self.created,
            self.marks,
            queries,
        )

    def _record(self, plan: Plan, cutoff: date | None) -> OutputRecord:
        shell = plan.shell
        return OutputRecord(
            **shell.model_dump(include={"id", "section", "title", "program", "population"}),
            kind=plan.output.kind,
            number=plan.output.number,
            population_label=self.study.population(shell.population).label,
            cutoff=cutoff,
            status="ok",
        )
