"""Each sample's planned hours since the first dose."""

import re

import polars as pl

from tlf.adam.visits import UNSCHEDULED
from tlf.derive.data import StudyData
from tlf.derive.pharmacology.times import duration_hours
from tlf.values.coded import fold

_HOURS_IN = {"D": 24.0, "H": 1.0, "M": 1 / 60}
_LENGTH = r"(\d*\.?\d+) ?(D(?:AYS?)?|H(?:OURS?|RS?)?|M(?:INUTES?|INS?))(?![A-Z]) ?"
_DOSE = r"(?:(?:THE )?(?:START OF )?(?:THE )?(?:DOSE|DOSING)|(?:THE )?START OF (?:THE )?INFUSION|SOI)"
_AFTER = re.compile(rf"(?:{_LENGTH})+(?:(?:POST|AFTER) ?(?:{_DOSE})?)?|POST ?DOSE (?:{_LENGTH})+")
_BEFORE = re.compile(rf"(?:{_LENGTH})*(?:PRE|BEFORE|PRIOR TO) ?(?:{_DOSE}|INFUSION)")
_ROUNDING_HOURS = 0.01

IS_UNSCHEDULED = pl.any_horizontal(
    pl.col("VISIT", "PCTPT").cast(pl.String).str.contains(UNSCHEDULED).fill_null(False)
)


def hours_in_name(name: str) -> float | None:
    """Of a time point such as "1.5h Post-dose". None for a range, or a time from an infusion's end."""
    text = fold(re.sub(r"(?<=[A-Za-z])[-_]|(?<=\d)-(?=[A-Za-z])", " ", name))
    hours = sum(float(number) * _HOURS_IN[unit[0]] for number, unit in re.findall(_LENGTH, text))
    if _BEFORE.fullmatch(text):
        return 0.0 - hours
    return float(hours) if _AFTER.fullmatch(text) else None


def with_nominal_time(data: StudyData, samples: pl.DataFrame) -> pl.DataFrame:
    """NFRLT is PCELTM; or else that of the time point's other samples, or what its name or number says."""
    samples = samples.with_columns(NFRLT=duration_hours("PCELTM"))
    hours, point = pl.col("NFRLT"), pl.col("ATPT")
    data.report.query(
        "not-a-duration",
        "pc",
        "PCELTM",
        samples.filter(pl.col("PCELTM").is_not_null(), hours.is_null()),
        finding="is not an ISO 8601 duration, such as PT1H30M",
        rule="it is not used",
        about="values",
    )
    named = {name: hours_in_name(name) for name in samples["ATPT"].unique().drop_nulls()}
    samples = samples.with_columns(_NAMED=point.replace_strict(named, default=None, return_dtype=pl.Float64))
    agreed = pl.when(hours.drop_nulls().n_unique() == 1).then(hours.max()).over("PARAMCD", "ATPT")
    number = pl.col("PCTPTNUM").cast(pl.Float64) if _numbers_are_hours(samples) else pl.lit(None)
    planned = pl.coalesce(pl.when(point.is_not_null()).then(agreed), "_NAMED", number)
    return samples.with_columns(NFRLT=pl.coalesce(hours, pl.when(~IS_UNSCHEDULED).then(planned))).drop(
        "_NAMED"
    )


def _numbers_are_hours(samples: pl.DataFrame) -> bool:
    """PCTPTNUM need only sort the time points. It is hours if each known time agrees, and no count would."""
    number, hours = pl.col("PCTPTNUM").cast(pl.Float64), pl.coalesce("NFRLT", "_NAMED")
    known = samples.select(NUMBER=number, HOURS=hours).drop_nulls().filter(pl.col("HOURS") > 0).unique()
    agree = ((known["NUMBER"] - known["HOURS"]).abs() <= _ROUNDING_HOURS).all()
    return known.height > 1 and agree and (known["NUMBER"] > samples["PCTPTNUM"].n_unique()).any()
