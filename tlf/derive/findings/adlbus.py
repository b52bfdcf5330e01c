import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.laboratory import COPIES, LABELS, laboratory
from tlf.derive.registry import derivation, derivation_settings
from tlf.study.base import Settings


@derivation(sources=("adsl", "lb"), labels=LABELS, copies=COPIES)
def adlbus(data: StudyData, _: Settings) -> pl.DataFrame:
    """ADLB in US conventional units, graded on the limits for those units. It follows `[derive.adlb]`."""
    in_us_units = derivation_settings(data.study, "adlb").model_copy(update={"units": "US"})
    return laboratory(data, "adlbus", in_us_units)
