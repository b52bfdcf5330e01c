"""EX: each subject's doses, from courses of one drug at one dose.

Leaves in each treated subject's notes "doses", the dates on which a cycle of any drug began, in order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import count
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from tlf.errors import Problem, UserError
from tlf.simulate.chance import Chance, Share, Span, Weights, days
from tlf.simulate.registry import part
from tlf.simulate.trial import Subject, Trial
from tlf.study.base import Settings

LABELS = {
    "EXDLYFL": "Dose delayed",
    "EXDLYRS": "Reason for delay",
    "EXINTFL": "Infusion interrupted",
    "EXINTRS": "Reason for interruption",
    "EXRATFL": "Infusion rate reduced",
    "EXRATRS": "Reason for rate reduction",
    "EXREDFL": "Dose reduced",
}
MINUTES_BETWEEN_INFUSIONS = 30
DAYS_A_BATCH = 270
LOWEST_DOSE_LEVEL = 0.5
Record = dict[str, Any]


class Course(Settings):
    treatment: str
    """EXTRT."""
    where: str | None = None
    """A filter on the traits and ACTARM, for the subjects who get it."""
    dose: float = Field(ge=0)
    """Of each administration."""
    unit: str = "mg"
    per: Literal["flat", "kg", "m2"] = "flat"
    """By the traits WEIGHT and HEIGHT."""
    start: int = Field(0, ge=0)
    """The planned days from the first dose of any drug to its first cycle."""
    every: int = Field(gt=0)
    cycles: int | None = Field(None, gt=0)
    """By default until treatment ends."""
    days: int = Field(1, gt=0)
    """The dosing days at the start of each cycle."""
    frequency: str = "ONCE"
    route: str = "INTRAVENOUS"
    minutes: int | None = Field(None, gt=0)
    """The planned length of an infusion. Only infusions have times, interruptions and rate reductions."""
    mixture: str | None = None
    """Courses that name the same one are a single infusion, whose length is that of the first of them."""
    epoch: str = "TREATMENT"
    held: bool = True
    """Whether it waits with the subject's other drugs when a cycle is delayed."""
    batches: bool = True
    omitted: Share = 0
    """Of cycles, those with an omitted dose or, where there are several dosing days, a run of them."""
    reduced: Share = 0
    """Of cycles, those from which the dose is a fifth of the planned dose lower."""
    stopped: Share = 0
    """Of cycles, those before which the drug is stopped for good, while the others go on."""


class Dosing(Settings):
    courses: dict[str, Course] = Field(min_length=1)
    """By any name. Infusions on one day follow each other in this order."""
    delayed: Share = 0.05
    """Of the days on which a cycle is due."""
    delay_days: Weights = {"3": 1, "5": 2, "7": 8, "14": 4, "21": 2, "28": 1, "49": 0.4}
    shifted: Share = 0.1
    """Of those days, the ones a day or two late, which no one reports."""
    interrupted: Share = 0.01
    """Of infusions. A third of them are not finished."""
    slowed: Share = 0.006
    omitted_days: Span = (1, 6)
    reasons: Weights = {"ADVERSE EVENT": 7, "DOSING ERROR": 0.3, "OTHER": 2.7}
    infusion_reasons: Weights = {
        "HYPERSENSITIVITY REACTION": 4,
        "INFUSION ADMINISTRATION ISSUES": 4,
        "OTHER": 2,
    }
    unexplained: Share = 0.04
    """Of modifications, those without a reason."""

    @model_validator(mode="after")
    def _delays_are_days(self) -> Self:
        if not all(length.isdecimal() for length in self.delay_days):
            raise ValueError("the keys of delay_days are numbers of days")
        return self


@dataclass(frozen=True)
class Visit:
    day: date
    delays: tuple[str | None, ...] = ()
    """The reasons for every delay so far."""
    delayed: bool = False


@part(settings=Dosing, order=20)
def dosing(trial: Trial, settings: Dosing, chance: Chance) -> None:
    trial.labels |= LABELS
    for subject in trial.treated:
        courses = [course for course in settings.courses.values() if trial.matches(subject, course.where)]
        if not any(course.start == 0 for course in courses):
            raise UserError(Problem(f"no course starts treatment in {subject.actual_arm}.", key="courses"))
        doser = _Doser(subject, courses, settings, chance.stream(subject.id))
        records = [record for course in courses for record in doser.records(course)]
        for record in sorted(records, key=lambda record: str(record["EXSTDTC"])):
            trial.add("EX", subject, **record)
        subject.notes["doses"] = sorted(doser.dosed)


class _Doser:
    def __init__(self, subject: Subject, courses: list[Course], settings: Dosing, chance: Chance) -> None:
        assert subject.first_dose
        self.subject, self.settings, self.chance, self.first = subject, settings, chance, subject.first_dose
        self.dosed: set[date] = set()
        self.free_from: dict[date, datetime] = {}
        self.stopped: set[str] = set()
        self.mixed: dict[tuple[str, date], tuple[Record, float]] = {}
        self.visits: dict[int, Visit] = {}
        late = 0
        delays: tuple[str | None, ...] = ()
        for due in sorted({due for course in courses if course.held for due in self.due_days(course)}):
            if delayed := due > 0 and chance.happens(settings.delayed):
                late, delays = late + int(chance.pick(settings.delay_days)), (*delays, self.reason())
            elif due and chance.happens(settings.shifted):
                late += chance.randint(1, 2)
            self.visits[due] = Visit(self.first + days(due + late), delays, delayed)

    def due_days(self, course: Course) -> range:
        due = range(course.start, (self.subject.treated_until - self.first).days + 1, course.every)
        return due[: course.cycles]

    def reason(self, reasons: Weights | None = None) -> str | None:
        unexplained = self.chance.happens(self.settings.unexplained)
        return None if unexplained else self.chance.pick(reasons or self.settings.reasons)

    def records(self, course: Course) -> Iterator[Record]:
        level, delays_seen = 1.0, 0
        for cycle, due in zip(count(1), self.due_days(course)):
            visit = self.visits[due] if course.held else Visit(self.first + days(due))
            if due and self.chance.happens(course.stopped):
                self.stopped.add(course.treatment)
            if visit.day > self.subject.treated_until or course.treatment in self.stopped:
                return
            changes: Record = {}
            if visit.delayed or (cycle > 1 and len(visit.delays) > delays_seen):
                changes |= {"EXDLYFL": "Y", "EXDLYRS": visit.delays[-1]}
            delays_seen = len(visit.delays)
            if cycle > 1 and level - 0.2 > LOWEST_DOSE_LEVEL and self.chance.happens(course.reduced):
                level -= 0.2
                changes |= {"EXREDFL": "Y", "EXADJ": self.reason()}
            yield from self.cycle(course, visit.day, level, changes)

    def cycle(self, course: Course, day: date, level: float, changes: Record) -> Iterator[Record]:
        last = min(day + days(course.days - 1), self.subject.treated_until)
        dose = course.dose * level * self.size(course)
        dose = round(dose) if course.per != "flat" else round(dose, 1)
        common = {
            "EXTRT": course.treatment,
            "EXDOSE": dose,
            "EXDOSU": course.unit,
            "EXDOSFRQ": course.frequency,
            "EXROUTE": course.route or None,
            "EPOCH": course.epoch,
        }
        product = f"{course.treatment[0]}{sum(course.treatment.encode()) % 100:02}"
        batch = f"{product}{day.toordinal() // DAYS_A_BATCH % 1000:03}"
        given = common | {"EXLOT": batch if course.batches else None}
        runs = [(day, last)]
        if (day > self.first or last > day) and self.chance.happens(course.omitted):
            gap = self.chance.day_between(min(day + days(1), last), last)
            resumed = min(gap + self.chance.days(self.settings.omitted_days), last + days(1))
            yield common | {"EXDOSE": 0, "EXSTDTC": gap, "EXENDTC": resumed - days(1), "EXADJ": self.reason()}
            runs = [(day, gap - days(1)), (resumed, last)]
        for start, end in runs:
            if start <= end:
                self.dosed.add(day)
                times = self.infused(course, course.minutes, day, dose) if course.minutes else {}
                yield given | {"EXSTDTC": start, "EXENDTC": end} | times | changes
                changes = {}

    def size(self, course: Course) -> float:
        if course.per == "flat":
            return 1.0
        traits = self.subject.traits
        if not {"WEIGHT", "HEIGHT"} <= traits.keys():
            raise UserError(f"a dose per {course.per} needs the traits WEIGHT and HEIGHT.")
        return float(
            traits["WEIGHT"] if course.per == "kg" else (traits["WEIGHT"] * traits["HEIGHT"] / 3600) ** 0.5
        )

    def infused(self, course: Course, planned: int, day: date, dose: float) -> Record:
        if course.mixture is None:
            record, share = self.infusion(planned, day)
        else:
            key = (course.mixture, day)
            record, share = self.mixed[key] = self.mixed.get(key) or self.infusion(planned, day)
        return record | {"EXDOSE": round(dose * share)} if share < 1 else record

    def infusion(self, planned: int, day: date) -> tuple[Record, float]:
        """Its times and changes, and the share of the dose that was given."""
        start = self.free_from.get(day) or self.chance.at_time(day, (9, 12))
        minutes = planned + self.chance.randint(0, 4)
        record: Record = {}
        share = 1.0
        if self.chance.happens(self.settings.interrupted):
            minutes += self.chance.randint(10, 45)
            record |= {"EXINTFL": "Y", "EXINTRS": self.reason(self.settings.infusion_reasons)}
            if self.chance.happens(1 / 3):
                share = self.chance.uniform(0.3, 0.9)
        if self.chance.happens(self.settings.slowed):
            minutes += self.chance.randint(15, 60)
            record |= {"EXRATFL": "Y", "EXRATRS": self.reason(self.settings.infusion_reasons)}
        latest = datetime.combine(self.subject.treated_until, datetime.max.time())
        end = min(start + timedelta(minutes=minutes), latest)
        if end.date() == day:
            self.free_from[day] = end + timedelta(minutes=MINUTES_BETWEEN_INFUSIONS)
        return record | {"EXSTDTC": start, "EXENDTC": end}, share
