"""HO: an admission before consent, with one or two spells in intensive care.

Leaves in each assigned subject's notes "stay", a Stay.
"""

from dataclasses import dataclass
from datetime import date, datetime, time

from pydantic import Field

from tlf.simulate.chance import Chance, Share, Span, days
from tlf.simulate.registry import part
from tlf.simulate.trial import DEATH, Subject, Trial
from tlf.study.base import Settings


class HospitalStay(Settings):
    days_before_consent: Span = (1, 5)
    intensive_days: float = Field(7, gt=0)
    """The median time in intensive care after assignment to an arm."""
    ward_days: float = Field(8, gt=0)
    readmitted: Share = 0.12
    """The share who return to intensive care from the ward."""
    in_hospital_deaths: Share = 0.7
    """The share of deaths that are brought forward into the time in intensive care."""
    left_before_dose: str | None = None
    """A filter on the traits, for subjects who are on the ward by the day before the dose."""


@dataclass(frozen=True)
class Stay:
    admitted: date
    intensive_until: date
    """The end of the first spell of intensive care."""
    until: date
    """Discharge, death or the last contact."""
    died: bool


@part(settings=HospitalStay, order=10)
def hospital_stay(trial: Trial, settings: HospitalStay, chance: Chance) -> None:
    for subject in trial.assigned:
        own, dosed = chance.stream(subject.id), subject.first_dose or subject.start
        admitted = subject.consent - own.days(settings.days_before_consent)
        moved = dosed + days(2 + settings.intensive_days * own.lognormvariate(-0.3, 0.7))
        if subject.death and own.happens(settings.in_hospital_deaths):
            _die_on(subject, min(subject.death, moved))
        elif settings.left_before_dose and trial.matches(subject, settings.left_before_dose):
            moved = max(dosed - days(1), admitted)
        spells = [(admitted, moved)]
        if own.happens(settings.readmitted):
            back = max(moved, dosed) + own.days((2, 5))
            spells.append((back, back + own.days((2, 8))))
        discharged = max(spells[-1][1], dosed) + days(1 + settings.ward_days * own.lognormvariate(0, 0.6))
        until = min(discharged, subject.last_contact)
        subject.notes["stay"] = Stay(admitted, min(moved, until), until, until == subject.death)
        arrival = datetime.combine(admitted, time(own.randrange(6), own.randrange(60)))
        stays = [("INDEX HOSPITALIZATION", arrival, discharged)]
        stays += [("INTENSIVE CARE UNIT", own.at_time(start, (6, 12)), end) for start, end in spells]
        for term, start, end in stays:
            if start.date() <= until:
                ended = own.at_time(end, (12, 18)) if end < subject.last_contact else subject.death
                ongoing = None if ended else "ONGOING"
                trial.add("HO", subject, HOTERM=term, HOSTDTC=start, HOENDTC=ended, HOENRTPT=ongoing)


def _die_on(subject: Subject, day: date) -> None:
    subject.death = subject.last_contact = day
    if subject.treatment_end and subject.treatment_end >= day:
        subject.treatment_end, subject.treatment_end_reason = day, DEATH
    if subject.progression and subject.progression > day:
        subject.progression = None
