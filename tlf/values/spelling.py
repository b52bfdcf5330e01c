"""Gives the values that differ only in letter case or spacing one spelling."""

from collections.abc import Iterable, Mapping

import polars as pl

from tlf.values.coded import fold


def by_fold(spellings: Iterable[str]) -> dict[str, str]:
    """Leaves out those that fold alike, as whoever lists both tells them apart."""
    found: dict[str, set[str]] = {}
    for spelling in spellings:
        found.setdefault(fold(spelling), set()).add(spelling)
    return {key: alike.pop() for key, alike in found.items() if len(alike) == 1}


def respelled(values: pl.Series, spellings: Mapping[str, str], *, unify: bool = False) -> pl.Series:
    """`spellings` is by folded value. With `unify`, any other value takes its commonest spelling."""
    if values.dtype != pl.String or not (spellings or unify):
        return values
    folds = {value: fold(value) for value in values.unique().drop_nulls()}
    chosen = dict(spellings)
    if unify and len(set(folds.values())) < len(folds):
        counts = (
            values.drop_nulls()
            .rename("VALUE")
            .value_counts()
            .sort("count", "VALUE", descending=[True, False])
        )
        for value in counts["VALUE"]:
            chosen.setdefault(folds[value], value)
    changes = {value: chosen[key] for value, key in folds.items() if chosen.get(key, value) != value}
    return values.replace(changes) if changes else values
