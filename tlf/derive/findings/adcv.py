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


@derivation(
    sources=("adsl", "cv"), labels=MEASUREMENT_LABELS, settings=MeasurementSettings, copies=copied_from("cv")
)
def adcv(data: StudyData, settings: MeasurementSettings) -> pl.DataFrame:
    """Echocardiogram and other cardiovascular findings: one record for each of CV."""
    data.define_parameters("adcv", ["LVEF"])
    return analyse_measurements(data, "cv", measurements(data, "cv"), settings)
