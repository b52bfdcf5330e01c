from typing import Literal, Self

import polars as pl
from pydantic import Field, model_validator

from tlf.display.model import Row, Table
from tlf.expressions import all_of
from tlf.extracts.columns import SUBJECT
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.flags import flag_need, note_unanswered
from tlf.programs.needs import DatasetName, Need, Options, Shown, VariableName, need_shown
from tlf.programs.registry import program
from tlf.programs.summaries import category_rows, count_cells, is_flagged, subject_counts
from tlf.study.base import Settings
from tlf.values.text import as_text


class Status(Settings):
    label: str
    where: str | None = None
    """A filter. A row under another counts only records that match both."""
    by: Shown | None = None
    """A variable, such as the reason, whose levels are listed under the row."""
    then_by: Shown | None = None
    """A variable whose values are listed under each level of `by`, as sites are under countries."""
    flags: list[VariableName] = []
    """Y/N variables. The row counts subjects with any of them. Unless it has `rows`, each is listed below."""
    rows: list["Status"] = []
    """Rows indented under this one."""
    heading: bool = False
    """Shows the label without a count."""
    denominator: bool = False
    """Makes this row's count the base of the percentages under it."""

    @model_validator(mode="after")
    def _has_outer_variable(self) -> Self:
        if self.then_by and not self.by:
            raise ValueError("then_by needs by")
        return self


class DispositionOptions(Options):
    rows: list[Status] = Field(min_length=1)
    dataset: DatasetName = "adsl"
    """A subject with several matching records counts once."""
    stub: str = "Status, n (%)"
    """The header of the first column."""
    order: Literal["frequency", "alphabetical"] = "frequency"
    """Of the levels of `by`, where the study file does not list them."""

    def needs(self) -> list[Need]:
        def walk(rows: list[Status], outer: str | None) -> list[Need]:
            needs = []
            for row in rows:
                where = all_of(outer, row.where)
                shown = [variable for variable in (row.by, row.then_by) if variable]
                needs += [need_shown(self.dataset, shown, where), flag_need(self.dataset, row.flags, where)]
                needs += walk(row.rows, where)
            return needs

        return walk(self.rows, None)


@program(kind="table", options=DispositionOptions, total=True)
def disposition(ctx: Context, options: DispositionOptions) -> Table:
    """Subjects who meet each of a nested list of conditions: populations, disposition, deviations, deaths."""
    table = ctx.table(options.stub)
    everyone, sizes = ctx.records(options.dataset), [group.n for group in ctx.groups]
    for status in options.rows:
        table.rows += _rows(ctx, options, status, everyone, sizes, 0)
    return table


def _rows(
    ctx: Context,
    options: DispositionOptions,
    status: Status,
    frame: pl.DataFrame,
    totals: list[int],
    indent: int,
) -> list[Row]:
    dataset, frame = options.dataset, ctx.filter(frame, status.where)
    under = ctx.within("STATUS", status.label)
    for name in status.flags if not status.rows else ():
        note_unanswered(under, dataset, frame, name)
    if status.flags:
        frame = frame.filter(pl.any_horizontal(is_flagged(name) for name in status.flags))
    cells = () if status.heading else count_cells(ctx, dataset, frame, "STATUS", status.label, totals)
    rows = [Row(status.label, cells, indent, starts_block=not indent)]
    if status.denominator:
        totals = subject_counts(ctx, frame)
        ctx.footnote(f"Percentages under “{status.label}” are of the subjects in that row.")
    if status.by:
        levels = _levels(ctx, options, status.by, frame)
        by_level = category_rows(under, dataset, frame, status.by.name, levels, totals, indent + 1)
        values = as_text(frame[status.by.name]).fill_null(NOT_REPORTED)
        for level, row in zip([*levels, NOT_REPORTED], by_level, strict=False):
            rows.append(row)
            if inner := status.then_by:
                part, scope = frame.filter(values == level), under.within(status.by.name, level)
                inner_levels = _levels(ctx, options, inner, part)
                rows += category_rows(scope, dataset, part, inner.name, inner_levels, totals, indent + 2)
    for name in status.flags if not status.rows else ():
        cells = count_cells(under, dataset, frame.filter(is_flagged(name)), name, "Y", totals)
        rows.append(Row(ctx.label(dataset, name), cells, indent + 1))
    for child in status.rows:
        rows += _rows(under, options, child, frame, totals, indent + 1)
    return rows


def _levels(ctx: Context, options: DispositionOptions, by: Shown, frame: pl.DataFrame) -> dict[str, str]:
    levels = ctx.levels(options.dataset, by, frame)
    if ctx.variable(options.dataset, by).levels or options.order == "alphabetical":
        return levels
    subjects = dict(frame.group_by(as_text(frame[by.name])).agg(pl.col(SUBJECT).n_unique()).iter_rows())
    return {level: levels[level] for level in sorted(levels, key=lambda level: -subjects.get(level, 0))}
