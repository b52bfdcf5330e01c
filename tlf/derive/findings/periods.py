"""Places each record before, in or after the treatment period, or one of its sub-periods."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import days_between, study_day
from tlf.values.flags import yes_or_missing

_POSTDOSE = r"(?i)(post|after|end of)[- ]?(the )?(dos|infusion|injection)"


def treatment_dates(data: StudyData, period: int | None) -> pl.DataFrame:
    """For each subject, the dates that bound the whole treatment or a sub-period (APxxSDT to APxxEDT)."""
    own = "TRT" if period is None else f"AP{period:02d}"
    previous = f"AP{period - 1:02d}EDT" if period and period > 1 else None
    following = f"AP{period + 1:02d}SDT" if period else None
    start, end = f"{own}SDT", f"{own}EDT"
    times = [name for day in (start, following) if day for name in (f"{day}M", _time_flag(day))]
    optional = ["RANDDT", "EOTSTT", *filter(None, (previous, following)), *times]
    adsl = data.get("adsl", "TRTSDT", start, end, optional=optional)
    goes_on = STILL_TREATED & _day(following).is_null()
    return adsl.filter(_day(start).is_not_null() | (period is None)).select(
        SUBJECT,
        _TREATED=_day(start).is_not_null(),
        _DAY1=pl.coalesce(_day("TRTSDT"), _day("RANDDT")),
        _START=pl.coalesce(_day(start), _day("RANDDT")),
        _STARTTM=_time(start),
        _END=pl.when(~goes_on).then(_day(end)),
        _PREVIOUS=_day(previous),
        _NEXT=_day(following),
        _NEXTTM=_time(following),
    )


def _day(name: str | None) -> pl.Expr:
    return (pl.col(name) if name else pl.lit(None)).cast(pl.Date)


def _time_flag(day: str) -> str:
    return day.removesuffix("DT") + "TMF"


def _time(day: str | None) -> pl.Expr:
    if day is None:
        return pl.lit(None, pl.Datetime("us"))
    # An imputed hour or minute was not collected.
    imputed = pl.col(_time_flag(day)).is_in(["H", "M"]).fill_null(False)
    return pl.when(~imputed).then(pl.col(f"{day}M").cast(pl.Datetime("us")).dt.truncate("1m"))


def _is_after(start: str) -> pl.Expr:
    """By the clock where both times are known, and the same minute is not after.

    Otherwise by the day, and the same day is after only if the time point says so.
    """
    day, first = pl.col("ADT"), pl.col(start)
    by_day = (day > first) | ((day == first) & pl.col("ATPT").str.contains(_POSTDOSE) & pl.col("_TREATED"))
    return pl.coalesce(pl.col("ADTM") > pl.col(f"{start}TM"), by_day, False)


def place_in_time(
    records: pl.DataFrame, dates: pl.DataFrame, window: int, flags: dict[str, int]
) -> pl.DataFrame:
    """Adds ADY, APHASE, the on-treatment flags, _BEFORE (could be the baseline) and _AFTER."""
    records = records.join(dates, on=SUBJECT, maintain_order="left").with_columns(_AFTER=_is_after("_START"))
    after, since_last_dose = pl.col("_AFTER"), days_between("_END", "ADT")

    def within(days: int) -> pl.Expr:
        # A sub-period that another follows keeps the usual window, and ends when the next one starts.
        limit = pl.when(pl.col("_NEXT").is_null()).then(days).otherwise(min(days, window))
        return after & pl.col("_TREATED") & (since_last_dose <= limit).fill_null(True) & ~_is_after("_NEXT")

    before = pl.col("ADT").is_not_null() & ~after
    phase = (
        pl.when(before)
        .then(pl.lit("Pre-treatment"))
        .when(within(window))
        .then(pl.lit("On-treatment"))
        .when(after)
        .then(pl.when("_TREATED").then(pl.lit("Follow-up")).otherwise(pl.lit("Not treated")))
    )
    return records.with_columns(
        *(yes_or_missing(within(days)).alias(n) for n, days in {"ONTRTFL": window, **flags}.items()),
        ADY=study_day("_DAY1", "ADT"),
        APHASE=phase,
        _BEFORE=before & (pl.col("ADT") > pl.col("_PREVIOUS")).fill_null(True),
    ).drop(name for name in dates.columns if name not in (SUBJECT, "_TREATED"))
