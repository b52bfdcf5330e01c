"""Functions of dates and times. ISO 8601 text may stand for a date, as far as it is complete."""

from calendar import monthrange
from collections.abc import Callable
from dataclasses import replace
from datetime import date

import polars as pl

from tlf.expressions.coercion import as_number, in_days, in_seconds, span_of
from tlf.expressions.functions.signature import Function
from tlf.expressions.mistakes import Mistake
from tlf.expressions.moments import DAY, date_of, days_of
from tlf.expressions.tree import Kind, text_of
from tlf.expressions.value import Value, by_distinct, computed, native

_MONTHS_IN = {"month": 1, "qtr": 3, "quarter": 3, "semiyear": 6, "year": 12}
_DAYS_IN = {"day": 1, "week": 7}
_SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1}
_DAYS_FROM_SUNDAY = 5
"""1 January 1960 was a Friday."""


def _moment(value: Value, number_is: Kind) -> Value:
    value = as_number(value)
    if value.kind is Kind.TIME and number_is is Kind.DATE:
        raise Mistake(f"{value.label} is a time, and a date is needed here.", value.node.at)
    kind = number_is if value.kind in (Kind.NUMBER, Kind.DURATION) else value.kind
    return replace(value, series=value.series.cast(pl.Float64), kind=kind)


def _if_known(part: Callable[[Value], Value], value: Value, number_is: Kind, unit: str) -> Value:
    """Of partial text, a part is known if the text lies within one `unit`, such as the year of 2020-03."""
    if value.kind is not Kind.TEXT:
        return part(_moment(value, number_is))
    first, last = span_of(value)
    is_known = native(first).dt.truncate(unit) == native(last).dt.truncate(unit)
    result = part(first)
    return replace(result, series=result.series.set(~is_known.fill_null(False), None))


def _field(field: Callable[[pl.Expr], pl.Expr], unit: str, number_is: Kind = Kind.DATE) -> Function:
    def part(moment: Value) -> Value:
        held = replace(moment, series=native(in_seconds(moment)))
        return computed(Kind.NUMBER, lambda column: field(column).cast(pl.Int64), held)

    return Function(lambda value: _if_known(part, value, number_is, unit))


def date_part(value: Value, number_is: Kind = Kind.DATETIME) -> Value:
    return _if_known(in_days, value, number_is, "1d")


def _time_part(value: Value) -> Value:
    def part(moment: Value) -> Value:
        return replace(moment, series=in_seconds(moment).series % DAY, kind=Kind.TIME)

    return _if_known(part, value, Kind.DATETIME, "1m")


def _mdy(*numbers: Value) -> Value:
    def mdy(month: float | None, day: float | None, year: float | None) -> int | None:
        if not month or not day or not year or not (1582 <= year <= 9999 and 1 <= month <= 12):
            return None
        is_valid = 1 <= day <= monthrange(int(year), int(month))[1]
        return days_of(date(int(year), int(month), int(day))) if is_valid else None

    return by_distinct(Kind.DATE, mdy, *map(as_number, numbers))


def _hms(*numbers: Value) -> Value:
    return computed(Kind.TIME, lambda h, m, s: h * 3600.0 + m * 60 + s, *map(as_number, numbers))


def _dhms(day: Value, *clock: Value) -> Value:
    return computed(Kind.DATETIME, lambda d, s: d * DAY + s, date_part(day, Kind.DATE), _hms(*clock))


def _word(value: Value | None, known: list[str], default: str = "") -> str:
    word = default if value is None else (text_of(value.node) or "").strip().lower()
    for spelling in (word, word.removesuffix("s"), word.removeprefix("dt")):
        if spelling in known:
            return spelling
    listed = ", ".join(f"'{option}'" for option in known)
    raise Mistake(f"write one of {listed}.", value.node.at if value else 0)


def _period(unit: str, days: float) -> int:
    """The number of the day, week, month or longer period in which a date lies."""
    if unit in _DAYS_IN:
        return int(days + _DAYS_FROM_SUNDAY * (unit == "week")) // _DAYS_IN[unit]
    day = date_of(days)
    return (day.year * 12 + day.month - 1) // _MONTHS_IN[unit]


def _period_start(unit: str, period: int) -> int:
    if unit in _DAYS_IN:
        return period * _DAYS_IN[unit] - _DAYS_FROM_SUNDAY * (unit == "week")
    year, month = divmod(period * _MONTHS_IN[unit], 12)
    return days_of(date(year, month + 1, 1))


def _same_day_later(unit: str, days: float, count: int) -> float:
    if unit in _DAYS_IN:
        return days + count * _DAYS_IN[unit]
    month = _period("month", days) + count * _MONTHS_IN[unit]
    return min(_period_start("month", month) + date_of(days).day, _period_start("month", month + 1)) - 1


def _intck(interval: Value, start: Value, end: Value, method: Value | None = None) -> Value:
    """Counts the boundaries crossed, or with 'continuous' the whole intervals that have passed."""
    unit = _word(interval, [*_DAYS_IN, *_MONTHS_IN, *_SECONDS_IN])
    is_continuous = _word(method, ["d", "disc", "discrete", "c", "cont", "continuous"], "d")[0] == "c"

    def count(first: float | None, last: float | None) -> int | None:
        if first is None or last is None:
            return None
        if size := _SECONDS_IN.get(unit):
            return int((last - first) / size if is_continuous else last // size - first // size)
        crossed = _period(unit, last) - _period(unit, first)
        if not is_continuous or not crossed:
            return crossed
        anniversary = _same_day_later(unit, first, crossed)
        return crossed - (anniversary > last) if crossed > 0 else crossed + (anniversary < last)

    if unit in _SECONDS_IN:
        ends = [_if_known(in_seconds, value, Kind.DATETIME, "1m") for value in (start, end)]
    else:
        ends = [date_part(value, Kind.DATE) for value in (start, end)]
    return by_distinct(Kind.NUMBER, count, *ends)


def _intnx(interval: Value, start: Value, count: Value, alignment: Value | None = None) -> Value:
    unit = _word(interval, [*_DAYS_IN, *_MONTHS_IN])
    place = _word(alignment, ["b", "beginning", "m", "middle", "e", "end", "s", "same", "sameday"], "b")[0]
    if start.kind is Kind.DATETIME:
        raise Mistake("INTNX moves a date. Write datepart(...) around a date-time.", start.node.at)

    def moved(days: float | None, steps: float | None) -> float | None:
        if days is None or steps is None:
            return None
        if place == "s":
            return _same_day_later(unit, days, int(steps))
        period = _period(unit, days) + int(steps)
        first, last = _period_start(unit, period), _period_start(unit, period + 1) - 1
        return {"b": first, "e": last, "m": (first + last) // 2}[place]

    return by_distinct(Kind.DATE, moved, date_part(start, Kind.DATE), as_number(count))


FUNCTIONS = {
    "YEAR": _field(lambda x: x.dt.year(), "1y"),
    "QTR": _field(lambda x: x.dt.quarter(), "1q"),
    "MONTH": _field(lambda x: x.dt.month(), "1mo"),
    "DAY": _field(lambda x: x.dt.day(), "1d"),
    "WEEKDAY": _field(lambda x: x.dt.weekday() % 7 + 1, "1d"),
    "HOUR": _field(lambda x: x.dt.hour(), "1h", Kind.DATETIME),
    "MINUTE": _field(lambda x: x.dt.minute(), "1m", Kind.DATETIME),
    "DATEPART": Function(date_part),
    "TIMEPART": Function(_time_part),
    "MDY": Function(_mdy, 3, 3),
    "HMS": Function(_hms, 3, 3),
    "DHMS": Function(_dhms, 4, 4),
    "INTCK": Function(_intck, 3, 4),
    "INTNX": Function(_intnx, 3, 4),
}
