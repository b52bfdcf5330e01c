"""The time of a first dose, as far as it was collected: to the minute, to the hour, or not at all."""

from collections.abc import Sequence

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation_settings
from tlf.derive.subjects.treatment import doses_given
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import HOUR_ONLY, Clock, clock_of, complete_date


def dose_clock(day: str) -> Clock:
    """Of records that have the columns of `dose_times` for this variable of ADSL."""
    return Clock(pl.col(f"_{day}_MINUTE"), pl.col(f"_{day}_HOUR"))


def dose_times(data: StudyData, days: Sequence[str]) -> pl.DataFrame:
    """For each subject, the columns that `dose_clock` reads. `days` are such as TRTSDT and AP02SDT."""
    flags = {day: day.removesuffix("DT") + "TMF" for day in days}
    adsl = data.get("adsl", optional=[*days, *(f"{day}M" for day in days), *flags.values()])
    hours = _first_hours(data)
    clocks: dict[str, pl.Expr] = {}
    for day, flag in flags.items():
        time, imputed = pl.col(f"{day}M").cast(pl.Datetime("us")), pl.col(flag).cast(pl.String).fill_null("")
        hour: pl.Expr = pl.when(imputed != "H").then(time.dt.truncate("1h"))
        if hours is not None:
            found = hours.select(SUBJECT, pl.col("_DAY").alias(day), pl.col("_HOUR").alias(f"_{day}"))
            adsl = adsl.with_columns(pl.col(day).cast(pl.Date)).join(found, on=[SUBJECT, day], how="left")
            hour = pl.coalesce(hour, f"_{day}")
        clocks[f"_{day}_MINUTE"] = pl.when(~imputed.is_in(["H", "M"])).then(time.dt.truncate("1m"))
        clocks[f"_{day}_HOUR"] = hour
    return adsl.select(SUBJECT, **clocks)


def _first_hours(data: StudyData) -> pl.DataFrame | None:
    """The hour of each day's first dose, if any dose has only its hour, which a derived ADSL leaves out."""
    if data.extracts.has("adsl"):
        return None
    domain, dtc = ("ex", "EXSTDTC") if data.has("ex") else ("dm", "RFXSTDTC")
    collected = data.sources.uncut(domain)
    if dtc not in collected.columns or not collected[dtc].cast(pl.String).str.contains(HOUR_ONLY).any():
        return None
    dosed = derivation_settings(data.study, "adsl").dosed
    doses = doses_given(data, dosed) if domain == "ex" else data.source("dm", dtc)
    hour = clock_of(dtc).hour
    return doses.group_by(SUBJECT, _DAY=complete_date(dtc)).agg(
        _HOUR=pl.when(~hour.has_nulls()).then(hour.min())
    )
