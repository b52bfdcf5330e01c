from tlf.display.model import Row, Table
from tlf.errors import UserError
from tlf.programs.context import Context
from tlf.programs.findings.abnormalities import AbnormalityOptions, Finding, find_abnormalities
from tlf.programs.findings.values import NOT_EVALUABLE, unevaluable_rows
from tlf.programs.registry import program
from tlf.programs.summaries import count_cells, subject_counts

VARIABLE = "ABNORMALITY"


@program(kind="table", options=AbnormalityOptions)
def abnormality_summary(ctx: Context, options: AbnormalityOptions) -> Table:
    """Subjects who meet each stated criterion on treatment, such as liver, thyroid and ECG limits."""
    table, path, seen = ctx.table("Abnormality, n/N (%)"), [""], set()
    for found in find_abnormalities(ctx, options):
        row = found.row
        path[row.indent :] = [row.label]
        if (level := " / ".join(path)) in seen:
            raise UserError(f"two rows are labelled '{level}'.")
        seen.add(level)
        cells = _cells(ctx, options, found, level) if row.tests else ()
        table.rows.append(Row(row.label, cells, row.indent, starts_block=not row.indent))
        level = f"{level} / {NOT_EVALUABLE}"
        table.rows += unevaluable_rows(
            ctx, options.dataset, VARIABLE, level, found.unevaluable, row.indent + 1
        )
    ctx.footnote("In n/N, N is the subjects with an evaluable result on treatment of the test named first.")
    return table


def _cells(ctx: Context, options: AbnormalityOptions, found: Finding, level: str) -> tuple[str, ...]:
    totals = subject_counts(ctx, found.evaluable)
    if any(totals) or ctx.mock:
        return count_cells(ctx, options.dataset, found.abnormal, VARIABLE, level, totals, fraction=True)
    ctx.footnote("NE: no subject has the results that the row needs.")
    places = [ctx.at(group, VARIABLE, level) for group in ctx.groups]
    for place in places:
        place.put("N", 0)
        place.put("pct", None)
    return tuple(place.put("n", None) for place in places)
