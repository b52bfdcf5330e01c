import polars as pl

from tlf.display.figure import Axis, Figure, Panel, Series
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.parameters import (
    IS_BASELINE,
    FindingsOptions,
    Found,
    after_baseline,
    each_parameter,
)
from tlf.programs.findings.values import CHANGES, value_label
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program
from tlf.programs.results import Records


class ProfileOptions(FindingsOptions):
    value: VariableName = "AVAL"
    """A change from baseline (CHG, PCHG) starts at zero."""
    x: VariableName = "ADY"
    y_label: str | None = None
    """By default the value's label and the unit."""
    log: bool = False
    references: list[float] = []
    """Values marked by a line across the plot."""

    def needs(self) -> list[Need]:
        return [*super().needs(), Need(self.dataset, numbers=[self.value, self.x])]


@program(kind="figure", options=ProfileOptions)
def profile_plot(ctx: Context, options: ProfileOptions) -> list[Figure]:
    """A line for each subject over time: a panel for each column, and a page for each parameter."""
    records = ctx.records(options.dataset, options.where)
    baseline = records.filter(IS_BASELINE)
    if options.value in CHANGES:
        baseline = baseline.with_columns(pl.lit(0.0).alias(options.value))
    later = after_baseline(ctx, records, options.during)
    records = pl.concat([baseline, later], how="vertical_relaxed").drop_nulls([options.value, options.x])
    if options.log and (records[options.value] <= 0).any():
        ctx.footnote("Values of zero or below are not drawn on the logarithmic axis.")
        records = records.filter(pl.col(options.value) > 0)
    ctx.footnote("Each line is one subject.")
    shown = (f for f in each_parameter(ctx, options.parameters, records) if f.records.height or ctx.mock)
    return [Figure(_panels(ctx, options, found), subtitle=found.heading) for found in shown] or [Figure()]


def _panels(ctx: Context, options: ProfileOptions, found: Found) -> list[Panel]:
    records = found.records.sort(SUBJECT, options.x, RECORD)
    x = Axis(ctx.label(options.dataset, options.x), limits=_limits(records[options.x].to_list(), False))
    y = Axis(
        options.y_label or value_label(ctx, options.dataset, options.value, found.unit),
        options.log,
        _limits([*records[options.value], *options.references], options.log),
        references=tuple(options.references),
    )
    panels = []
    for look, (group, part) in enumerate(ctx.split(records)):
        xs: list[float] = []
        ys: list[float | None] = []
        for subject in part.partition_by(SUBJECT):
            xs += [*subject[options.x], subject[options.x][-1]]
            ys += [*subject[options.value], None]
        place = found.scope(ctx).at(group, options.value, records=Records.of(options.dataset, part))
        title = f"{group.full_label} (n={place.put('n', part[SUBJECT].n_unique())})"
        panels.append(
            Panel(x, y, (Series("line_points", tuple(xs), tuple(ys), look=look, thin=True),), title)
        )
    return panels


def _limits(values: list[float], log: bool) -> tuple[float, float] | None:
    """The same for every panel, so that they can be compared."""
    if not values:
        return None
    low, high = min(values), max(values)
    margin = (high - low) / 25 or 1.0
    return (low / 1.3, high * 1.3) if log else (low - margin, high + margin)
