"""What a SAS number stands for. SAS stores days or seconds, and only the display format says which."""

import re

import polars as pl

from tlf.extracts.types import DATE, NUMBER, dtype_of
from tlf.study.extracts import FileSettings

_LANGUAGE = "(?:EUR|AFR|CAT|CRO|CSY|DAN|DES|DEU|ENG|ESP|FIN|FRA|FRS|HUN|ITA|MAC|NLD|NOR|POL|PTG|RUS|SLO|SVE)"
_DATE_FORMAT = re.compile(
    rf"""DATE|DAY|DOWNAME|(?:B|E|IS)8601DA|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON
    |(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYQZ|WEEKDA(?:TE|TX|Y)|(?:YY)?WEEK[UVW]|WORDDAT[EX]
    |NLDATE[A-Z]*|MINGUO|NENGO|HDATE|HEBDATE|{_LANGUAGE}DF(?:DD|DE|DN|DWN|MN|MY|WDX|WKX)""",
    re.VERBOSE,
)
# Some of these, such as DTDATE and E8601DN, print only the date of a date-time.
_DATETIME_FORMAT = re.compile(
    rf"""DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|WEEKV|YEAR|YYQC)|(?:B|E|IS)8601(?:D[NTXZ]|LX)
    |NLDATM[A-Z]*|{_LANGUAGE}DFDT""",
    re.VERBOSE,
)
_TIME_FORMAT = re.compile(r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(?:B|E|IS)8601(?:T[MXZ]|LZ)|NLTIM(?:E|AP)")
_TIME_OF_DAY = re.compile(r"\w*(?:(?<!D)TM|TIME?|DTC)")
_DAY = 86_400
_DAYS_TO_1970 = 3_653
# From 1582, where SAS's calendar starts, to the end of 9999.
_FIRST_DAY, _LAST_DAY = -138_061, 2_936_549


def by_format(stored: pl.Series, display_format: str | None, settings: FileSettings) -> pl.Series:
    """Dates and clock times as ISO 8601 text. Any other number, a duration too, stays as it is stored.

    So does a column whose values cannot be what its format says: its name then decides how it is read.
    """
    name = settings.columns.get(stored.name.upper(), stored.name).upper()
    is_number = settings.types.get(name) == "number" or dtype_of(name) == NUMBER
    if is_number or not stored.dtype.is_numeric() or not stored.count():
        return stored
    family = re.sub(r"\d*\.?\d*$", "", (display_format or "").strip().upper())
    is_in_a_day = (stored.abs() < _DAY).all()
    if _DATE_FORMAT.fullmatch(family) and stored.is_between(_FIRST_DAY, _LAST_DAY).all():
        return (stored.floor().cast(pl.Int32) - _DAYS_TO_1970).cast(DATE).cast(pl.String)
    if _DATETIME_FORMAT.fullmatch(family) and not is_in_a_day:
        return _moments(stored) if (stored / _DAY).is_between(_FIRST_DAY, _LAST_DAY).all() else stored
    if _TIME_FORMAT.fullmatch(family) and _TIME_OF_DAY.fullmatch(name) and (stored.abs() < 10 * _DAY).all():
        distinct = stored.drop_nulls().unique()
        return stored.replace_strict(distinct, [_clock(seconds) for seconds in distinct], default=None)
    return stored


def _moments(seconds: pl.Series) -> pl.Series:
    microseconds = ((seconds - _DAYS_TO_1970 * _DAY) * 1e6).round().cast(pl.Int64)
    return microseconds.cast(pl.Datetime("us")).dt.to_string("%Y-%m-%dT%H:%M:%S%.f")


def _clock(seconds: float) -> str:
    """As in SAS, the hours may pass 24 or be negative."""
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    text = f"{minutes // 60:02d}:{minutes % 60:02d}:{milliseconds / 1000:06.3f}".removesuffix(".000")
    return "-" * (seconds < 0) + text
