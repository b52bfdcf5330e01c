"""First and last dose."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.expressions import matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import complete_datetime, flag_of_date, middle_date, middle_date_up_to
from tlf.values.text import term_or_blank


def doses_given(data: StudyData, where: str | None, *variables: str) -> pl.DataFrame:
    texts = ("EXTRT", "EXENDTC", "EXENRTPT")
    doses = data.source("ex", "EXSTDTC", *names_in(where), *variables, texts=texts)
    return doses.filter(is_given(data, doses, where))


def is_given(data: StudyData, doses: pl.DataFrame, where: str | None) -> pl.Expr:
    """For these records of EX, which must hold the filter's variables."""
    if where:
        with data.report.blame("derive", "adsl", "dosed"):
            return pl.lit(matches(doses, where))
    amount = pl.col("EXDOSE").cast(pl.Float64, strict=False) if "EXDOSE" in doses.columns else pl.lit(1)
    return (amount > 0).fill_null(True) | term_or_blank("EXTRT").str.contains("PLACEBO")


def dosing_period(data: StudyData, where: str | None) -> pl.DataFrame:
    """For each treated subject, TRTSDT and TRTEDT with their times and flags. From DM if there is no EX."""
    cutoff = pl.lit(data.cutoff.isoformat() if data.cutoff else None, pl.String)
    if data.has("ex"):
        doses = doses_given(data, where)
        undated = doses.filter(middle_date("EXSTDTC").is_null())
        data.report.warn(
            "ex", undated, "EXSTDTC", "has no year, so the dose counts but does not date treatment"
        )
        runs_on = pl.col("EXENDTC").is_null() & (term_or_blank("EXENRTPT") == "ONGOING")
        last = pl.coalesce("EXENDTC", pl.when(runs_on).then(cutoff), "EXSTDTC")
        spans = doses.select(SUBJECT, S="EXSTDTC", E=last)
    else:
        subjects = data.source("dm", texts=("RFXSTDTC", "RFXENDTC")).drop_nulls("RFXSTDTC")
        spans = subjects.select(SUBJECT, S="RFXSTDTC", E=pl.coalesce("RFXENDTC", cutoff))

    def edge(side: str, is_last: bool) -> pl.DataFrame:
        # A dose without a time may have been that day's first or last, so it leaves the time unknown.
        days = spans.select(
            SUBJECT,
            middle_date_up_to(side, data.cutoff).alias(f"TRT{side}DT"),
            complete_datetime(side).alias(f"TRT{side}DTM"),
            flag_of_date(side, middle_date(side)).alias(f"TRT{side}DTF"),
        )
        days = days.sort(days.columns[1:], descending=is_last, nulls_last=[True, False, True])
        return days.unique(SUBJECT, keep="first")

    return edge("S", False).join(edge("E", True), on=SUBJECT).with_columns(SAFFL=pl.lit("Y"))
