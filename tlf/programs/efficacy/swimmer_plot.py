import polars as pl

from tlf.display.figure import Axis, Figure, Panel, Series
from tlf.errors import UserError, some_of
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.groups import Group
from tlf.programs.needs import DatasetName, Need, Options, VariableName
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.study.base import Settings
from tlf.study.model import TimeUnit
from tlf.values.dates import DAYS_IN, days_between

FOLLOW_UP_LOOK = 3
MARK_LOOKS = (2, 1, 0, 4, 3, 5)
LEAST_LANES = 12


class Milestone(Settings):
    label: str
    dataset: DatasetName = "adsl"
    where: str | None = None
    """A filter. Every record that matches and has the date is marked."""
    date: VariableName = "ADT"


class SwimmerOptions(Options):
    events: list[Milestone] = [
        Milestone(label="Last dose", date="TRTEDT"),
        Milestone(label="Death", date="DTHDT"),
    ]
    """What is marked on each lane."""
    origin: VariableName = "RANDDT"
    """The ADSL date at which every lane starts."""
    origin_label: str = "randomization"
    unit: TimeUnit = "months"

    def needs(self) -> list[Need]:
        marks = [Need(event.dataset, [event.date], filters=[event.where]) for event in self.events]
        return [Need("adsl", [self.origin, "LSTALVDT"], optional=["DTHDT"]), *marks]


@program(kind="figure", options=SwimmerOptions)
def swimmer_plot(ctx: Context, options: SwimmerOptions) -> list[Figure]:
    """One lane a subject, up to death or last contact, with response, progression and other events marked."""
    end = pl.coalesce(pl.col("DTHDT", "LSTALVDT").cast(pl.Date))
    lanes = ctx.subjects.select(SUBJECT, RECORD, _START=pl.col(options.origin).cast(pl.Date), _END=end)
    lanes = lanes.with_columns(_X=_time(options, "_END"))
    if (undated := lanes.filter(pl.col("_X").is_null())).height:
        ctx.warn(f"No {options.origin} or last contact for {some_of(undated[SUBJECT])}: not plotted.")
    lanes = lanes.drop_nulls("_X")
    marks = [_marks(ctx, event) for event in options.events]
    label = f"{options.unit.capitalize()} from {options.origin_label}"
    x = Axis(label, limits=(0, max(lanes["_X"], default=12.0) * 1.02))
    return [_figure(ctx, options, group, part, marks, x) for group, part in ctx.split(lanes)]


def _time(options: SwimmerOptions, day: str) -> pl.Expr:
    return (days_between("_START", day) + 1) / DAYS_IN[options.unit]


def _marks(ctx: Context, event: Milestone) -> pl.DataFrame:
    records = ctx.records(event.dataset, event.where).drop_nulls(event.date)
    if records.height and not records[event.date].dtype.is_temporal():
        raise UserError(f"{event.date} of {event.dataset} is not a date.")
    return records.select(SUBJECT, _DAY=pl.col(event.date).cast(pl.Date))


def _figure(
    ctx: Context,
    options: SwimmerOptions,
    group: Group,
    lanes: pl.DataFrame,
    marks: list[pl.DataFrame],
    x: Axis,
) -> Figure:
    subtitle = f"{group.full_label} (N={ctx.size(group)})"
    if lanes.is_empty() and not ctx.mock:
        return Figure(subtitle=subtitle)
    lanes = lanes.sort("_X", SUBJECT).with_columns(_Y=pl.int_range(1, pl.len() + 1))
    for subject, length, record in lanes.select(SUBJECT, "_X", RECORD).iter_rows():
        ctx.at(group, "FOLLOW_UP", subject, records=Records("adsl", [record])).put("time", length, 1)
    series = [Series("lanes", tuple(lanes["_X"]), tuple(lanes["_Y"]), "Survival follow-up", FOLLOW_UP_LOOK)]
    for index, (event, dates) in enumerate(zip(options.events, marks, strict=True)):
        points = dates.join(lanes, on=SUBJECT, maintain_order="left").select(_time(options, "_DAY"), "_Y")
        times, heights = (tuple(column) for column in points)
        series.append(Series("points", times, heights, event.label, MARK_LOOKS[index % len(MARK_LOOKS)]))
    limits = (min(lanes.height - LEAST_LANES, 0) + 0.5, lanes.height + 0.5)
    y = Axis("Subject", limits=limits, ticks=tuple(lanes["_Y"]), tick_labels=tuple(lanes[SUBJECT]))
    return Figure([Panel(x, y, tuple(series))], subtitle=subtitle)
