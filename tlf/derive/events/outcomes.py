"""Events whose end date is not a resolution."""

import polars as pl

from tlf.derive.events.periods import END
from tlf.extracts.columns import SUBJECT

UNRESOLVED = pl.col("_ENDS_UNRESOLVED")
_GOES_ON = ["NOT RECOVERED/NOT RESOLVED", "RECOVERING/RESOLVING"]


def with_unresolved_ends(events: pl.DataFrame, term: str) -> pl.DataFrame:
    """UNRESOLVED marks a subject's last record of a term, if it has an end and its outcome denies one."""
    goes_on, keys = pl.col("AEOUT").cast(pl.String).is_in(_GOES_ON).fill_null(False), (SUBJECT, term)
    is_last = (END.eq(END.max()) & ~END.has_nulls()).over(keys).fill_null(False)
    events = events.with_columns(_ENDS_UNRESOLVED=is_last)
    return events.with_columns(UNRESOLVED & (goes_on | ~UNRESOLVED).all().over(keys))
