"""The `[derive.adex]` settings: each drug with its planned dosing, and the drugs summarised together."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from tlf.study.base import Settings

ANY = "ANY"
REPORTED = {
    "DELAY": ("EXDLYFL", "EXDLYRS"),
    "INTERRUPTION": ("EXINTFL", "EXINTRS"),
    "RATE REDUCTION": ("EXRATFL", "EXRATRS"),
    "REDUCTION": ("EXREDFL", "EXADJ"),
}
"""The CRF's flag and reason for each kind."""
Basis = Literal["flat", "kg", "m2"]


class Schedule(Settings):
    dose: float = Field(gt=0)
    """Planned for each dosing day, in the drug's unit."""
    every: int = Field(gt=0)
    """The days from one cycle's start to the next. 1 for a drug taken daily without a break."""
    days: int = Field(1, gt=0)
    """The dosing days at the start of each cycle."""
    per: Basis | None = None
    """What the planned dose is given per, where that is not the drug's `per`."""
    where: str | None = None
    """A filter on EX and ADSL, with DOSENO, WEIGHT and BSA. A dose follows the first that matches."""

    @model_validator(mode="after")
    def _fits_cycle(self) -> Self:
        if self.days > self.every:
            raise ValueError("a cycle cannot have more dosing days than days")
        return self


class Drug(Settings):
    label: str
    where: str
    """A filter that picks its EX records. Every record must belong to one drug."""
    unit: str = "mg"
    per: Basis = "flat"
    """Whether doses are reported as given, per kg of weight or per m2 of body surface."""
    size: Literal["baseline", "latest"] = "baseline"
    """Which weight and body surface area: at baseline, or the most recent on or before the dose."""
    schedules: list[Schedule] = []
    """Without one there is no dose intensity, and delays are those that the CRF reports."""
    planned_total: PositiveFloat | None = None
    """The dose planned for the whole course, as reported, for PLANPCT."""
    delayed_from: int = Field(4, gt=0)
    """A cycle that starts this many days late, or more, is delayed."""
    interruptions: Literal["reported", "derived"] = "reported"
    """`derived` finds planned dosing days without a dose, as for a drug taken at home."""

    @model_validator(mode="after")
    def _has_plan(self) -> Self:
        if self.interruptions == "derived" and not self.schedules:
            raise ValueError("interruptions can be derived only from a schedule")
        return self

    @property
    def reported_unit(self) -> str:
        return self.unit + {"flat": "", "kg": "/kg", "m2": "/m²"}[self.per]


class Therapy(Settings):
    label: str
    drugs: list[str] = []
    """Their codes. By default every drug. Doses and intensity are given only for a single drug."""
    where: str | None = None
    """A filter on ADEX, as for one period of treatment."""
    together: bool = False
    """Counts only the dates on which every one of the drugs was given, each date as one dose."""
    ended: str | None = None
    """A filter on ADSL for subjects whose time on it has ended although they are still treated."""


class ExposureSettings(Settings):
    drugs: dict[str, Drug] = {}
    """By code, which becomes PARAMCD. By default each value of EXTRT is a drug."""
    therapies: dict[str, Therapy] = {}
    """Further parameters of ADEXSUM, by code. ANY, for all study therapy, is always there."""
    intensity: Literal["cumulative", "cycles"] = "cumulative"
    """Relative dose intensity over the whole time on the drug, or as the mean of each cycle's."""
    frequencies: dict[str, PositiveFloat] = {}
    """Doses a day, for values of EXDOSFRQ beyond the usual ones."""

    @model_validator(mode="after")
    def _codes_agree(self) -> Self:
        if twice := sorted(self.drugs.keys() & {ANY, *self.therapies}):
            raise ValueError(f"{twice[0]} is the code of both a drug and a therapy")
        for code, therapy in self.therapies.items():
            if unknown := [drug for drug in therapy.drugs if drug not in self.drugs]:
                raise ValueError(f"the therapy {code} names {unknown[0]}, which is not among the drugs")
            if therapy.together and len(set(therapy.drugs)) < 2:
                raise ValueError(f"the therapy {code} needs two or more drugs to be given together")
        return self

    def all_therapies(self, drugs: dict[str, Drug]) -> dict[str, Therapy]:
        """Every parameter of ADEXSUM."""
        single = {code: Therapy(label=drug.label, drugs=[code]) for code, drug in drugs.items()}
        return {ANY: Therapy(label="Any study therapy"), **single, **self.therapies}
