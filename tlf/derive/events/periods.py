"""When an event began and ended, and which part of the study it belongs to."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.sources.timing import END_EARLIEST, END_LATEST, START_EARLIEST, START_LATEST
from tlf.values.dates import complete_date, complete_datetime, days_between, flag_of_date, imputation_flag

ONSET, END = pl.col("ASTDT"), pl.col("AENDT")
FIRST_DOSE = pl.col("TRTSDT")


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
    )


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
        AENDT=end, AENDTM=complete_datetime("AEENDTC"), AENDTF=flag_of_date("AEENDTC", end)
    )


def began_on_or_after(day: str) -> pl.Expr:
    """Times decide where both are known, and otherwise dates do. What had ended before had begun before."""
    time = pl.col(f"{day}M").dt.truncate("1m")
    had_ended = pl.when(pl.col("AENDTM") < time, END >= ONSET).then(False)
    return pl.coalesce(pl.col("ASTDTM") >= time, had_ended, pl.col(day) <= ONSET, False)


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
