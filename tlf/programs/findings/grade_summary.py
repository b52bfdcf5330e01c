import polars as pl

from tlf.display.model import Row, Table
from tlf.programs.context import Context
from tlf.programs.findings.grades import GradeOptions, Toxicity, toxicities
from tlf.programs.findings.values import NOT_EVALUABLE, nothing_to_analyse, unevaluable_rows
from tlf.programs.registry import program
from tlf.programs.results import Records

LINES = {
    **{f"Grade {grade}": (grade, grade) for grade in range(1, 5)},
    "Grade 1-4": (1, 4),
    "Grade 3-4": (3, 4),
}


class GradeSummaryOptions(GradeOptions):
    emergent: bool = False
    """Counts a grade only if it is above the baseline's, or there is no baseline grade."""


@program(kind="table", options=GradeSummaryOptions)
def grade_summary(ctx: Context, options: GradeSummaryOptions) -> Table:
    """The worst toxicity grade of each laboratory test on treatment, or the worst that is emergent."""
    table = ctx.table("Test\n  Worst grade, n (%)")
    lines = {"Not emergent" if options.emergent else "Grade 0": (0, 0), **LINES}
    for toxicity in toxicities(ctx, options):
        subjects = toxicity.subjects.drop_nulls("WORST")
        table.rows.append(Row(toxicity.heading, starts_block=True))
        if subjects.is_empty() and not ctx.mock:
            table.rows += [
                nothing_to_analyse(toxicity.ctx, toxicity.variable),
                *_unevaluable(toxicity, options),
            ]
            continue
        if options.emergent:
            worse = pl.col("WORST") > pl.col("BASELINE").fill_null(0)
            subjects = subjects.with_columns(WORST=pl.when(worse).then("WORST").otherwise(0))
        columns = []
        for group, part in ctx.split(subjects):
            whole = toxicity.ctx.at(group, toxicity.variable, records=Records.of(options.dataset, part))
            cells = [whole.put("N", part.height)]
            for label, grades in lines.items():
                behind = Records.of(options.dataset, part.filter(part["WORST"].is_between(*grades)))
                place = toxicity.ctx.at(group, toxicity.variable, label, records=behind)
                cells.append(place.count(len(behind.positions), part.height))
            columns.append(cells)
        labels = ("Subjects graded", *lines)
        table.rows += [Row(label, tuple(cells), 1) for label, *cells in zip(labels, *columns, strict=True)]
        table.rows += _unevaluable(toxicity, options)
    ctx.footnote(
        "A subject counts once for a test, at the worst grade. Percentages are of the subjects graded."
    )
    if options.emergent:
        ctx.footnote(
            "An abnormality is emergent if its grade is above that at baseline, or baseline has no grade."
        )
    return table


def _unevaluable(toxicity: Toxicity, options: GradeSummaryOptions) -> list[Row]:
    return unevaluable_rows(
        toxicity.ctx, options.dataset, toxicity.variable, NOT_EVALUABLE, toxicity.unevaluable, 1
    )
