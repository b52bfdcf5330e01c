"""Dates and times in text. As in SAS, days and seconds count from the start of 1960."""

import re
from calendar import monthrange
from contextlib import suppress
from datetime import date, timedelta

DAY = 86400
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_START = date(1960, 1, 1)
_CLOCK = r"(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d+)?))?)?\s*([AP]M)?"
_ISO = re.compile(
    r"(\d{4}|-)(?:-(\d\d|-)(?:-(\d\d|-)"
    r"(?:[T ](\d\d|-)(?::(\d\d|-)(?::(\d\d(?:\.\d+)?))?)?(?:Z|[+-]\d\d:?\d\d)?)?)?)?"
)


def days_of(day: date) -> int:
    return (day - _START).days


def date_of(days: float) -> date:
    return _START + timedelta(days=days // 1)


def read_date(text: str) -> int | None:
    """From 2020-01-31 or 31JAN2020. A year of two digits could be in either century, and is not read."""
    text = text.strip().upper()
    with suppress(ValueError):
        if found := re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text):
            return days_of(date(*map(int, found.groups())))
        if found := re.fullmatch(r"(\d\d?)[- /]?([A-Z]{3})[- /]?(\d{4})", text):
            return days_of(date(int(found[3]), MONTHS.index(found[2]) + 1, int(found[1])))
    return None


def read_time(text: str) -> float | None:
    if not (found := re.fullmatch(_CLOCK, text.strip().upper())):
        return None
    hours, minutes, seconds = (float(part or 0) for part in found.groups()[:3])
    if minutes > 59 or seconds >= 60 or hours > (12 if found[4] else 24):
        return None
    if found[4]:
        hours = hours % 12 + (12 if found[4] == "PM" else 0)
    return hours * 3600 + minutes * 60 + seconds


def read_datetime(text: str) -> float | None:
    """A date alone is its midnight."""
    found = re.fullmatch(r"(.{8,11}?)(?:[T: ](\d\d?(?::.*)?))?", text.strip().upper())
    days, seconds = (read_date(found[1]), read_time(found[2] or "0")) if found else (None, None)
    return None if days is None or seconds is None else days * DAY + seconds


def iso_span(text: str) -> tuple[float, float] | None:
    """The first and last second that ISO 8601 text may stand for. None if it has no year.

    A time to the minute is taken as exact. Other text raises ValueError.
    """
    if "/" in text:
        first, last = (iso_span(end) for end in text.split("/", 1))
        return (first[0], last[1]) if first and last else None
    if not (found := _ISO.fullmatch(text.strip())):
        raise ValueError(text)
    year, month, day, hour, minute = (None if p in (None, "-") else int(p) for p in found.groups()[:5])
    if year is None:
        return None
    if month is None:
        return _days_span(date(year, 1, 1), date(year, 12, 31))
    if day is None:
        return _days_span(date(year, month, 1), date(year, month, monthrange(year, month)[1]))
    midnight, day_end = _days_span(date(year, month, day), date(year, month, day))
    if hour is None:
        return midnight, day_end
    start = midnight + hour * 3600 + (minute or 0) * 60 + float(found[6] or 0)
    return start, start + (3599 if minute is None else 0)


def _days_span(first: date, last: date) -> tuple[float, float]:
    return days_of(first) * DAY, (days_of(last) + 1) * DAY - 1
