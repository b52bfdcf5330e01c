"""CM and PR: anti-cancer therapy, radiotherapy and surgery during or after the study's treatment."""

from datetime import date
from typing import Literal

from tlf.simulate.chance import Chance, Share, Span, Weights
from tlf.simulate.registry import part
from tlf.simulate.trial import Subject, Trial
from tlf.study.base import Settings

_CATEGORIES = {
    "systemic": ("CM", "SUBSEQUENT SYSTEMIC THERAPY"),
    "radiotherapy": ("PR", "SUBSEQUENT RADIOTHERAPY"),
    "surgery": ("PR", "SUBSEQUENT SURGERY"),
}
# How much less often a subject who has not progressed gets a further therapy.
WITHOUT_PROGRESSION = 0.35


class Therapy(Settings):
    kind: Literal["systemic", "radiotherapy", "surgery"]
    share: Share
    """Of the subjects who live to its start."""
    names: Weights
    where: str | None = None
    """A filter on the traits and arms."""
    group: str | None = None
    """CMSCAT or PRSCAT."""
    during: bool = False
    """Whether it can come at any time on treatment, rather than after it."""
    wait: Span = (14, 75)
    """Days from the end of treatment."""
    duration: Span = (0, 0)
    """Days from start to end."""
    reasons: Weights | None = None
    reason: str | None = None
    """In place of `reasons`, where every record has the same."""
    histopathology: Weights | None = None


class LaterTherapy(Settings):
    therapies: dict[str, Therapy]
    partial_dates: Share = 0.04
    """The share of start dates after treatment whose day is unknown."""


@part(settings=LaterTherapy, order=42)
def later_therapy(trial: Trial, settings: LaterTherapy, chance: Chance) -> None:
    trial.labels["HISTOPTH"] = "Histopathology"
    for name, therapy in settings.therapies.items():
        own = chance.stream(name)
        for subject in trial.select(therapy.where):
            if start := _start(subject, therapy, own):
                _add(trial, subject, therapy, start, settings.partial_dates, own)


def _start(subject: Subject, therapy: Therapy, chance: Chance) -> date | None:
    if therapy.during:
        if subject.first_dose is None or not chance.happens(therapy.share):
            return None
        start = chance.day_between(subject.first_dose, subject.treated_until) + chance.days((7, 21))
    else:
        if subject.first_dose and subject.treatment_end is None:
            return None
        start = (subject.treatment_end or subject.start) + chance.days(therapy.wait)
        has_progressed = subject.progression is not None and subject.progression <= start
        if not has_progressed and not chance.happens(WITHOUT_PROGRESSION):
            start = (subject.progression or subject.last_contact) + chance.days(therapy.wait)
        if not chance.happens(therapy.share):
            return None
    return start if start < subject.last_contact else None


def _add(
    trial: Trial, subject: Subject, therapy: Therapy, start: date, partial: float, chance: Chance
) -> None:
    domain, category = _CATEGORIES[therapy.kind]
    name, end = chance.pick(therapy.names), start + chance.days(therapy.duration)
    # A partial date in the month of the last dose would read as therapy given on treatment.
    is_partial = start.replace(day=1) > (subject.treatment_end or subject.last_contact) and chance.happens(
        partial
    )
    dtc = start.isoformat()[: 7 if is_partial else 10]
    values = {
        "TRT": name,
        "DECOD": name,
        "CAT": category,
        "SCAT": therapy.group,
        "INDC": chance.pick(therapy.reasons) if therapy.reasons else therapy.reason,
        "STDTC": dtc,
        "ENDTC": dtc if end == start else end if end <= subject.last_contact else subject.death,
    }
    findings = {"HISTOPTH": chance.pick(therapy.histopathology)} if therapy.histopathology else {}
    trial.add(domain, subject, **{domain + key: value for key, value in values.items()}, **findings)
