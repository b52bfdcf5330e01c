"""Places each record before, in or after the treatment period, or one of its sub-periods."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.exposure.dose_times import dose_clock, dose_times
from tlf.derive.findings.time_points import ASSUMED, source_column, with_postdose
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import Clock, clock_of, days_between, is_earlier, study_day
from tlf.values.flags import yes_or_missing


def treatment_dates(data: StudyData, period: int | None) -> pl.DataFrame:
    """For each subject, the dates that bound the whole treatment or a sub-period (APxxSDT to APxxEDT)."""
    own = "TRT" if period is None else f"AP{period:02d}"
    previous = f"AP{period - 1:02d}EDT" if period and period > 1 else None
    following = f"AP{period + 1:02d}SDT" if period else None
    start, end = f"{own}SDT", f"{own}EDT"
    optional = ["RANDDT", "EOTSTT", *filter(None, (previous, following))]
    adsl = data.get("adsl", "TRTSDT", start, end, optional=optional)
    times = dose_times(data, [start, *filter(None, [following])])
    adsl = adsl.join(times, on=SUBJECT, maintain_order="left")
    untimed = pl.lit(None, pl.Datetime("us"))
    first, later = dose_clock(start), dose_clock(following) if following else Clock(untimed, untimed)
    goes_on = STILL_TREATED & _day(following).is_null()
    return adsl.filter(_day(start).is_not_null() | (period is None)).select(
        SUBJECT,
        _TREATED=_day(start).is_not_null(),
        _DAY1=pl.coalesce(_day("TRTSDT"), _day("RANDDT")),
        _START=pl.coalesce(_day(start), _day("RANDDT")),
        _STARTTM=first.minute,
        _STARTHR=first.hour,
        _END=pl.when(~goes_on).then(_day(end)),
        _PREVIOUS=_day(previous),
        _NEXT=_day(following),
        _NEXTTM=later.minute,
        _NEXTHR=later.hour,
    )


def _day(name: str | None) -> pl.Expr:
    return (pl.col(name) if name else pl.lit(None)).cast(pl.Date)


def _is_after(day: str) -> pl.Expr:
    """By the clock where the times tell, and the same minute is not after.

    Otherwise by the day, and the same day is after only if the time point says so.
    """
    on_the_day = (pl.col("ADT") == pl.col(day)) & pl.col("_POSTDOSE").is_not_null() & pl.col("_TREATED")
    return pl.coalesce(_by_the_clock(day), (pl.col("ADT") > pl.col(day)) | on_the_day, False)


def _by_the_clock(dose: str) -> pl.Expr:
    return is_earlier(Clock(pl.col(f"{dose}TM"), pl.col(f"{dose}HR")), Clock(pl.col("ADTM"), pl.col("_HOUR")))


def place_in_time(
    records: pl.DataFrame, dates: pl.DataFrame, window: int, flags: dict[str, int]
) -> pl.DataFrame:
    """Adds ADY, APHASE, the on-treatment flags, _BEFORE (could be the baseline) and _AFTER.

    _MOMENT orders a day's records, and _ASSUMED_AFTER marks those that only an unclear time point places.
    """
    dtc = source_column(records, "DTC")
    hours = [clock_of(dtc).hour] if dtc and records.schema[dtc] == pl.String else []
    records = with_postdose(records).with_columns(_HOUR=pl.coalesce(pl.col("ADTM").dt.truncate("1h"), *hours))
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
        _MOMENT=pl.coalesce("ADTM", "_HOUR"),
        _ASSUMED_AFTER=after
        & (pl.col("_POSTDOSE") == ASSUMED)
        & (pl.col("ADT") == pl.col("_START"))
        & _by_the_clock("_START").is_null(),
        _BEFORE=before & (pl.col("ADT") > pl.col("_PREVIOUS")).fill_null(True),
    ).drop(name for name in dates.columns if name not in (SUBJECT, "_TREATED"))
