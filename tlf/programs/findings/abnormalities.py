"""Abnormalities as a study file defines them: limits, a condition on the baseline, and concurrent results."""

from collections.abc import Iterator
from typing import Literal, Self

import polars as pl
from pydantic import Field, PositiveFloat, model_validator

from tlf.adam.results import tidy, with_comparable
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.parameters import IS_BASELINE, ON_TREATMENT, after_baseline
from tlf.programs.needs import DatasetName, Need, Options
from tlf.study.base import Settings
from tlf.values.dates import days_between


class Condition(Settings):
    tests: list[str] = []
    """PARAMCDs, of which any will do."""
    above: PositiveFloat | None = None
    """The result is above this multiple of the upper limit of normal."""
    below: PositiveFloat | None = None
    """The result is below this multiple of the lower limit of normal."""
    where: str | None = None
    """A SQL condition, such as "AVAL > 500 OR CHG > 60"."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.above and self.below:
            raise ValueError("a result cannot be both above and below")
        if bool(self.tests) != bool(self.above or self.below or self.where):
            raise ValueError("tests go with 'above', 'below' or 'where'")
        return self

    @property
    def limit(self) -> str | None:
        return "ANRHI" if self.above else "ANRLO" if self.below else None

    def evaluable(self, records: pl.DataFrame) -> pl.DataFrame:
        return records.filter(pl.col("PARAMCD").is_in(self.tests)).drop_nulls(
            ["_VALUE", self.limit or "_VALUE"]
        )

    def met(self, ctx: Context, evaluable: pl.DataFrame) -> pl.DataFrame:
        value, side = pl.col("_VALUE"), pl.col("_SIDE")
        if self.above:
            evaluable = evaluable.filter(value > tidy(self.above * pl.col("ANRHI")), side >= 0)
        if self.below:
            evaluable = evaluable.filter(value < tidy(self.below * pl.col("ANRLO")), side <= 0)
        return ctx.filter(evaluable, self.where)


class Concurrent(Condition):
    tests: list[str] = Field(min_length=1)
    days: tuple[int, int]
    """From and to, counted from the abnormal result: [-1, 1] is within a day, [0, 14] two weeks after."""
    outcome: Literal["met", "not met", "missing"] = "met"
    """Over all of a subject's windows: a result meets the condition; there are results and none does;
    or there is no result."""


class Abnormality(Condition):
    label: str
    """With no tests, the row is a heading."""
    indent: int = Field(0, ge=0, le=3)
    new: bool = False
    """The subject has a baseline result of the test, and it does not meet the condition."""
    concurrent: Concurrent | None = None


class AbnormalityOptions(Options):
    rows: list[Abnormality] = Field(min_length=1)
    dataset: DatasetName = "adlb"
    where: str | None = None
    """A SQL filter on all records, the baseline included."""
    during: str | None = ON_TREATMENT
    """A SQL filter for the records that can be abnormal or concurrent."""

    @property
    def conditions(self) -> list[Condition]:
        return [condition for row in self.rows for condition in (row, row.concurrent) if condition]

    @property
    def tests(self) -> list[str]:
        return list(dict.fromkeys(code for condition in self.conditions for code in condition.tests))

    def needs(self) -> list[Need]:
        return [
            Need(
                self.dataset,
                ["PARAMCD", "ABLFL", "ADT" if any(row.concurrent for row in self.rows) else None],
                numbers=["AVAL", *(condition.limit for condition in self.conditions)],
                filters=[self.during, *(condition.where for condition in self.conditions)],
                optional=["AVALC"],
                parameters=self.tests,
                where=self.where,
            )
        ]


def find_abnormalities(
    ctx: Context, options: AbnormalityOptions
) -> Iterator[tuple[Abnormality, pl.DataFrame, pl.DataFrame]]:
    """Each row, with the records that could have met it and those that did."""
    records = ctx.records(options.dataset, options.where).filter(pl.col("PARAMCD").is_in(options.tests))
    records = with_comparable(records.with_columns(pl.col("^ANR(LO|HI)$").cast(pl.Float64)))
    baseline, later = records.filter(IS_BASELINE), after_baseline(ctx, records, options.during)
    for row in options.rows:
        evaluable = row.evaluable(later)
        abnormal = row.met(ctx, evaluable)
        if row.new:
            known = row.evaluable(baseline)
            normal = known.join(row.met(ctx, known), on=RECORD, how="anti")
            abnormal = abnormal.join(normal, on=[SUBJECT, "PARAMCD"], how="semi", maintain_order="left")
        if row.concurrent:
            abnormal = _with_concurrent(ctx, abnormal, row.concurrent, later)
        yield row, evaluable, abnormal


def _with_concurrent(
    ctx: Context, abnormal: pl.DataFrame, other: Concurrent, later: pl.DataFrame
) -> pl.DataFrame:
    def accompanied_by(results: pl.DataFrame) -> pl.DataFrame:
        pairs = abnormal.join(results.select(SUBJECT, _DAY="ADT"), on=SUBJECT, maintain_order="left")
        near = pairs.filter(days_between("ADT", "_DAY").is_between(*other.days))
        return near.drop("_DAY").unique(RECORD, maintain_order=True)

    evaluable = other.evaluable(later)
    if other.outcome == "missing":
        return abnormal.join(accompanied_by(evaluable), on=SUBJECT, how="anti", maintain_order="left")
    met = accompanied_by(other.met(ctx, evaluable))
    if other.outcome == "met":
        return met
    return accompanied_by(evaluable).join(met, on=SUBJECT, how="anti", maintain_order="left")
