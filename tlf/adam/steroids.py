"""The `[derive.adster]` settings: the uses of corticosteroids, and the periods to average them over."""

from typing import Self

from pydantic import Field, model_validator

from tlf.study.base import Settings

ALL = "ALL"
BASELINE, RANDOMIZATION, ON_TREATMENT = "Baseline", "Randomization", "Whole treatment period"


class Use(Settings):
    label: str
    where: str
    """A filter on ADCM."""


class Period(Settings):
    label: str
    first: int = Field(ge=1)
    """A study day; the first dose is on day 1."""
    last: int | None = None
    """By default the end of the time on treatment."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.last is not None and self.last < self.first:
            raise ValueError("last is before first")
        return self


class SteroidSettings(Settings):
    baseline_days: int = Field(5, gt=0)
    """The days before the first dose, or before randomization if untreated, that make the baseline."""
    uses: dict[str, Use] = {}
    """Further parameters, by code, for some of the corticosteroids. ALL is always there."""
    periods: list[Period] = []

    def visits(self) -> list[str]:
        return [RANDOMIZATION, BASELINE, ON_TREATMENT, *(period.label for period in self.periods)]

    @model_validator(mode="after")
    def _labels_differ(self) -> Self:
        if len(set(self.visits())) < len(self.visits()):
            raise ValueError("each period needs a label of its own")
        return self
