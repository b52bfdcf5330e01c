import polars as pl
from pydantic import Field

from tlf.display.figure import Axis, Figure, Panel, Series
from tlf.programs.context import Context
from tlf.programs.needs import DatasetName, Need, Options, Shown
from tlf.programs.pharmacology.pk_parameters import parameter_records
from tlf.programs.registry import program
from tlf.programs.results import Records


class ScatterOptions(Options):
    dataset: DatasetName = "adpp"
    parameters: list[str] = Field(min_length=1)
    """PARAMCDs, each in its own panel."""
    where: str | None = None
    """A filter that leaves one record for each subject and parameter."""
    x: Shown
    y: Shown = Shown(name="AVAL")
    x_ticks: list[float] = []
    """Where the x axis is marked, as at the planned doses."""
    references: list[float] = []
    """Values of y marked by a line."""

    def needs(self) -> list[Need]:
        numbers = [self.x.name, self.y.name]
        return [Need(self.dataset, ["PARAMCD", "PARAM"], numbers, [self.where], (), self.parameters)]


@program(kind="figure", options=ScatterOptions)
def parameter_scatter(ctx: Context, options: ScatterOptions) -> Figure:
    """One point for each subject: a parameter against dose, exposure or any other number."""
    dataset, x, y = options.dataset, options.x.name, options.y.name
    panels = []
    for code in options.parameters:
        label, records = parameter_records(ctx, dataset, code, options.where)
        records = records.with_columns(pl.col(x, y).cast(pl.Float64)).drop_nulls([x, y])
        if records.is_empty() and not ctx.mock:
            continue
        series = []
        for look, (group, part) in enumerate(ctx.split(records)):
            ctx.at(group, code, records=Records.of(dataset, part)).put("n", part.height)
            series.append(Series("points", tuple(part[x]), tuple(part[y]), group.full_label, look))
        values = [*records[x], *options.x_ticks]
        margin = (max(values, default=0) - min(values, default=0)) / 8
        across = Axis(
            ctx.label(dataset, options.x),
            limits=(min(values) - margin, max(values) + margin) if options.x_ticks else None,
            ticks=tuple(options.x_ticks) or None,
        )
        is_value = y == "AVAL" and options.y.label is None
        upward = Axis(
            label if is_value else ctx.label(dataset, options.y), references=tuple(options.references)
        )
        panels.append(Panel(across, upward, tuple(series), "" if is_value else label))
    return Figure(panels)
