"""The `[findings]` table of the simulation settings."""

from typing import Self

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from tlf.simulate.chance import Share, Weights
from tlf.study.base import Settings


class Schedule(Settings):
    """Screening and Day 1, before the dose, are always visits."""

    every: PositiveInt | None = None
    """Days between visits on treatment. Each moves to the nearest dosing day."""
    days: list[PositiveInt] = []
    """Further study days, kept whether or not the subject is still on treatment."""
    follow_up: list[PositiveInt] = []
    """Days after the last dose."""
    missed: Share = 0.03
    repeated: Share = 0.02
    """The share of visits that an unscheduled one follows."""


class Panel(Settings):
    domain: str = "LB"
    category: str | None = None
    every: NonNegativeInt = 1
    """Collected at screening, on Day 1 and at every so many visits; 0 is at screening only."""
    days: list[PositiveInt] | None = None
    """Collected only at screening and on these of the schedule's study days."""
    where: str | None = None
    """A filter on the subjects' traits."""


class Measure(Settings):
    """Varies log-normally between and within subjects, or is one of `values`."""

    panel: str
    name: str
    unit: str | None = None
    median: PositiveFloat = 1
    trait: str | None = None
    """Gives each subject's own level in place of the median."""
    between: NonNegativeFloat = 0
    within: NonNegativeFloat = 0
    """With `between`, standard deviations of the logarithm."""
    decimals: NonNegativeInt = 0
    normal: tuple[float, float] | None = None
    normal_female: tuple[float, float] | None = None
    on_treatment: PositiveFloat = 1
    """The ratio to the subject's own level that the first months of treatment bring."""
    acute: PositiveFloat = 1
    """The ratio at the start, which fades with `half_life` days."""
    half_life: PositiveFloat = 7
    follows: dict[str, float] = {}
    """Earlier tests, and the power of their ratio to their median by which this one moves."""
    plus: list[str] = []
    """Earlier tests that are added to it."""
    lowest: float | None = None
    """A lower result is reported as <lowest."""
    highest: float | None = None
    """No result is higher."""
    reflex: str | None = None
    """Measured only after this earlier test is abnormal, and not always then."""
    fasting: Share | None = None
    values: Weights | None = None


class Episode(Settings):
    """A passing abnormality that peaks at a visit on treatment. Its severity varies widely."""

    share: Share
    ratios: dict[str, PositiveFloat] = {}
    """Multiply the share for subjects who match a filter."""
    tests: dict[str, PositiveFloat]
    """The ratio of each test at the peak of a typical episode."""
    days: PositiveFloat = 20
    """From the peak until it has mostly passed."""
    lag: dict[str, int] = {}
    """Tests that peak this many days later."""
    spread: NonNegativeFloat = 0.4
    """The standard deviation of the severity's logarithm."""
    throughout: bool = False
    """Present from screening on, rather than passing."""


class Findings(Settings):
    collect: list[str] = []
    """The panels that the study collects."""
    schedule: Schedule = Schedule()
    panels: dict[str, Panel] = {}
    tests: dict[str, Measure] = {}
    episodes: dict[str, Episode] = {}
    us_units: str = "COUNTRY = 'USA'"
    """The subjects whose laboratories report in US conventional units."""

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        if unknown := {*self.collect, *(test.panel for test in self.tests.values())} - set(self.panels):
            raise ValueError(f"there is no panel {min(unknown)}")
        if unknown := {code for episode in self.episodes.values() for code in episode.tests} - set(
            self.tests
        ):
            raise ValueError(f"an episode names {min(unknown)}, which is not among the tests")
        earlier: set[str | None] = {None}
        for code, test in self.tests.items():
            if not {*test.follows, *test.plus, test.reflex} <= earlier:
                raise ValueError(f"{code} can depend only on tests that come before it")
            earlier.add(code)
        return self
