"""Baselines, changes, on-treatment flags and analysis visits, for any findings dataset."""

from typing import Literal

import polars as pl
from pydantic import NonNegativeInt

from tlf.adam.results import result_bound, result_sign
from tlf.derive.data import StudyData
from tlf.derive.files import read_settings_file
from tlf.derive.findings.periods import place_in_time, treatment_dates
from tlf.derive.findings.visits import (
    Windows,
    collected_visits,
    flag_analysed,
    windowed_visits,
)
from tlf.errors import UserError
from tlf.extracts.columns import ROW, SUBJECT
from tlf.study.base import Settings
from tlf.values.flags import yes_or_missing

_OPTIONAL: dict[str, pl.DataType] = {
    "ADTM": pl.Datetime("us"),
    **dict.fromkeys(("AVALC", "ANRIND", "VISIT", "ATPT"), pl.String()),
    **dict.fromkeys(("VISITNUM", "SRCSEQ"), pl.Float64()),
}


class FindingsSettings(Settings):
    window: NonNegativeInt = 30
    """ONTRTFL ends this many days after the last dose, for a subject who is off treatment."""
    flags: dict[str, NonNegativeInt] = {}
    """Further on-treatment flags, each with its own number of days, as in `{ONT100FL = 100}`."""
    entered: str | None = None
    """The variable with the database entry date. Of results collected together, the last entered counts."""
    baseline_tie: Literal["last", "first"] = "last"
    """Which is the baseline, by sequence number, of results that were collected and entered together."""
    by_timepoint: bool = False
    """Gives each time point (--TPT) its own baseline and its own record at each visit."""
    bounded: Literal["limit", "half", "missing"] = "limit"
    """AVAL for a result such as <5: the limit, half of it (a result such as >500 keeps it), or none."""
    visit_windows: str | None = None
    """A TOML file of visit windows. Without one, the analysis visit is the scheduled visit as collected."""
    schedule: str | None = None
    """Which of that file's schedules applies."""
    schedules: dict[str, list[str]] = {}
    """The parameters that follow another schedule, by schedule."""

    @property
    def series_keys(self) -> list[str]:
        """The records that share these share a baseline."""
        return [SUBJECT, "PARAMCD", *(["ATPT"] if self.by_timepoint else [])]


def analyse(data: StudyData, records: pl.DataFrame, settings: FindingsSettings) -> pl.DataFrame:
    """The records need USUBJID, PARAMCD, AVAL and ADT."""
    return finish(add_visits(data, add_baseline(add_timing(data, records, settings), settings), settings))


def add_timing(
    data: StudyData, records: pl.DataFrame, settings: FindingsSettings, period: int | None = None
) -> pl.DataFrame:
    """Also puts the records in time order, numbered by _ORDER, and marks those with a result _USABLE."""
    records = records.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in _OPTIONAL.items() if name not in records.columns
    )
    records = place_in_time(records, treatment_dates(data, period), settings.window, settings.flags)
    entered = [settings.entered.upper()] if settings.entered else []
    if entered and entered[0] not in records.columns:
        raise UserError(f"entered names {entered[0]}, and there is no such variable.")
    order = [SUBJECT, "PARAMCD", "ADT", "_MOMENT", *entered, "SRCSEQ", "AVAL", "AVALC"]
    # Text such as HEMOLYZED is no result where the test gives numbers.
    is_numeric = pl.col("AVAL").count().over("PARAMCD") > 0
    usable = pl.when(is_numeric).then(pl.col("AVAL").is_not_null()).otherwise(pl.col("AVALC").is_not_null())
    records = records.sort(order).with_row_index("_ORDER").with_columns(_USABLE=usable)
    if settings.bounded == "limit":
        return records
    sign = result_sign()
    half = pl.when(sign.is_in(["<", "≤"])).then(result_bound() / 2).otherwise("AVAL")
    return records.with_columns(
        AVAL=half if settings.bounded == "half" else pl.when(sign.is_null()).then("AVAL")
    )


def last_before(records: pl.DataFrame, settings: FindingsSettings, eligible: pl.Expr) -> pl.DataFrame:
    """Of each subject's eligible records of a parameter, the last one up to the first dose."""
    keys, entered = settings.series_keys, [settings.entered.upper()] if settings.entered else []
    order = ["ADT", "_MOMENT", *entered, "_ORDER"]
    downward = [name == "_ORDER" and settings.baseline_tie == "first" for name in order]
    candidates = records.filter(pl.col("_BEFORE") & pl.col("_USABLE") & eligible)
    return candidates.sort(order, descending=downward).unique(keys, keep="last")


def add_baseline(
    records: pl.DataFrame, settings: FindingsSettings, eligible: pl.Expr | None = None
) -> pl.DataFrame:
    keys = settings.series_keys
    baselines = last_before(records, settings, pl.lit(True) if eligible is None else eligible).select(
        *keys, _BASE="_ORDER", BASE="AVAL", BASEC="AVALC", BNRIND="ANRIND"
    )
    records = records.join(baselines, on=keys, how="left", nulls_equal=True, maintain_order="left")
    # Rounded, so that 430.1 - 400.1 is not above 30.
    change = pl.when("_AFTER").then((pl.col("AVAL") - pl.col("BASE")).round(10))
    kinds = [name for name in keys[2:] if name == "ATPT" or records[name].count()]
    kind = pl.concat_str(kinds or "ATPT", separator=", ", ignore_nulls=True).replace("", None)
    return records.with_columns(
        *([kind.alias("BASETYPE")] if kinds else []),
        ABLFL=yes_or_missing(pl.col("_ORDER") == pl.col("_BASE")),
        CHG=change,
        PCHG=pl.when(pl.col("BASE") != 0).then((100 * change / pl.col("BASE").abs()).round(10)),
    )


def add_visits(data: StudyData, records: pl.DataFrame, settings: FindingsSettings) -> pl.DataFrame:
    if settings.visit_windows is None:
        records = collected_visits(records)
    else:
        windows = read_settings_file(data.study, settings.visit_windows, Windows)
        records = windowed_visits(records, windows, settings.schedule, settings.schedules)
    return flag_analysed(records, settings.series_keys)


def finish(records: pl.DataFrame) -> pl.DataFrame:
    """Drops the working columns."""
    return records.drop(name for name in records.columns if name.startswith("_") or name == ROW)
