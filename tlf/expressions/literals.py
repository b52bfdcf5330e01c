"""Reads the constants of an expression."""

import math
import re

from tlf.expressions.mistakes import Mistake
from tlf.expressions.moments import DAY, read_date, read_datetime, read_time
from tlf.expressions.tree import Format, Kind, Literal, Name, Node

WRITE_A_DATE = "Write a date as '31JAN2020'd or DATE '2020-01-31'."
_MOMENTS = {
    Kind.DATE: (read_date, WRITE_A_DATE),
    Kind.DATETIME: (read_datetime, "Write '31JAN2020:08:30'dt or TIMESTAMP '2020-01-31 08:30:00'."),
    Kind.TIME: (read_time, "Write '08:30't or TIME '08:30:00'."),
}
_SAS_ENDINGS = {"D": Kind.DATE, "DT": Kind.DATETIME, "T": Kind.TIME}
_SQL_WORDS = {"DATE": Kind.DATE, "DATETIME": Kind.DATETIME, "TIMESTAMP": Kind.DATETIME, "TIME": Kind.TIME}
_MONTHS_IN = {"y|yr|year": 12, "q|quarter": 3, "mo|mon|month": 1}
_SECONDS_IN = {
    "w|week": 7 * DAY,
    "d|day": DAY,
    "h|hr|hour": 3600,
    "m|min|minute": 60,
    "s|sec|second": 1,
    "ms|millisecond": 1e-3,
    "us|microsecond": 1e-6,
}


def constant(token_type: str, written: str, at: int) -> Node:
    match token_type:
        case "NUMBER":
            return _number(written, at)
        case "TEXT":
            return _quoted(written, at)
        case "TYPED":
            word, text, _ = written.split("'")
            return moment(_SQL_WORDS[word.strip().upper()], text, at, sas=False)
        case "INTERVAL":
            return _interval(written, at)
        case "PERIOD":
            return Literal(at=at, kind=Kind.ANY, value=None, written=written, sas=True)
        case "FORMAT":
            return Format(at=at, written=written, sas=True)
    example = f"Write DATE '{written}'." if written[:4].isdigit() and read_date(written) else WRITE_A_DATE
    raise Mistake(f"{written} without quotes is not a date. {example}", at)


def moment(kind: Kind, text: str, at: int, *, sas: bool) -> Literal:
    read, advice = _MOMENTS[kind]
    if (value := read(text)) is None:
        raise Mistake(f"'{text}' is not {kind.value}. {advice}", at)
    return Literal(at=at, kind=kind, value=float(value), written=f"'{text}'", sas=sas)


def text_literal(text: str, at: int) -> Literal:
    return Literal(at=at, kind=Kind.TEXT, value=text, written=f"'{text}'")


def null(at: int) -> Literal:
    return Literal(at=at, kind=Kind.ANY, value=None, written="NULL")


def _number(written: str, at: int) -> Literal:
    value = int(written) if written.isdigit() and len(written) < 19 else float(written)
    if math.isinf(value):
        raise Mistake("this number is too large.", at)
    return Literal(at=at, kind=Kind.NUMBER, value=value, written=written)


def _quoted(written: str, at: int) -> Node:
    quote = written[0]
    inside, _, ending = written[1:].rpartition(quote)
    text = inside.replace(quote * 2, quote)
    if quote == '"' and (macro := re.search(r"(?<!\w)&[A-Za-z_]\w*", text)):
        advice = "Write its value, or use single quotes if the & is part of the text."
        raise Mistake(f"{macro[0]} looks like a macro variable, and there are none here. {advice}", at)
    if ending.upper() == "N":
        return Name(at=at, name=text.upper(), sas=True)
    if ending:
        return moment(_SAS_ENDINGS[ending.upper()], text, at, sas=True)
    return Literal(at=at, kind=Kind.TEXT, value=text, written=written, sas=quote == '"')


def _interval(written: str, at: int) -> Literal:
    text = " ".join(written.lower().split("'")[1:])
    amount = r"([-+]?\d{1,9})\s*([a-z]+)[\s,]*"
    wrong = Mistake("write an interval as INTERVAL '3 days' or INTERVAL '1 year 6 months'.", at)
    if not re.fullmatch(rf"\s*(?:{amount})+", text):
        raise wrong
    months, seconds = 0, 0.0
    for count, unit in re.findall(amount, text):
        in_months = [size for names, size in _MONTHS_IN.items() if re.fullmatch(f"({names})s?", unit)]
        in_seconds = [size for names, size in _SECONDS_IN.items() if re.fullmatch(f"({names})s?", unit)]
        if not in_months and not in_seconds:
            raise wrong
        months += int(count) * sum(in_months)
        seconds += int(count) * min(in_seconds, default=0)
    return Literal(at=at, kind=Kind.DURATION, value=seconds, months=months, written=written)
