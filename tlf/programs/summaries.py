"""Rows that summarise a variable in each treatment column."""

from collections.abc import Mapping, Sequence
from typing import Literal

import polars as pl

from tlf.display.model import Row
from tlf.errors import UserError, some_of
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.needs import Shown
from tlf.programs.results import Records
from tlf.values.text import as_text

Line = Literal["n", "mean_sd", "median", "quartiles", "range"]
ALL_LINES: tuple[Line, ...] = ("n", "mean_sd", "median", "quartiles", "range")
MOST_DECIMALS = 2
QUARTILE_NOTE = "Quartiles follow SAS percentile definition 5."


def data_decimals(values: pl.Series) -> int:
    """The decimals to which the values were collected."""
    values = values.drop_nulls()
    fits = (d for d in range(MOST_DECIMALS) if ((values - values.round(d)).abs() < 1e-9).all())
    return next(fits, MOST_DECIMALS)


def continuous_rows(
    ctx: Context,
    dataset: str,
    frame: pl.DataFrame,
    name: str,
    decimals: int | None = None,
    lines: Sequence[Line] = ALL_LINES,
    indent: int = 1,
) -> list[Row]:
    """The range has the data's decimals; mean, median and quartiles one more; the SD two more."""
    from tlf.stats.descriptive import describe  # A listing has no other need of numpy.

    frame = frame.with_columns(pl.col(name).cast(pl.Float64)).drop_nulls(name)
    decimals = data_decimals(frame[name]) if decimals is None else decimals
    layouts: dict[Line, tuple[str, str, dict[str, int]]] = {
        "n": ("n", "{}", {"n": 0}),
        "mean_sd": ("Mean (SD)", "{} ({})", {"mean": decimals + 1, "sd": decimals + 2}),
        "median": ("Median", "{}", {"median": decimals + 1}),
        "quartiles": ("Q1, Q3", "{}, {}", {"q1": decimals + 1, "q3": decimals + 1}),
        "range": ("Min, Max", "{}, {}", {"min": decimals, "max": decimals}),
    }
    columns = [
        (ctx.at(group, name, records=Records.of(dataset, part)), describe(part[name].to_numpy()))
        for group, part in ctx.split(frame)
    ]
    if "quartiles" in lines:
        ctx.footnote(QUARTILE_NOTE)
    return [
        Row(
            label,
            tuple(
                pattern.format(
                    *(place.put(stat, getattr(summary, stat), places) for stat, places in stats.items())
                )
                for place, summary in columns
            ),
            indent,
        )
        for label, pattern, stats in (layouts[line] for line in lines)
    ]


def is_flagged(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.String).eq_missing("Y")


def subject_counts(ctx: Context, frame: pl.DataFrame) -> list[int]:
    return [part[SUBJECT].n_unique() for _, part in ctx.split(frame)]


def count_cells(
    ctx: Context,
    dataset: str,
    frame: pl.DataFrame,
    variable: str,
    level: str = "",
    totals: Sequence[int] | None = None,
    fraction: bool = False,
) -> tuple[str, ...]:
    """The subjects who have a record, out of `totals` or else each column's N."""
    return tuple(
        ctx.at(group, variable, level, records=Records.of(dataset, part)).count(
            part[SUBJECT].n_unique(), total, fraction
        )
        for (group, part), total in zip(ctx.split(frame), totals or [g.n for g in ctx.groups], strict=True)
    )


def category_rows(
    ctx: Context,
    dataset: str,
    frame: pl.DataFrame,
    name: str,
    levels: Mapping[str, str],
    totals: Sequence[int] | None = None,
    indent: int = 1,
    unit: Literal["subjects", "records"] = "subjects",
) -> list[Row]:
    """A row for each level, then one for missing values if there are any."""
    frame = frame.select(SUBJECT, RECORD, as_text(frame[name]).fill_null(NOT_REPORTED).alias("_LEVEL"))
    present = set(frame["_LEVEL"].unique())
    shown = {**levels, **({NOT_REPORTED: NOT_REPORTED} if NOT_REPORTED in present - set(levels) else {})}
    if unlisted := present - set(shown):
        raise UserError(f"{name} has values that its levels do not list: {some_of(sorted(unlisted))}.")
    size = pl.col(SUBJECT).n_unique() if unit == "subjects" else pl.len()
    columns = []
    for (group, part), total in zip(ctx.split(frame), totals or [g.n for g in ctx.groups], strict=True):
        found = {level: (n, rows) for level, n, rows in part.group_by("_LEVEL").agg(size, RECORD).iter_rows()}
        tallies = ((level, *found.get(level, (0, []))) for level in shown)
        columns.append(
            [
                ctx.at(group, name, level, records=Records(dataset, rows)).count(n, total)
                for level, n, rows in tallies
            ]
        )
    return [
        Row(label, cells, indent)
        for label, cells in zip(shown.values(), zip(*columns, strict=True), strict=True)
    ]


def variable_type(ctx: Context, dataset: str, variable: Shown, frame: pl.DataFrame) -> str:
    shown = ctx.variable(dataset, variable)
    is_number = frame[variable.name].dtype.is_numeric() or shown.decimals is not None
    return shown.type or ("continuous" if is_number and not shown.levels else "categorical")
