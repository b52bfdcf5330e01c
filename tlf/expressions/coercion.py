"""Gives a value of one type its evident meaning as another, or refuses it."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from tlf.expressions.literals import moment
from tlf.expressions.mistakes import Mistake
from tlf.expressions.moments import DAY, iso_span, read_date
from tlf.expressions.tree import Kind, text_of
from tlf.expressions.value import MOMENTS, Value, by_distinct, dtype_for, native, of_literal


def typed(value: Value, kind: Kind) -> Value:
    """A value that is always missing takes any type."""
    if value.kind is not Kind.ANY:
        return value
    dtype = pl.Int64 if kind is Kind.NUMBER else dtype_for(kind)
    return replace(value, series=value.series.cast(dtype), kind=kind)


def as_truth(value: Value) -> Value:
    value = typed(value, Kind.TRUTH)
    if value.kind is Kind.TRUTH:
        return value
    if value.kind is Kind.NUMBER:
        return replace(value, series=value.series != 0, kind=Kind.TRUTH)
    example = "X in ('A', 'B')" if value.constant else f"{value.label} = 'Y' or {value.label} is not missing"
    advice = "Compare it with something" if value.label == "this value" else f"Write, for example, {example}"
    message = f"a filter must be true or false for each record, and {value.label} is {value.kind.value}."
    raise Mistake(f"{message} {advice}.", value.node.at)


def as_number(value: Value) -> Value:
    """A date or time keeps its kind. A condition is 1 where it holds, and else 0."""
    value = typed(value, Kind.NUMBER)
    if value.kind is Kind.TRUTH:
        return replace(value, series=value.series.fill_null(False).cast(pl.Int64), kind=Kind.NUMBER)
    if value.kind is Kind.OTHER:
        raise Mistake(f"{value.label} is a list, and a number is needed here.", value.node.at)
    if value.kind is not Kind.TEXT:
        return value
    text = value.series.str.strip_chars()
    numbers = text.cast(pl.Float64, strict=False)
    others = text.filter(~numbers.is_finite().fill_null(False) & ~text.is_in(["", "."]))
    if others.is_empty():
        return replace(value, series=numbers, kind=Kind.NUMBER)
    if value.constant:
        message = f"'{others[0]}' is text, and a number is needed here. Write a number, such as 65."
    else:
        informat = "yymmdd10." if value.label.endswith("DTC") else "best."
        name = "..." if value.label == "this value" else value.label
        message = (
            f"{value.label} is text such as '{others[0]}', and a number is needed here. "
            f"Compare it with text in quotes, or write input({name}, {informat})."
        )
    raise Mistake(message, value.node.at)


def as_text(value: Value) -> Value:
    value = typed(value, Kind.TEXT)
    if value.kind is not Kind.TEXT:
        form = "yymmdd10." if value.kind is Kind.DATE else "best."
        name = "..." if value.label == "this value" else value.label
        message = f"{value.label} is {value.kind.value}, and text is needed here. Write put({name}, {form})."
        raise Mistake(message, value.node.at)
    return value


def printed(value: Value) -> Value:
    """Any value as SQL turns it into text."""
    return replace(value, series=native(value).cast(pl.String), kind=Kind.TEXT)


def literal_as(value: Value, kind: Kind) -> Value:
    """Quoted text beside a date or time. It is read as what it shows: a date, or a date with a time."""
    text = text_of(value.node) or ""
    if kind is not Kind.TIME:
        kind = Kind.DATETIME if ":" in text else Kind.DATE
    return of_literal(moment(kind, text, value.node.at, sas=True))


def in_seconds(value: Value) -> Value:
    """A date as its midnight."""
    if value.kind is not Kind.DATE:
        return value
    return replace(value, series=value.series * DAY, kind=Kind.DATETIME)


def in_days(value: Value) -> Value:
    """A date-time as its date."""
    if value.kind is not Kind.DATETIME:
        return value
    days = value.series.floor().cast(pl.Int64) // DAY
    return replace(value, series=days.cast(pl.Float64), kind=Kind.DATE)


def span_of(text: Value) -> tuple[Value, Value]:
    """The first and last date-time that each ISO 8601 text, perhaps partial, may stand for."""

    def end(index: int, written: str | None) -> float | None:
        try:
            span = iso_span(written) if written and written.strip() else None
        except ValueError:
            message = f"{text.label} is text such as '{written}', which is not an ISO 8601 date."
            raise Mistake(f"{message} Read it with input(..., date9.) or the like.", text.node.at) from None
        return span[index] if span else None

    return (
        by_distinct(Kind.DATETIME, lambda written: end(0, written), text),
        by_distinct(Kind.DATETIME, lambda written: end(1, written), text),
    )


def unified(values: Sequence[Value]) -> list[Value]:
    """The alternatives of CASE, COALESCE and the like, in one type. Text with anything else is text."""
    kinds = {value.kind for value in values} - {Kind.ANY}
    texts = [text_of(value.node) for value in values if value.kind is Kind.TEXT]
    if Kind.DATE in kinds and texts and all(text and read_date(text) is not None for text in texts):
        return unified([literal_as(v, Kind.DATE) if v.kind is Kind.TEXT else v for v in values])
    if len(kinds) <= 1:
        return [typed(value, next(iter(kinds), Kind.ANY)) for value in values]
    if Kind.TEXT in kinds:
        return [printed(value) for value in values]
    if Kind.OTHER in kinds or (Kind.TIME in kinds and len(kinds.intersection(MOMENTS)) > 1):
        listed = " and ".join(sorted(kind.value for kind in kinds))
        raise Mistake(f"these values must be of one type, and they are {listed}.", values[0].node.at)
    kind = next((k for k in (Kind.DATETIME, Kind.DATE, Kind.TIME, Kind.DURATION) if k in kinds), Kind.NUMBER)
    numbers = [as_number(in_seconds(value) if kind is Kind.DATETIME else value) for value in values]
    return [replace(number, kind=kind) for number in numbers]
