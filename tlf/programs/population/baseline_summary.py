from typing import Literal

import polars as pl
from pydantic import Field, field_validator

from tlf.display.model import Row, Table
from tlf.errors import UserError
from tlf.expressions import all_of
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.flags import is_unanswered
from tlf.programs.needs import DatasetName, Need, Options, Shown, need_shown
from tlf.programs.registry import program
from tlf.programs.subjects import repeated_subjects
from tlf.programs.summaries import (
    ALL_LINES,
    Line,
    category_rows,
    continuous_rows,
    count_cells,
    is_flagged,
    subject_counts,
    variable_type,
)


class Characteristic(Shown):
    dataset: DatasetName | None = None
    """Where it is not the table's."""
    where: str | None = None
    """A filter. Percentages are then of the subjects who match it."""
    indent: int = Field(0, ge=0, le=3)
    """Puts it under the characteristic before."""
    key: str | None = None
    """Tells its results apart, where one variable is shown twice."""


class BaselineOptions(Options):
    variables: list[Characteristic] = Field(min_length=1)
    """In the order of the rows."""
    dataset: DatasetName = "adsl"
    """It has one record a subject, once `where` is applied."""
    where: str | None = None
    """A filter on that dataset."""
    stub: str = "Characteristic"
    """The header of the first column."""
    statistics: list[Line] = Field(list(ALL_LINES), min_length=1)
    """The rows of a continuous variable."""
    missing: Literal["show", "exclude"] = "show"
    """`show` counts a missing category or flag as Not reported; `exclude` leaves it out of percentages."""

    @field_validator("variables")
    @classmethod
    def _told_apart(cls, variables: list[Characteristic]) -> list[Characteristic]:
        shown = [(variable.name, variable.type, variable.key) for variable in variables]
        for one in shown:
            if shown.count(one) > 1:
                raise ValueError(f"{one[0]} is shown twice. Give one a 'key', to tell their results apart")
        return variables

    def source(self, variable: Characteristic) -> tuple[str, str | None]:
        own = self.where if variable.dataset is None else None
        return variable.dataset or self.dataset, all_of(own, variable.where)

    def needs(self) -> list[Need]:
        sources = [self.source(variable) for variable in self.variables]
        return [
            need_shown(name, [v], where) for v, (name, where) in zip(self.variables, sources, strict=True)
        ]


@program(kind="table", options=BaselineOptions, total=True)
def baseline_summary(ctx: Context, options: BaselineOptions) -> Table:
    """Subject-level variables: descriptive statistics for numbers, counts and percentages for categories."""
    table = ctx.table(options.stub)
    for variable in options.variables:
        scope = ctx.within("BLOCK", variable.key) if variable.key else ctx
        table.rows += _rows(scope, options, variable)
    return table


def _rows(ctx: Context, options: BaselineOptions, variable: Characteristic) -> list[Row]:
    dataset, where = options.source(variable)
    frame, name, shown = ctx.records(dataset, where), variable.name, ctx.variable(dataset, variable)
    label, indent = shown.label or name, variable.indent
    kind = variable_type(ctx, dataset, variable, frame)
    if subjects := repeated_subjects(frame):
        raise UserError(
            f"{dataset} must have one record a subject for {name}, and has several for {subjects}."
        )
    if kind == "continuous":
        rows = continuous_rows(ctx, dataset, frame, name, shown.decimals, options.statistics, indent + 1)
        return [Row(label, (), indent, starts_block=not indent), *rows]
    is_missing = is_unanswered(ctx, dataset, name) if kind == "flag" else pl.col(name).is_null()
    excludes_missing = options.missing == "exclude"
    if excludes_missing:
        frame = frame.filter(~is_missing)
    totals = subject_counts(ctx, frame)
    is_subset = totals != [group.n for group in ctx.groups] or (
        ctx.mock and (where is not None or excludes_missing)
    )
    if kind == "flag":
        flagged = frame.filter(is_flagged(name))
        cells = count_cells(ctx, dataset, flagged, name, "Y", totals, fraction=is_subset)
        rows = [Row(f"{label}, {'n/N' if is_subset else 'n'} (%)", cells, indent, starts_block=not indent)]
        if (unanswered := frame.filter(is_missing)).height:
            cells = count_cells(ctx, dataset, unanswered, name, NOT_REPORTED, totals, fraction=is_subset)
            rows.append(Row(NOT_REPORTED, cells, indent + 1))
        return rows
    rows = category_rows(ctx, dataset, frame, name, ctx.levels(dataset, variable, frame), totals, indent + 1)
    if is_subset:
        sizes = tuple(
            ctx.at(group, name).put("N", total) for group, total in zip(ctx.groups, totals, strict=True)
        )
        rows.insert(0, Row("n", sizes, indent + 1))
        ctx.footnote("Where a block has a row n, its percentages are of that number.")
    return [Row(f"{label}, n (%)", (), indent, starts_block=not indent), *rows]
