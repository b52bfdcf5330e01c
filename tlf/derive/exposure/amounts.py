"""Dose frequencies and units, by their CDISC submission values."""

from collections.abc import Mapping

import polars as pl

from tlf.values.text import term

SINGLE_DOSE = ("ONCE", "CONTINUOUS")
"""The record's dose is its total, however long it took to give."""

DOSES_A_DAY = {
    **dict.fromkeys(("QD", "QAM", "QPM", "QHS", "QN", "EVERY MORNING", "EVERY NIGHT"), 1.0),
    **{"BID": 2.0, "TID": 3.0, "QID": 4.0, "QOD": 1 / 2, "EVERY WEEK": 1 / 7, "QS": 1 / 7},
    **{f"Q{hours}H": 24 / hours for hours in (2, 3, 4, 6, 8, 12, 24, 48, 72)},
    **{f"Q{days}D": 1 / days for days in range(2, 8)},
    **{name: 1 / (7 * weeks) for weeks in range(2, 7) for name in (f"Q{weeks}W", f"EVERY {weeks} WEEKS")},
}

MILLIGRAMS = {"g": 1000.0, "mg": 1.0, "ug": 0.001, "mcg": 0.001, "µg": 0.001}


def doses_a_day(frequency: str, further: Mapping[str, float]) -> pl.Expr:
    """Missing for a single dose, and for a frequency that gives no number, such as PRN."""
    known = DOSES_A_DAY | {name.upper(): number for name, number in further.items()}
    return term(frequency).replace_strict(known, default=None, return_dtype=pl.Float64)


def unit_factor(unit: str, target: str) -> pl.Expr:
    """What turns a dose into the target unit, using WEIGHT or BSA for a dose per kg or per m2.

    Missing where the unit is not known.
    """
    target = target.lower()
    factors = {target: 1.0}
    if target in MILLIGRAMS:
        factors = {name: size / MILLIGRAMS[target] for name, size in MILLIGRAMS.items()}
    text = pl.col(unit).cast(pl.String).str.strip_chars().str.to_lowercase()
    size = (
        pl.when(text.str.ends_with("/kg"))
        .then("WEIGHT")
        .when(text.str.ends_with("/m2"))
        .then("BSA")
        .otherwise(1.0)
    )
    amount = text.str.replace(r"/(kg|m2)$", "")
    return amount.replace_strict(factors, default=None, return_dtype=pl.Float64) * size
