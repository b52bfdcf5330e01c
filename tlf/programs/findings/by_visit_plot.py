import math
from itertools import pairwise
from typing import Literal

import polars as pl
from pydantic import Field

from tlf.adam.visits import BASELINE_VISIT
from tlf.display.figure import Axis, Figure, Panel, Series
from tlf.display.formats import percent_label
from tlf.errors import UserError
from tlf.programs.context import Context
from tlf.programs.findings.values import CHANGES, value_label
from tlf.programs.findings.visits import Course, VisitOptions, courses
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program
from tlf.programs.results import Place, Records
from tlf.stats.descriptive import describe

Point = tuple[float | None, float | None, float | None]
SPREAD = 0.25
"""Of the smallest gap between visits, over which the columns' points are set apart."""


class VisitPlotOptions(VisitOptions):
    value: VariableName = "AVAL"
    """A change from baseline (CHG, PCHG) starts at zero."""
    statistic: Literal["mean_se", "mean_sd", "mean_ci", "median_quartiles"] = "mean_se"
    """The point and its error bar."""
    level: float = Field(0.95, gt=0, lt=1)
    """Of the t interval of `mean_ci`."""
    x: VariableName | None = None
    """A number, such as AWTARGET, whose median places each visit. By default they are evenly spaced."""
    x_label: str = "Visit"
    y_label: str | None = None
    """By default the value's label and the unit."""
    log: bool = False
    references: list[float] = []
    """Values marked by a line across the plot."""
    decimals: int = Field(2, ge=0, le=10)
    """Of the plotted numbers in the results."""

    def needs(self) -> list[Need]:
        return [*super().needs(), Need(self.dataset, numbers=[self.value, self.x])]


@program(kind="figure", options=VisitPlotOptions)
def by_visit_plot(ctx: Context, options: VisitPlotOptions) -> list[Figure]:
    """The mean or median at each visit with error bars and numbers of subjects, a page for each parameter."""
    notes = {
        "mean_se": "means, and bars one standard error either side",
        "mean_sd": "means, and bars one standard deviation either side",
        "mean_ci": f"means, and bars {percent_label(options.level)} confidence intervals (t distribution)",
        "median_quartiles": "medians, and bars quartiles (SAS percentile definition 5)",
    }
    ctx.footnote(f"Points are {notes[options.statistic]}.")
    shown = (course for course in courses(ctx, options, [options.value]) if course.visits)
    return [Figure([_panel(c, options)], subtitle=c.found.heading) for c in shown] or [Figure()]


def _panel(course: Course, options: VisitPlotOptions) -> Panel:
    ctx, ticks = course.ctx, _positions(course, options)
    gap = min((b - a for a, b in pairwise(ticks)), default=1.0)
    points: list[list[Point]] = [[] for _ in ctx.groups]
    sizes: list[list[str]] = [[] for _ in ctx.groups]
    for visit, records in course.visits.items():
        if visit == BASELINE_VISIT and options.value in CHANGES:
            records = records.with_columns(pl.lit(0.0).alias(options.value))
        for column, (group, part) in enumerate(ctx.split(records.drop_nulls(options.value))):
            behind = Records.of(options.dataset, part)
            place = ctx.at(group, options.value, by={"AVISIT": visit}, records=behind)
            sizes[column].append(place.put("n", part.height))
            points[column].append(_point(ctx, options, place, part[options.value]))
    series = []
    for look, (group, found) in enumerate(zip(ctx.groups, points, strict=True)):
        shift = gap * SPREAD * ((look + 0.5) / len(ctx.groups) - 0.5)
        y, low, high = zip(*found, strict=True)
        series.append(
            Series("line_points", tuple(t + shift for t in ticks), y, group.full_label, look, low, high)
        )
    margin = max(gap / 2, (ticks[-1] - ticks[0]) / 40)
    names = tuple(f"{tick:g}" for tick in ticks) if options.x else tuple(course.visits)
    x = Axis(options.x_label, limits=(ticks[0] - margin, ticks[-1] + margin), ticks=ticks, tick_labels=names)
    y_label = options.y_label or value_label(ctx, options.dataset, options.value, course.found.unit)
    references = (*options.references, *([0.0] if options.value in CHANGES and not options.log else []))
    counts = tuple((group.full_label, tuple(n)) for group, n in zip(ctx.groups, sizes, strict=True))
    y_axis = Axis(y_label, options.log, references=references)
    return Panel(x, y_axis, tuple(series), counts_title="Number of subjects", counts=counts)


def _positions(course: Course, options: VisitPlotOptions) -> tuple[float, ...]:
    if options.x is None or course.ctx.mock:
        return tuple(float(index) for index in range(len(course.visits)))
    positions: list[float] = []
    for visit, records in course.visits.items():
        middle = describe(records[options.x].cast(pl.Float64).to_numpy()).median
        if middle is None and visit == BASELINE_VISIT:
            middle = 0.0
        if middle is None or (positions and middle <= positions[-1]):
            raise UserError(f"{options.x} must rise from visit to visit, and does not at {visit}.")
        positions.append(middle)
    return tuple(positions)


def _point(ctx: Context, options: VisitPlotOptions, place: Place, values: pl.Series) -> Point:
    summary = describe(values.cast(pl.Float64).to_numpy())
    stats: dict[str, float | None]
    if options.statistic == "median_quartiles":
        stats = {"median": summary.median, "q1": summary.q1, "q3": summary.q3}
        point = (summary.median, summary.q1, summary.q3)
    else:
        mean, half = summary.mean, _half_width(options, summary.sd, summary.n)
        point = (mean, None, None) if mean is None or half is None else (mean, mean - half, mean + half)
        interval = {"mean_lcl": point[1], "mean_ucl": point[2]}
        stats = {
            "mean": mean,
            **(interval if options.statistic == "mean_ci" else {options.statistic[5:]: half}),
        }
    for name, number in stats.items():
        place.put(name, number, options.decimals)
    if options.log and any(number is not None and number <= 0 for number in point):
        ctx.footnote("A point or bar that reaches zero or below is not drawn on the logarithmic axis.")
        return (point[0] if (point[0] or 0) > 0 else None, None, None)
    return point


def _half_width(options: VisitPlotOptions, sd: float | None, n: int) -> float | None:
    if sd is None or options.statistic == "mean_sd":
        return sd
    if options.statistic == "mean_se":
        return sd / math.sqrt(n)
    from scipy.special import stdtrit

    return float(stdtrit(n - 1, (1 + options.level) / 2)) * sd / math.sqrt(n)
