import polars as pl

from tlf.display.model import Table
from tlf.errors import UserError, some_of
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.findings.parameters import (
    IS_BASELINE,
    ON_TREATMENT,
    FindingsOptions,
    Found,
    after_baseline,
    each_parameter,
)
from tlf.programs.findings.shifts import shift_rows, shift_table
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program
from tlf.programs.subjects import repeated_subjects

LOW, NORMAL, HIGH, BOTH = "Low", "Normal", "High", "Low and high"
INDICATORS = {code: label for label in (LOW, NORMAL, HIGH) for code in (label.upper(), label[0])}


class RangeShiftOptions(FindingsOptions):
    during: str | None = ON_TREATMENT
    """A filter for the records that are compared with the baseline."""
    indicator: VariableName = "ANRIND"
    """Holds LOW, NORMAL and HIGH, or their initials."""

    def needs(self) -> list[Need]:
        return [*super().needs(), Need(self.dataset, [self.indicator, "ABLFL"])]


@program(kind="table", options=RangeShiftOptions)
def range_shift(ctx: Context, options: RangeShiftOptions) -> Table:
    """Each test against its normal range: at baseline, and at any time on treatment."""
    baselines, outcomes = (LOW, NORMAL, HIGH, NOT_REPORTED), (LOW, NORMAL, HIGH, BOTH, NOT_REPORTED)
    table = shift_table("Test\n  Treatment\n    Baseline", "On treatment, n (%)", outcomes)
    records = ctx.records(options.dataset, options.where).drop_nulls(options.indicator)
    for found in each_parameter(ctx, options.parameters, records):
        if not options.parameters and (found.records[options.indicator] == "ABNORMAL").any():
            ctx.footnote("Tests reported only as normal or abnormal are not shown.")
            continue
        scope, subjects = found.scope(ctx), _subjects(ctx, options, found)
        table.rows += shift_rows(
            scope, options.dataset, options.indicator, found.heading, subjects, baselines, outcomes
        )
    ctx.footnote(
        "On treatment, Low and High mean at least one result outside the normal range on that side only, and "
        "Normal means none. Percentages are of n, the subjects with a result at baseline or on treatment."
    )
    return table


def _subjects(ctx: Context, options: RangeShiftOptions, found: Found) -> pl.DataFrame:
    codes = found.records[options.indicator].cast(pl.String).str.to_uppercase()
    if unknown := sorted(set(codes) - set(INDICATORS)):
        raise UserError(
            f"{options.indicator} is not low, normal or high for {found.code}: {some_of(unknown)}."
        )
    records = found.records.with_columns(FROM=codes.replace(INDICATORS))
    baseline = records.filter(IS_BASELINE).select(SUBJECT, "FROM", _AT_BASELINE=RECORD)
    if repeated := repeated_subjects(baseline):
        raise UserError(f"{found.code} has several baselines for {repeated}. Choose with 'where'.")
    low, high = ((pl.col("FROM") == level).any() for level in (LOW, HIGH))
    outcome = pl.when(low & high).then(pl.lit(BOTH)).otherwise(pl.col("FROM").first())
    later = after_baseline(ctx, records, options.during).sort(pl.col("FROM") == NORMAL, RECORD)
    later = later.group_by(SUBJECT).agg(pl.col(RECORD).first(), TO=outcome)
    both = later.join(baseline, on=SUBJECT, how="full", coalesce=True)
    return both.select(SUBJECT, "FROM", "TO", pl.coalesce(RECORD, "_AT_BASELINE")).sort(SUBJECT)
