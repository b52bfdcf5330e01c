"""Writes a first study file: one that fits a folder of extracts, or a starter where there are none yet."""

import os
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from tlf.authoring import efficacy_shells, event_shells, findings_shells, subject_shells
from tlf.authoring.design import propose_design
from tlf.authoring.draft import Block, Draft
from tlf.authoring.file_names import map_files
from tlf.authoring.mappings import propose_terms
from tlf.authoring.unused import note_unused
from tlf.derive.cuts import Cuts
from tlf.errors import Problem, UserError
from tlf.extracts.folder import Extracts
from tlf.queries.query import open_ones
from tlf.resources import TEMPLATES
from tlf.run.outline import outline
from tlf.run.plan import plan_outputs
from tlf.run.prepare import Prepared, prepare
from tlf.run.trial import try_outputs
from tlf.study.loading import load_study
from tlf.study.model import FORMAT_VERSION, NAME_PATTERN
from tlf.study.study import Study

_TOPICS = (
    subject_shells.disposition,
    subject_shells.demographics,
    subject_shells.exposure,
    efficacy_shells.efficacy,
    event_shells.adverse_events,
    subject_shells.deaths,
    findings_shells.laboratory,
    findings_shells.vital_signs,
)
_PREFACE = f"""\
# Drafted by `tlf init` from the data alone. Compare it with the analysis plan, starting with each CHECK.
# The sections follow the usual numbering of a study report. `tlf programs NAME` lists a program's options.
format = {FORMAT_VERSION}

"""
_ADVICE = "Settings that the data need, such as [extracts], go in a TOML file that you name with --include."


@dataclass(frozen=True)
class Written:
    path: Path
    outputs: int
    notes: list[str]


def write_study_file(study_id: str, folder: Path, data: Path | None, include: Path | None = None) -> Written:
    if not re.fullmatch(NAME_PATTERN, study_id) or study_id.lower().endswith(".toml"):
        raise UserError(
            f"'{study_id}' is not a study id: use letters, digits, '.', '-' and '_', and no .toml."
        )
    path = folder / f"{study_id}.toml"
    if path.exists() or path.is_symlink():
        raise UserError(
            Problem("exists already, and is left as it is. Move it, or use another id.", str(path))
        )
    if include and not include.is_file():
        raise UserError(Problem("there is no such file to include.", str(include)))
    if data is None:
        if include:
            raise UserError("--include needs --data.")
        starter = (TEMPLATES / "study.toml").read_text(encoding="utf-8")
        text, notes = starter.replace("STUDY_ID", study_id), []
    else:
        with TemporaryDirectory() as scratch:
            draft = _fit(study_id, data, Path(scratch, path.name), include)
        if include:
            draft.blocks[1].values["file"] = Path(os.path.relpath(include, folder)).as_posix()
        text, notes = _PREFACE + draft.text, draft.notes
    folder.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write(text)
    return Written(path, len(load_study(path).shells), notes)


def _fit(study_id: str, folder: Path, scratch: Path, include: Path | None) -> Draft:
    draft = Draft([Block("[study]", {"id": study_id, "title": ""})])
    if include:
        draft.add("[[include]]", {"file": str(include.resolve())})

    def load(more: str = "") -> Study:
        scratch.write_text(draft.text + more, encoding="utf-8")
        return load_study(scratch)

    # The data must be read before the arms are known, and a study file must have an arm.
    any_arm = '[arms]\nlevels = ["-"]\n'
    map_files(draft, Extracts(folder, load(any_arm).settings.extracts))
    study = load(any_arm)
    extracts = Extracts(folder, study.settings.extracts)
    data = Cuts(study, extracts).at(None)
    try:
        survey = propose_design(draft, data)
    except UserError as error:
        raise UserError(*error.problems, _ADVICE) from None
    study.settings = study.settings.model_copy(update={"arms": load().arms})
    for propose in _TOPICS:
        propose(survey)
    prepared, reasons = _tried(load(), extracts)
    draft.leave_out({name: why.replace(str(scratch), scratch.name) for name, why in reasons.items()})
    if not load().shells:
        raise UserError(*draft.notes, Problem("these data support no standard output.", str(folder)))
    queries = [query for query in open_ones(prepared.queries) if set(query.outputs) - reasons.keys()]
    propose_terms(draft, prepared.cuts.sources, queries)
    note_unused(draft, prepared, set(reasons))
    return draft


def _tried(study: Study, extracts: Extracts) -> tuple[Prepared, dict[str, str]]:
    """The checked outputs, and the first problem of each that has one, by id."""
    plans = plan_outputs(study, outline(study))
    prepared = prepare(study, plans, extracts, study.cut_date(study.settings.study.cut), None)
    reasons: dict[str, str] = {}
    for problem in (*prepared.problems, *try_outputs(prepared, datetime.now(UTC)).problems):
        for output in problem.outputs:
            reasons.setdefault(output, str(replace(problem, outputs=())))
    return prepared, reasons
