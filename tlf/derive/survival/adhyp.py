"""ADHYP: the testing procedure, one record for each hypothesis and analysis, as known at the cut-off."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

import polars as pl

from tlf.adam.decisions import ALREADY_REJECTED, NOT_KNOWN, NOT_TESTED
from tlf.derive.data import StudyData
from tlf.derive.efficacy.endpoints import TimeToEventSettings
from tlf.derive.registry import derivation
from tlf.derive.survival.hypotheses import HypothesisSettings, Observed, TestingSettings, observe, tested_arm
from tlf.errors import UserError, suggest
from tlf.stats.graph import Decision, Hypothesis, Look, sequential_graph
from tlf.stats.sequential import SPENDING_NAMES

TEXTS = {
    "PARAMCD": "Hypothesis code",
    "PARAM": "Hypothesis",
    "TRTP": "Arm compared with the control",
    "PASSES": "Where its alpha goes on rejection",
    "SPENDING": "Spending function",
    "AVISIT": "Analysis",
    "AVALC": "Decision",
    "REASON": "Reason not tested",
}
NUMBERS = {
    "ALPHA0": "Initial alpha",
    "ALPHA": "Alpha held",
    "EVENTS": "Events",
    "INFOPCT": "Events as a percentage of those planned",
    "SPENT": "Cumulative alpha spent",
    "ZBOUND": "Boundary on the z scale",
    "NOMINAL": "Nominal two-sided level",
    "HR": "Hazard ratio",
    "PVALUE": "Log-rank p-value",
}
LABELS = TEXTS | {"ADT": "Cut-off date of the analysis"} | NUMBERS
SCHEMA = {name: pl.Float64 if name in NUMBERS else pl.String if name in TEXTS else pl.Date for name in LABELS}
TO_COME = "Analysis still to come"
ALL_DATA = date.max
"""Stands for the date of a cut that has none."""


@dataclass(frozen=True)
class Analysis:
    name: str
    day: date
    observed: Observed | None
    """None if it is still to come, or its endpoint cannot be derived."""
    is_untestable: bool = False


@derivation(sources=("adtte",), labels=LABELS, settings=TestingSettings)
def adhyp(data: StudyData, settings: TestingSettings) -> pl.DataFrame:
    arms: dict[str, str] = {}
    analyses: dict[str, list[Analysis]] = {h.id: [] for h in settings.hypotheses}
    for index, h in enumerate(settings.hypotheses):
        with (
            data.part(parameters=_reached_from(h.id, settings)),
            data.report.blame("derive", "adhyp", "hypotheses", index),
        ):
            arms[h.id] = tested_arm(data, h)
            analyses[h.id] = _analyses(data, h, arms[h.id])
    untestable = [name for name, own in analyses.items() if any(one.is_untestable for one in own)]
    waits_for = {other: name for name in untestable for other in _reached_from(name, settings)}
    decisions = sequential_graph([_hypothesis(h, analyses[h.id]) for h in settings.hypotheses])
    labels = {h.id: h.label for h in settings.hypotheses}
    records = [
        _description(h, labels) | {"TRTP": arms[h.id]} | record
        for h in settings.hypotheses
        if h.id not in data.store.failed_parameters["adhyp"]
        for record in (
            _unknown_records(analyses[h.id], labels[waits_for[h.id]])
            if h.id in waits_for
            else _records(h, analyses[h.id], decisions[h.id])
        )
    ]
    return pl.DataFrame(records, schema=SCHEMA)


def _reached_from(start: str, settings: TestingSettings) -> list[str]:
    """The hypothesis, and those whose decisions depend on it because its alpha can reach them."""
    passes, reached = {h.id: h.passes for h in settings.hypotheses}, [start]
    for name in reached:
        reached += [other for other in passes[name] if other not in reached]
    return reached


def _analyses(data: StudyData, h: HypothesisSettings, arm: str) -> list[Analysis]:
    if h.population not in (populations := data.study.settings.populations):
        raise UserError(f"there is no population '{h.population}'." + suggest(h.population, populations))
    days = [data.study.cut_date(cut) or ALL_DATA for cut in h.looks]
    if days != sorted(set(days)):
        raise UserError("looks must be in order of date.")
    analyses = []
    for number, (cut, day) in enumerate(zip(h.looks, days, strict=True), 1):
        name = "Final" if number == len(days) else "Interim" if len(days) == 2 else f"Interim {number}"
        # data.at would fall back on the run's cut-off, which would pass an early cut off as the planned one.
        has_happened = day <= (data.cutoff or ALL_DATA)
        if has_happened and _cannot_be_derived(data.at(cut), h.param.upper()):
            analyses.append(Analysis(name, day, None, is_untestable=True))
        else:
            analyses.append(Analysis(name, day, observe(data.at(cut), h, arm) if has_happened else None))
    events = [analysis.observed.events for analysis in analyses if analysis.observed]
    if any(later < earlier for earlier, later in pairwise(events)):
        raise UserError(f"the events of {h.id} fall from one analysis to the next: {events}.")
    return analyses


def _cannot_be_derived(data: StudyData, code: str) -> bool:
    """For an endpoint that the study defines. It raises a query, so that other endpoints can be reported."""
    if code in data.parameters("adtte"):
        if code not in data.store.failed_parameters["adtte"]:
            return False
    elif (
        data.extracts.has("adtte")
        or code not in data.study.derive_settings("adtte", TimeToEventSettings).parameters
    ):
        return False
    data.report.without_records(
        "untestable-hypothesis",
        "adtte",
        "PARAMCD",
        [code],
        finding="is the endpoint of a hypothesis, and cannot be derived from these extracts",
        rule="the nominal level and the decision are not known, for it and for any that it can pass alpha to",
        advice="supply the data that the endpoint needs",
        file=data.report.file_of("adtte"),
    )
    return True


def _unknown_records(analyses: Sequence[Analysis], untestable: str) -> list[dict[str, Any]]:
    unknown = {"AVALC": NOT_KNOWN, "REASON": f"“{untestable}” cannot be tested"}
    return [
        _when(analysis)
        | ({"EVENTS": seen.events, "HR": seen.ratio} if (seen := analysis.observed) else {})
        | (unknown if seen or analysis.is_untestable else {"AVALC": NOT_TESTED, "REASON": TO_COME})
        for analysis in analyses
    ]


def _when(analysis: Analysis) -> dict[str, Any]:
    return {"AVISIT": analysis.name, "ADT": None if analysis.day == ALL_DATA else analysis.day}


def _hypothesis(h: HypothesisSettings, analyses: Sequence[Analysis]) -> Hypothesis:
    looks = [Look(a.day.toordinal(), o.events, o.p, o.favourable) for a in analyses if (o := a.observed)]
    # Only an interim analysis spends by the plan, so without one any planned number serves.
    planned = h.planned_events or 1
    return Hypothesis(h.id, h.alpha, looks, h.passes, h.spending, planned, len(looks) == len(analyses))


def _description(h: HypothesisSettings, labels: Mapping[str, str]) -> dict[str, Any]:
    shares = [
        f"{'all' if s == 1 else f'{100 * s:g}%'} of its alpha to “{labels[to]}”" for to, s in h.passes.items()
    ]
    spending = f"Lan-DeMets {SPENDING_NAMES[h.spending]} spending, {h.planned_events} events planned"
    return {
        "PARAMCD": h.id,
        "PARAM": h.label,
        "ALPHA0": h.alpha,
        "PASSES": f"if rejected, passes {' and '.join(shares)}" if shares else None,
        "SPENDING": spending if len(h.looks) > 1 else None,
    }


def _records(
    h: HypothesisSettings, analyses: Sequence[Analysis], decisions: Sequence[Decision]
) -> list[dict[str, Any]]:
    records = []
    for analysis in analyses:
        when = _when(analysis)
        made = [decision for decision in decisions if decision.look.analysis == analysis.day.toordinal()]
        if analysis.observed and made:
            records += [when | _outcome(h, analysis, analysis.observed, decision) for decision in made]
        else:
            rejected = any(decision.status == "rejected" for decision in decisions)
            reason = ALREADY_REJECTED if rejected else TO_COME
            records.append(when | {"AVALC": NOT_TESTED, "REASON": reason})
    return records


def _outcome(
    h: HypothesisSettings, analysis: Analysis, observed: Observed, decision: Decision
) -> dict[str, Any]:
    record: dict[str, Any] = {
        "AVALC": decision.status.capitalize(),
        "ALPHA": decision.alpha,
        "EVENTS": observed.events,
        "INFOPCT": 100 * observed.events / h.planned_events if h.planned_events else None,
        "HR": observed.ratio,
    }
    if decision.analysis != decision.look.analysis:
        later = date.fromordinal(decision.analysis)
        record["AVISIT"] = (
            f"{analysis.name}, with alpha passed on {'at the end' if later == ALL_DATA else later}"
        )
    if (boundary := decision.boundary) is None:
        return record | {
            "AVALC": NOT_TESTED,
            "REASON": "No events" if decision.alpha else "No alpha reached it",
        }
    z = boundary.z if math.isfinite(boundary.z) else None
    return record | {"SPENT": boundary.spent, "ZBOUND": z, "NOMINAL": boundary.nominal, "PVALUE": observed.p}
