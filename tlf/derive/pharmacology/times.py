"""Elapsed time in hours. Unlike other derivations, pharmacokinetics keeps the seconds."""

import polars as pl

from tlf.values.dates import complete_datetime

_NUMBER = r"(\d+(?:\.\d+)?)"
_DURATION = rf"^(-)?P(?:{_NUMBER}W)?(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?$"
_HOURS_IN_PART = (168, 24, 1, 1 / 60, 1 / 3600)


def exact_datetime(dtc: str) -> pl.Expr:
    text = pl.col(dtc).str.slice(0, 19)
    with_seconds = text.str.to_datetime("%Y-%m-%dT%H:%M:%S", strict=False, time_unit="us")
    return pl.coalesce(with_seconds, complete_datetime(dtc))


def hours_between(start: str, end: str) -> pl.Expr:
    return (pl.col(end) - pl.col(start)).dt.total_seconds() / 3600


def duration_hours(name: str) -> pl.Expr:
    """An ISO 8601 duration, such as -PT30M or P1DT2H. Missing if it is not one, or is in months or years."""
    text = pl.col(name).cast(pl.String).str
    parts = [text.extract(_DURATION, group).cast(pl.Float64) * n for group, n in enumerate(_HOURS_IN_PART, 2)]
    sign = pl.when(text.starts_with("-")).then(-1).otherwise(1)
    return pl.when(pl.coalesce(parts).is_not_null()).then(sign * pl.sum_horizontal(parts))
