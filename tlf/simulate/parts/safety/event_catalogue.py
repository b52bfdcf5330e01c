"""The `[events]` table of the simulation settings: which events happen, to whom, and how they run."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from tlf.simulate.chance import Share, Span, Weights
from tlf.study.base import Settings


class Kind(Settings):
    terms: list[str] = []
    grades: tuple[float, float, float, float] = (58, 34, 7.5, 0.5)
    """The relative frequency of a worst grade of 1 to 4."""
    serious: tuple[Share, Share, Share, Share] = (0.002, 0.03, 0.35, 0.8)
    """The share that is serious, at each of those grades."""
    days: PositiveFloat = 16
    """The median length."""
    lasting: Share = 0.15
    """The share that never resolves."""
    limiting: float = Field(1, ge=0)
    """How apt it is to be the reason for changing or stopping treatment."""
    stops: Share = 0
    """The share of stops for toxicity set aside for it. They are dealt in turn, so small cohorts get some."""
    on_dosing_day: bool = False
    regimens: dict[str, Share] = {}
    """The share of drug-related events of grade 2 that gets each regimen. It rises with the grade."""


class Cause(Settings):
    terms: str
    """One of `frequencies`."""
    where: str | None = None
    """A filter on the traits and arms."""
    factor: float = Field(1, ge=0)
    """Multiplies the frequencies."""
    related: Share = 0
    """The share that the investigator calls drug-related."""
    immune: bool = False
    """Whether the events are mostly assessed as immune-mediated, and get their kind's regimens."""
    onset: PositiveFloat = 90
    """The median day of onset, were follow-up without end."""


class Step(Settings):
    drug: str
    classes: tuple[str, str]
    """The anatomic and the therapeutic class."""
    route: str = "ORAL"
    doses: list[float] = []
    """Daily doses in mg, given one after another. With none, there is one record without a dose."""
    days: Span = (5, 9)
    """At each dose."""
    ongoing: bool = False
    """Whether the last dose goes on for good."""


class Modification(Settings):
    where: str
    """A filter on EX, for a dose that an event changed."""
    action: str
    """The AEACN of that event."""


class Fatal(Settings):
    terms: Weights
    related: bool = False


class Events(Settings):
    organs: dict[str, list[str]]
    """The preferred terms of each system organ class."""
    frequencies: dict[str, dict[str, Share]]
    """Named sets of terms, each with the share of subjects who would have it."""
    causes: dict[str, Cause] = Field(min_length=1)
    kinds: dict[str, Kind] = {}
    """How events run. A term of no kind has the defaults."""
    regimens: dict[str, list[Step]] = {}
    """Immune-modulating treatments, as steps that follow one another."""
    premedication: str | None = None
    """The regimen given before the next dose, after an event on a dosing day."""
    modifications: list[Modification] = []
    fatal: dict[str, Fatal] = {}
    """The grade 5 event for each cause of death."""
    days_after: int = Field(150, ge=0)
    """Events are collected for this many days after treatment."""
    pretreatment: Share = 0.3
    """The share of subjects with an event between consent and the first dose."""
    recurs: Share = Field(0.15, lt=1)
    regraded: Share = 0.4
    """The share of events above grade 1 that are recorded again as the grade rises, and as it falls."""
    partial_dates: Share = 0.02
    gaps: Share = 0.002
    """The share of records with no grade, and likewise with no relationship."""
    uncoded: Share = 0.0004

    @model_validator(mode="after")
    def _names_are_defined(self) -> Self:
        groups = [*self.frequencies.values(), *(fatal.terms for fatal in self.fatal.values())]
        terms = {term for group in groups for term in group}
        regimens = {name for kind in self.kinds.values() for name in kind.regimens} | {self.premedication}
        for table, unknown in {
            "organs": terms - {term for listed in self.organs.values() for term in listed},
            "frequencies": {cause.terms for cause in self.causes.values()} - self.frequencies.keys(),
            "regimens": {name for name in regimens if name} - self.regimens.keys(),
        }.items():
            if unknown:
                raise ValueError(f"{table} lacks {', '.join(sorted(unknown))}")
        if sum(kind.stops for kind in self.kinds.values()) > 1:
            raise ValueError("the kinds' shares of stops add up to more than 1")
        return self
