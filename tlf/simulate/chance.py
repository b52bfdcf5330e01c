"""A seeded random stream, with the draws that trial data need."""

import math
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import AfterValidator, Field

from tlf.values.dates import DAYS_IN

if TYPE_CHECKING:
    from numpy.random import Generator

Item = TypeVar("Item")
YEAR_ONLY_SHARE = 0.2


def _has_weight(weights: dict[str, float]) -> dict[str, float]:
    if sum(weights.values()) <= 0:
        raise ValueError("at least one value needs a weight above 0")
    return weights


def _rises(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError("write the smaller number first")
    return span


Share = Annotated[float, Field(ge=0, le=1)]
Weights = Annotated[dict[str, Annotated[float, Field(ge=0)]], AfterValidator(_has_weight)]
"""Values and their relative frequencies."""
Span = Annotated[tuple[int, int], AfterValidator(_rises)]
"""The least and the most, both possible."""


def days(count: float) -> timedelta:
    return timedelta(round(count))


class Chance(Random):
    """All of `random.Random`, and more. The same name always gives the same stream."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name

    def stream(self, name: str) -> "Chance":
        """An independent stream, so that drawing more of one thing leaves another as it was."""
        return Chance(f"{self.name}/{name}")

    @cached_property
    def numpy(self) -> "Generator":
        """For domains that are drawn a column at a time."""
        from numpy.random import default_rng

        return default_rng(self.stream("numpy").getrandbits(128))

    def happens(self, probability: float) -> bool:
        return self.random() < probability

    def pick(self, weights: Mapping[Item, float]) -> Item:
        return self.choices(list(weights), list(weights.values()))[0]

    def days(self, span: tuple[int, int]) -> timedelta:
        return timedelta(self.randint(*span))

    def day_between(self, first: date, last: date) -> date:
        return first + self.days((0, max((last - first).days, 0)))

    def wait(self, median_months: float) -> float:
        """An exponential waiting time, in days."""
        return self.expovariate(math.log(2) / (median_months * DAYS_IN["months"]))

    def at_time(self, day: date, hours: tuple[int, int] = (8, 16)) -> datetime:
        """That day, at a minute from the first hour up to the second."""
        return datetime.combine(day, time(self.randrange(*hours), self.randrange(60)))

    def partial(self, day: date, share: float) -> str:
        """The date in ISO 8601. That share of them lack the day, and a fifth of those the month too."""
        text, draw = day.isoformat(), self.random()
        return text if draw >= share else text[:4] if draw < share * YEAR_ONLY_SHARE else text[:7]
