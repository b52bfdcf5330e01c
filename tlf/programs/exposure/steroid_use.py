import polars as pl
from pydantic import Field

from tlf.adam.steroids import ALL, RANDOMIZATION, SteroidSettings
from tlf.display.model import Row, Table
from tlf.programs.context import Context
from tlf.programs.needs import Need, Options, Shown, need_shown
from tlf.programs.registry import program
from tlf.programs.summaries import Line, category_rows, continuous_rows, count_cells, subject_counts


class SteroidOptions(Options):
    param: str = ALL
    """The PARAMCD of ADSTER."""
    categories: Shown | None = None
    """A variable of ADSTER that puts the average dose into categories."""
    statistics: list[Line] = Field(["median", "quartiles"], min_length=1)
    """Of the average dose, among the subjects who used any."""

    def needs(self) -> list[Need]:
        return [
            Need("adster", ["AVISIT", "USEFL"], ["AVAL"], parameters=[self.param]),
            need_shown("adster", [self.categories] if self.categories else []),
        ]


@program(kind="table", options=SteroidOptions, total=True)
def steroid_use(ctx: Context, options: SteroidOptions) -> Table:
    """Subjects who took corticosteroids, and their average daily dose, at baseline and in each period."""
    settings = ctx.study.derive_settings("adster", SteroidSettings)
    table = ctx.table("Period")
    records = ctx.records("adster").filter(pl.col("PARAMCD") == options.param)
    for period in settings.visits():
        entered = records.filter(pl.col("AVISIT") == period)
        if period == RANDOMIZATION or (entered.is_empty() and not ctx.mock):
            continue
        inner, totals = ctx.within("AVISIT", period), subject_counts(ctx, entered)
        users = entered.filter(pl.col("USEFL") == "Y")
        cells = count_cells(inner, "adster", users, "USEFL", "Y", totals, fraction=True)
        table.rows.append(Row(f"{period}: any use, n/N (%)", cells, 0, starts_block=True))
        table.rows.append(Row(ctx.label("adster", "AVAL"), (), 1))
        if shown := options.categories:
            levels = ctx.levels("adster", shown, users)
            table.rows += category_rows(inner, "adster", users, shown.name, levels, totals, 2)
        table.rows += continuous_rows(inner, "adster", users, "AVAL", 1, options.statistics, 2)
    ctx.footnote(
        "N and percentages are of the subjects who entered the period. A subject's average is the total "
        "taken over all of their days in the period; its statistics are of the subjects who took any."
    )
    return table
