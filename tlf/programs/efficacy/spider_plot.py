import polars as pl

from tlf.display.figure import Axis, Figure, Panel, Series
from tlf.extracts.columns import SUBJECT
from tlf.programs.context import Context
from tlf.programs.efficacy.burden import (
    BurdenOptions,
    by_response,
    change_axis,
    panel_title,
    with_best_response,
)
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program
from tlf.study.model import TimeUnit
from tlf.values.dates import DAYS_IN


class SpiderOptions(BurdenOptions):
    unit: TimeUnit = "months"
    origin_label: str = "randomization"
    """What day 1 of ADY is."""
    progression: VariableName | None = None
    """An ADSL date. The first value on or after it is marked."""

    def needs(self) -> list[Need]:
        marked = [self.progression, "ADT"] if self.progression else []
        return [*super().needs(), Need(self.dataset, marked, ["ADY"])]


@program(kind="figure", options=SpiderOptions)
def spider_plot(ctx: Context, options: SpiderOptions) -> Figure:
    """Each subject's percent change from baseline over time."""
    records = ctx.records(options.dataset, options.where).filter(pl.col("PARAMCD") == options.param)
    records = with_best_response(ctx, options, records).drop_nulls("ADY").sort(SUBJECT, "ADY")
    if records.is_empty() and not ctx.mock:
        return Figure()
    records = records.with_columns(
        _X=pl.col("ADY").cast(pl.Float64) / DAYS_IN[options.unit],
        _Y=pl.col("PCHG").clip(upper_bound=options.ceiling),
    )
    label = f"{options.unit.capitalize()} from {options.origin_label}"
    x = Axis(label, limits=(0, max(records["_X"], default=12.0)))
    return Figure(
        [
            Panel(x, change_axis(options), _series(options, part), panel_title(ctx, options, group, part))
            for group, part in ctx.split(records)
        ]
    )


def _series(options: SpiderOptions, records: pl.DataFrame) -> tuple[Series, ...]:
    series = []
    for label, look, part in by_response(records):
        x: list[float] = []
        y: list[float | None] = []
        for _, times, changes in part.group_by(SUBJECT, maintain_order=True).agg("_X", "_Y").iter_rows():
            x += [0, *times, 0]
            y += [0, *changes, None]
        series.append(Series("line", tuple(x), tuple(y), label, look, thin=True))
    marks = {f"Above {options.ceiling:g}%": (records.filter(pl.col("PCHG") > options.ceiling), 1)}
    if options.progression and records.height:
        later = records.filter(pl.col("ADT") >= pl.col(options.progression).cast(pl.Date))
        marks["First assessment at or after progression"] = (
            later.unique(SUBJECT, keep="first", maintain_order=True),
            4,
        )
    series += [
        Series("points", tuple(part["_X"]), tuple(part["_Y"]), label, look, thin=True)
        for label, (part, look) in marks.items()
        if part.height
    ]
    return tuple(series)
