"""Collapses records whose dates overlap or adjoin."""

from collections.abc import Sequence
from datetime import date

import polars as pl

_NEVER = date(9999, 1, 1)
_MINUTE, _DAY = 60, 86_400


def number_spans(
    records: pl.DataFrame, by: Sequence[str], name: str, *, by_time: bool = False
) -> pl.DataFrame:
    """Sorts each group by onset and numbers its spans from 1.

    A record joins the span before it if it starts by the day after that span's latest AENDT.
    A record without an end takes in every later one, and one without a start stands alone.
    With `by_time`, where that end and the start both have a time, it must start by the next minute.
    """
    start = pl.col("ASTDT").cast(pl.Int32)
    end = pl.max_horizontal(pl.col("AENDT").fill_null(_NEVER).cast(pl.Int32), start)
    records = records.sort(*by, start.is_null(), "ASTDT", "ASTDTM", "AESEQ")
    opens = (start > end.cum_max().shift(1).over(by) + 1).fill_null(True)
    if by_time:
        began, ended = (pl.col(time).dt.epoch("s") for time in ("ASTDTM", "AENDTM"))
        # An end without a time is the day's last second, which no collected minute can be.
        last_second = (end.cast(pl.Int64) + 1) * _DAY - 1
        ended = pl.when(ended // _DAY == end).then(pl.max_horizontal(ended, began))
        latest = ended.fill_null(last_second).cum_max().shift(1).over(by)
        opens |= ((latest % _MINUTE == 0) & (began > latest + _MINUTE)).fill_null(False)
    return records.with_columns(opens.alias(name)).with_columns(
        pl.col(name).cum_sum().over(by).cast(pl.Float64)
    )


def span_end() -> pl.Expr:
    """Within a group_by: the latest end, or missing if any record has none."""
    return pl.when(pl.col("AENDT").is_not_null().all()).then(pl.max_horizontal("AENDT", "ASTDT").max())
