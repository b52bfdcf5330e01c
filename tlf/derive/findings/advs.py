import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.measurements import (
    MEASUREMENT_LABELS,
    analyse_measurements,
    copied_from,
    measurements,
)
from tlf.derive.findings.series import MeasurementSettings
from tlf.derive.registry import derivation

STANDARD_TESTS = ("SYSBP", "DIABP", "PULSE", "HR", "RESP", "TEMP", "OXYSAT", "HEIGHT", "WEIGHT")


class VitalSignSettings(MeasurementSettings):
    by_timepoint: bool = True
    """Gives each time point (VSTPT) its own baseline and its own record at each visit."""


@derivation(
    sources=("adsl", "vs"), labels=MEASUREMENT_LABELS, settings=VitalSignSettings, copies=copied_from("vs")
)
def advs(data: StudyData, settings: VitalSignSettings) -> pl.DataFrame:
    """Vital signs, pulse oximetry and physical measurements: one record for each of VS."""
    data.define_parameters("advs", STANDARD_TESTS)
    return analyse_measurements(data, "vs", measurements(data, "vs"), settings)
