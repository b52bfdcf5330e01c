import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.laboratory import COPIES, LABELS, LabSettings, laboratory
from tlf.derive.registry import derivation


@derivation(sources=("adsl", "lb"), labels=LABELS, settings=LabSettings, copies=COPIES)
def adlb(data: StudyData, settings: LabSettings) -> pl.DataFrame:
    """Laboratory results with their baselines and toxicity grades: one record for each of LB."""
    return laboratory(data, "adlb", settings)
