"""ISO 8601 durations, such as P3D and PT90M."""

import re
from datetime import timedelta

from tlf.values.dates import DAYS_IN

_NUMBER = r"(\d*[.,]?\d+)"
_DURATION = re.compile(
    "P(?=.)" + "".join(f"(?:{_NUMBER}{unit})?" for unit in "YMWD")
    + "(?:T(?=.)" + "".join(f"(?:{_NUMBER}{unit})?" for unit in "HMS") + ")?"
)  # fmt: skip
_DAYS = (DAYS_IN["years"], DAYS_IN["months"], 7, 1, 1 / 24, 1 / 1440, 1 / 86_400)
_LONGEST = 200 * DAYS_IN["years"]


def duration_of(text: str) -> timedelta | None:
    """None if the text is no duration. Months and years have their average lengths."""
    if match := _DURATION.fullmatch(text.strip().upper()):
        parts = zip(match.groups("0"), _DAYS, strict=True)
        days = sum(float(count.replace(",", ".")) * length for count, length in parts)
        return timedelta(seconds=round(days * 86_400)) if days <= _LONGEST else None
    return None
