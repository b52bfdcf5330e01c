"""Queries about records that speak of a death which the subject's vital status does not bear out."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import TERM
from tlf.sources.occurrence import that_happened
from tlf.sources.signs_of_life import STATUS
from tlf.sources.vital_status import deaths_in_ds, is_fatal
from tlf.values.dates import days_between, earliest_date, latest_date
from tlf.values.text import with_texts

_DEATH = r"(?i)\b(death|died|dead|deceased|expired|passed away|fatal)\b"
# Treatment that ends for death may be dated by the last dose, and a fatal event may end on the eve of death.
_DAYS_AFTER_TREATMENT, _DAYS_AFTER_EVENT = 90, 1


def query_early_reports(data: StudyData, status: pl.DataFrame) -> None:
    """Nobody can report a death before it happens, so one of the two dates is wrong."""
    dead, texts = status.filter("DEAD").select(SUBJECT, "LIVED"), data.sources.texts
    if dead.is_empty():
        return
    in_ds = with_texts(deaths_in_ds(texts), ["DSDTC"])
    reports = [
        ("ss", "SSDTC", texts("ss", "SSDTC", STATUS).filter(pl.col(STATUS) == "DEAD"), 0),
        ("dd", "DDDTC", that_happened("dd", texts("dd", "DDDTC")), 0),
        ("ds", "DSDTC", in_ds.filter(~pl.col("ENDS_TREATMENT")), _DAYS_AFTER_EVENT),
        ("ds", "DSSTDTC", in_ds.filter("ENDS_TREATMENT"), _DAYS_AFTER_TREATMENT),
    ]
    if "ae" not in data.sources.vital_status().faults:
        events = that_happened("ae", texts("ae", "AEENDTC"))
        # AESDTH is also set on the earlier records of an event that worsened.
        fatal = events.filter(is_fatal(events.drop("AESDTH", strict=False)))
        reports.append(("ae", "AEENDTC", fatal, _DAYS_AFTER_EVENT))
    for domain, name, records, allowed in reports:
        if records[name].count():
            is_early = days_between(latest_date(name), "LIVED") > allowed
            data.report.query(
                "dead-before-death",
                domain,
                name,
                records.join(dead, on=SUBJECT).filter(is_early, by_cutoff(data, name)),
                finding="dates a record of the subject's death, but DTHDTC or a sign of life is later",
                rule="the later date stands, and the subject counts as alive until then",
                advice="have the wrong date corrected",
            )


def query_deaths_in_words(data: StudyData, status: pl.DataFrame) -> None:
    """Words alone do not settle it, as in DEATH OF SPOUSE."""
    ds = data.sources.texts("ds", "DSTERM", "DSSTDTC", TERM)
    ds = ds.filter(pl.col("DSTERM").str.contains(_DEATH), pl.col(TERM).ne_missing("DEATH"))
    if ds.height:
        data.report.query(
            "death-in-words",
            "ds",
            "DSTERM",
            ds.join(status.filter(~pl.col("IS_DEAD")), on=SUBJECT, how="semi").filter(
                by_cutoff(data, "DSSTDTC")
            ),
            finding="speaks of a death, but DSDECOD is not DEATH and no other record has one by then",
            rule="the subject counts as alive",
            advice="have DTHDTC filled in, or the record coded as DEATH",
        )


def by_cutoff(data: StudyData, dtc: str) -> pl.Expr:
    """Whether it can mean the cut-off day or an earlier one."""
    return (earliest_date(dtc) <= data.cutoff).fill_null(True) if data.cutoff else pl.lit(True)
