import polars as pl
from pydantic import Field

from tlf.adam.visits import BASELINE_VISIT
from tlf.display.model import Row, Table
from tlf.programs.context import Context
from tlf.programs.findings.values import CHANGES, NO_RESULTS
from tlf.programs.findings.visits import Course, VisitOptions, courses
from tlf.programs.needs import Need, Shown, need_shown
from tlf.programs.registry import program
from tlf.programs.summaries import (
    Line,
    category_rows,
    continuous_rows,
    data_decimals,
    subject_counts,
    variable_type,
)


class ByVisitOptions(VisitOptions):
    variables: list[Shown] = Field([Shown(name="AVAL"), Shown(name="CHG")], min_length=1)
    """Numbers stand side by side under each column. A categorical variable stands alone."""
    statistics: list[Line] = Field(["n", "mean_sd", "median", "range"], min_length=1)
    """The rows of each visit."""
    stub: str = "Parameter\n  Visit"
    """The header of the first column."""

    def needs(self) -> list[Need]:
        # Levels are checked on the parameters shown, when the table is made.
        shown = [variable.model_copy(update={"levels": None}) for variable in self.variables]
        return [*super().needs(), need_shown(self.dataset, shown, self.where)]


@program(kind="table", options=ByVisitOptions)
def by_visit_summary(ctx: Context, options: ByVisitOptions) -> Table:
    """Each parameter at each scheduled visit: its value and change from baseline, or its categories."""
    labels = [ctx.label(options.dataset, variable) for variable in options.variables]
    table = ctx.table(options.stub, labels if len(labels) > 1 else ())
    for course in courses(ctx, options, [variable.name for variable in options.variables]):
        first, records = options.variables[0], course.found.records
        counts = variable_type(ctx, options.dataset, first, records) != "continuous" and len(labels) == 1
        rows = _categories(course, options) if counts else _numbers(course, options)
        if rows:
            table.rows += [Row(course.found.heading, starts_block=True), *rows]
        elif options.parameters:
            table.rows += [Row(course.found.heading, starts_block=True), Row(NO_RESULTS, indent=1)]
    if any(variable.name in CHANGES for variable in options.variables):
        ctx.footnote("A change from baseline needs a result both at baseline and at the visit.")
    return table


def _numbers(course: Course, options: ByVisitOptions) -> list[Row]:
    records = course.found.records
    rows: list[Row] = []
    if not course.ctx.mock and all(records[v.name].is_null().all() for v in options.variables):
        return []
    decimals = [_decimals(course, options, variable) for variable in options.variables]
    for visit, part in course.visits.items():
        ctx = course.ctx.within("AVISIT", visit)
        blocks = [
            continuous_rows(ctx, options.dataset, part, variable.name, places, options.statistics, 2)
            if visit != BASELINE_VISIT or variable.name not in CHANGES
            else None
            for variable, places in zip(options.variables, decimals, strict=True)
        ]
        if (shown := next(filter(None, blocks), None)) is None:
            continue
        rows.append(Row(visit, indent=1, starts_block=bool(rows)))
        for line, row in enumerate(shown):
            cells = (b[line].cells[column] if b else "" for column in range(len(ctx.groups)) for b in blocks)
            rows.append(Row(row.label, tuple(cells), 2))
    return rows


def _decimals(course: Course, options: ByVisitOptions, variable: Shown) -> int:
    """The same at every visit."""
    own = None if variable.name == "PCHG" else course.found.parameter.decimals
    declared = own if own is not None else course.ctx.variable(options.dataset, variable).decimals
    if declared is not None or variable.name == "PCHG":
        return declared or 0
    return data_decimals(course.found.records[variable.name].cast(pl.Float64))


def _categories(course: Course, options: ByVisitOptions) -> list[Row]:
    variable = options.variables[0]
    rows: list[Row] = []
    levels = course.ctx.levels(options.dataset, variable, course.found.records)
    for visit, records in course.visits.items():
        ctx, part = course.ctx.within("AVISIT", visit), records.drop_nulls(variable.name)
        totals = subject_counts(ctx, part)
        sizes = (ctx.at(g, variable.name).put("N", n) for g, n in zip(ctx.groups, totals, strict=True))
        rows.append(Row(f"{visit}, n", tuple(sizes), 1, starts_block=bool(rows)))
        rows += category_rows(ctx, options.dataset, part, variable.name, levels, totals, 2)
    course.ctx.footnote("Percentages are of the subjects with a result at the visit.")
    return rows
