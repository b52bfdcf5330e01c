"""The days that each dosing record covers, and the number of doses in them."""

import polars as pl

from tlf.adam.exposure import ExposureSettings
from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import doses_a_day, is_daily_total
from tlf.derive.exposure.cycles import COURSE
from tlf.derive.registry import derivation_settings
from tlf.derive.subjects.treatment import END, START, next_start, query_partial_dates, with_dose_days
from tlf.extracts.columns import ROW, SUBJECT
from tlf.sources.timing import END_LATEST
from tlf.values.dates import days_between, ends_before_start, study_day
from tlf.values.frequencies import SINGLE_DOSE

_GIVEN, _A_DAY, _DAYS = pl.col("DOSEFL") == "Y", pl.col("_A_DAY"), days_between(START, END) + 1
_MINUTES = (pl.col("AENDTM") - pl.col("ASTDTM")).dt.total_minutes().cast(pl.Float64)
# Doses such as BID are taken to be spread evenly between these hours.
_FIRST_HOUR, _LAST_HOUR = 8, 20


def add_dates(data: StudyData, ex: pl.DataFrame) -> pl.DataFrame:
    """Repeated dosing without an end runs to the drug's next record, or else the subject's last dose date."""
    data.report.refuse(
        "ex", ex.filter(ends_before_start("EXSTDTC", "EXENDTC")), "EXENDTC", "is before the start"
    )
    ex = with_dose_days(data, ex, derivation_settings(data.study, "adsl").open_doses)
    data.report.query(
        "dose-in-no-cycle",
        "ex",
        "EXSTDTC",
        ex.filter(_GIVEN, START.is_null()),
        finding="the dose has no start date",
        rule="a single dose counts in the totals and a repeating one leaves them missing; the duration "
        "goes by the other dates, and the subject has no cycles, derived delays or intensity for the drug",
        advice="have the date recorded",
    )
    for name in ("EXSTDTC", "EXENDTC"):
        query_partial_dates(data, ex.filter(_GIVEN), name)
    limits = data.get("adsl", "TRTSDT", "TRTEDT").select(
        SUBJECT, _FIRST=pl.col("TRTSDT").cast(pl.Date), _LAST=pl.col("TRTEDT").cast(pl.Date)
    )
    ex = ex.join(limits, on=SUBJECT, how="left", maintain_order="left")
    ex = ex.sort(*COURSE, START.is_null(), "ASTDT", "ASTDTM", ROW)
    open_end = pl.min_horizontal(next_start(*COURSE) - pl.duration(days=1), "_LAST", END_LATEST)
    return (
        ex.with_columns(AENDT=pl.max_horizontal(END, pl.when("_RUNS_ON").then(open_end)))
        .with_columns(ASTDY=study_day("_FIRST", START), AENDY=study_day("_FIRST", END))
        .drop("_FIRST", "_LAST")
    )


def add_dose_counts(data: StudyData, ex: pl.DataFrame, settings: ExposureSettings) -> pl.DataFrame:
    """NDOSES, INFDUR, and _TIMES, the number of times that EXDOSE was given."""
    frequency = pl.col("EXDOSFRQ")
    ex = ex.with_columns(_A_DAY=doses_a_day("EXDOSFRQ", settings.frequencies))
    is_one_dose = frequency.is_in(SINGLE_DOSE) | (frequency.is_null() & ((_DAYS == 1) | (_MINUTES < 24 * 60)))
    doses = pl.when(~_GIVEN).then(0.0).when(is_one_dose).then(1.0).otherwise(_repeated_doses())
    ex = ex.with_columns(NDOSES=doses)
    data.report.query(
        "no-number-of-doses",
        "ex",
        "EXDOSFRQ",
        ex.filter(pl.col("NDOSES").is_null(), START.is_not_null()),
        finding="the frequency gives no number of doses",
        rule="the subject's number of doses, cumulative dose and dose intensity are missing",
        advice="map it under [terms.EXDOSFRQ], or give its doses a day in frequencies under [derive.adex]",
    )
    is_single = pl.col("NDOSES") == 1
    dosing_days = pl.when(_A_DAY < 1).then("NDOSES").otherwise(pl.coalesce(pl.col("NDOSES") / _A_DAY, _DAYS))
    return ex.with_columns(
        INFDUR=pl.when(is_single).then(_MINUTES),
        _TIMES=pl.when(is_daily_total("EX")).then(dosing_days).otherwise("NDOSES"),
        _LAST_DOSE=pl.when(is_single).then(START).otherwise(END),
    )


def _repeated_doses() -> pl.Expr:
    """Every day counts in full, unless the times show that the first or the last did not."""
    by_days = (_DAYS * _A_DAY).round(9).ceil()
    intervals = _MINUTES / (24 * 60) * _A_DAY

    def dose_of_the_day(time: str) -> pl.Expr:
        hour = pl.col(time).dt.hour() + pl.col(time).dt.minute() / 60
        share = ((hour - _FIRST_HOUR) / (_LAST_HOUR - _FIRST_HOUR)).clip(0, 1)
        return (share * (_A_DAY - 1) + 0.5).floor()

    not_taken = dose_of_the_day("ASTDTM").fill_null(0) + (_A_DAY - 1 - dose_of_the_day("AENDTM")).fill_null(0)
    by_the_clock = (intervals + 0.25).floor() + 1
    return (
        pl.when(pl.col("EXDOSFRQ").str.contains(r"^Q\d*H$"))
        .then(pl.min_horizontal(by_days, by_the_clock))
        .when(_A_DAY > 1)
        .then((by_days - not_taken).clip(1))
        .when(intervals < 0.25)  # One dose that went on past midnight.
        .then(1.0)
        .otherwise(by_days)
    )
