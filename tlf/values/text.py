"""Values as text: for categories and listings, and for comparing with a code."""

from collections.abc import Iterable

import polars as pl


def as_text(values: pl.Series) -> pl.Series:
    """Whole numbers have no decimal point, binary noise is left off, and dates are ISO 8601."""
    if values.dtype.is_float():
        return (values.round_sig_figs(15) + 0.0).cast(pl.String).str.strip_suffix(".0")
    if values.dtype == pl.Datetime:
        return values.dt.strftime("%Y-%m-%dT%H:%M:%S").str.strip_suffix(":00")
    return values.cast(pl.String)


def term(name: str) -> pl.Expr:
    """A coded value, as it is compared."""
    return pl.col(name).cast(pl.String).str.strip_chars().str.to_uppercase()


def term_or_blank(name: str) -> pl.Expr:
    """For a comparison that must be true or false even where the value is missing."""
    return term(name).fill_null("")


def with_texts(frame: pl.DataFrame, names: Iterable[str]) -> pl.DataFrame:
    """These variables as text, missing where the frame lacks them."""
    return frame.with_columns(
        as_text(frame[name]) if name in frame.columns else pl.lit(None, pl.String).alias(name)
        for name in dict.fromkeys(names)
    )


def optional_columns(frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Adds those that the frame lacks as missing text. The others keep their type."""
    return frame.with_columns(pl.lit(None, pl.String).alias(name) for name in names if name not in frame)
