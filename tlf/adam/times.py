"""Reads the times of one time-to-event parameter."""

import polars as pl

from tlf.errors import Problem, UserError, some_of
from tlf.extracts.columns import SUBJECT
from tlf.queries.report import Report
from tlf.values.dates import DAYS_IN

_UNITS = {spelling: days for name, days in DAYS_IN.items() for spelling in (name, name[:-1])}
_UNITS |= {
    short: _UNITS[name] for short, name in {"d": "day", "wk": "week", "mo": "month", "yr": "year"}.items()
}


def with_days(records: pl.DataFrame, param: str, default_unit: str, name: str) -> pl.DataFrame:
    """Adds AVAL in days as the column `name`, once sure that each subject has one usable record."""
    faults = {
        "has several records": pl.col(SUBJECT).is_duplicated(),
        "has no AVAL": pl.col("AVAL").is_null(),
        "has no CNSR": pl.col("CNSR").is_null(),
        "has a negative CNSR": pl.col("CNSR").cast(pl.Float64) < 0,
        "has a negative AVAL": pl.col("AVAL").cast(pl.Float64) < 0,
    }
    for fault, test in faults.items():
        if (faulty := records.filter(test)).height:
            raise UserError(f"{param} {fault} for {some_of(faulty[SUBJECT].unique().sort())}.")
    units = records["AVALU"].fill_null(default_unit)
    days = units.replace_strict({unit: _days_in(unit) for unit in units.unique()}).cast(pl.Float64)
    # Rounded, so that equal times given in different units stay tied.
    return records.with_columns((pl.col("AVAL").cast(pl.Float64) * days).round(9).alias(name))


def _days_in(unit: str) -> float:
    if unit.lower() not in _UNITS:
        raise UserError(f"AVALU is '{unit}', and should be days, weeks, months or years.")
    return _UNITS[unit.lower()]


def unit_problems(report: Report, dataset: str, records: pl.DataFrame, default: str) -> list[Problem]:
    """Of one parameter's records. Queries a missing unit where the others are not in the default one."""
    unit = pl.col("AVALU").cast(pl.String).str.to_lowercase()
    if records.filter(unit.replace_strict(_UNITS, default=None) != _UNITS[default]).height:
        finding, rule = (
            "the unit is missing, unlike others of its parameter",
            f"the time is read in {default}",
        )
        report.query(
            "no-time-unit", dataset, "AVALU", records.filter(unit.is_null()), finding=finding, rule=rule
        )
    unknown = records.filter(~unit.is_in(list(_UNITS)))
    return report.problems(dataset, unknown, "AVALU", "should be days, weeks, months or years")
