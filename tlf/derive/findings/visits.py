"""Analysis visits: as collected, or from windows of study days."""

from itertools import pairwise
from typing import Self

import polars as pl
from pydantic import Field, model_validator

from tlf.adam.visits import BASELINE_VISIT, UNSCHEDULED
from tlf.errors import UserError, suggest
from tlf.study.base import Settings
from tlf.values.coded import fold, folded
from tlf.values.flags import yes_or_missing

Days = tuple[float, float]


class Window(Settings):
    label: str
    number: float
    """Puts the visits in order."""
    target: float | None = None
    """The planned study day."""
    days: Days | dict[str, Days] | None = None
    """The first and last study day (`inf` for no end), or those of each schedule that has this visit."""
    collected: str | None = None
    """A VISIT whose records belong here whatever their day."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.days is None and self.collected is None:
            raise ValueError("a visit needs 'days' or 'collected'")
        if self.days is not None and self.target is None:
            raise ValueError("a visit with 'days' needs a 'target'")
        return self

    def days_in(self, schedule: str | None) -> Days | None:
        return self.days.get(schedule or "") if isinstance(self.days, dict) else self.days


class Windows(Settings):
    visits: list[Window] = Field(min_length=1)

    @property
    def schedules(self) -> list[str]:
        return sorted({name for v in self.visits if isinstance(v.days, dict) for name in v.days})

    @model_validator(mode="after")
    def _do_not_overlap(self) -> Self:
        for schedule in self.schedules or [""]:
            spans = sorted((days, v.label) for v in self.visits if (days := v.days_in(schedule)))
            for (first, last), label in spans:
                if first > last:
                    raise ValueError(f"the window of {label} ends before it starts")
            for (earlier, one), (later, other) in pairwise(spans):
                if later[0] <= earlier[1]:
                    raise ValueError(f"the windows of {one} and {other} overlap")
        return self

    def index(self, schedule: str | None) -> pl.Expr:
        """Which of the visits a record falls in."""
        if self.schedules and schedule not in self.schedules:
            raise UserError(f"name a schedule of the windows.{suggest(schedule or '', self.schedules)}")
        collected, by_day = folded(pl.col("VISIT")), pl.col("ADY")
        tests = [(collected == fold(v.collected), n) for n, v in enumerate(self.visits) if v.collected]
        tests += [(by_day.is_between(*d), n) for n, v in enumerate(self.visits) if (d := v.days_in(schedule))]
        return pl.coalesce(pl.when(test).then(n) for test, n in tests)


def collected_visits(records: pl.DataFrame) -> pl.DataFrame:
    scheduled = ~pl.col("VISIT").str.contains(UNSCHEDULED)
    return records.with_columns(
        AVISIT=pl.when(scheduled).then("VISIT"),
        AVISITN=pl.when(scheduled).then("VISITNUM"),
        AWTARGET=pl.lit(None, pl.Float64),
    )


def windowed_visits(
    records: pl.DataFrame, windows: Windows, schedule: str | None, schedules: dict[str, list[str]]
) -> pl.DataFrame:
    index = windows.index(schedule)
    for name, codes in schedules.items():
        index = pl.when(pl.col("PARAMCD").is_in(codes)).then(windows.index(name)).otherwise(index)
    visits = pl.DataFrame(
        [(n, visit.label, visit.number, visit.target) for n, visit in enumerate(windows.visits)],
        schema={"_VISIT": pl.Int32, "AVISIT": pl.String, "AVISITN": pl.Float64, "AWTARGET": pl.Float64},
        orient="row",
    )
    placed = records.with_columns(_VISIT=index.cast(pl.Int32))
    return placed.join(visits, on="_VISIT", how="left", maintain_order="left").drop("_VISIT")


def flag_analysed(records: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """One record a visit: the closest to the target day, then the later. The records are in time order."""
    is_baseline, later = pl.col("ABLFL").eq_missing("Y"), pl.col("_AFTER")
    records = records.with_columns(
        AVISIT=pl.when(is_baseline).then(pl.lit(BASELINE_VISIT)).when(later).then("AVISIT"),
        AVISITN=pl.when(is_baseline).then(0.0).when(later).then("AVISITN"),
        AWTARGET=pl.when(is_baseline)
        .then(pl.when(pl.col("AWTARGET").count() > 0).then(0.0))
        .when(later)
        .then("AWTARGET"),
    )
    chosen = (
        records.filter(pl.col("_USABLE"), pl.col("AVISIT").is_not_null())
        .select(*keys, "AVISIT", "_ORDER", _DISTANCE=(pl.col("ADY") - pl.col("AWTARGET")).abs())
        .sort("_DISTANCE", "_ORDER", descending=[True, False])
        .unique([*keys, "AVISIT"], keep="last")["_ORDER"]
    )
    return records.with_columns(ANL01FL=yes_or_missing(pl.col("_ORDER").is_in(chosen.implode())))
