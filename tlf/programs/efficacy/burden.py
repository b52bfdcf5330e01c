"""What the waterfall and spider plots share: percent changes, told apart by best response."""

from collections.abc import Iterator

import polars as pl
from pydantic import PositiveFloat

from tlf.display.figure import Axis
from tlf.extracts.columns import SUBJECT
from tlf.programs.context import Context
from tlf.programs.efficacy.responses import RESPONSE_LABELS
from tlf.programs.groups import Group
from tlf.programs.needs import DatasetName, Need, Options
from tlf.programs.results import Records
from tlf.programs.subjects import subject_records

BEST = "_BEST"
NO_RESPONSE = "No best response"


class BurdenOptions(Options):
    param: str
    """The PARAMCD, whose PCHG is plotted."""
    dataset: DatasetName = "adtr"
    where: str | None = None
    """A filter on its records."""
    response: str | None = None
    """The PARAMCD of a best response in ADRS, by which subjects are told apart."""
    y_label: str = "Change from baseline (%)"
    references: list[float] = []
    """Percent changes marked by a line, such as the thresholds of response and progression."""
    ceiling: PositiveFloat = 100
    """A larger increase is drawn at this value and marked."""

    def needs(self) -> list[Need]:
        own = Need(self.dataset, numbers=["PCHG"], filters=[self.where], parameters=[self.param])
        if self.response is None:
            return [own]
        levels, where = {"AVALC": list(RESPONSE_LABELS)}, f"PARAMCD = '{self.response}'"
        return [own, Need("adrs", parameters=[self.response], levels=levels, where=where)]


def with_best_response(ctx: Context, options: BurdenOptions, records: pl.DataFrame) -> pl.DataFrame:
    records = records.with_columns(pl.col("PCHG").cast(pl.Float64)).drop_nulls("PCHG")
    if options.response is None:
        return records.with_columns(pl.lit("").alias(BEST))
    best = subject_records(ctx, "adrs", options.response).select(SUBJECT, pl.col("AVALC").alias(BEST))
    joined = records.join(best, on=SUBJECT, how="left", maintain_order="left")
    return joined.with_columns(pl.col(BEST).cast(pl.String).fill_null(NO_RESPONSE))


def by_response(records: pl.DataFrame) -> Iterator[tuple[str, int, pl.DataFrame]]:
    """Each category that occurs: its label, a look that is the same in every plot, and its records."""
    looks = {"CR": 2, "PR": 0, "SD": 1, "PD": 4, "NE": 3, "NON-CR/NON-PD": 5, "NED": 6, NO_RESPONSE: 7, "": 0}
    for code, look in looks.items():
        if (part := records.filter(pl.col(BEST) == code)).height:
            yield RESPONSE_LABELS.get(code, code), look, part


def change_axis(options: BurdenOptions) -> Axis:
    return Axis(options.y_label, limits=(-100, options.ceiling), references=(0, *options.references))


def panel_title(ctx: Context, options: BurdenOptions, group: Group, records: pl.DataFrame) -> str:
    place = ctx.at(group, options.param, records=Records.of(options.dataset, records))
    ctx.footnote("n is the number of subjects plotted: those with a baseline and a later value.")
    return f"{group.full_label} (n={place.put('n', records[SUBJECT].n_unique())} of {ctx.size(group)})"
