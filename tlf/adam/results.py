"""Results beyond the measuring range, such as <5, and comparisons that binary noise cannot tip."""

import polars as pl

_BOUNDED = r"^(<=|>=|<|>|≤|≥)\s*(-?(?:\d+\.?\d*|\.\d+))$"
_DIGITS = 10
_HAIR = 1e-7


def result_sign(text: str = "AVALC") -> pl.Expr:
    """The sign of a result such as <5, as <, >, ≤ or ≥. Missing for any other result."""
    return pl.col(text).cast(pl.String).str.extract(_BOUNDED, 1).replace({"<=": "≤", ">=": "≥"})


def result_bound(text: str = "AVALC") -> pl.Expr:
    return pl.col(text).cast(pl.String).str.extract(_BOUNDED, 2).cast(pl.Float64)


def is_unread() -> pl.Expr:
    """A result with digits that has no AVAL, such as 1,250. Unlike HEMOLYZED, it could be abnormal."""
    has_digits = pl.col("AVALC").cast(pl.String).str.contains(r"\d").fill_null(False)
    return pl.col("AVAL").is_null() & has_digits & result_sign().is_null()


def tidy(number: pl.Expr) -> pl.Expr:
    """So that 1.5 x 1.2 equals 1.8."""
    return number.round_sig_figs(_DIGITS)


def with_comparable(records: pl.DataFrame) -> pl.DataFrame:
    """Adds _VALUE, which puts <5 a hair below 5, and _SIDE: -1 if the truth may be lower, 1 if higher."""
    # Few results have a sign, and a pattern is slow to try on the rest.
    text = pl.col("AVALC").cast(pl.String)
    signed = pl.when(pl.any_horizontal(text.str.starts_with(sign) for sign in "<>≤≥")).then(text)
    records = records.with_columns(_SIGN=signed)
    records = records.with_columns(_SIGN=result_sign("_SIGN"), _VALUE=result_bound("_SIGN"))
    sign, bound = pl.col("_SIGN"), pl.col("_VALUE")
    step = sign.replace_strict({"<": -_HAIR, ">": _HAIR}, default=0.0, return_dtype=pl.Float64)
    return records.with_columns(
        _VALUE=tidy(pl.coalesce(bound + bound.abs() * step, pl.col("AVAL").cast(pl.Float64))),
        _SIDE=sign.replace_strict({"<": -1, "≤": -1, ">": 1, "≥": 1}, default=0, return_dtype=pl.Int8),
    ).drop("_SIGN")


def with_range_indicator(records: pl.DataFrame) -> pl.DataFrame:
    """ANRIND from the normal range. The one collected stands where the range or the result cannot tell."""
    value, side = pl.col("_VALUE"), pl.col("_SIDE")
    low, high = tidy(pl.col("ANRLO")), tidy(pl.col("ANRHI"))
    may_be_low, may_be_high = (side < 0) & (low > 0), (side > 0) & high.is_not_null()
    # A range with one limit is whole only for a test that never has the other.
    no_low, no_high = (pl.col(limit).count().over("PARAMCD") == 0 for limit in ("ANRLO", "ANRHI"))
    inside = ((value >= low) | (no_low & (value <= high))) & ((value <= high) | (no_high & (value >= low)))
    inside &= ~pl.col("ANRIND").is_in(["LOW", "HIGH"]).fill_null(False) | ~(no_low | no_high)
    indicator = (
        pl.when((value < low) & (side <= 0))
        .then(pl.lit("LOW"))
        .when((value > high) & (side >= 0))
        .then(pl.lit("HIGH"))
        .when(inside & ~(may_be_low | may_be_high).fill_null(False))
        .then(pl.lit("NORMAL"))
        .otherwise("ANRIND")
    )
    return with_comparable(records).with_columns(ANRIND=indicator).drop("_VALUE", "_SIDE")
