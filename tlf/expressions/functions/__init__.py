"""The functions that an expression may call: ours first, and else polars' own SQL functions."""

from collections.abc import Sequence

from tlf.errors import suggest
from tlf.expressions.functions import dates, numbers, searching, sql, text
from tlf.expressions.functions.signature import Function
from tlf.expressions.mistakes import Mistake
from tlf.expressions.tree import Call
from tlf.expressions.value import Value

_OURS = numbers.FUNCTIONS | text.FUNCTIONS | searching.FUNCTIONS | dates.FUNCTIONS
_BUILT_AS_COMPARISONS = {"NULLIF": 2, "IF": 3, "STARTS_WITH": 2, "ENDS_WITH": 2}
_INSTEAD = {
    "TODAY": "Write the date, as in '31JAN2020'd, so that the run can be repeated.",
    "YRDIF": "For whole years, write intck('year', FIRST, LAST, 'continuous').",
    "DATDIF": "Subtract one date from the other.",
    "NVL": "Write coalesce(...).",
    "ISNULL": "Write missing(...).",
    "EXISTS": "To use another dataset, declare a variable with 'from'.",
}


def is_sas_only(call: Call) -> bool:
    return call.name not in sql.NAMES and call.name != "BTRIM"


def check_call(call: Call) -> None:
    name = call.name
    if name in sql.NAMES or _ours(call):
        return
    if name in _BUILT_AS_COMPARISONS:
        raise Mistake(f"{name} takes {_BUILT_AS_COMPARISONS[name]} arguments.", call.at)
    if name not in _OURS:
        advice = f" {_INSTEAD[name]}" if name in _INSTEAD else suggest(name, [*_OURS, *sql.NAMES])
        raise Mistake(f"there is no function {name}.{advice.partition(' Choose from')[0]}", call.at)
    if call.form:
        raise Mistake(
            f"{name} works within a record. Across records, use AVG, SUM, MIN, MAX or COUNT.", call.at
        )
    raise Mistake(f"{name} takes {_OURS[name].counted}, and has {len(call.parts)} here.", call.at)


def called(call: Call, arguments: Sequence[Value], height: int) -> Value:
    function = _ours(call)
    return function.apply(*arguments) if function else sql.delegated(call, arguments, height)


def _ours(call: Call) -> Function | None:
    function = _OURS.get(call.name)
    return function if function and not call.form and function.takes(len(call.parts)) else None
