import polars as pl

from tlf.display.figure import Axis, Figure, Panel, Series
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.efficacy.burden import (
    BurdenOptions,
    by_response,
    change_axis,
    panel_title,
    with_best_response,
)
from tlf.programs.groups import Group
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.subjects import subject_records


class WaterfallOptions(BurdenOptions):
    where: str | None = "ANL02FL = 'Y'"
    """A filter that leaves one record a subject."""
    y_label: str = "Best change from baseline (%)"


@program(kind="figure", options=WaterfallOptions)
def waterfall_plot(ctx: Context, options: WaterfallOptions) -> Figure:
    """Each subject's best percent change as a bar, from the largest rise to the largest fall."""
    records = subject_records(ctx, options.dataset, options.param, options.where)
    records = with_best_response(ctx, options, records)
    if records.is_empty() and not ctx.mock:
        return Figure()
    return Figure([_panel(ctx, options, group, part) for group, part in ctx.split(records)])


def _panel(ctx: Context, options: WaterfallOptions, group: Group, records: pl.DataFrame) -> Panel:
    records = records.sort("PCHG", SUBJECT, descending=[True, False]).with_columns(
        _X=pl.int_range(1, pl.len() + 1), _Y=pl.col("PCHG").clip(upper_bound=options.ceiling)
    )
    for subject, change, record in records.select(SUBJECT, "PCHG", RECORD).iter_rows():
        ctx.at(group, options.param, subject, records=Records(options.dataset, [record])).put(
            "pchg", change, 1
        )
    series = [
        Series("bars", tuple(part["_X"]), tuple(part["_Y"]), label, look)
        for label, look, part in by_response(records)
    ]
    if (capped := records.filter(pl.col("PCHG") > options.ceiling)).height:
        series.append(
            Series("points", tuple(capped["_X"]), tuple(capped["_Y"]), f"Above {options.ceiling:g}%", 1)
        )
    x = Axis("Subjects", limits=(0.4, max(records.height, 10) + 0.6), ticks=())
    return Panel(x, change_axis(options), tuple(series), panel_title(ctx, options, group, records))
