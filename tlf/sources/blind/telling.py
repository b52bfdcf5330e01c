"""Finds the values that give a subject's arm away."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import polars as pl

from tlf.extracts.columns import SUBJECT

TRUE_ARM, DUMMY_ARM = "_TRUE_ARM", "_DUMMY_ARM"
# A value tells if half of one arm has it, a tenth as many of another do, and that is beyond chance.
COMMON, RARER, Z_BEYOND_CHANCE = 0.5, 0.1, 4.0


def telling_values(records: pl.DataFrame, column: str, sizes: Mapping[str, int]) -> list[Any]:
    """`sizes` is the number of subjects in each arm. A missing value can tell as much as any other."""
    counts = (
        records.group_by(column, TRUE_ARM).agg(pl.col(SUBJECT).n_unique().alias("_N")).drop_nulls(TRUE_ARM)
    )
    is_common = pl.col("_N") >= COMMON * pl.col(TRUE_ARM).replace_strict(sizes, default=0).cast(pl.Float64)
    by_value: dict[Any, dict[str, int]] = {}
    for value, arm, n in counts.filter(is_common.any().over(column)).iter_rows():
        by_value.setdefault(value, {})[arm] = n
    return [
        value
        for value, found in by_value.items()
        if any(
            _tells(found.get(a, 0), sizes[a], found.get(b, 0), sizes[b]) for a, b in permutations(sizes, 2)
        )
    ]


def _tells(many: int, of_first: int, few: int, of_second: int) -> bool:
    high, low, pooled = many / of_first, few / of_second, (many + few) / (of_first + of_second)
    variance = pooled * (1 - pooled) * (1 / of_first + 1 / of_second)
    return high >= COMMON and low <= RARER * high and (high - low) ** 2 > Z_BEYOND_CHANCE**2 * variance


def arm_sizes(records: pl.DataFrame) -> dict[str, int]:
    return dict(records.drop_nulls(TRUE_ARM).group_by(TRUE_ARM).agg(pl.col(SUBJECT).n_unique()).iter_rows())


def commonest(column: str) -> pl.Expr:
    return pl.col(column).mode().sort(nulls_last=True).first()
