"""Says which of the supplied datasets no drafted output shows, and why."""

import re
from collections.abc import Iterator

from tlf.authoring.draft import Draft
from tlf.derive.data import StudyData
from tlf.derive.registry import derivable, find_derivation
from tlf.errors import UserError
from tlf.extracts.columns import SUBJECT
from tlf.run.checks import output_node
from tlf.run.prepare import Prepared

_BEHIND_ADSL = ("dm", "ds", "ex")
_TRIAL_DESIGN = re.compile("t[adeimsv]")


def note_unused(draft: Draft, prepared: Prepared, failed: set[str]) -> None:
    data, lineage = prepared.main, prepared.cuts.report.lineage
    plans = [plan for plan, _ in prepared.plans if plan.shell.id not in failed]
    shown = {name for plan in plans for dataset in plan.columns for name in _behind(data, dataset)}
    tried = {
        name for plan, _ in prepared.plans for dataset in plan.columns for name in _behind(data, dataset)
    }
    nodes = {output_node(plan) for plan in plans}
    read = {name for name in data.extracts.names if nodes & lineage.made_from(("extract", name))}
    for name in data.extracts.names:
        if name in shown or (name.startswith("supp") and name[4:] in shown | read):
            continue
        if name in tried:
            why = "its shells failed their trial."
        elif name in read:
            why = f"it is read only to derive other datasets. {_way_to_show(data, name)}"
        else:
            why = _why_unread(data, name, shown)
        draft.omit(f"dataset {name.upper()}", why)


def _behind(data: StudyData, dataset: str) -> Iterator[str]:
    """The dataset, and those that it is derived from."""
    yield dataset
    if not data.extracts.has(dataset) and (derivation := find_derivation(dataset)):
        for source in (*derivation.sources, *(_BEHIND_ADSL if dataset == "adsl" else ())):
            yield from _behind(data, source)


def _why_unread(data: StudyData, name: str, shown: set[str]) -> str:
    if name.startswith("supp"):
        return f"it adds to {name[4:].upper()}, which is not {'used' if data.has(name[4:]) else 'there'}."
    if _TRIAL_DESIGN.fullmatch(name):
        return "it describes the trial's design, and no subject."
    instead = "adsl" if name in _BEHIND_ADSL else f"ad{name}"
    if instead in shown and data.extracts.has(instead):
        return f"the supplied {instead.upper()} is used instead."
    return f"no standard shell was drafted for it. {_way_to_show(data, name)}"


def _way_to_show(data: StudyData, name: str) -> str:
    try:
        columns = set(data.extracts.read(name).frame.columns)
    except UserError as error:
        return f"It cannot be read: {error.problems[0]}"
    if SUBJECT not in columns:
        return f"It has no {SUBJECT}."
    if {"PARAMCD", "AVAL", "CNSR"} <= columns:
        program = "survival_summary"
    elif {"PARAMCD", "AVAL", "AVISIT"} <= columns:
        program = "by_visit_summary"
    else:
        program = "listing"
    derived = f" {f'ad{name}'.upper()} can be derived from it." * (f"ad{name}" in derivable())
    return f'To show it, add a {program} shell with dataset = "{name}".{derived}'
