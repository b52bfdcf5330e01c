import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings, analyse
from tlf.derive.findings.records import LABELS, finding_records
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
}
MILLISECONDS = ["ms", "msec"]
QTCF_NAME = "QTcF Interval (msec)"


class EcgSettings(FindingsSettings):
    by_timepoint: bool = True
    """Gives each time point (EGTPT) its own baseline and its own record at each visit."""


@derivation(sources=("adsl", "eg"), labels=LABELS | {"DTYPE": "Derivation"}, settings=EcgSettings)
def adeg(data: StudyData, settings: EcgSettings) -> pl.DataFrame:
    """One record for each of EG, and a QTcF for each tracing that has none."""
    data.define_parameters("adeg", [*SYNONYMS.values(), "INTP"])
    records = finding_records(data, "eg", SYNONYMS)
    return analyse(data, pl.concat([records, _missing_qtcf(data, records)], how="diagonal"), settings)


def _missing_qtcf(data: StudyData, records: pl.DataFrame) -> pl.DataFrame:
    """Fridericia's QT / RR^(1/3), with RR in seconds as 60 / heart rate, or else as measured."""
    tracing = [SUBJECT, "EGDTC", "ATPT", "VISIT", *({"EGREFID", "EGREPNUM"} & set(records.columns))]
    in_ms = pl.col("AVALU").str.to_lowercase().is_in(MILLISECONDS).fill_null(False)

    def measured(code: str) -> pl.DataFrame:
        return records.filter(pl.col("PARAMCD") == code, pl.col("AVAL") > 0)

    def single(found: pl.DataFrame, **value: pl.Expr) -> pl.DataFrame:
        return found.unique(tracing, keep="none").select(*tracing, **value)

    reported = measured("QTCF")
    qt = measured("QT").join(reported, on=tracing, how="anti", nulls_equal=True, maintain_order="left")
    if reported.filter(~in_ms).height:
        qt = qt.with_columns(AVALU=pl.lit(None, pl.String))
    for seconds in (
        single(measured("HR"), _BY_RATE=60 / pl.col("AVAL")),
        single(measured("RR").filter(in_ms), _BY_RR=pl.col("AVAL") / 1000),
    ):
        qt = qt.join(seconds, on=tracing, how="left", nulls_equal=True, maintain_order="left")
    qt = qt.with_columns(AVAL=pl.when(in_ms).then(pl.col("AVAL") / pl.coalesce("_BY_RATE", "_BY_RR").cbrt()))
    message = "QTcF is not calculated: it takes intervals in msec and one heart rate or RR for the tracing"
    data.report.warn("eg", qt.filter(pl.col("AVAL").is_null()), None, message)
    qt = qt.drop_nulls("AVAL")
    return qt.drop("ANRLO", "ANRHI", "ANRIND", "EGORRES", "EGORRESU", "EGTESTCD").with_columns(
        PARAMCD=pl.lit("QTCF"),
        PARAM=pl.lit(reported["PARAM"].first() or QTCF_NAME),
        AVALU=pl.lit(reported["AVALU"].first() or "msec"),
        AVAL=pl.col("AVAL").round(10),
        AVALC=pl.Series([rounded_text(value, 1) for value in qt["AVAL"]], dtype=pl.String),
        DTYPE=pl.lit("CALCULATION"),
    )
