"""When an event began and ended, and which part of the study it belongs to."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.exposure.dose_times import dose_clock
from tlf.sources.time_points import REFERENCE_START, standard_name
from tlf.sources.timing import END_EARLIEST, END_LATEST, START_EARLIEST, START_LATEST
from tlf.values.dates import (
    Clock,
    clock_of,
    complete_date,
    complete_datetime,
    days_between,
    flag_of_date,
    imputation_flag,
    is_earlier,
)
from tlf.values.text import with_texts

ONSET, END = pl.col("ASTDT"), pl.col("AENDT")
FIRST_DOSE = pl.col("TRTSDT")
ONSET_CLOCK, END_CLOCK = (Clock(pl.col(f"A{side}DTM"), pl.col(f"_{side}_HOUR")) for side in ("ST", "EN"))
WORKING = ("_ST_HOUR", "_EN_HOUR", "_SAID_BEFORE")
_UP_TO_FIRST_DOSE = ("INFORMED CONSENT", "SCREENING", "RANDOMIZATION", "FIRST DOSE", REFERENCE_START)


def window_flag(days: int) -> str:
    return f"TRT{days}FL"


def add_onset(events: pl.DataFrame) -> pl.DataFrame:
    """A partial onset is the first dose date if that fits, or else the earliest date that fits."""
    dose_fits = START_EARLIEST.le(FIRST_DOSE).fill_null(True) & START_LATEST.ge(FIRST_DOSE).fill_null(True)
    onset = pl.coalesce(pl.when(dose_fits).then(FIRST_DOSE), START_EARLIEST, START_LATEST)
    return events.with_columns(
        ASTDT=onset,
        ASTDTM=complete_datetime("AESTDTC"),
        ASTDTF=flag_of_date("AESTDTC", onset),
        _ST_HOUR=clock_of("AESTDTC").hour,
        _SAID_BEFORE=_said_to_precede_dosing(events),
    )


def _said_to_precede_dosing(events: pl.DataFrame) -> pl.Expr:
    """By relative timing, which can tell the order of things on the day of the first dose."""
    if {"AESTRTPT", "AESTRF"}.isdisjoint(events.columns):
        return pl.lit(False)
    events = with_texts(events, ("AESTRTPT", "AESTTPT", "AESTRF"))
    named = [p for p in events["AESTTPT"].drop_nulls().unique() if standard_name(p) in _UP_TO_FIRST_DOSE]
    dose, point = dose_clock("TRTSDT"), clock_of("AESTTPT")
    same_hour = dose.minute.is_null() & point.minute.is_null() & (dose.hour == point.hour)
    precedes = pl.col("AESTTPT").is_in(named) | ~is_earlier(dose, point) | same_hour
    said = ((pl.col("AESTRTPT") == "BEFORE") & precedes) | (pl.col("AESTRF") == "BEFORE")
    return pl.lit(events.select(said.fill_null(False)).to_series())


def add_resolution(events: pl.DataFrame) -> pl.DataFrame:
    """A missing day is the month's last, but not after death or the last date alive, nor before onset."""
    is_near = (imputation_flag("AEENDTC") == "D") | pl.col("AEENDTC").str.contains("/", literal=True)
    capped = pl.min_horizontal(END_LATEST, "_LAST_DAY")
    imputed = pl.min_horizontal(pl.max_horizontal(capped, END_EARLIEST, ONSET), END_LATEST)
    end = pl.coalesce(
        complete_date("AEENDTC"),
        pl.when(is_near).then(imputed),
        pl.when(END_EARLIEST == END_LATEST).then(END_LATEST),
    )
    return events.with_columns(
        AENDT=end,
        AENDTM=complete_datetime("AEENDTC"),
        AENDTF=flag_of_date("AEENDTC", end),
        _EN_HOUR=clock_of("AEENDTC").hour,
    )


def began_on_or_after(day: str) -> pl.Expr:
    """Times decide, then relative timing, then dates. What had ended before had begun before."""
    dose = dose_clock(day)
    had_ended = pl.when(is_earlier(END_CLOCK, dose), END >= ONSET).then(False)
    said = pl.when("_SAID_BEFORE", ONSET == FIRST_DOSE).then(False)
    return pl.coalesce(~is_earlier(ONSET_CLOCK, dose), had_ended, said, pl.col(day) <= ONSET, False)


def is_pretreatment() -> pl.Expr:
    """For a subject never treated, before randomization; for one never randomized either, always."""
    untreated = (pl.col("RANDDT") > ONSET).fill_null(True)
    return pl.when(FIRST_DOSE.is_null()).then(untreated).otherwise(~began_on_or_after("TRTSDT"))


def is_emergent(window: int) -> pl.Expr:
    """The window closes only for a subject who is off treatment."""
    in_time = (days_between("TRTEDT", ONSET) <= window).fill_null(True)
    return began_on_or_after("TRTSDT") & (STILL_TREATED | in_time)


def period_of_onset(periods: int, window: int) -> pl.Expr:
    """A period runs from its first dose to the end of the window after its last, or to the next period."""
    period = pl.lit(None, pl.Float64)
    for number in range(1, periods + 1):
        later = [pl.col(f"AP{n:02d}SDT").is_null() for n in range(number + 1, periods + 1)]
        in_time = (days_between(f"AP{number:02d}EDT", ONSET) <= window).fill_null(True)
        is_open = pl.all_horizontal(STILL_TREATED, *later) | in_time
        own = pl.when(is_open).then(pl.lit(float(number)))
        period = pl.when(began_on_or_after(f"AP{number:02d}SDT")).then(own).otherwise(period)
    return period
