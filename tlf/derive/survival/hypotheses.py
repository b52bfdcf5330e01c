"""The settings of the testing procedure, and the test of one hypothesis at one cut."""

from dataclasses import dataclass
from typing import Self

import polars as pl
from pydantic import Field, PositiveInt, model_validator

from tlf.adam.strata import stratum_codes
from tlf.adam.times import with_days
from tlf.derive.data import StudyData
from tlf.errors import UserError, suggest
from tlf.extracts.columns import ARM, SUBJECT
from tlf.stats.cox import cox
from tlf.stats.logrank import logrank
from tlf.stats.partial_likelihood import Ties
from tlf.stats.sequential import Spending
from tlf.study.base import Settings


class HypothesisSettings(Settings):
    id: str
    label: str
    param: str
    """The PARAMCD of ADTTE. The test is the two-sided log-rank test against the control."""
    population: str
    arm: str | None = None
    """Needed where more than one arm is compared with the control."""
    strata: list[str] = []
    ties: Ties = "breslow"
    """Of the hazard ratio, which must be below 1 for a rejection."""
    alpha: float = Field(0, ge=0, lt=1)
    """Two-sided. With none, the hypothesis waits for another's."""
    passes: dict[str, float] = {}
    """The share of its alpha that each other hypothesis gets when this one is rejected."""
    looks: list[str] = Field(min_length=1)
    """The named cut of each analysis, the final one last."""
    spending: Spending = "obrien_fleming"
    planned_events: PositiveInt | None = None
    """At the final analysis. Needed where there is an interim one."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.looks) > 1 and not self.planned_events:
            raise ValueError("an interim analysis needs planned_events")
        if min(self.passes.values(), default=0) < 0 or sum(self.passes.values()) > 1 + 1e-9:
            raise ValueError("the shares in passes must not be negative or sum to more than 1")
        return self


class TestingSettings(Settings):
    hypotheses: list[HypothesisSettings] = Field(min_length=1)
    """In a fixed sequence, the first has all the alpha and each passes all of it to the next."""

    @model_validator(mode="after")
    def _is_a_graph(self) -> Self:
        ids = [hypothesis.id for hypothesis in self.hypotheses]
        if len(set(ids)) < len(ids):
            raise ValueError("each hypothesis needs its own id")
        if not 0 < sum(hypothesis.alpha for hypothesis in self.hypotheses) < 1:
            raise ValueError("the alphas must sum to more than 0 and less than 1")
        for h in self.hypotheses:
            others = [name for name in ids if name != h.id]
            if unknown := [name for name in h.passes if name not in others]:
                raise ValueError(f"{h.id} cannot pass alpha to '{unknown[0]}'." + suggest(unknown[0], others))
        return self


@dataclass(frozen=True)
class Observed:
    events: int
    p: float | None
    ratio: float | None
    favourable: bool


def tested_arm(data: StudyData, hypothesis: HypothesisSettings) -> str:
    arms = data.study.arms
    if arms.control is None:
        raise UserError("a hypothesis compares an arm with arms.control, which is not set.")
    others = [arm for arm in arms.levels if arm != arms.control]
    arm = hypothesis.arm or (others[0] if len(others) == 1 else "")
    if arm not in others:
        raise UserError("arm must name the arm that is compared with the control." + suggest(arm, others))
    return arm


def observe(data: StudyData, hypothesis: HypothesisSettings, arm: str) -> Observed:
    """As in the survival tables, subjects with a missing stratum are left out."""
    param, strata = hypothesis.param.upper(), [name.upper() for name in hypothesis.strata]
    if param not in (known := data.parameters("adtte")):
        raise UserError(f"adtte has no parameter '{param}'." + suggest(param, known))
    subjects = data.population(hypothesis.population).select(SUBJECT, ARM)
    records = (
        data.get("adtte", "AVAL", "CNSR", *strata, optional=["AVALU"], parameters=[param])
        .filter(pl.col("PARAMCD") == param)
        .join(subjects.filter(pl.col(ARM).is_in([arm, data.study.arms.control])), on=SUBJECT)
        .sort(SUBJECT)
    )
    for name in strata:
        missing = pl.col(name).is_null()
        data.report.query(
            "no-stratum",
            "adsl",
            name,
            records.filter(missing).select(SUBJECT),
            finding="the stratum is missing",
            rule="a stratified test leaves the subject out",
        )
        records = records.filter(~missing)
    time = with_days(records, param, data.study.settings.study.time_unit, "_DAYS")["_DAYS"].to_numpy()
    event, treated = (records["CNSR"] == 0).to_numpy(), (records[ARM] == arm).cast(pl.Float64).to_numpy()
    codes = stratum_codes(records, strata)
    fit = cox(time, event, treated, codes, hypothesis.ties)
    # An arm without events has no hazard ratio, but the coefficient still shows the direction.
    favourable = bool(fit.last_coef[0] < 0)
    return Observed(
        int(event.sum()), logrank(time, event, treated, codes).p, fit.hazard_ratio().value, favourable
    )
