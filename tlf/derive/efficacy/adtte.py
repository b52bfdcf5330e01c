"""Time to event: one record for each parameter and each subject who has its origin."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.censoring import DEATH, LAST_ALIVE, Dated, Outcome, Timeline, decide
from tlf.derive.efficacy.deaths import EARLY_DEATH, query_early_deaths
from tlf.derive.efficacy.endpoints import Endpoint, TimeToEventSettings
from tlf.derive.efficacy.event_sources import BySubject, check_assessor, datasets_of, endpoint_records
from tlf.derive.efficacy.imputed import (
    days_that_fit,
    first_therapies,
    query_assessment_dates,
    query_therapy_dates,
)
from tlf.derive.efficacy.status import follow_up_status, with_status
from tlf.derive.efficacy.timing import numbered
from tlf.derive.registry import derivation, find_derivation
from tlf.errors import Problem, UserError
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import days_between

LABELS = {
    "STARTDT": "Start date",
    "ADT": "Date of event or censoring",
    "AVAL": "Time (days)",
    "CNSDTDSC": "Censored at",
    "CNSRGRP": "Status group",
    "CNSRCAT": "Status",
    "LSTASDT": "Last evaluable assessment",
    "GAPDAYS": "Days from last assessment to event",
    "NACTDT": "Start of subsequent therapy",
    "SRCDOM": "Source dataset",
    "SRCVAR": "Source variable",
    "SRCSEQ": "Source record",
    "ASEQ": "Sequence number",
}
_SCHEMA = {
    SUBJECT: pl.String,
    "STARTDT": pl.Date,
    "ADT": pl.Date,
    "_LABEL": pl.String,
    "SRCDOM": pl.String,
    "SRCVAR": pl.String,
    "SRCSEQ": pl.Float64,
    "_REASON": pl.String,
    "LSTASDT": pl.Date,
    "NACTDT": pl.Date,
}
_STATUS = ["CNSRGRP", "CNSRCAT"]


@derivation(sources=("adsl",), labels=LABELS, settings=TimeToEventSettings)
def adtte(data: StudyData, settings: TimeToEventSettings) -> pl.DataFrame:
    parameters, parts = settings.parameters or _usual_parameters(data), {}
    for code, rules in parameters.items():
        with data.part(parameters=[code]):
            if (frame := _parameter(data, code, rules, settings)) is not None:
                parts[code] = frame
    if not parts:
        problems = [p for error in data.store.failed_parameters["adtte"].values() for p in error.problems]
        raise UserError(*problems or [Problem("none of its parameters can be derived from these extracts.")])
    data.define_parameters("adtte", parts)
    with data.part(variables=_STATUS):
        status = follow_up_status(data, settings)
        with_statuses = {}
        for code, frame in parts.items():
            with data.bearing_on(variables=_STATUS, parameters=[code]):
                frame = frame.join(status, on=SUBJECT, maintain_order="left")
                with_statuses[code] = with_status(data, frame, parameters[code])
        parts = with_statuses
    frame = pl.concat(parts.values())
    frame = frame.select(
        *(SUBJECT, "PARAMCD", "PARAM", "STARTDT", "ADT"),
        (days_between("STARTDT", "ADT") + int(settings.add_day)).alias("AVAL"),
        pl.lit("DAYS").alias("AVALU"),
        *("CNSR", "EVNTDESC", "CNSDTDSC", *(name for name in _STATUS if name in frame.columns)),
        *("LSTASDT", "GAPDAYS", "NACTDT", "SRCDOM", "SRCVAR", "SRCSEQ"),
    )
    return numbered(frame)


def _parameter(
    data: StudyData, code: str, rules: Endpoint, settings: TimeToEventSettings
) -> pl.DataFrame | None:
    """None for an optional one that lacks its dataset."""
    key = ("derive", "adtte", "parameters", code)
    if absent := [name for name in datasets_of(rules) if not data.has(name)]:
        lacks = f"needs {' and '.join(absent)}, which the extracts neither hold nor let be derived"
        if not rules.optional:
            remedy = "Supply it, or set optional = true to derive ADTTE without this parameter"
            raise UserError(data.study.problem(key, f"{lacks}. {remedy}."))
        for name in absent:
            data.report.absent(_lacking(data, name), rule=f"ADTTE has no parameter {code}")
        return None
    try:
        with data.report.blame(*key):
            if rules.progressed_by:
                check_assessor(data, rules.progressed_by)
            frame = _outcomes(data, rules, rules.origin or settings.origin)
    except UserError as error:
        needed_by = f" ADTTE's parameter {code} needs it."
        raise UserError(
            *(p if p.key else replace(p, message=p.message + needed_by) for p in error.problems)
        ) from None
    return frame.with_columns(PARAMCD=pl.lit(code), PARAM=pl.lit(rules.label))


def _lacking(data: StudyData, dataset: str) -> str:
    """The extract for want of which a dataset cannot be derived."""
    sources = found.sources if (found := find_derivation(dataset)) else ()
    return next((_lacking(data, source) for source in sources if not data.has(source)), dataset)


def _usual_parameters(data: StudyData) -> dict[str, Endpoint]:
    usual = {"OS": Endpoint(label="Overall survival")}
    if data.has("adrs"):
        usual["PFSINV"] = Endpoint(label="Progression-free survival", assessor="INV", censor_at_therapy=True)
    return usual


def _outcomes(data: StudyData, rules: Endpoint, origin: str) -> pl.DataFrame:
    records = endpoint_records(data, rules, origin)
    therapies = first_therapies(data, rules.therapy_where) if rules.censor_at_therapy else {}
    rows: list[tuple[Any, ...]] = []
    died_before, by_therapy_date, by_own_date = [], [], defaultdict(list)
    for subject, (start, *_) in records.origins.items():
        events, therapy = _own(records.events, subject), therapies.get(subject)
        if any(event.label == DEATH and event.day < start.day for event in events):
            died_before.append(subject)
            rows.append((subject, start.day, *start[:5], EARLY_DEATH, None, None))
            continue
        has_baseline = records.with_baseline is None or subject in records.with_baseline
        started = therapy.start if therapy else None
        timeline = Timeline(start, events, _own(records.contacts, subject), has_baseline, started)
        outcome = _decided(timeline, rules)
        days = (therapy.earliest, therapy.latest) if therapy and therapy.imputed else ()
        if any(_differs(outcome, _decided(timeline._replace(therapy=day), rules)) for day in days):
            by_therapy_date.append(subject)
        imputed = {record.dataset for record in (*events, *timeline.assessments) if record.imputed}
        if imputed and any(_differs(outcome, _decided(_moved(timeline, side), rules)) for side in (0, 1)):
            by_own_date[min(imputed).lower()].append(subject)
        rows.append(
            (subject, start.day, *outcome.end[:5], outcome.censored_for, outcome.last_assessment, started)
        )
    query_early_deaths(data, died_before)
    query_therapy_dates(data, therapies, by_therapy_date)
    for dataset, subjects in by_own_date.items():
        query_assessment_dates(data, dataset, subjects)
    is_event = pl.col("_REASON").is_null()
    since = days_between(pl.coalesce("LSTASDT", "STARTDT"), "ADT")
    return pl.DataFrame(rows, _SCHEMA, orient="row").with_columns(
        CNSR=(~is_event).cast(pl.Float64),
        EVNTDESC=pl.coalesce("_REASON", "_LABEL"),
        CNSDTDSC=pl.when(~is_event).then("_LABEL"),
        GAPDAYS=pl.when(is_event & rules.is_assessed).then(since),
    )


def _decided(timeline: Timeline, rules: Endpoint) -> Outcome:
    if timeline.therapy and not rules.is_assessed:
        # Known to be alive later, the subject was alive when the therapy began.
        day = timeline.therapy - timedelta(rules.therapy_day != "counts")
        timeline = timeline._replace(assessments=[Dated(day, LAST_ALIVE, "ADCT", "ASTDT")])
    return decide(timeline, rules)


def _moved(timeline: Timeline, side: int) -> Timeline:
    """With each imputed date on the first day that fits (side 0), or on the last."""

    def day(record: Dated) -> date:
        fitting = days_that_fit(record.day, record.imputed)[side]
        return max(fitting, timeline.origin.day) if record.imputed else fitting

    return timeline._replace(
        events=[record._replace(day=day(record)) for record in timeline.events],
        assessments=[record._replace(day=day(record)) for record in timeline.assessments],
    )


def _differs(one: Outcome, other: Outcome) -> bool:
    """In whether it is an event, or in the record at which it is censored. Not in that record's own day."""
    if one.censored_for is None or other.censored_for is None:
        return one.censored_for != other.censored_for
    return (one.end.dataset, one.end.seq) != (other.end.dataset, other.end.seq)


def _own(sources: Sequence[BySubject], subject: str) -> list[Dated]:
    return [record for source in sources for record in source.get(subject, ())]
