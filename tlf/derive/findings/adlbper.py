import polars as pl
from pydantic import Field

from tlf.derive.data import StudyData
from tlf.derive.findings.laboratory import COPIES, LABELS, laboratory
from tlf.derive.registry import derivation, derivation_settings
from tlf.study.base import Settings


class PeriodSettings(Settings):
    periods: int = Field(2, ge=1, le=99)
    """How many sub-periods ADSL bounds with APxxSDT and APxxEDT, the dates of their first and last doses."""


@derivation(
    sources=("adsl", "lb"), labels=LABELS | {"APERIOD": "Sub-period"}, settings=PeriodSettings, copies=COPIES
)
def adlbper(data: StudyData, settings: PeriodSettings) -> pl.DataFrame:
    """ADLB by treatment sub-period (APERIOD), each with its own baseline. It follows `[derive.adlb]`."""
    lab_settings = derivation_settings(data.study, "adlb")
    in_period = pl.any_horizontal(pl.col("ABLFL", "ONTRTFL", *lab_settings.flags) == "Y")
    return pl.concat(
        laboratory(data, "adlbper", lab_settings, period)
        .filter(in_period)
        .with_columns(APERIOD=float(period))
        for period in range(1, settings.periods + 1)
    )
