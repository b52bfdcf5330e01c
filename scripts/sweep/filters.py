"""Remembers which records each filter matches, as most are applied to the same values again and again."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from unittest.mock import patch

import polars as pl

from tlf.expressions.evaluator import Evaluator
from tlf.expressions.tree import Node, names_under

_MOST_KEPT = 50_000
_kept: dict[Hashable, pl.Series] = {}
_holds = Evaluator.holds


@contextmanager
def remembered_filters() -> Iterator[None]:
    if len(_kept) > _MOST_KEPT:
        _kept.clear()
    with patch.object(Evaluator, "holds", _remembered):
        yield


def _remembered(evaluator: Evaluator, node: Node) -> pl.Series:
    frame = evaluator._frame
    columns = [frame.get_column(name, default=None) for name in names_under(node)]
    if evaluator._as_sas or any(column is None for column in columns):
        return _holds(evaluator, node)
    key = (
        node,
        frame.height,
        *((column.dtype, hash(column.hash().to_numpy().tobytes())) for column in columns),
    )
    if key not in _kept:
        _kept[key] = _holds(evaluator, node)
    return _kept[key]
