"""Equality, order and IN. A result is unknown, and so no match, where a value is missing."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from tlf.expressions.coercion import as_number, in_days, in_seconds, literal_as, printed, span_of, typed
from tlf.expressions.literals import WRITE_A_DATE
from tlf.expressions.mistakes import Mistake
from tlf.expressions.tree import Kind, Literal, number_of, text_of
from tlf.expressions.value import MOMENTS, Value, by_distinct, combined, computed, missing
from tlf.values.coded import fold

_OPS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MIRRORED = {"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SIGNIFICANT_DIGITS = 13
_DAYS_TO_2300 = 124183


def compared(op: str, left: Value, right: Value, *, folds: bool) -> Value:
    if op == "<=>":
        return _not_distinct(left, right, folds=folds)
    if _is_blank(left) or (left.constant and not right.constant and not _is_blank(right)):
        op, left, right = _MIRRORED[op], right, left
    if _is_blank(right):
        return _with_blank(op, left, right)
    left, right = _read_quoted(typed(left, right.kind), right), _read_quoted(typed(right, left.kind), left)
    kinds = {left.kind, right.kind}
    if kinds == {Kind.ANY}:
        return computed(Kind.TRUTH, lambda *_: pl.lit(None, pl.Boolean), left, right)
    if kinds == {Kind.TEXT}:
        if op == "=" and right.constant and right.series[0] is not None:
            return _text_among(left, right.series.to_list(), folds=folds)
        left, right = (_spelt(side, folds=folds and op == "=") for side in (left, right))
    elif Kind.TEXT in kinds and kinds & {Kind.DATE, Kind.DATETIME}:
        return _by_span(op, left, right) if left.kind is Kind.TEXT else _by_span(_MIRRORED[op], right, left)
    elif kinds == {Kind.TEXT, Kind.TRUTH}:
        return _flag_with_text(op, left, right)
    elif kinds != {Kind.OTHER}:
        left, right = _as_numbers(left, right)
    return computed(Kind.TRUTH, _OPS[op], left, right)


def settled(result: Value, op: str, left: Value, right: Value) -> Value:
    """What SAS makes of an unknown result: a missing value equals another, and is below all else."""
    return computed(
        Kind.TRUTH,
        lambda known, a, b: known.fill_null(pl.when(a | b).then(_OPS[op](~a, ~b))),
        result,
        missing(left),
        missing(right),
    )


def among(left: Value, items: Sequence[Value], *, folds: bool) -> Value:
    """Constants of the value's own type are looked up together, so that a long list is quick."""
    alike, others = [], []
    for item in items:
        is_plain = isinstance(item.node, Literal) and not item.node.is_blank and not _is_sas_date_text(item)
        if is_plain and item.kind is left.kind and left.kind in (Kind.TEXT, Kind.NUMBER):
            alike.append(item.series[0])
        else:
            others.append(compared("=", left, item, folds=folds))
    if alike and left.kind is Kind.TEXT:
        others.append(_text_among(left, alike, folds=folds))
    elif alike:
        listed = _decimal(replace(left, series=pl.Series(alike, dtype=pl.Float64), constant=False))
        found = _decimal(left).series.cast(pl.Float64).is_in(listed.series.implode())
        others.append(replace(left, series=found, kind=Kind.TRUTH))
    return combined(operator.or_, others)


def among_whole_numbers(left: Value, first: Value, last: Value) -> Value:
    numbers = (_decimal(as_number(value)) for value in (left, first, last))
    return computed(Kind.TRUTH, lambda x, low, high: (x == x.floor()) & x.is_between(low, high), *numbers)


def _is_blank(value: Value) -> bool:
    return isinstance(value.node, Literal) and value.node.is_blank


def _with_blank(op: str, value: Value, blank: Value) -> Value:
    """`= .` asks for the missing values, and `> .` for the others."""
    if op == "=" and blank.kind is Kind.ANY and blank.label != ".":
        raise Mistake("special missing values are all read as missing. Write a period alone.", blank.node.at)
    return computed(Kind.TRUTH, lambda absent: _OPS[op](~absent, pl.lit(False)), missing(value))


def _not_distinct(left: Value, right: Value, *, folds: bool) -> Value:
    equal = compared("=", left, right, folds=folds)
    return computed(
        Kind.TRUTH,
        lambda same, a, b: pl.when(a.is_null() | b.is_null()).then(a.is_null() & b.is_null()).otherwise(same),
        equal,
        left,
        right,
    )


def _is_sas_date_text(value: Value) -> bool:
    return bool(re.fullmatch(r"\d\d?[A-Za-z]{3}\d{4}", text_of(value.node) or ""))


def _read_quoted(value: Value, other: Value) -> Value:
    if value.kind is not Kind.TEXT or text_of(value.node) is None:
        return value
    if other.kind in MOMENTS:
        return literal_as(value, other.kind)
    # As text, '01JAN2020' would sort before every ISO date.
    return literal_as(value, Kind.DATE) if other.label.endswith("DTC") and _is_sas_date_text(value) else value


def _spelt(text: Value, *, folds: bool) -> Value:
    if folds:
        return by_distinct(Kind.TEXT, lambda value: value and fold(value), text)
    return replace(text, series=text.series.str.strip_chars_end(" "))


def _text_among(text: Value, listed: list[str], *, folds: bool) -> Value:
    if folds:
        wanted = set(map(fold, listed))
        spellings = [v for v in text.series.unique().to_list() if v is not None and fold(v) in wanted]
        found = text.series.is_in(spellings)
    else:
        found = text.series.str.strip_chars_end(" ").is_in([value.rstrip(" ") for value in listed])
    return replace(text, series=found, kind=Kind.TRUTH)


def _by_span(op: str, text: Value, moment: Value) -> Value:
    """A partial date decides a comparison only if every day that it may stand for gives one answer."""
    first, last = span_of(text)
    if moment.kind is Kind.DATE:
        first, last = in_days(first), in_days(last)

    def decided(low: pl.Expr, high: pl.Expr, other: pl.Expr) -> pl.Expr:
        if op == "=":
            return pl.when((low == high) | (other < low) | (other > high)).then(low == other)
        return pl.when(_OPS[op](low, other) == _OPS[op](high, other)).then(_OPS[op](low, other))

    return computed(Kind.TRUTH, decided, first, last, moment)


def _flag_with_text(op: str, left: Value, right: Value) -> Value:
    text, flag = (left, right) if left.kind is Kind.TEXT else (right, left)
    if not {value.lower() for value in text.series.drop_nulls().unique()} <= {"true", "false"}:
        message = f"{text.label} is text, and cannot be compared with a condition or TRUE or FALSE."
        raise Mistake(f"{message} Compare a flag with 'Y' or 'N'.", flag.node.at)
    return computed(
        Kind.TRUTH,
        lambda a, b: _OPS[op](a.str.to_lowercase(), b.str.to_lowercase()),
        *map(printed, (left, right)),
    )


def _as_numbers(left: Value, right: Value) -> tuple[Value, Value]:
    _refuse_unclear(left, right)
    _refuse_unclear(right, left)
    kinds = {left.kind, right.kind}
    if kinds == {Kind.DATE, Kind.DATETIME}:
        # SQL takes a date as its midnight. `ADTM <= '31DEC2020'd` evidently means all of that day.
        day = left if left.kind is Kind.DATE else right
        convert = in_days if isinstance(day.node, Literal) and day.node.sas else in_seconds
        return convert(left), convert(right)
    if Kind.TIME in kinds and Kind.TEXT in kinds:
        raise Mistake("text cannot be compared with a time. Write input(..., time8.).", left.node.at)
    return _comparable(left), _comparable(right)


def _comparable(value: Value) -> Value:
    if value.kind is Kind.TRUTH:
        return replace(value, series=value.series.cast(pl.Int64))
    return _decimal(as_number(value))


def _refuse_unclear(value: Value, other: Value) -> None:
    number, at = number_of(other.node), other.node.at
    if value.kind is Kind.DATE and number and (1900 <= number <= 2100 or abs(number) > _DAYS_TO_2300):
        message = f"beside a date, {other.label} would count days from 1960."
        raise Mistake(f"{message} {WRITE_A_DATE} For a year, write year(...).", at)
    if value.kind is Kind.DATETIME and number and abs(number) < _DAYS_TO_2300:
        raise Mistake(f"beside a date-time, {other.label} would count seconds from 1960. {WRITE_A_DATE}", at)
    if value.kind in (Kind.DATE, Kind.DATETIME) and other.kind in (Kind.TIME, Kind.DURATION, Kind.TRUTH):
        message = f"{value.kind.value} cannot be compared with {other.kind.value}."
        raise Mistake(f"{message} Use datepart(...) or timepart(...) to compare like with like.", at)
    interval = other.node if isinstance(other.node, Literal) and other.kind is Kind.DURATION else None
    if interval and (value.kind is Kind.NUMBER or interval.months):
        raise Mistake("write a number here: days between dates, or seconds between date-times.", at)


def _decimal(value: Value) -> Value:
    """Without the last bits, in which binary arithmetic strays from decimal: 3 * 0.1 is 0.3."""
    series = value.series
    if not series.dtype.is_float() or value.kind is Kind.DATETIME:
        return value
    is_whole = series == series.floor()
    if is_whole.all():
        return value
    return replace(value, series=series.zip_with(is_whole, series.round_sig_figs(_SIGNIFICANT_DIGITS)))
