"""Whether one subject's time ends in an event or is censored, when, and why."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from tlf.derive.efficacy.endpoints import Endpoint

DEATH = "Death"
NO_BASELINE, NO_ASSESSMENT = "No baseline assessment", "No on-study assessment"
THERAPY, MISSED, NO_EVENT = "Subsequent therapy", "Missed assessments", "No event"
LAST_ASSESSMENT, LAST_ALIVE, START = "Last evaluable assessment", "Last known alive", "Start date"


class Dated(NamedTuple):
    """A date, what happened on it, and the record that says so."""

    day: date
    label: str
    dataset: str
    variable: str
    seq: float | None = None
    imputed: str | None = None
    """Its --DTF."""


class Timeline(NamedTuple):
    origin: Dated
    events: Sequence[Dated]
    """In order of precedence."""
    assessments: Sequence[Dated]
    has_baseline: bool
    therapy: date | None


class Outcome(NamedTuple):
    end: Dated
    censored_for: str | None
    last_assessment: date | None = None


def decide(timeline: Timeline, rules: Endpoint) -> Outcome:
    origin, therapy = timeline.origin, timeline.therapy

    def counts(record: Dated) -> bool:
        if therapy is None:
            return record.day >= origin.day
        return origin.day <= record.day < therapy or (record.day == therapy and rules.therapy_day == "counts")

    events = [event for event in timeline.events if counts(event)]
    if not timeline.has_baseline and rules.no_baseline != "ignored":
        deaths = [event for event in events if event.label == DEATH and rules.no_baseline == "death_counts"]
        return Outcome(deaths[0], None) if deaths else Outcome(origin, NO_BASELINE)

    event = min(events, key=lambda record: record.day, default=None)
    assessments = [record for record in timeline.assessments if counts(record)]
    if event:
        # The scan that shows a progression is not the one before it.
        same_day_counts = event.label == DEATH
        assessments = [
            a for a in assessments if a.day < event.day or (a.day == event.day and same_day_counts)
        ]
    last = max(assessments, key=lambda record: record.day, default=None)
    last_day = last.day if last and last.label == LAST_ASSESSMENT else None
    if event is None:
        is_assessed = last is not None or not rules.is_assessed
        reason = NO_ASSESSMENT if not is_assessed else THERAPY if therapy else NO_EVENT
        return Outcome(last or origin, reason, last_day)
    if rules.longest_gap and (event.day - (last or origin).day).days > rules.longest_gap:
        return Outcome(last or origin, MISSED, last_day)
    return Outcome(event, None, last_day)
