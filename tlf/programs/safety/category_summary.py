from collections.abc import Iterator
from typing import Literal

import polars as pl
from pydantic import Field

from tlf.display.formats import percent_label
from tlf.display.model import Row, Table
from tlf.errors import UserError
from tlf.programs.context import Context
from tlf.programs.efficacy.time_to_event import censored_range
from tlf.programs.needs import DatasetName, Need, Options
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.subjects import repeated_subjects
from tlf.programs.summaries import continuous_rows, count_cells, subject_counts
from tlf.stats.kaplan_meier import kaplan_meier
from tlf.study.model import TimeUnit
from tlf.values.dates import DAYS_IN

Analysis = Literal["episodes", "onset", "resolution", "medication"]
Grade = Literal["Any grade", "Grade 3-5"]
_NUMBERS: dict[Analysis, list[str]] = {
    "episodes": ["EPISODES"],
    "onset": ["ONSETDY"],
    "resolution": ["ADURN", "CNSR"],
    "medication": ["IMMDUR", "HIGHDUR", "TAPERDUR", "INITDOSE"],
}
_EPISODE_COUNTS = {"1 event": (1, 1), "2-3 events": (2, 3), "4 or more events": (4, float("inf"))}


class CategoryOptions(Options):
    where: str
    """A filter that picks one list and causality, such as "ALIST = 'IMAE' AND ACAUSE = 'All'"."""
    show: list[Analysis] = Field(min_length=1)
    """The number of unique events, time to onset, time to resolution, or immune-modulating medication."""
    dataset: DatasetName = "adaetime"
    grades: list[Grade] = Field(["Any grade", "Grade 3-5"], min_length=1)
    """Each has its own pages."""
    any_label: str = "Subjects with an event"
    unit: TimeUnit = "weeks"
    level: float = Field(0.95, gt=0, lt=1)
    """Of the interval for the median time to resolution."""
    empty_text: str = "No events to report."

    def needs(self) -> list[Need]:
        numbers = [name for analysis in self.show for name in _NUMBERS[analysis]]
        return [Need(self.dataset, ["ACAT1", "ACAT2", "AGRADE"], numbers, where=self.where)]


@program(kind="table", options=CategoryOptions)
def category_summary(ctx: Context, options: CategoryOptions) -> list[Table]:
    """For each category of events: how many a subject had, their onset and resolution, and medication."""
    records = ctx.records(options.dataset, options.where)
    if subjects := repeated_subjects(records, "ACAT1", "ACAT2", "AGRADE"):
        raise UserError(f"where should pick one ALIST and one ACAUSE, and leaves several for {subjects}.")
    tables = []
    for grade in options.grades:
        table = ctx.table("Category")
        table.subtitle, table.empty_text = grade, options.empty_text
        of_grade = records.filter(pl.col("AGRADE") == grade)
        for scope, label, frame in _categories(ctx.within("AGRADE", grade), options, of_grade):
            table.rows += [Row(label, starts_block=True), *_rows(scope, options, frame)]
        tables.append(table)
    return tables


def _categories(
    ctx: Context, options: CategoryOptions, records: pl.DataFrame
) -> Iterator[tuple[Context, str, pl.DataFrame]]:
    """Each category, followed by its subcategories."""
    for category, label in ctx.levels(options.dataset, "ACAT1", records).items():
        frame, scope = records.filter(pl.col("ACAT1") == category), ctx.within("ACAT1", category)
        yield scope, label, frame.filter(pl.col("ACAT2").is_null())
        for part in frame["ACAT2"].drop_nulls().unique().sort():
            yield scope.within("ACAT2", part), f"{label}: {part}", frame.filter(pl.col("ACAT2") == part)


def _rows(ctx: Context, options: CategoryOptions, frame: pl.DataFrame) -> list[Row]:
    rows = [Row(f"{options.any_label}, n (%)", count_cells(ctx, options.dataset, frame, "ANY"), 1)]
    analyses = {"episodes": _episodes, "onset": _onset, "resolution": _resolution, "medication": _medication}
    return rows + [row for analysis in options.show for row in analyses[analysis](ctx, options, frame)]


def _episodes(ctx: Context, options: CategoryOptions, frame: pl.DataFrame) -> list[Row]:
    rows = []
    for label, limits in _EPISODE_COUNTS.items():
        counted = frame.filter(pl.col("EPISODES").is_between(*limits))
        rows.append(Row(label, count_cells(ctx, options.dataset, counted, "EPISODES", label), 2))
    return rows


def _onset(ctx: Context, options: CategoryOptions, frame: pl.DataFrame) -> list[Row]:
    ctx.footnote(
        "Time to onset runs from the first dose to the category's earliest event, counting both days."
    )
    return _times(ctx, options, frame, "ONSETDY", "Time to onset", with_n=False)


def _medication(ctx: Context, options: CategoryOptions, frame: pl.DataFrame) -> list[Row]:
    ctx.footnote(
        "Durations count each day once; a medication with no end runs to the last date known alive. "
        "The taper is the days on a lower corticosteroid dose after a high dose was first given."
    )
    return [
        *_times(ctx, options, frame, "IMMDUR", "Immune-modulating medication"),
        *_times(ctx, options, frame, "HIGHDUR", "High-dose corticosteroid"),
        *_times(ctx, options, frame, "TAPERDUR", "Corticosteroid taper"),
        *_described(ctx, options, frame, "INITDOSE", "Initial dose (mg/kg/day of prednisone)", True),
    ]


def _times(
    ctx: Context, options: CategoryOptions, frame: pl.DataFrame, name: str, label: str, with_n: bool = True
) -> list[Row]:
    in_unit = frame.with_columns(pl.col(name) / DAYS_IN[options.unit])
    return _described(ctx, options, in_unit, name, f"{label} ({options.unit})", with_n)


def _described(
    ctx: Context, options: CategoryOptions, frame: pl.DataFrame, name: str, label: str, with_n: bool
) -> list[Row]:
    """Where no subject has a value, only n is shown."""
    if with_n and not ctx.mock and frame[name].is_null().all():
        return [Row(label, indent=1), *continuous_rows(ctx, options.dataset, frame, name, 1, ["n"], 2)]
    # A replacement dose is under 0.1 mg/kg.
    decimals = 2 if name == "INITDOSE" else 1
    rows = continuous_rows(
        ctx, options.dataset, frame, name, decimals, ["n", "mean_sd", "median", "range"], 2
    )
    return [Row(label, indent=1), *rows[0 if with_n else 1 :]]


def _resolution(ctx: Context, options: CategoryOptions, frame: pl.DataFrame) -> list[Row]:
    ctx.footnote(
        "Time to resolution is that of the subject's longest cluster of overlapping or contiguous events, "
        "until all have resolved or improved to their baseline grade. A cluster that is ongoing or ends in "
        "death is censored (+) at the last date known alive."
    )
    level = percent_label(options.level)
    ctx.footnote(f"Kaplan-Meier median with log-log {level} limits. NE: not estimable.")
    resolved = frame.filter(pl.col("CNSR") == 0)
    counts = count_cells(ctx, options.dataset, resolved, "RESOLVED", totals=subject_counts(ctx, frame))
    medians, ranges = [], []
    for group, part in ctx.split(frame):
        time, event = part["ADURN"].to_numpy() / DAYS_IN[options.unit], (part["CNSR"] == 0).to_numpy()
        place = ctx.at(group, "ADURN", records=Records.of(options.dataset, part))
        curve = kaplan_meier(time, event)
        medians.append(place.interval("median", curve.quantile(0.5, options.level), 1))
        ranges.append(censored_range(place, curve, 1))
    return [
        Row("Resolved, n (% of those subjects)", counts, 1),
        Row(f"Time to resolution ({options.unit})", indent=1),
        Row(f"Median ({level} CI)", tuple(medians), 2),
        Row("Min, Max", tuple(ranges), 2),
    ]
