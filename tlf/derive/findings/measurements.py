"""The steps from VS, EG or CV to an analysis dataset."""

from collections.abc import Mapping

import polars as pl

from tlf.adam.results import with_range_indicator
from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import add_baseline, add_timing, add_visits, finish
from tlf.derive.findings.checks import check_analysed, check_collected, without_negatives
from tlf.derive.findings.records import LABELS, name_parameters, one_unit_each, read_findings
from tlf.derive.findings.series import MeasurementSettings, with_series

MEASUREMENT_LABELS = LABELS | {"ASERIES": "Series"}
_COPIED = {"PARAMCD": "TESTCD", "PARCAT1": "CAT", "ATPT": "TPT", "AVALC": "STRESC"}
_NEVER_NEGATIVE = (
    *("SYSBP", "DIABP", "PULSE", "HR", "RESP", "TEMP", "OXYSAT", "HEIGHT", "WEIGHT", "BMI", "BSA"),
    *("PR", "QRS", "QT", "QTCF", "QTCB", "RR", "LVEF"),
)


def copied_from(domain: str) -> dict[str, list[str]]:
    return {name: [f"{domain}.{domain.upper()}{suffix}"] for name, suffix in _COPIED.items()}


def measurements(data: StudyData, domain: str, synonyms: Mapping[str, str] | None = None) -> pl.DataFrame:
    """`synonyms` give the PARAMCD of some test codes."""
    records = read_findings(data, domain, synonyms=synonyms)
    check_collected(data, domain, records)
    records = without_negatives(data, domain, one_unit_each(data, domain, records), _NEVER_NEGATIVE)
    return with_range_indicator(name_parameters(records))


def analyse_measurements(
    data: StudyData, domain: str, records: pl.DataFrame, settings: MeasurementSettings
) -> pl.DataFrame:
    records = add_timing(data, with_series(data, domain, records, settings), settings)
    records = add_baseline(records, settings)
    check_analysed(data, domain, records, settings)
    return finish(add_visits(data, records, settings))
