"""Abnormalities as a study file defines them: limits, a condition on the baseline, and concurrent results."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import polars as pl
from pydantic import Field, PositiveFloat, model_validator

from tlf.adam.results import is_unread, tidy, with_comparable
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.parameters import IS_BASELINE, ON_TREATMENT, after_baseline, need_tests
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
    """A condition, such as "AVAL > 500 OR CHG > 60"."""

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

    def doubtful(self, records: pl.DataFrame) -> pl.DataFrame:
        """The results that might meet the condition, though they do not show it."""
        value, side, doubt = pl.col("_VALUE"), pl.col("_SIDE"), is_unread()
        if self.limit:
            beyond = (value - tidy((self.above or self.below or 1) * pl.col(self.limit))).sign()
            # >100 may be above 120, and <200 may not be.
            could_cross = (side != 0) & (beyond == -side)
            doubt |= value.is_not_null() & (pl.col(self.limit).is_null() | could_cross)
        return records.filter(pl.col("PARAMCD").is_in(self.tests), doubt)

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
    """A filter on all records, the baseline included."""
    during: str | None = ON_TREATMENT
    """A filter for the records that can be abnormal or concurrent."""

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
                optional=["AVALC", "ASERIES"],
                parameters=self.tests,
                where=self.where,
            ),
            need_tests(self.dataset, self.tests),
        ]


@dataclass(frozen=True)
class Finding:
    row: Abnormality
    evaluable: pl.DataFrame
    """The records that could have met it, of the subjects for whom that is known."""
    abnormal: pl.DataFrame
    unevaluable: pl.DataFrame
    """The records of the subjects for whom it is not."""


def find_abnormalities(ctx: Context, options: AbnormalityOptions) -> Iterator[Finding]:
    records = ctx.records(options.dataset, options.where).filter(pl.col("PARAMCD").is_in(options.tests))
    records = with_comparable(records.with_columns(pl.col("^ANR(LO|HI)$").cast(pl.Float64)))
    baseline, later = records.filter(IS_BASELINE), after_baseline(ctx, records, options.during)
    series = [SUBJECT, "PARAMCD", "ASERIES"]
    for row in options.rows:
        evaluable = row.evaluable(later)
        abnormal, doubts = row.met(ctx, evaluable), [row.doubtful(later)]
        if row.new:
            known = row.evaluable(baseline)
            normal = known.join(row.met(ctx, known), on=RECORD, how="anti")
            abnormal = abnormal.join(normal, on=series, how="semi", nulls_equal=True, maintain_order="left")
        if row.concurrent:
            if not _has_row_for_missing(options, row.concurrent):
                doubts += _without_concurrent(evaluable, abnormal, row.concurrent, later)
            abnormal = _with_concurrent(ctx, abnormal, row.concurrent, later)
        unevaluable = pl.concat(doubts).join(abnormal, on=SUBJECT, how="anti", maintain_order="left")
        evaluable = evaluable.join(unevaluable, on=SUBJECT, how="anti", maintain_order="left")
        yield Finding(row, evaluable, abnormal, unevaluable.unique(RECORD, maintain_order=True))


def _has_row_for_missing(options: AbnormalityOptions, other: Concurrent) -> bool:
    """Then the table counts the subjects without the other test, and they stay in its denominators."""
    siblings = (row.concurrent for row in options.rows if row.concurrent)
    return any(one.outcome == "missing" and one.tests == other.tests for one in siblings)


def _without_concurrent(
    evaluable: pl.DataFrame, abnormal: pl.DataFrame, other: Concurrent, later: pl.DataFrame
) -> list[pl.DataFrame]:
    """Records of subjects with no result of the other test, or a doubtful one beside an abnormal one."""
    return [
        evaluable.join(other.evaluable(later), on=SUBJECT, how="anti", maintain_order="left"),
        _accompanied(abnormal, other.doubtful(later), other),
    ]


def _accompanied(abnormal: pl.DataFrame, results: pl.DataFrame, other: Concurrent) -> pl.DataFrame:
    pairs = abnormal.join(results.select(SUBJECT, _DAY="ADT"), on=SUBJECT, maintain_order="left")
    near = pairs.filter(days_between("ADT", "_DAY").is_between(*other.days))
    return near.drop("_DAY").unique(RECORD, maintain_order=True)


def _with_concurrent(
    ctx: Context, abnormal: pl.DataFrame, other: Concurrent, later: pl.DataFrame
) -> pl.DataFrame:
    evaluable = other.evaluable(later)
    if other.outcome == "missing":
        return abnormal.join(
            _accompanied(abnormal, evaluable, other), on=SUBJECT, how="anti", maintain_order="left"
        )
    met = _accompanied(abnormal, other.met(ctx, evaluable), other)
    if other.outcome == "met":
        return met
    return _accompanied(abnormal, evaluable, other).join(met, on=SUBJECT, how="anti", maintain_order="left")
