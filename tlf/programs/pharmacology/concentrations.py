"""What the concentration programs share: their samples, and those of each nominal time."""

from collections.abc import Iterator

import polars as pl
from pydantic import Field

from tlf.programs.context import Context
from tlf.programs.needs import Need, Options

SUMMARISED = "ANL01FL = 'Y'"
MOCK_TIMES = (1.0, 2.0)


class ConcentrationOptions(Options):
    param: str
    """The analyte's PARAMCD in ADPC."""
    where: str | None = None
    """A filter on ADPC."""
    digits: int = Field(3, ge=2, le=6)
    """Significant digits."""

    def needs(self) -> list[Need]:
        variables = ["PARAMCD", "AVALU", "BLQFL", "ANL01FL"]
        return [Need("adpc", variables, ["AVAL", "NFRLT"], [self.where], ["AVISIT", "ATPT"], [self.param])]


def samples_of(ctx: Context, options: ConcentrationOptions, where: str | None) -> pl.DataFrame:
    return ctx.records("adpc", options.where, where).filter(pl.col("PARAMCD") == options.param)


def value_label(samples: pl.DataFrame) -> str:
    unit = samples["AVALU"].drop_nulls().first()
    return "Concentration" if unit is None else f"Concentration ({unit!s})"


def by_nominal_time(ctx: Context, samples: pl.DataFrame) -> Iterator[tuple[float, pl.DataFrame]]:
    for hours in MOCK_TIMES if ctx.mock else samples["NFRLT"].drop_nulls().unique().sort():
        yield hours, samples.filter(pl.col("NFRLT") == hours)
