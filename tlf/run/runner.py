"""A run from start to finish."""

import os
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from tlf.errors import Problem, UserError
from tlf.extracts.columns import BLINDED, SIMULATED
from tlf.extracts.folder import Extracts
from tlf.queries.query import open_ones, with_earlier
from tlf.run.analysis import complete_adam, cut_name, save_adam
from tlf.run.fingerprint import digest, machinery, run_time, templates_folder, versions
from tlf.run.index import write_run_index
from tlf.run.log import Log, Watcher
from tlf.run.manifest import LOG, InputRecord, Manifest, OutputRecord, damaged_files, page_marks, sha256_of
from tlf.run.outline import Output, outline, select
from tlf.run.plan import plan_outputs
from tlf.run.prepare import prepare
from tlf.run.publish import Publication, publishing
from tlf.run.query_files import write_queries
from tlf.run.request import Request
from tlf.run.staging import Staging
from tlf.study.loading import load_study
from tlf.study.study import Study

if TYPE_CHECKING:
    from tlf.run.workers import Workers

OUTPUTS_WORTH_A_WORKER = 8
# Beyond this, deriving takes longer than building, and each worker only costs memory.
MOST_WORKERS_UNASKED = 4


@dataclass(frozen=True)
class Outcome:
    folder: Path
    outputs: list[OutputRecord]
    """Those that were asked for."""
    built: int
    warnings: int
    queries: int
    """The open ones that can affect those outputs."""


def run(request: Request, watcher: Watcher | None = None) -> Outcome:
    study = load_study(request.study)
    outputs = outline(study)
    chosen = select(outputs, request.sections, request.only)
    cutoff, latest = request.cut_dates(study)
    extracts = None if request.demo else Extracts(request.data_folder(study), study.settings.extracts)
    folder = request.out or Path("output", study.id, cut_name(cutoff) + "-blinded" * request.blind)
    with publishing(folder) as publication:
        current = _Run(request, study, outputs, cutoff, latest, publication, Log(watcher or Watcher()))
        manifest, built = current.unchanged(extracts) or current.make(chosen, extracts)
    ids = {output.shell.id for output in chosen}
    records = [record for record in manifest.outputs if record.id in ids]
    warnings = len(manifest.warnings) + sum(len(record.warnings) for record in records)
    queries = [query for query in open_ones(manifest.queries) if ids.intersection(query.outputs)]
    return Outcome(folder, records, built, warnings, len(queries))


@dataclass
class _Run:
    request: Request
    study: Study
    outputs: list[Output]
    cutoff: date | None
    latest: date | None
    publication: Publication
    log: Log

    def __post_init__(self) -> None:
        self.machinery = machinery(self.study)
        asked = replace(self.request, out=None, data=None, jobs=None, force=False)
        # Hashed now, so that a study file edited during the run is not recorded as the one that was used.
        self.study_files = {str(path): sha256_of(path) or "" for path in self.study.files}
        self.fingerprint = digest(self.machinery, asked, self.study_files)

    def unchanged(self, extracts: Extracts | None) -> tuple[Manifest, int] | None:
        """The last run, if this one would only repeat it. Told from hashes, without reading any data."""
        previous, folder = self.publication.previous, self.publication.folder
        if (
            previous is None
            or self.request.force
            or previous.fingerprint != self.fingerprint
            or any(record.status == "failed" for record in previous.outputs)
            or damaged_files(Path(), previous.study_files)
            or (extracts is not None and _inputs(extracts) != previous.inputs)
            or damaged_files(folder, previous.all_files())
        ):
            return None
        self.log.say("NOTE", "Nothing has changed since the last run.")
        self.log.ask(previous.queries)
        with (folder / LOG).open("a", encoding="utf-8") as file:
            file.write(self.log.text)
        return previous, 0

    def make(self, chosen: list[Output], extracts: Extracts | None) -> tuple[Manifest, int]:
        study, request, publication, log = self.study, self.request, self.publication, self.log
        created = run_time()
        log.write("NOTE", f"tlf {versions()['tlf']}: study {study.id}, cut {cut_name(self.cutoff)}")
        with ExitStack() as stack:
            workers = self._start_workers(stack, chosen)
            plans = plan_outputs(study, chosen)
            extracts = extracts or self._simulate()
            inputs = _inputs(extracts)
            self._refuse_mixing(inputs)
            log.say("NOTE", f"Reading, deriving and checking the data for {len(plans)} output(s).")
            prepared = prepare(study, plans, extracts, self.cutoff, self.latest, request.blind)
            log.ask(prepared.queries)
            prepared.refuse_problems()
            warnings = [str(warning) for warning in prepared.cuts.report.warnings]
            datasets, adam = complete_adam(prepared.cuts, prepared.main)
            simulated = prepared.cuts.sources.simulated
            for warning in warnings:
                log.say("WARNING", warning)
            marks = page_marks(simulated, request.blind)
            staging = Staging(study, request, publication, log, created, marks, self.machinery)
            staging.start(prepared, workers)
            prepared.cuts.release()
            save_adam(adam, publication.staging, [SIMULATED] * simulated + [BLINDED] * request.blind)
            records = staging.finish()
        manifest = Manifest(
            study=study.id,
            study_title=study.settings.study.title,
            created=created,
            cut=cut_name(self.cutoff),
            cutoff=self.cutoff,
            simulated=simulated,
            blinded=request.blind,
            versions=versions(),
            fingerprint=self.fingerprint,
            study_files={str(path): sha256_of(path) or "" for path in study.files} | self.study_files,
            inputs=inputs,
            datasets=datasets,
            warnings=warnings,
            queries=prepared.queries,
            outputs=records,
            files={},
        )
        self._finish(manifest)
        return manifest, staging.built

    def _start_workers(self, stack: ExitStack, chosen: list[Output]) -> "Workers | None":
        asked, outputs = self.request.jobs, len(chosen)
        worthwhile = min(os.cpu_count() or 1, outputs // OUTPUTS_WORTH_A_WORKER, MOST_WORKERS_UNASKED)
        count = min(asked, outputs) if asked else worthwhile
        if count < 2:
            return None
        from tlf.run.workers import Workers

        return stack.enter_context(Workers(self.study, chosen, count))

    def _simulate(self) -> Extracts:
        from tlf.simulate.engine import simulate

        self.log.say("NOTE", "Simulating the extracts.")
        folder = self.publication.scratch / "simulated"
        simulate(self.study, folder)
        return Extracts(folder, self.study.settings.extracts)

    def _refuse_mixing(self, inputs: dict[str, InputRecord]) -> None:
        previous, request = self.publication.previous, self.request
        if previous is None:
            return
        other_data = (previous.cutoff, previous.inputs) != (self.cutoff, inputs)
        clashes = {
            f"holds a run of study {previous.study}": previous.study != self.study.id,
            "blinded and unblinded runs cannot share a folder": previous.blinded != request.blind,
            "holds a run of real data, which a demo does not replace": request.demo
            and not previous.simulated,
            f"holds outputs of other data (cut {previous.cut}), and a run of only some would mix the two": (
                request.is_partial and other_data
            ),
        }
        for message, applies in clashes.items():
            if applies:
                raise UserError(
                    Problem(f"{message}. Choose another folder with --out.", str(self.publication.folder))
                )

    def _finish(self, manifest: Manifest) -> None:
        publication, previous = self.publication, self.publication.previous
        records = {record.id: record for record in manifest.outputs}
        kept_hashes: dict[str, str] = {}
        if previous and self.request.is_partial:
            left_alone = [record for record in previous.outputs if record.id not in records]
            records |= {record.id: record for record in left_alone}
            manifest.queries = with_earlier(manifest.queries, previous.queries, [r.id for r in left_alone])
            made = {(dataset.name, dataset.cutoff) for dataset in manifest.datasets}
            others = [dataset for dataset in previous.datasets if (dataset.name, dataset.cutoff) not in made]
            manifest.datasets += others
            shared = [
                *(d.file for d in others if d.file),
                *(f for record in left_alone for f in record.data.values()),
            ]
            kept_hashes = {
                file: previous.files[file] for file in shared if not (publication.staging / file).exists()
            }
            publication.keep([*kept_hashes, *(file for record in left_alone for file in record.files)])
        position = {output.shell.id: index for index, output in enumerate(self.outputs)}
        manifest.outputs = sorted(records.values(), key=lambda record: position.get(record.id, len(position)))
        index = write_run_index(manifest, publication.staging, templates_folder(self.study))
        ours = [
            index,
            write_queries(manifest.queries, publication.staging),
            *(p for name in ("adam", "analysis") for p in (publication.staging / name).rglob("*.*")),
        ]
        hashes = {
            path.relative_to(publication.staging).as_posix(): sha256_of(path) or "" for path in sorted(ours)
        }
        manifest.files = hashes | kept_hashes
        self.log.write("NOTE", "Publishing the run.")
        earlier_log = publication.folder / LOG
        history = earlier_log.read_bytes() if earlier_log.is_file() else b""
        (publication.staging / LOG).write_bytes(history + self.log.text.encode())
        publication.publish(manifest)


def _inputs(extracts: Extracts) -> dict[str, InputRecord]:
    """Every extract, used or not, so that a new file counts as a change."""
    inputs = {}
    for name in extracts.names:
        try:
            inputs[name] = InputRecord(
                file=", ".join(path.name for path in extracts.paths(name)), sha256=extracts.sha256(name)
            )
        except UserError:
            continue  # Reported by the checks, if any output reads it.
    return inputs
