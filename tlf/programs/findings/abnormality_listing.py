import polars as pl

from tlf.display.model import Listing
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.abnormalities import AbnormalityOptions, find_abnormalities
from tlf.programs.findings.parameters import IS_BASELINE, Parameter, after_baseline, each_parameter
from tlf.programs.findings.samples import sample_listings, sample_need
from tlf.programs.needs import Need
from tlf.programs.registry import program


class AbnormalityListingOptions(AbnormalityOptions):
    parameters: list[Parameter] = []
    """The tests shown. By default those that the rows name."""

    def needs(self) -> list[Need]:
        codes = [parameter.code for parameter in self.parameters]
        return [*super().needs(), sample_need(self.dataset), Need(self.dataset, parameters=codes)]


@program(kind="listing", options=AbnormalityListingOptions)
def abnormality_listing(ctx: Context, options: AbnormalityListingOptions) -> list[Listing]:
    """The baseline and on-treatment results of subjects who meet a criterion, with the criteria met."""
    met = [
        found.abnormal.select(SUBJECT, RECORD, _ROW=pl.lit(index), _LABEL=pl.lit(found.row.label))
        for index, found in enumerate(find_abnormalities(ctx, options))
    ]
    notes = pl.concat(met).group_by(RECORD).agg(pl.col(SUBJECT).first(), _NOTE=pl.struct("_ROW", "_LABEL"))
    records = ctx.records(options.dataset, options.where).join(notes, on=SUBJECT, how="semi")
    records = pl.concat([records.filter(IS_BASELINE), after_baseline(ctx, records, options.during)])
    records = records.join(notes.drop(SUBJECT), on=RECORD, how="left")
    shown = options.parameters or [Parameter(code=code) for code in options.tests]
    return sample_listings(ctx, list(each_parameter(ctx, shown, records)), {}, "Criteria met")
