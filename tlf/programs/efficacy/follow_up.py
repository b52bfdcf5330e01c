from typing import Self

import polars as pl
from pydantic import Field, model_validator

from tlf.display.model import Row, Table
from tlf.programs.context import Context
from tlf.programs.efficacy.time_to_event import minimum_follow_up
from tlf.programs.needs import Need, Options
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.summaries import category_rows, continuous_rows
from tlf.study.model import TimeUnit
from tlf.values.dates import DAYS_IN

DATASET = "adfu"


class FollowUpOptions(Options):
    param: str = "OS"
    """The PARAMCD of ADTTE whose follow-up is described."""
    minimum: bool = True
    """From the last subject's start to the cut-off."""
    extent: bool = True
    """Each subject's time to the event or to censoring."""
    currentness: bool = True
    """From the censoring date to the cut-off; 0 for a subject with an event."""
    unit: TimeUnit = "months"
    currentness_unit: TimeUnit | None = None
    """Where it is not `unit`."""
    breaks: list[float] = []
    """The upper ends of the categories of currentness, each included. 0 is a category of its own."""
    decimals: int = Field(1, ge=0, le=6)
    """Of the minimum and maximum. Days have none."""

    @model_validator(mode="after")
    def _breaks_rise(self) -> Self:
        if [0, *self.breaks] != sorted({0, *self.breaks}):
            raise ValueError("breaks must be above 0, and rise")
        return self

    def needs(self) -> list[Need]:
        return [Need(DATASET, ["STARTDT", "ADT", "DCUTDT"], ["EXTENT", "CURRENT"], parameters=[self.param])]


@program(kind="table", options=FollowUpOptions, total=True)
def follow_up(ctx: Context, options: FollowUpOptions) -> Table:
    """The minimum, extent and currentness of follow-up for a time-to-event endpoint."""
    records, table = ctx.records(DATASET).filter(pl.col("PARAMCD") == options.param), ctx.table()
    cutoff = records["DCUTDT"].cast(pl.Date).to_list()[0] if records.height else None
    if cutoff and ctx.cutoff is None:
        ctx.footnote(
            f"There is no cut-off date, so the latest date in the endpoints stands for it: {cutoff}."
        )
    if options.minimum:
        cells = (
            ctx.at(group, "FOLLOW_UP", records=Records.of(DATASET, part)).put(
                "minimum_follow_up", minimum_follow_up(part, cutoff, options.unit), options.decimals
            )
            for group, part in ctx.split(records)
        )
        table.rows.append(Row(f"Minimum follow-up, {options.unit}", tuple(cells), starts_block=True))
        ctx.footnote("Minimum follow-up runs from the start of the column's last subject to the cut-off.")
    if options.extent:
        table.rows += _summary(ctx, options, records, "EXTENT", "Extent of follow-up", options.unit)
    if options.currentness:
        unit = options.currentness_unit or options.unit
        table.rows += _summary(ctx, options, records, "CURRENT", "Currentness of follow-up", unit)
        if options.breaks:
            table.rows += _categories(ctx, records, options.breaks, unit)
    return table


def _summary(
    ctx: Context, options: FollowUpOptions, records: pl.DataFrame, name: str, label: str, unit: TimeUnit
) -> list[Row]:
    records = records.with_columns(pl.col(name) / DAYS_IN[unit])
    decimals = 0 if unit == "days" else options.decimals
    rows = continuous_rows(ctx, DATASET, records, name, decimals, ("n", "mean_sd", "median", "range"))
    return [Row(f"{label}, {unit}", starts_block=True), *rows]


def _categories(ctx: Context, records: pl.DataFrame, breaks: list[float], unit: TimeUnit) -> list[Row]:
    limits = list(zip([0, *breaks], breaks, strict=False))
    if unit == "days":
        labels = ["0", *(f"{low + 1:g} to {high:g}" for low, high in limits), f"{breaks[-1] + 1:g} or more"]
    else:
        labels = ["0", *(f"> {low:g} to {high:g}" for low, high in limits), f"> {breaks[-1]:g}"]
    index = pl.Series([0.0, *breaks]).search_sorted((records["CURRENT"] / DAYS_IN[unit]).round(9), "left")
    records = records.with_columns(pl.Series("CURRENTCAT", labels).gather(index))
    totals = [part.height for _, part in ctx.split(records)]
    rows = category_rows(ctx, DATASET, records, "CURRENTCAT", dict(zip(labels, labels, strict=True)), totals)
    return [Row(f"Currentness in {unit}, n (%)", starts_block=True), *rows]
