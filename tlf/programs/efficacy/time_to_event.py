"""What the survival programs share: their options, reading ADTTE, and the Kaplan-Meier estimates."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from pydantic import Field

from tlf.adam.times import with_days
from tlf.display.formats import Format, percent_label
from tlf.errors import UserError, some_of
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.groups import Group
from tlf.programs.needs import DatasetName, Need, Options, VariableName
from tlf.programs.results import Place, Records
from tlf.stats.arrays import Flags
from tlf.stats.kaplan_meier import Curve, kaplan_meier
from tlf.stats.partial_likelihood import Ties
from tlf.study.model import TimeUnit
from tlf.values.dates import DAYS_IN

TIME, EVENT = "_TIME", "_EVENT"


class EndpointOptions(Options):
    param: str
    """The PARAMCD."""
    dataset: DatasetName = "adtte"
    where: str | None = None
    """A further filter on its records. With one, a subject without a record is no cause for a warning."""
    unit: TimeUnit = "months"
    """Of the times shown, landmarks included."""
    level: float = Field(0.95, gt=0, lt=1)
    """Of the intervals for medians and rates."""
    decimals: int = Field(1, ge=0, le=6)
    """Of times and rates."""

    def needs(self) -> list[Need]:
        return [Need(self.dataset, (), ["AVAL", "CNSR"], [self.where], ["AVALU"], [self.param], timed=True)]


class CoxOptions(EndpointOptions):
    strata: list[VariableName] = []
    """Of the Cox model and the log-rank test."""
    ties: Ties = "breslow"
    """As TIES= in PROC PHREG. `exact` is the marginal likelihood."""
    hr_level: float = Field(0.95, gt=0, lt=1)
    """Of the interval for the hazard ratio."""

    def needs(self) -> list[Need]:
        return [*super().needs(), Need(self.dataset, self.strata)]


def survival_records(ctx: Context, options: EndpointOptions) -> pl.DataFrame:
    """One record a subject, with TIME in the display's unit, EVENT, and the arm under its own name."""
    records = ctx.records(options.dataset, options.where).filter(pl.col("PARAMCD") == options.param)
    records = with_days(records, options.param, ctx.study.settings.study.time_unit, TIME)
    if options.where is None and (absent := ctx.subjects.join(records, on=SUBJECT, how="anti")).height:
        ctx.warn(
            f"No {options.param} record for {some_of(absent[SUBJECT].sort())}: left out of the estimates."
        )
        ctx.footnote("Subjects without a record for this endpoint are left out of the estimates.")
    if (arm := ctx.results.column_variable) in ctx.subjects.columns:
        records = records.drop(arm, strict=False).join(ctx.subjects.select(SUBJECT, arm), on=SUBJECT)
    # ADaM allows any positive code for a censored time.
    event = (pl.col("CNSR") == 0).alias(EVENT)
    return records.with_columns(pl.col(TIME) / DAYS_IN[options.unit], event).sort(SUBJECT)


def records_of(records: pl.DataFrame, *groups: pl.DataFrame) -> pl.DataFrame:
    return records.filter(_belongs(records, *groups))


def _belongs(records: pl.DataFrame, *groups: pl.DataFrame) -> Flags:
    # A table of subgroups asks hundreds of times, and each polars query has a fixed cost.
    members = {subject for group in groups for subject in group[SUBJECT].to_list()}
    return np.array([subject in members for subject in records[SUBJECT].to_list()], dtype=np.bool_)


def describe_model(ctx: Context, options: EndpointOptions, method: str, level: float) -> dict[str, Any]:
    """The keys that every model has. `models` describes them all."""
    aval_unit = ctx.study.settings.study.time_unit
    return {"method": method, "aval_unit": aval_unit, "unit": options.unit, "level": level}


@dataclass(frozen=True)
class Estimates:
    """One column's Kaplan-Meier curve. Each method records its numbers and returns them as printed."""

    ctx: Context
    options: EndpointOptions
    group: Group
    curve: Curve
    place: Place

    def events_of_n(self) -> str:
        return f"{self.place.put('events', self.curve.events)}/{self.place.put('n', self.curve.n)}"

    def quantile(self, name: str = "median", p: float = 0.5) -> str:
        return self.place.interval(name, self.curve.quantile(p, self.options.level), self.options.decimals)

    def at(self, time: float) -> Place:
        model = {**(self.place.model or {}), "time": time}
        return self.ctx.at(
            self.group, self.options.param, f"{time:g}", records=self.place.records, model=model
        )

    def rate(self, time: float) -> str:
        shown = Format(self.options.decimals, "proportion")
        return self.at(time).interval("rate", self.curve.rate(time, self.options.level), shown)


def estimate(ctx: Context, options: EndpointOptions, group: Group, records: pl.DataFrame) -> Estimates:
    """From the group's share of the records."""
    own = _belongs(records, group.subjects)
    time, event, positions = (records[name].to_numpy()[own] for name in (TIME, EVENT, RECORD))
    model = describe_model(ctx, options, "kaplan_meier", options.level)
    place = ctx.at(group, options.param, records=Records(options.dataset, positions.tolist()), model=model)
    ctx.footnote(
        f"Kaplan-Meier estimates with log-log {percent_label(options.level)} limits. NE: not estimable."
    )
    return Estimates(ctx, options, group, kaplan_meier(time, event), place)


def minimum_follow_up(records: pl.DataFrame, cutoff: date | None, unit: TimeUnit) -> float | None:
    """From the latest STARTDT to the cut-off, counting both days. Without a cut-off, to the latest ADT."""
    if (undated := records.filter(pl.col("STARTDT").is_null())).height:
        raise UserError(f"Minimum follow-up needs STARTDT, which {some_of(undated[SUBJECT])} lack.")
    last_start, end = records["STARTDT"].max(), cutoff or records["ADT"].max()
    if not isinstance(last_start, date) or not isinstance(end, date):
        return None
    return ((end - last_start).days + 1) / DAYS_IN[unit]


def censored_range(place: Place, curve: Curve, decimals: int) -> str:
    """Records min and max. Prints 0.4, 31.2+, where + marks a censored time."""
    # A time censored on the day of an event is the longer of the two.
    times = sorted(
        [*((t, "") for t in curve.times.tolist()), *((t, "+") for t in curve.censor_times.tolist())]
    )
    ends = zip(("min", "max"), (times[0], times[-1]) if times else [(None, "")] * 2, strict=True)
    return ", ".join(place.put(name, time, decimals) + mark for name, (time, mark) in ends)
