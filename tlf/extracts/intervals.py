"""ISO 8601 intervals of uncertainty: two dates, or a date and a duration, with a slash between them."""

import calendar
import re
from datetime import datetime, timedelta

from tlf.extracts.date_forms import DateError, DateRules, to_iso
from tlf.values.durations import duration_of

_END = r"(\d{4}(?:-[-\dT:]+)?|P[\d.,YMWDTHS]+)"
_INTERVAL = re.compile(f"{_END}/{_END}", re.ASCII)
_KNOWN_PARTS = re.compile(r"(\d{4})(?:-(\d\d)(-\d\d)?)?")


def interval_to_iso(text: str, rules: DateRules) -> str | None:
    """Both ends as whole dates, with any times: 2019-06/2019-07 is 2019-06-01/2019-07-31.

    None if the text is no interval.
    """
    if not (match := _INTERVAL.fullmatch(text)):
        return None
    first, last = match.groups()
    if length := duration_of(first):
        last = _whole(last, rules, is_last=True)
        first = _moved(last, -length)
    else:
        first, length = _whole(first, rules, is_last=False), duration_of(last)
        last = _moved(first, length) if length else _whole(last, rules, is_last=True)
    if last < first[: len(last)]:
        raise DateError("is an interval that ends before it starts")
    return f"{first}/{last}"


def _whole(text: str, rules: DateRules, *, is_last: bool) -> str:
    iso = to_iso(text, rules)[0]
    if not (known := _KNOWN_PARTS.match(iso)):
        raise DateError("is not a date")
    if known[3]:
        return iso
    year, month = int(known[1]), int(known[2] or (12 if is_last else 1))
    return f"{year}-{month:02d}-{calendar.monthrange(year, month)[1] if is_last else 1:02d}"


def _moved(iso: str, by: timedelta) -> str:
    if re.fullmatch(r".{10}T\d\d:\d\d.*", iso):
        return (datetime.fromisoformat(iso[:16]) + by).isoformat(timespec="minutes")
    return (datetime.fromisoformat(iso[:10]) + by).date().isoformat()
