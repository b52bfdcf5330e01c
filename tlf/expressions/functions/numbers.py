"""Functions of numbers, and those that choose among or summarize their arguments."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import polars as pl

from tlf.expressions.arithmetic import finite, fuzzed, operated
from tlf.expressions.coercion import as_number, as_truth, unified
from tlf.expressions.functions.signature import Function
from tlf.expressions.mistakes import Mistake
from tlf.expressions.tree import Kind
from tlf.expressions.value import Value, computed, missing

_MOST_DECIMALS = 15


def _of_number(formula: Callable[[pl.Expr], pl.Expr], *, keeps_kind: bool = False) -> Function:
    def apply(value: Value) -> Value:
        value = as_number(value)
        if keeps_kind and value.series.dtype.is_integer():
            return replace(value, series=computed(value.kind, formula, value).series.cast(pl.Int64))
        kind = value.kind if keeps_kind else Kind.NUMBER
        result = computed(kind, lambda number: formula(number.cast(pl.Float64)), value)
        return replace(result, series=finite(result.series))

    return Function(apply)


def _round(value: Value, by: Value | None = None) -> Value:
    """A whole second argument counts decimals, as in SQL. One with a decimal point is SAS's unit."""
    value = as_number(value)
    step: float = 0
    if by is not None:
        step = by.series[0] if by.constant else 0.0
        if by.kind is not Kind.NUMBER or step is None or (isinstance(step, float) and step <= 0):
            raise Mistake("round to a fixed unit above zero, as in round(X, 0.1).", by.node.at)
        if isinstance(step, int) and abs(step) > _MOST_DECIMALS:
            message = f"{step} would count decimals here. To round to a multiple of it, write {abs(step)}.0"
            raise Mistake(message, by.node.at)
    unit = step if isinstance(step, float) else 10.0**-step

    def nearest(number: pl.Expr) -> pl.Expr:
        units = number.abs() / unit
        # The fuzz lifts a half that binary arithmetic left just short, such as 1.005.
        whole = (units + 0.5 + (units * 1e-12).clip(upper_bound=1e-6)).floor()
        multiple = (whole * unit).round(len(f"{unit:.15f}".rstrip("0").partition(".")[2]))
        signed = pl.when(whole == 0).then(0.0).otherwise(multiple * number.sign())
        return pl.when(units < 2**52).then(signed).otherwise(number)

    result = computed(value.kind, lambda number: nearest(number.cast(pl.Float64)), value)
    is_whole = value.series.dtype.is_integer() and isinstance(step, int)
    return replace(result, series=result.series.cast(pl.Int64)) if is_whole else result


def _across(formula: Callable[..., pl.Expr], *values: Value) -> Value:
    alike = unified(values)
    return computed(alike[0].kind, formula, *alike)


def _across_numbers(formula: Callable[..., pl.Expr], *values: Value) -> Value:
    return _across(formula, *map(as_number, values))


def _sum(*values: Value) -> Value:
    numbers = [as_number(value) for value in values]
    zeroed = [replace(number, series=number.series.fill_null(0)) for number in numbers]
    total = reduce(partial(operated, "+"), zeroed)
    return computed(total.kind, lambda sum_, n: pl.when(n > 0).then(sum_), total, _count(False, *numbers))


def _count(absent: bool, *values: Value) -> Value:
    def count(*flags: pl.Expr) -> pl.Expr:
        return reduce(operator.add, ((flag == absent).cast(pl.Float64) for flag in flags))

    return computed(Kind.NUMBER, count, *map(missing, values))


def _coalescec(*values: Value) -> Value:
    blanked = [computed(v.kind, lambda x, absent: pl.when(~absent).then(x), v, missing(v)) for v in values]
    return _across(pl.coalesce, *blanked)


def _if(condition: Value, *results: Value) -> Value:
    """A fourth argument is for a number that is missing. A comparison is never missing in SAS."""
    truth, alike = as_truth(condition), unified(results)
    unknown = alike[-1] if condition.kind is not Kind.TRUTH else alike[1]

    def choose(holds: pl.Expr, yes: pl.Expr, no: pl.Expr, neither: pl.Expr) -> pl.Expr:
        return pl.when(holds).then(yes).when(~holds).then(no).otherwise(neither)

    return computed(alike[0].kind, choose, truth, alike[0], alike[1], unknown)


FUNCTIONS = {
    "ABS": _of_number(pl.Expr.abs, keeps_kind=True),
    "CEIL": _of_number(lambda x: fuzzed(x).ceil(), keeps_kind=True),
    "CEILING": _of_number(lambda x: fuzzed(x).ceil(), keeps_kind=True),
    "FLOOR": _of_number(lambda x: fuzzed(x).floor(), keeps_kind=True),
    "INT": _of_number(lambda x: fuzzed(x).abs().floor() * x.sign(), keeps_kind=True),
    "SQRT": _of_number(pl.Expr.sqrt),
    "EXP": _of_number(pl.Expr.exp),
    "LOG": _of_number(pl.Expr.log),
    "ROUND": Function(_round, 1, 2),
    "MOD": Function(partial(operated, "%"), 2, 2),
    "DIVIDE": Function(partial(operated, "/"), 2, 2),
    "POW": Function(partial(operated, "**"), 2, 2),
    "POWER": Function(partial(operated, "**"), 2, 2),
    "MIN": Function(partial(_across_numbers, pl.min_horizontal), 2, None),
    "MAX": Function(partial(_across_numbers, pl.max_horizontal), 2, None),
    "MEAN": Function(partial(_across_numbers, pl.mean_horizontal), 2, None),
    "MEDIAN": Function(partial(_across_numbers, lambda *x: pl.concat_list(x).list.median()), 2, None),
    "SUM": Function(_sum, 2, None),
    "LEAST": Function(partial(_across, pl.min_horizontal), 1, None),
    "GREATEST": Function(partial(_across, pl.max_horizontal), 1, None),
    "COALESCE": Function(partial(_across, pl.coalesce), 1, None),
    "IFNULL": Function(partial(_across, pl.coalesce), 2, 2),
    "COALESCEC": Function(_coalescec, 1, None),
    "IFN": Function(_if, 3, 4),
    "IFC": Function(_if, 3, 4),
    "MISSING": Function(missing),
    "N": Function(partial(_count, False), 1, None),
    "NMISS": Function(partial(_count, True), 1, None),
    "CMISS": Function(partial(_count, True), 1, None),
}
