"""CM: everyday medication and corticosteroids, before and during the study."""

from datetime import date
from typing import Literal

from pydantic import Field

from tlf.errors import Problem, UserError, suggest
from tlf.simulate.chance import Chance, Share, Span, days
from tlf.simulate.registry import part
from tlf.simulate.trial import Subject, Trial
from tlf.study.base import Settings

FOLLOW_UP_DAYS = 130


class Prescription(Settings):
    drug: str
    """A key of `drugs`."""
    indication: str
    share: Share
    """Of the subjects who match `where`."""
    where: str | None = None
    """A filter on the traits."""
    doses: list[float] = Field(min_length=1)
    """One is drawn."""
    frequency: str = "QD"
    start: Literal["first dose", "treatment", "progression"] = "treatment"
    """`treatment` is any day of treatment or its follow-up. Untreated, `first dose` is randomization."""
    offset: Span = (0, 0)
    """Days from `start`."""
    days: Span | None = None
    """At each dose. By default it goes on."""
    tapers: int = Field(0, ge=0)
    """How often the dose is then halved."""
    with_treatment: bool = False
    """Whether it stops when study treatment does."""
    exact: bool = False
    """Whether its dates are always complete."""


class Medicine(Settings):
    classes: tuple[str, str]
    """Anatomic, then therapeutic."""
    unit: str = "mg"
    route: str = "ORAL"


class Medication(Settings):
    drugs: dict[str, Medicine]
    """By generic name."""
    prescriptions: dict[str, Prescription]
    """By any name."""
    partial_dates: Share = 0.04
    """Of dates during the study. Those from long before are partial ten times as often."""
    uncoded: Share = 0.002


@part(settings=Medication, order=30)
def medication(trial: Trial, settings: Medication, chance: Chance) -> None:
    trial.labels["CMATC1"] = "Anatomic class"
    for name, prescription in settings.prescriptions.items():
        if prescription.drug not in settings.drugs:
            message = "there is no such drug." + suggest(prescription.drug, settings.drugs)
            raise UserError(Problem(message, key=f"prescriptions.{name}.drug"))
        own = chance.stream(name)
        for subject in trial.select(prescription.where):
            if own.happens(prescription.share) and (start := _start(subject, prescription, own)):
                _prescribe(trial, subject, start, prescription, settings, own)


def _start(subject: Subject, prescription: Prescription, chance: Chance) -> date | None:
    first = subject.first_dose
    anchor = {
        "first dose": first or subject.start,
        "treatment": first and chance.day_between(first, subject.until(FOLLOW_UP_DAYS)),
        "progression": subject.progression,
    }[prescription.start]
    return anchor and anchor + chance.days(prescription.offset)


def _prescribe(
    trial: Trial,
    subject: Subject,
    start: date,
    prescription: Prescription,
    settings: Medication,
    chance: Chance,
) -> None:
    medicine, dose = settings.drugs[prescription.drug], chance.choice(prescription.doses)
    partial = 0 if prescription.exact else settings.partial_dates
    coded = prescription.exact or not chance.happens(settings.uncoded)
    for _ in range(prescription.tapers + 1):
        if start > subject.last_contact:
            return
        end = start + chance.days(prescription.days) - days(1) if prescription.days else date.max
        if prescription.with_treatment and subject.treatment_end:
            end = max(min(end, subject.treatment_end), start)
        trial.add(
            "CM",
            subject,
            CMTRT=prescription.drug.capitalize(),
            CMDECOD=prescription.drug if coded else None,
            CMCAT="GENERAL",
            CMINDC=prescription.indication,
            CMCLAS=medicine.classes[1] if coded else None,
            CMDOSE=dose,
            CMDOSU=medicine.unit,
            CMDOSFRQ=prescription.frequency,
            CMROUTE=medicine.route,
            CMSTDTC=chance.partial(start, partial * (10 if start < subject.consent - days(90) else 1)),
            CMENDTC=chance.partial(end, partial) if end <= subject.last_contact else None,
            CMENRTPT="ONGOING" if end > subject.last_contact else None,
            CMENTPT="LAST CONTACT" if end > subject.last_contact else None,
            CMATC1=medicine.classes[0] if coded else None,
        )
        if end >= subject.last_contact:
            return
        start, dose = end + days(1), dose / 2
