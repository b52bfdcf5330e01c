"""Arithmetic on numbers, dates and times, and the joining of text."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from tlf.expressions.coercion import as_number, in_seconds, literal_as, printed, typed
from tlf.expressions.formats import as_sas_text
from tlf.expressions.mistakes import Mistake
from tlf.expressions.moments import DAY
from tlf.expressions.tree import Kind, Literal, text_of
from tlf.expressions.value import MOMENTS, Value, computed, native, of_series

FUZZ = 1e-12
"""Within this of a whole number, SAS's INT, FLOOR, CEIL and MOD take a number to be whole."""


def operated(op: str, left: Value, right: Value) -> Value:
    if op == "!!":
        texts = as_sas_text(left), as_sas_text(right)
        return computed(Kind.TEXT, lambda a, b: a.fill_null("") + b.fill_null(""), *texts)
    kinds = {left.kind, right.kind}
    if op == "||" or (op == "+" and left.kind is right.kind is Kind.TEXT):
        return computed(Kind.TEXT, operator.add, printed(left), printed(right))
    if Kind.ANY in kinds and kinds & {Kind.TEXT, Kind.DATETIME, Kind.TIME, Kind.DURATION}:
        return left if left.kind is Kind.ANY else right  # the result's type is as open as the empty side's
    if op in ("+", "-") and kinds.intersection(MOMENTS):
        if _is_interval(right):
            return _shifted(left, right, 1 if op == "+" else -1)
        if _is_interval(left) and op == "+":
            return _shifted(right, left, 1)
    for side in (left, right):
        if isinstance(side.node, Literal) and side.node.months:
            raise Mistake("an interval of months or years can only be added to a date.", side.node.at)
    if op == "-" and left.kind in MOMENTS:
        right = typed(right, left.kind) if right.label.endswith(("DT", "DTM")) else right
    left, right = _operand(left, right), _operand(right, left)
    kind, dates = _kind_of(op, left, right)
    is_whole = left.series.dtype.is_integer() and right.series.dtype.is_integer() and op in ("+", "-", "%")
    formula = _WHOLE[op] if is_whole else lambda a, b: _FORMULAS[op](a.cast(pl.Float64), b.cast(pl.Float64))
    result = computed(kind, formula, left, right)
    series = result.series if is_whole else finite(result.series)
    if op == "//" or (op == "*" and left.series.dtype.is_integer() and right.series.dtype.is_integer()):
        series = series.cast(pl.Int64) if (series.abs() < 2**53).all() else series
    return replace(result, series=series, dates=dates)


def finite(numbers: pl.Series) -> pl.Series:
    """As in SAS, what has no value, such as a division by zero, is missing."""
    is_finite = numbers.is_finite()
    return numbers if is_finite.all() else numbers.set(~is_finite.fill_null(True), None)


def fuzzed(number: pl.Expr) -> pl.Expr:
    return pl.when((number - number.round()).abs() <= FUZZ).then(number.round()).otherwise(number)


def _is_interval(value: Value) -> bool:
    return value.kind is Kind.DURATION and isinstance(value.node, Literal)


def _shifted(moment: Value, interval: Value, sign: int) -> Value:
    if months := getattr(interval.node, "months", 0):
        moved = native(moment).dt.offset_by(f"{sign * months}mo")
        moment = of_series(moved, moment.node, constant=moment.constant)
    seconds = sign * interval.series[0]
    if moment.kind is Kind.DATE and seconds % DAY == 0:
        return replace(moment, series=moment.series + seconds // DAY)
    moment = in_seconds(moment)
    return replace(moment, series=moment.series + seconds)


def _operand(value: Value, other: Value) -> Value:
    text = text_of(value.node)
    if value.kind is Kind.TEXT and other.kind in MOMENTS and text and not text.strip().isdigit():
        return literal_as(value, other.kind)
    return as_number(value)


def _kind_of(op: str, left: Value, right: Value) -> tuple[Kind, float]:
    """The kind of the result, and how many dates are summed in it."""
    kinds = {left.kind, right.kind}
    if Kind.DATE in kinds and kinds - {Kind.DATE, Kind.NUMBER}:
        other = right if left.kind is Kind.DATE else left
        message = f"a date counts days, and {other.kind.value} counts seconds."
        raise Mistake(f"{message} Make them alike with datepart(...) or dhms(...).", other.node.at)
    if kinds - {Kind.DATE, Kind.NUMBER}:
        return _kind_in_seconds(op, left.kind, right.kind), 0
    a, b = (1 if side.kind is Kind.DATE else side.dates for side in (left, right))
    by, before = (side.series[0] if side.constant else None for side in (right, left))
    match op:
        case "+" | "-":
            dates = a + b if op == "+" else a - b
        case "*":
            dates = a * (by or 0) + b * (before or 0)
        case _:
            dates = a / by if op in ("/", "//") and by else 0
    return (Kind.DATE, 0) if math.isclose(dates, 1) else (Kind.NUMBER, dates)


def _kind_in_seconds(op: str, left: Kind, right: Kind) -> Kind:
    if op == "-" and left is right:
        return Kind.DURATION
    if op == "+" or (op == "-" and right is not Kind.DATETIME):
        return next(kind for kind in (Kind.DATETIME, Kind.TIME, Kind.DURATION) if kind in (left, right))
    is_scaled = op in ("*", "/") and {left, right} == {Kind.DURATION, Kind.NUMBER}
    return Kind.DURATION if is_scaled else Kind.NUMBER


def _decimal_sum(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    """1.4 - 1.1 is 0.3: a sum that is a short decimal but for the terms' last bits becomes that decimal."""
    total, size = a + b, pl.max_horizontal(a.abs(), b.abs())
    scale = pl.lit(10.0).pow(11 - size.log10().floor())
    short = (total * scale).round() / scale
    is_near = ((short - total).abs() <= size * 2e-15) & (total != total.floor())
    return pl.when(is_near).then(short).otherwise(total)


def _truncated(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    quotient = fuzzed(a / b)
    return quotient.abs().floor() * quotient.sign()


def _remainder(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    """With the sign of the dividend, in SQL as in SAS."""
    return _decimal_sum(a, -b * _truncated(a, b))


_Formula = Callable[[pl.Expr, pl.Expr], pl.Expr]
_FORMULAS: dict[str, _Formula] = {
    "+": _decimal_sum,
    "-": lambda a, b: _decimal_sum(a, -b),
    "*": operator.mul,
    "/": operator.truediv,
    "//": _truncated,
    "%": _remainder,
    "**": operator.pow,
}
_WHOLE: dict[str, _Formula] = {
    "+": operator.add,
    "-": operator.sub,
    "%": lambda a, b: a.abs() % b.abs() * a.sign(),
}
