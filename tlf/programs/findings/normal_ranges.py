import polars as pl

from tlf.display.model import Column, Listing
from tlf.extracts.columns import SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.parameters import FindingsOptions, each_parameter
from tlf.programs.findings.samples import MOST_DIGITS
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program
from tlf.values.text import as_text


class NormalRangeOptions(FindingsOptions):
    by: list[VariableName] = ["SEX"]
    """Variables on which the ranges depend, such as SEX or LBNAM. Shown only for a test that has several."""

    def needs(self) -> list[Need]:
        return [*super().needs(), Need(self.dataset, self.by, ["ANRLO", "ANRHI"], where=self.where)]


@program(kind="listing", options=NormalRangeOptions)
def normal_ranges(ctx: Context, options: NormalRangeOptions) -> Listing:
    """The normal ranges that the results carry, with the number of subjects who have each."""
    labels = {"PARAM": "Test", **{name: ctx.label(options.dataset, name) for name in options.by}}
    numbers = {"ANRLO": "Lower limit of normal", "ANRHI": "Upper limit of normal", "SUBJECTS": "Subjects"}
    columns = [Column(label, align="left") for label in labels.values()] + list(map(Column, numbers.values()))
    limits = pl.col("ANRLO", "ANRHI")
    records = ctx.records(options.dataset, options.where, options.during)
    records = records.with_columns(limits.cast(pl.Float64).round_sig_figs(MOST_DIGITS - 2))
    parts = [pl.DataFrame({name: ["xx"] * ctx.mock for name in labels | numbers}).cast(pl.String)]
    for found in each_parameter(
        ctx, options.parameters, records.filter(pl.any_horizontal(limits.is_not_null()))
    ):
        part = found.records
        if part.select(limits).n_unique() == 1:
            part = part.with_columns(pl.lit("All").alias(name) for name in options.by)
        keys = [*options.by, "ANRLO", "ANRHI"]
        ranges = part.group_by(keys).agg(SUBJECTS=pl.col(SUBJECT).n_unique()).sort(keys)
        ranges = ranges.with_columns(PARAM=pl.lit(found.heading))
        parts.append(ranges.select(as_text(ranges[name]) for name in labels | numbers))
    return Listing(columns, pl.concat(parts).fill_null(""), grouped=1)
