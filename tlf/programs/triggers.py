"""Analyses that a plan asks for only if some share of the subjects is below or above a limit."""

from fractions import Fraction
from typing import Self

import polars as pl
from pydantic import Field, model_validator

from tlf.display.model import Column, Row, Table
from tlf.expressions import evaluate, names_in
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.flags import blank_is_no
from tlf.programs.needs import Need, Options
from tlf.programs.results import Records
from tlf.study.base import Settings
from tlf.study.loading import TOTAL


class Threshold(Settings):
    below: float | None = Field(None, gt=0, le=100)
    """The analysis is due if the unrounded percentage is less than this."""
    above: float | None = Field(None, ge=0, lt=100)
    """The analysis is due if the unrounded percentage is more than this."""
    at_least: float | None = Field(None, ge=0, le=100)
    """The analysis is due if the unrounded percentage is this or more."""

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if [self.below, self.above, self.at_least].count(None) != 2:
            raise ValueError("give one of below, above and at_least")
        return self

    @property
    def wording(self) -> str:
        limits = {"fewer than": self.below, "more than": self.above, "at least": self.at_least}
        return next(f"{words} {limit:g}%" for words, limit in limits.items() if limit is not None)

    def is_met(self, n: int, total: int) -> bool:
        if not total:
            return False
        percent = Fraction(100 * n, total)
        if self.below is not None:
            return percent < Fraction(str(self.below))
        if self.above is not None:
            return percent > Fraction(str(self.above))
        return percent >= Fraction(str(self.at_least))


class Trigger(Threshold):
    label: str
    """Who is counted, to follow "only if fewer than 90% of": "treated subjects have concordant results"."""
    where: str
    """A filter on ADSL for the subjects who are counted."""
    among: str | None = None
    """A filter on ADSL for the denominator, whatever the shell's population. By default every subject."""

    @property
    def condition(self) -> str:
        return f"{self.wording} of {self.label}"


class TriggeredOptions(Options):
    only_if: Trigger | None = None
    """Makes the analysis only on this condition. Otherwise the table gives the share that was observed."""

    def needs(self) -> list[Need]:
        trigger = self.only_if
        return [
            *super().needs(),
            *([Need("adsl", filters=[trigger.where, trigger.among])] if trigger else []),
        ]


def not_due(ctx: Context, trigger: Trigger | None) -> Table | None:
    """The table that stands in for an analysis whose condition is not met. A shell shows the analysis."""
    if trigger is None:
        return None
    among = ctx.filter(ctx.all_subjects, trigger.among)
    counted = ctx.filter(among, trigger.where)
    place = ctx.at(TOTAL, "TRIGGER", records=Records.of("adsl", counted))
    observed = place.count(counted.height, among.height, fraction=True)
    _note_unjudged(ctx, among, trigger.where)
    if ctx.mock or trigger.is_met(counted.height, among.height):
        ctx.footnote(f"This analysis is made because {trigger.condition}. Observed, n/N (%): {observed}.")
        return None
    ctx.notes.stands_in = True
    return Table(
        [Column("Condition for the analysis", align="left", key=True), Column("Observed, n/N (%)")],
        [Row(trigger.condition[0].upper() + trigger.condition[1:], (observed,))],
        subtitle="This analysis was not made, as its condition is not met.",
    )


def _note_unjudged(ctx: Context, among: pl.DataFrame, where: str) -> None:
    blanks = [pl.col(name).is_null() for name in names_in(where) if not blank_is_no(ctx, "adsl", name)]
    if ctx.mock or not blanks:
        return
    unjudged = among.filter(evaluate(among, where).is_null(), pl.any_horizontal(blanks))
    if unjudged.height:
        place = ctx.at(TOTAL, "TRIGGER", NOT_REPORTED, records=Records.of("adsl", unjudged))
        ctx.footnote(
            f"A missing value leaves the condition unknown for {place.put('n', unjudged.height)} "
            "subject(s), who are in N and not in n."
        )
