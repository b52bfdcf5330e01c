"""ADaM's flags. In both kinds a condition that is missing does not hold."""

import polars as pl


def yes_no(condition: pl.Expr) -> pl.Expr:
    return pl.when(condition).then(pl.lit("Y")).otherwise(pl.lit("N"))


def yes_or_missing(condition: pl.Expr) -> pl.Expr:
    return pl.when(condition).then(pl.lit("Y"))
