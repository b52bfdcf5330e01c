"""What happens to an assigned subject: treatment, progression, death and drop-out."""

import math
from datetime import date

from pydantic import Field, PositiveFloat

from tlf.simulate.chance import Chance, Share, Span, Weights, days
from tlf.simulate.trial import COMPLETED, DEATH, PROGRESSION, TOXICITY, WITHDRAWAL, Subject, Trial
from tlf.study.base import Settings
from tlf.values.dates import DAYS_IN

NEVER = 36525.0
TOXIC_DEATH_DAYS = 60
UNLINKED_SHARE = 0.15
"""Of subjects whose progression is independent of death, so that some die without it."""
DISEASE_DEATH_SHARE = 0.93
"""Of the deaths after progression, those that are due to it."""


class Hazard(Settings):
    median: float = Field(gt=0)
    """Months to the event, for a subject whom no ratio matches."""
    ratios: dict[str, PositiveFloat] = {}
    """filters on the traits and arms, each with the hazard ratio of the subjects who match it."""

    def rate(self, trial: Trial, subject: Subject, shape: float = 1) -> float:
        """The cumulative hazard is this rate times the days to the power `shape`."""
        ratio = math.prod(hr for where, hr in self.ratios.items() if trial.matches(subject, where))
        return ratio * math.log(2) / math.pow(self.median * DAYS_IN["months"], shape)


class Course(Settings):
    death: Hazard | None = None
    progression: Hazard | None = None
    """Of progression or death, so that its median and ratios are those of progression-free survival."""
    shape: float = Field(1, ge=0.2, le=5)
    """The Weibull shape of both. At 1 they are exponential; above 1, early events are rarer."""
    stopping: dict[str, Hazard] = {}
    """Reasons to end treatment early, other than progression, death and drop-out."""
    dropout: dict[str, Hazard] = {}
    """Reasons to leave the study."""
    days_to_stop: Span = (14, 56)
    """From progression to the end of treatment."""
    beyond_progression: Share = 0
    """The share of subjects who stay on treatment after progression."""
    days_beyond: Span = (70, 240)
    treatment_days: int | None = Field(None, ge=1)
    """Treatment is complete on this study day."""
    follow_up_days: int | None = Field(None, ge=1)
    """The study is complete on this study day."""
    death_causes: Weights = {"OTHER": 3, "UNKNOWN": 1}
    """Of deaths that are due neither to progression nor to toxicity."""
    toxic_deaths: Share = 0.3
    """The share due to toxicity, of the deaths within 60 days of stopping for it."""


def follow(trial: Trial, subject: Subject, course: Course, chance: Chance) -> None:
    """Fills in the course of a subject whose arm and first dose are settled."""
    origin = subject.randomized or subject.first_dose or subject.start
    dosed = subject.first_dose or origin

    def after(wait: float, since: date = origin) -> date:
        return max(since + days(min(wait, NEVER)), dosed + days(1))

    def first_of(hazards: dict[str, Hazard]) -> list[tuple[date, str | None]]:
        return [(after(chance.expovariate(h.rate(trial, subject)), dosed), why) for why, h in hazards.items()]

    to_progression, to_death = (t ** (1 / course.shape) for t in _event_times(trial, subject, course, chance))
    endings = [(after(to_death), DEATH), *first_of(course.dropout), (trial.end, None)]
    if course.follow_up_days:
        endings.append((dosed + days(course.follow_up_days - 1), COMPLETED))
    if subject.first_dose is None and subject.treatment_end_reason == WITHDRAWAL:
        endings.append((after(chance.randint(1, 7)), WITHDRAWAL))
    subject.last_contact, subject.study_end_reason = min(endings, key=lambda ending: ending[0])
    if to_progression < to_death and after(to_progression) <= subject.last_contact:
        subject.progression = after(to_progression)
    if subject.first_dose:
        _end_treatment(subject, course, first_of(course.stopping), chance)
    if subject.study_end_reason == DEATH:
        subject.death, subject.death_cause = subject.last_contact, _cause(subject, course, chance)


def _event_times(trial: Trial, subject: Subject, course: Course, chance: Chance) -> tuple[float, float]:
    """Days to progression or death, and to death, each to the power `shape` and so exponential.

    For unit exponentials E and F and any a in (0, 1), min(E / a, F / (1 - a)) is one too. With E behind
    death, an `a` of at least the ratio of the two rates keeps progression from coming after it.
    """
    shared, own = chance.expovariate(1), chance.expovariate(1)
    death_rate = course.death.rate(trial, subject, course.shape) if course.death else 0.0
    to_death = shared / death_rate if death_rate else math.inf
    if course.progression is None:
        return math.inf, to_death
    rate = course.progression.rate(trial, subject, course.shape)
    if death_rate >= rate:
        return math.inf, to_death
    if chance.happens(UNLINKED_SHARE):
        return own / (rate - death_rate), to_death
    weight = chance.uniform(death_rate / rate, 1)
    return min(shared / weight, own / (1 - weight)) / rate, to_death


def _end_treatment(
    subject: Subject, course: Course, stops: list[tuple[date, str | None]], chance: Chance
) -> None:
    if course.treatment_days and subject.first_dose:
        stops.append((subject.first_dose + days(course.treatment_days - 1), COMPLETED))
    goes_on = chance.happens(course.beyond_progression)
    if subject.progression:
        stop = subject.progression + chance.days(course.days_beyond if goes_on else course.days_to_stop)
        if subject.study_end_reason == DEATH:
            # The dying stop earlier: within the first half of the time that they have left.
            stop = min(stop, subject.progression + (subject.last_contact - subject.progression) // 2)
        stops.append((stop, PROGRESSION))
    stops.append((subject.last_contact, subject.study_end_reason))
    day, subject.treatment_end_reason = min(stops, key=lambda stop: stop[0])
    subject.treatment_end = day if subject.treatment_end_reason else None
    subject.beyond_progression = (
        goes_on
        and subject.progression is not None
        and (day - subject.progression).days > course.days_to_stop[1]
    )


def _cause(subject: Subject, course: Course, chance: Chance) -> str:
    is_soon = (subject.last_contact - subject.treated_until).days <= TOXIC_DEATH_DAYS
    if subject.treatment_end_reason == TOXICITY and is_soon and chance.happens(course.toxic_deaths):
        return TOXICITY
    return (
        PROGRESSION
        if subject.progression and chance.happens(DISEASE_DEATH_SHARE)
        else chance.pick(course.death_causes)
    )
