import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.asking import query_tests
from tlf.derive.findings.measurements import (
    MEASUREMENT_LABELS,
    analyse_measurements,
    copied_from,
    measurements,
)
from tlf.derive.findings.series import MeasurementSettings
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.stats.rounding import rounded_text

# CDISC's codes for the aggregate intervals, under the short names that older data use.
SYNONYMS = {
    "EGHRMN": "HR",
    "HRMEAN": "HR",
    "PRAG": "PR",
    "QRSAG": "QRS",
    "QRSDUR": "QRS",
    "QTAG": "QT",
    "QTCFAG": "QTCF",
    "RRAG": "RR",
    "PRMEAN": "PR",
    "QTMEAN": "QT",
    "RRMEAN": "RR",
}
MILLISECONDS = {"ms": 1.0, "msec": 1.0, "s": 1000.0, "sec": 1000.0}
QTCF_NAME = "QTcF Interval (msec)"


class EcgSettings(MeasurementSettings):
    by_timepoint: bool = True
    """Gives each time point (EGTPT) its own baseline and its own record at each visit."""


@derivation(
    sources=("adsl", "eg"),
    labels=MEASUREMENT_LABELS | {"DTYPE": "Derivation"},
    settings=EcgSettings,
    copies=copied_from("eg"),
)
def adeg(data: StudyData, settings: EcgSettings) -> pl.DataFrame:
    """One record for each of EG, and a QTcF for each tracing that has none."""
    data.define_parameters("adeg", [*SYNONYMS.values(), "INTP"])
    records = measurements(data, "eg", SYNONYMS)
    return analyse_measurements(
        data, "eg", pl.concat([records, _missing_qtcf(data, records)], how="diagonal"), settings
    )


def _missing_qtcf(data: StudyData, records: pl.DataFrame) -> pl.DataFrame:
    """Fridericia's QT / RR^(1/3), with RR in seconds as 60 / heart rate, or else as measured."""
    qualifiers = ("EGREFID", "EGREPNUM", "EGPOS", "EGLEAD", "EGMETHOD")
    tracing = [SUBJECT, "EGDTC", "ATPT", "VISIT", *(name for name in qualifiers if name in records.columns)]
    to_ms = (
        pl.col("AVALU").str.to_lowercase().replace_strict(MILLISECONDS, default=None, return_dtype=pl.Float64)
    )

    def measured(code: str) -> pl.DataFrame:
        return records.filter(pl.col("PARAMCD") == code, pl.col("AVAL") > 0)

    def single(found: pl.DataFrame, **value: pl.Expr) -> pl.DataFrame:
        return found.unique(tracing, keep="none").select(*tracing, **value)

    reported = measured("QTCF")
    qt = measured("QT").join(reported, on=tracing, how="anti", nulls_equal=True, maintain_order="left")
    if reported.filter(to_ms.ne_missing(1.0)).height:
        qt = qt.with_columns(AVALU=pl.lit(None, pl.String))
    for seconds in (
        single(measured("HR"), _BY_RATE=60 / pl.col("AVAL")),
        single(measured("RR"), _BY_RR=pl.col("AVAL") * to_ms / 1000),
    ):
        qt = qt.join(seconds, on=tracing, how="left", nulls_equal=True, maintain_order="left")
    qt = qt.with_columns(AVAL=pl.col("AVAL") * to_ms / pl.coalesce("_BY_RATE", "_BY_RR").cbrt())
    query_tests(
        data,
        "no-qtcf",
        "eg",
        "EGTESTCD",
        qt.filter(pl.col("AVAL").is_null()).with_columns(EGTESTCD="PARAMCD", PARAMCD=pl.lit("QTCF")),
        finding="has no QTcF, and lacks a known unit or one heart rate or RR for its tracing",
        rule="the tracing has no QTcF",
        advice="have the tracing completed, or tell replicates apart by EGREPNUM",
    )
    qt = qt.drop_nulls("AVAL")
    return qt.drop("ANRLO", "ANRHI", "ANRIND", "EGORRES", "EGORRESU").with_columns(
        PARAMCD=pl.lit("QTCF"),
        PARAM=pl.lit(reported["PARAM"].first() or QTCF_NAME),
        AVALU=pl.lit(reported["AVALU"].first() or "msec"),
        AVAL=pl.col("AVAL").round(10),
        AVALC=pl.Series([rounded_text(value, 1) for value in qt["AVAL"]], dtype=pl.String),
        DTYPE=pl.lit("CALCULATION"),
    )
