"""The value of a node for each record, and the ways to compute one from others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from tlf.expressions.moments import DAY
from tlf.expressions.tree import Kind, Literal, Name, Node

MOMENTS = (Kind.DATE, Kind.DATETIME, Kind.TIME)
_DAYS_TO_1970 = 3653
_DTYPES = {Kind.TEXT: pl.String(), Kind.TRUTH: pl.Boolean(), Kind.ANY: pl.Null()}


@dataclass(frozen=True)
class Value:
    """Dates and times are held as SAS holds them, as days or seconds from 1960. `kind` tells them apart."""

    series: pl.Series
    kind: Kind
    node: Node
    constant: bool = False
    """The series holds one value, which stands for every record."""
    dates: float = 0
    """How many dates are summed in a number, so that (A + B) / 2 is a date again."""

    @property
    def label(self) -> str:
        if isinstance(self.node, Name):
            return self.node.name
        return (self.node.written if isinstance(self.node, Literal) else "") or "this value"

    def spread(self, height: int) -> pl.Series:
        return self.series.new_from_index(0, height) if self.constant else self.series


def dtype_for(kind: Kind) -> pl.DataType:
    return _DTYPES.get(kind, pl.Float64())


def of_literal(node: Literal) -> Value:
    is_whole = node.kind is Kind.NUMBER and isinstance(node.value, int)
    series = pl.Series([node.value], dtype=pl.Int64 if is_whole else dtype_for(node.kind))
    return Value(series, node.kind, node, constant=True)


def of_series(series: pl.Series, node: Node, *, constant: bool = False) -> Value:
    dtype, kind = series.dtype, Kind.NUMBER
    if dtype in (pl.String, pl.Categorical, pl.Enum):
        series, kind = series.cast(pl.String), Kind.TEXT
    elif dtype.is_integer():
        series = series.cast(pl.Int64)
    elif dtype.is_numeric():
        # A short float goes by its digits, since widening 1.1 would give 1.10000002.
        series = series.cast(pl.String) if dtype == pl.Float32 else series
        series = series.cast(pl.Float64).fill_nan(None)
    elif dtype == pl.Date:
        series, kind = series.to_physical().cast(pl.Float64) + _DAYS_TO_1970, Kind.DATE
    elif dtype == pl.Datetime:
        microseconds = series.dt.replace_time_zone(None).dt.epoch("us") + _DAYS_TO_1970 * DAY * 10**6
        series, kind = _seconds(microseconds), Kind.DATETIME
    elif dtype == pl.Time:
        series, kind = _seconds(series.to_physical() // 1000), Kind.TIME
    elif dtype == pl.Duration:
        series, kind = _seconds(series.dt.total_microseconds()), Kind.DURATION
    else:
        kind = Kind.TRUTH if dtype == pl.Boolean else Kind.ANY if dtype == pl.Null else Kind.OTHER
    return Value(series, kind, node, constant)


def _seconds(microseconds: pl.Series) -> pl.Series:
    # In two steps, since polars divides by multiplying with the inverse, which can miss a whole second.
    return microseconds // 10**6 + microseconds % 10**6 / 1e6


def native(value: Value) -> pl.Series:
    """With polars' own types for dates and times."""
    series = value.series
    match value.kind:
        case Kind.DATE:
            return (series.floor() - _DAYS_TO_1970).cast(pl.Int32).cast(pl.Date)
        case Kind.DATETIME:
            return ((series - _DAYS_TO_1970 * DAY) * 1e6).round().cast(pl.Int64).cast(pl.Datetime("us"))
        case Kind.TIME:
            return ((series % DAY * 1e6).round().cast(pl.Int64) * 1000).cast(pl.Time)
        case Kind.DURATION:
            return (series * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
    return series


def computed(kind: Kind, formula: Callable[..., pl.Expr], *values: Value) -> Value:
    """Applies a polars formula, which takes one expression for each value."""
    columns = {f"_{i}": value.series for i, value in enumerate(values) if not value.constant}
    inputs = [pl.lit(v.series).first() if v.constant else pl.col(f"_{i}") for i, v in enumerate(values)]
    frame = pl.DataFrame(columns or {"_": [0]})
    series = frame.with_columns(_result=formula(*inputs))["_result"]
    return Value(series, kind, values[0].node, constant=not columns)


def by_distinct(kind: Kind, function: Callable[..., Any], *values: Value) -> Value:
    """Applies a Python function once to each distinct set of arguments. A missing one is None."""
    varying = {f"_{i}": value.series for i, value in enumerate(values) if not value.constant}
    if len(varying) > 1:
        frame = pl.DataFrame(varying)
        distinct = frame.unique()
    else:
        distinct = pl.DataFrame({name: series.unique() for name, series in varying.items()} or {"_": [0]})
    arguments = [
        value.series.to_list() * distinct.height if value.constant else distinct[f"_{i}"].to_list()
        for i, value in enumerate(values)
    ]
    results = pl.Series(list(map(function, *arguments)), dtype=dtype_for(kind), strict=False)
    if len(varying) > 1:
        known = distinct.with_columns(_result=results)
        results = frame.join(known, on=list(varying), how="left", nulls_equal=True, maintain_order="left")[
            "_result"
        ]
    elif varying and len(results):
        [series] = varying.values()
        results = series.replace_strict(distinct.to_series(), results, return_dtype=results.dtype)
    return Value(results, kind, values[0].node, constant=not varying)


def missing(value: Value) -> Value:
    """As SAS sees it, so text that has only spaces is missing too."""
    if value.kind is Kind.TEXT:
        return computed(Kind.TRUTH, lambda text: (text.str.strip_chars() == "").fill_null(True), value)
    return replace(value, series=value.series.is_null(), kind=Kind.TRUTH)


def combined(op: Callable[[pl.Series, pl.Series], pl.Series], truths: Sequence[Value]) -> Value:
    """AND, OR or XOR of conditions, each of which may be unknown."""
    height = next((len(truth.series) for truth in truths if not truth.constant), 1)
    series = truths[0].spread(height)
    for truth in truths[1:]:
        series = op(series, truth.spread(height))
    return Value(series, Kind.TRUTH, truths[0].node, constant=all(truth.constant for truth in truths))
