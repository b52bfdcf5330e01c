"""Evaluates the text of an expression on a frame."""

import polars as pl

from tlf.expressions.evaluator import Evaluator
from tlf.expressions.mistakes import Mistake, shown_in
from tlf.expressions.parsing import parsed
from tlf.expressions.tree import Kind, Name, names_under
from tlf.expressions.value import native

_RESULT = "_VALUE"


def names_in(*texts: str | None) -> list[str]:
    """The variables that the expressions read."""
    return list(dict.fromkeys(name for text in texts if text for name in names_under(parsed(text))))


def evaluate(frame: pl.DataFrame, text: str) -> pl.Series:
    """One value for each row. A date plus days is a date, and a date less a date is a number of days."""
    root = parsed(text)
    if isinstance(root, Name) and root.name in frame.columns:
        return frame[root.name].alias(_RESULT)
    with shown_in(text):
        value = Evaluator(frame).value(root)
        try:
            series = value.series if value.kind is Kind.DURATION else native(value)
        except pl.exceptions.PolarsError:
            raise Mistake(f"the result is too large for {value.kind.value}.", root.at) from None
    if value.kind is Kind.ANY and names_under(root):
        series = series.cast(pl.String)
    return (series.new_from_index(0, frame.height) if value.constant else series).alias(_RESULT)


def matches(frame: pl.DataFrame, where: str) -> pl.Series:
    """True or false for each row. Where a missing value leaves the filter undecided, it does not match."""
    with shown_in(where):
        return Evaluator(frame).holds(parsed(where)).alias(_RESULT)


def filtered(frame: pl.DataFrame, *wheres: str | None) -> pl.DataFrame:
    for where in filter(None, wheres):
        frame = frame.filter(matches(frame, where))
    return frame


def all_of(*wheres: str | None) -> str | None:
    """One filter that holds where each of these does. None if there is none."""
    return " AND ".join(f"({where})" for where in wheres if where) or None
