"""Polars' own SQL functions, aggregates, windows and casts.

Polars sees one call at a time, rebuilt from the tree: a name from the lists below, placeholder columns
and constants that are quoted here. No text of the study file reaches it as written.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import polars as pl

from tlf.expressions.arithmetic import finite
from tlf.expressions.coercion import typed
from tlf.expressions.functions.dates import date_part
from tlf.expressions.mistakes import Mistake
from tlf.expressions.tree import Call, Kind
from tlf.expressions.value import MOMENTS, Value, native, of_series


def _names(words: str) -> frozenset[str]:
    return frozenset(words.upper().split())


_WITHIN_A_RECORD = _names(
    """abs acos acosd array_contains array_dot_product array_get array_inner_product array_length
    array_lower array_mean array_reverse array_sum array_to_string array_unique array_upper asin asind atan
    atan2 atan2d atand bit_and bit_count bit_length bit_not bit_or bit_xor bitand bitnot bitor bitxor
    cardinality cast cbrt ceil ceiling char_length character_length chr coalesce concat concat_ws cos cosd
    cot cotd current_date current_time current_timestamp date date_diff date_part date_trunc datediff
    datetime day dayofmonth dayofweek dayofyear degrees div erf erfc exp floor greatest hour ifnull initcap
    json_extract_path json_extract_path_text least left length ln localtime localtimestamp log log10 log1p
    log2 lower lpad ltrim make_date minute mod month normalize now octet_length pi pow power printf quarter
    radians regexp_extract regexp_like regexp_matches regexp_replace regexp_substr repeat replace reverse
    right round rpad rtrim second sign sin sind split_part sqrt strftime string_to_array strpos strptime
    substr substring tan tand time timestamp to_char to_date to_timestamp trim trunc truncate try_cast
    try_strptime typeof upper week xor year"""
)
_GIVE_BACK_A_VALUE = _names(
    "any_value avg first first_value lag last last_value lead max median min nth_value"
)
_ACROSS_RECORDS = _GIVE_BACK_A_VALUE | _names(
    """approx_count_distinct approx_quantile arg_max arg_min array_agg bool_and bool_or corr count count_if
    countif covar covar_pop covar_samp cume_dist dense_rank every listagg max_by min_by ntile percent_rank
    percentile_cont percentile_disc quantile_cont quantile_disc random rank row_number stddev stddev_samp
    stdev stdev_samp string_agg sum var var_samp variance"""
)
_COUNT_CHARACTERS = _names("chr left lpad make_date repeat right rpad split_part substr substring")
NAMES = _WITHIN_A_RECORD | _ACROSS_RECORDS


def delegated(call: Call, arguments: Sequence[Value], height: int) -> Value:
    if call.form and call.form.endswith(" AS DATE)") and arguments[0].kind is Kind.TEXT:
        return date_part(arguments[0])
    # A column without values may be meant as any type.
    guesses: tuple[Kind, ...] = (
        (Kind.TEXT, Kind.NUMBER, Kind.DATE) if any(a.kind is Kind.ANY for a in arguments) else (Kind.ANY,)
    )
    if call.name in _GIVE_BACK_A_VALUE:
        guesses = (Kind.ANY, *guesses)
    reasons = []
    for guess in guesses:
        try:
            return _run(call, [a if a.constant else typed(a, guess) for a in arguments], height)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            reasons.append(str(error).partition("\n")[0])
    reason = reasons[0]
    for index, argument in enumerate(arguments):
        reason = reason.replace(f"_ARGUMENT{index}_", argument.label)
    given = ", ".join(argument.kind.value for argument in arguments) or "no argument"
    raise Mistake(f"cannot evaluate {call.name} with {given}: {reason}", call.at)


def _run(call: Call, arguments: Sequence[Value], height: int) -> Value:
    constant = call.name in _WITHIN_A_RECORD and all(argument.constant for argument in arguments)
    height = 1 if constant else height
    first = arguments[0].kind if arguments else None
    # As numbers, so that the mean of dates is a date.
    as_numbers = call.name in _GIVE_BACK_A_VALUE and first in MOMENTS
    columns, slots = {"_ROW": pl.repeat(False, height, eager=True)}, []
    for index, argument in enumerate(arguments):
        series = argument.series if as_numbers else native(argument)
        if call.name in _COUNT_CHARACTERS and series.dtype.is_float():
            series = series.cast(pl.Int64)
        slot = _quoted(series[0]) if argument.constant and not (as_numbers and index == 0) else None
        if slot is None:
            slot = f"_ARGUMENT{index}_"
            columns[slot] = replace(argument, series=series).spread(height)
        slots.append(slot)
    form = call.form or f"{call.name}({', '.join(['{}'] * len(slots))})"
    series = pl.DataFrame(columns).with_columns(_RESULT=_parsed(form.format(*slots)))["_RESULT"]
    result = of_series(finite(series) if series.dtype.is_float() else series, call, constant=constant)
    return replace(result, kind=first) if as_numbers and first else result


def _quoted(value: object) -> str | None:
    """Many functions take an option only as a constant. None for what must go in a column."""
    if value is None:
        return "NULL"
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return repr(value) if isinstance(value, int | float) else None


@lru_cache(maxsize=1024)
def _parsed(sql: str) -> pl.Expr:
    return pl.sql_expr(sql)
