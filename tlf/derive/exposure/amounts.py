"""Dose frequencies and units, by their CDISC submission values."""

from collections.abc import Mapping

import polars as pl

from tlf.values.coded import fold, folded
from tlf.values.frequencies import DOSES_A_DAY

MILLIGRAMS = {"g": 1000.0, "mg": 1.0, "ug": 0.001, "mcg": 0.001, "µg": 0.001, "ng": 1e-6}
_GRAYS = {"gy": 1.0, "cgy": 0.01}
_A_DAY = r"(?i)/(day|d|24 ?h)$"


def doses_a_day(frequency: str, further: Mapping[str, float]) -> pl.Expr:
    """Missing for a single dose, and for a frequency that gives no number, such as PRN."""
    known = DOSES_A_DAY | {fold(name): number for name, number in further.items()}
    return folded(pl.col(frequency)).replace_strict(known, default=None, return_dtype=pl.Float64)


def is_daily_total(prefix: str) -> pl.Expr:
    """Whether --DOSE is that of a whole day: its unit says so, or it is --DOSTOT and has no frequency."""
    dose, total = (pl.col(prefix + name).cast(pl.Float64, strict=False) for name in ("DOSE", "DOSTOT"))
    by_unit = pl.col(f"{prefix}DOSU").str.contains(_A_DAY)
    return (by_unit | (pl.col(f"{prefix}DOSFRQ").is_null() & (dose == total))).fill_null(False)


def unit_of_amount(unit: str) -> pl.Expr:
    """mg for mg/day."""
    return pl.col(unit).cast(pl.String).str.replace(_A_DAY, "")


def unit_factor(unit: str | pl.Expr, target: str) -> pl.Expr:
    """What turns a dose into the target unit, using WEIGHT or BSA for a dose per kg or per m2.

    Missing where the unit is not known.
    """
    target = target.lower()
    sizes = next((sizes for sizes in (MILLIGRAMS, _GRAYS) if target in sizes), {target: 1.0})
    factors = {name: size / sizes[target] for name, size in sizes.items()}
    text = (pl.col(unit) if isinstance(unit, str) else unit).cast(pl.String)
    text = text.str.strip_chars().str.to_lowercase()
    size = (
        pl.when(text.str.ends_with("/kg"))
        .then("WEIGHT")
        .when(text.str.ends_with("/m2"))
        .then("BSA")
        .otherwise(1.0)
    )
    amount = text.str.replace(r"/(kg|m2)$", "")
    converted = amount.replace_strict(factors, default=None, return_dtype=pl.Float64) * size
    return pl.when(text == target).then(1.0).otherwise(converted)
