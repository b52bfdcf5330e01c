"""LB: pharmacodynamic markers that follow a typical course after the dose."""

import math

import numpy as np
from pydantic import Field

from tlf.simulate.chance import Chance
from tlf.simulate.parts.pharmacology.sampling import draws, first_dose_times
from tlf.simulate.registry import part
from tlf.simulate.trial import Trial
from tlf.study.base import Settings


class Course(Settings):
    where: str | None = None
    """A filter on the traits and ACTARM. A subject follows the first course that matches."""
    levels: list[tuple[int, float]] = Field(min_length=1)
    """Study days in order, each with the typical value on it."""


class Marker(Settings):
    label: str
    unit: str
    days: list[int] = Field(min_length=1)
    """The study days with a sample. Day 1's is before the dose."""
    courses: list[Course] = Field(min_length=1)
    between: float = Field(0.3, ge=0)
    """The SD of the logarithm."""
    within: float = Field(0.15, ge=0)
    highest: float = math.inf
    decimals: int = 0


class Markers(Settings):
    tests: dict[str, Marker] = Field(min_length=1)
    """By LBTESTCD."""


@part(settings=Markers, order=60)
def markers(trial: Trial, settings: Markers, chance: Chance) -> None:
    dosed = first_dose_times(trial)
    for code, marker in settings.tests.items():
        for subject in trial.treated:
            course = next((c for c in marker.courses if trial.matches(subject, c.where)), None)
            if course is None:
                continue
            own, (days, levels) = chance.stream(f"{code}/{subject.id}"), zip(*course.levels, strict=True)
            size = own.lognormvariate(0, marker.between)
            for draw in draws(subject, dosed[subject.id], marker.days, 0.04, chance.stream(subject.id)):
                level = float(np.interp(draw.day, days, levels)) * size
                value = round(
                    min(level * own.lognormvariate(0, marker.within), marker.highest), marker.decimals
                )
                trial.add(
                    "LB",
                    subject,
                    LBTESTCD=code,
                    LBTEST=marker.label,
                    LBCAT="BIOMARKER",
                    **dict.fromkeys(("LBORRES", "LBSTRESC", "LBSTRESN"), value),
                    **dict.fromkeys(("LBORRESU", "LBSTRESU"), marker.unit),
                    **draw.visit,
                    LBDTC=draw.at,
                )
