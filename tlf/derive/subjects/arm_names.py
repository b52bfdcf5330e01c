"""Tells an arm in DM from the words that stand for having none."""

import polars as pl

from tlf.values.coded import folded

UNPLANNED = "UNPLANNED TREATMENT"
_NO_ARM = ["", "SCREEN FAILURE", "NOT ASSIGNED", "NOT TREATED", "ASSIGNED, NOT TREATED", UNPLANNED]


def arm_in(name: str) -> pl.Expr:
    """Older SDTM puts the reason for having no arm in the arm's place."""
    return pl.when(~folded(pl.col(name)).is_in(_NO_ARM)).then(pl.col(name))
