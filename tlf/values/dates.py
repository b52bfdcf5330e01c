"""Expressions over SDTM's ISO 8601 dates, which may be partial (2019-06, 2019) or carry a time."""

from datetime import date

import polars as pl

DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 30.4375, "years": 365.25}


def _parse(text: pl.Expr) -> pl.Expr:
    return text.str.to_date("%Y-%m-%d", strict=False)


def complete_date(dtc: str) -> pl.Expr:
    """Missing unless year, month and day are all known."""
    return _parse(pl.col(dtc).str.slice(0, 10))


def complete_datetime(dtc: str) -> pl.Expr:
    """Missing unless the hour and minute are known too. Seconds are not compared."""
    return pl.col(dtc).str.slice(0, 16).str.to_datetime("%Y-%m-%dT%H:%M", strict=False, time_unit="us")


def filled_date(dtc: str, day: str, month_and_day: str | None) -> pl.Expr:
    """The date with `day` where only that is missing, and `month_and_day` where only the year is known."""
    text = pl.col(dtc).str
    known_year = [_parse(text.slice(0, 4) + f"-{month_and_day}")] if month_and_day else []
    return pl.coalesce(complete_date(dtc), _parse(text.slice(0, 7) + f"-{day}"), *known_year)


def earliest_date(dtc: str) -> pl.Expr:
    return filled_date(dtc, "01", "01-01")


def latest_date(dtc: str) -> pl.Expr:
    month_end = filled_date(dtc, "01", "12-01").dt.month_end()
    return pl.coalesce(complete_date(dtc), month_end)


def middle_date(dtc: str) -> pl.Expr:
    """The rule for a date that has no rule of its own: the 15th, or 1 July."""
    return filled_date(dtc, "15", "07-01")


def middle_date_up_to(dtc: str, cutoff: date | None) -> pl.Expr:
    day = middle_date(dtc)
    return pl.when(day > cutoff).then(cutoff).otherwise(day) if cutoff else day


def imputation_flag(dtc: str) -> pl.Expr:
    """ADaM's --DTF: the largest part that is missing, D, M or Y. Missing for a complete date."""
    return (
        pl.when(complete_date(dtc).is_not_null())
        .then(None)
        .when(filled_date(dtc, "01", None).is_not_null())
        .then(pl.lit("D"))
        .when(earliest_date(dtc).is_not_null())
        .then(pl.lit("M"))
        .otherwise(pl.lit("Y"))
    )


def flag_of_date(dtc: str, day: pl.Expr) -> pl.Expr:
    """The --DTF of `day`, which was made from `dtc`. A date that stayed missing was not imputed."""
    return pl.when(day.is_not_null()).then(imputation_flag(dtc))


def ends_before_start(start: str, end: str) -> pl.Expr:
    """Whichever days and times the two can mean."""
    return (latest_date(end) < earliest_date(start)) | (complete_datetime(end) < complete_datetime(start))


def days_between(start: str | pl.Expr, end: str | pl.Expr) -> pl.Expr:
    """The plain difference. A duration is this plus one."""
    start, end = (pl.col(day) if isinstance(day, str) else day for day in (start, end))
    return (end.cast(pl.Int32) - start.cast(pl.Int32)).cast(pl.Float64)


def study_day(reference: str | pl.Expr, day: str | pl.Expr) -> pl.Expr:
    """The reference date is day 1, and there is no day 0."""
    difference = days_between(reference, day)
    return difference + (difference >= 0).cast(pl.Float64)
