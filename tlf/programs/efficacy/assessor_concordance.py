import polars as pl
from pydantic import Field

from tlf.display.formats import Format
from tlf.display.model import Column, Row, Table
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.efficacy.empty import nothing_to_analyse
from tlf.programs.efficacy.responses import RESPONSE_LABELS, response_levels
from tlf.programs.groups import Group
from tlf.programs.needs import DatasetName, Need, Options
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.subjects import subject_records

OTHER, OTHER_RECORD = "_OTHER", "_OTHER_RECORD"


class ConcordanceOptions(Options):
    row_param: str = "BORBICR"
    """The PARAMCD of one assessor's best response."""
    row_label: str = "BICR"
    column_param: str = "BORINV"
    """The other assessor's."""
    column_label: str = "Investigator"
    dataset: DatasetName = "adrs"
    where: str | None = None
    """A filter: the records of subjects who count as assessed."""
    responders: list[str] = Field(["CR", "PR"], min_length=1)
    decimals: int = Field(1, ge=0, le=6)
    """Of the concordance rate."""

    def needs(self) -> list[Need]:
        return [
            Need(
                self.dataset,
                filters=[self.where],
                parameters=[self.row_param, self.column_param],
                levels={"AVALC": list(RESPONSE_LABELS)},
                where=f"PARAMCD IN ('{self.row_param}', '{self.column_param}')",
            )
        ]


@program(kind="table", options=ConcordanceOptions)
def assessor_concordance(ctx: Context, options: ConcordanceOptions) -> Table:
    """One assessor's best response against another's, and how often they agree on who responded."""
    first, second = (
        subject_records(ctx, options.dataset, param, options.where).drop_nulls("AVALC")
        for param in (options.row_param, options.column_param)
    )
    other = second.select(SUBJECT, pl.col("AVALC").alias(OTHER), pl.col(RECORD).alias(OTHER_RECORD))
    both = first.join(other, on=SUBJECT, maintain_order="left")
    if both.is_empty() and (first.height or second.height) and not ctx.mock:
        return nothing_to_analyse(ctx, "No subject has a result by both assessors.")
    levels = response_levels(both["AVALC"], both[OTHER])
    spans = (f"{options.column_label}, n (%)",)
    table = Table(
        [
            Column(options.row_label, align="left", key=True),
            *(Column(label, spans) for label in levels.values()),
        ]
    )
    for group, part in ctx.split(both):
        table.rows += _rows(ctx, options, group, part, levels)
    ctx.footnote(
        "Percentages are of the subjects assessed by both. The concordance rate is the share whom both "
        f"class as responders ({' or '.join(options.responders)}), or both as non-responders or undetermined."
    )
    return table


def _rows(
    ctx: Context, options: ConcordanceOptions, group: Group, both: pl.DataFrame, levels: dict[str, str]
) -> list[Row]:
    def records(frame: pl.DataFrame) -> Records:
        return Records(options.dataset, [*frame[RECORD], *frame[OTHER_RECORD]])

    def cell(row: str, column: str) -> str:
        found = both.filter(pl.col("AVALC") == row, pl.col(OTHER) == column)
        place = ctx.at(
            group, options.column_param, column, by={options.row_param: row}, records=records(found)
        )
        return place.count(found.height, both.height)

    agreed = both.filter(pl.col("AVALC").is_in(options.responders) == pl.col(OTHER).is_in(options.responders))
    place = ctx.at(group, "CONCORDANCE", records=records(agreed))
    rate = agreed.height / both.height if both.height else None
    share = place.put("rate", rate, Format(options.decimals, "proportion"))
    fraction = f"{place.put('n', agreed.height)}/{place.put('N', both.height)}"
    return [
        Row(f"{group.full_label} (N={ctx.size(group)})", starts_block=True),
        *(Row(label, tuple(cell(row, column) for column in levels), 1) for row, label in levels.items()),
        Row("Concordance rate, n/N (%)", (f"{fraction} ({share})", *[""] * (len(levels) - 1)), 1),
    ]
