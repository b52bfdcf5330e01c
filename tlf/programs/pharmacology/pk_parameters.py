"""What the programs on non-compartmental parameters share."""

import polars as pl
from pydantic import Field

from tlf.programs.context import Context
from tlf.programs.needs import Need, Options
from tlf.programs.subjects import subject_records


class ParameterOptions(Options):
    parameters: list[str] = Field(min_length=1)
    """PARAMCDs of ADPP, in order."""
    where: str | None = None
    """A filter on ADPP. With several analytes, it must choose one."""
    digits: int = Field(3, ge=2, le=6)
    """Significant digits."""

    def needs(self) -> list[Need]:
        return [Need("adpp", ["PARAMCD", "PARAM", "ANL01FL"], ["AVAL"], [self.where], (), self.parameters)]


def parameter_records(ctx: Context, dataset: str, code: str, where: str | None) -> tuple[str, pl.DataFrame]:
    """A parameter's name, and its one record for each subject."""
    records = subject_records(ctx, dataset, code, where)
    return str(records["PARAM"].max() or f"<{code}>"), records
