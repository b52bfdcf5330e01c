"""A subject's time on treatment, from ADSL."""

import polars as pl

from tlf.values.dates import days_between
from tlf.values.text import term_or_blank

STILL_TREATED = term_or_blank("EOTSTT") == "ONGOING"


def days_at_risk(window: int) -> pl.Expr:
    """Over ADSL: from first dose to the end of the window, or to the last date alive if it has not closed."""
    followed = ~STILL_TREATED & (days_between("TRTEDT", "LSTALVDT") >= window)
    to_window_end = days_between("TRTSDT", "TRTEDT") + window
    return pl.when(followed).then(to_window_end).otherwise(days_between("TRTSDT", "LSTALVDT")) + 1
