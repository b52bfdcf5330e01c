"""Expressions over SDTM's ISO 8601 dates, which may be partial (2019-06, 2019) or carry a time.

An interval of uncertainty (2019-06-14/2019-06-20) is a partial date that can mean any of its days.
"""

from datetime import date
from typing import NamedTuple

import polars as pl

DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 30.4375, "years": 365.25}
HOUR_ONLY = r"T\d\d(:-.*)?$"
"""Matches a date-time that has its hour and no minute."""


class Clock(NamedTuple):
    """A date-time to the minute and to the hour. Each is missing if it was not collected."""

    minute: pl.Expr
    hour: pl.Expr


def _parse(text: pl.Expr) -> pl.Expr:
    return text.str.to_date("%Y-%m-%d", strict=False)


def _first_day(dtc: str) -> pl.Expr:
    return _parse(pl.col(dtc).str.slice(0, 10))


def _interval_end(dtc: str) -> pl.Expr:
    """Missing for a value that is no interval. The extracts give both ends of one as whole dates."""
    return _parse(pl.col(dtc).str.extract(r"/(.{10})"))


def complete_date(dtc: str) -> pl.Expr:
    """Missing unless year, month and day are all known."""
    return pl.when((_interval_end(dtc) == _first_day(dtc)).fill_null(True)).then(_first_day(dtc))


def complete_datetime(dtc: str) -> pl.Expr:
    """Missing unless the hour and minute are known too. Seconds are not compared."""
    text = pl.when(~pl.col(dtc).str.contains("/", literal=True)).then(pl.col(dtc).str.slice(0, 16))
    return text.str.to_datetime("%Y-%m-%dT%H:%M", strict=False, time_unit="us")


def clock_of(dtc: str) -> Clock:
    text = pl.when(~pl.col(dtc).str.contains("/", literal=True)).then(pl.col(dtc).str.slice(0, 13) + ":00")
    return Clock(complete_datetime(dtc), text.str.to_datetime("%Y-%m-%dT%H:%M", strict=False, time_unit="us"))


def is_earlier(one: Clock, other: Clock) -> pl.Expr:
    """By the minutes where both are known, and otherwise by hours that differ. Missing if neither tells."""
    return pl.coalesce(one.minute < other.minute, pl.when(one.hour != other.hour).then(one.hour < other.hour))


def filled_date(dtc: str, day: str, month_and_day: str | None) -> pl.Expr:
    """The date with `day` where only that is missing, and `month_and_day` where only the year is known.

    An interval gives its first day.
    """
    text = pl.col(dtc).str
    known_year = [_parse(text.slice(0, 4) + f"-{month_and_day}")] if month_and_day else []
    return pl.coalesce(_first_day(dtc), _parse(text.slice(0, 7) + f"-{day}"), *known_year)


def earliest_date(dtc: str) -> pl.Expr:
    return filled_date(dtc, "01", "01-01")


def latest_date(dtc: str) -> pl.Expr:
    month_end = filled_date(dtc, "01", "12-01").dt.month_end()
    return pl.coalesce(_interval_end(dtc), _first_day(dtc), month_end)


def middle_date(dtc: str) -> pl.Expr:
    """The rule for a date that has no rule of its own: the 15th, 1 July, or the middle of an interval."""
    halfway = (_first_day(dtc).cast(pl.Int32) + _interval_end(dtc).cast(pl.Int32)) // 2
    return pl.coalesce(halfway.cast(pl.Date), filled_date(dtc, "15", "07-01"))


def middle_date_up_to(dtc: str, cutoff: date | None) -> pl.Expr:
    day = middle_date(dtc)
    return pl.when(day > cutoff).then(cutoff).otherwise(day) if cutoff else day


def imputation_flag(dtc: str) -> pl.Expr:
    """ADaM's --DTF: the largest part that is missing, D, M or Y. Missing for a complete date."""
    return (
        pl.when(complete_date(dtc).is_not_null())
        .then(None)
        .when(_interval_end(dtc).dt.month_start() > _first_day(dtc))
        .then(pl.lit("M"))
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
    return (latest_date(end) < earliest_date(start)) | is_earlier(clock_of(end), clock_of(start))


def is_before(day: pl.Expr, time: pl.Expr, other_day: pl.Expr, other_time: pl.Expr) -> pl.Expr:
    """By the date-times where both are known, and otherwise by the days."""
    return pl.coalesce(time < other_time, day < other_day)


def days_between(start: str | pl.Expr, end: str | pl.Expr) -> pl.Expr:
    """The plain difference. A duration is this plus one."""
    start, end = (pl.col(day) if isinstance(day, str) else day for day in (start, end))
    return (end.cast(pl.Int32) - start.cast(pl.Int32)).cast(pl.Float64)


def study_day(reference: str | pl.Expr, day: str | pl.Expr) -> pl.Expr:
    """The reference date is day 1, and there is no day 0."""
    difference = days_between(reference, day)
    return difference + (difference >= 0).cast(pl.Float64)
