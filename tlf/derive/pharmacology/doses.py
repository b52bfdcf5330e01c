"""The doses that each sample is timed from."""

from collections.abc import Mapping

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import doses_a_day, unit_factor
from tlf.derive.pharmacology.times import exact_datetime, hours_between
from tlf.expressions import filtered, names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import complete_date, days_between
from tlf.values.text import term

PROFILE = (SUBJECT, "PARAMCD")


def analyte_doses(data: StudyData, samples: pl.DataFrame, filters: Mapping[str, str]) -> pl.DataFrame:
    """The doses given of each analyte's drug, in order of time."""
    optional = ("EXENDTC", "EXDOSU", "EXDOSFRQ", "WEIGHTBL", "BSABL")
    given = data.get("ex", "EXTRT", "EXDOSE", "EXSTDTC", *names_in(*filters.values()), optional=optional)
    given = given.filter(pl.col("EXDOSE") > 0).with_columns(
        WEIGHT=pl.col("WEIGHTBL").cast(pl.Float64),
        BSA=pl.col("BSABL").cast(pl.Float64),
        PARAMCD=pl.lit(None, pl.String),
    )
    analytes = samples.group_by("PARAMCD", maintain_order=True).agg(term("PCTEST").first())
    chosen = (
        (
            filtered(given, filters[code]) if code in filters else given.filter(term("EXTRT") == name)
        ).with_columns(PARAMCD=pl.lit(code))
        for code, name in analytes.iter_rows()
    )
    doses = pl.concat([given.clear(), *chosen])
    data.report.refuse(
        "ex", doses.filter(complete_date("EXSTDTC").is_null()), "EXSTDTC", "is not a complete date"
    )
    return doses.sort(*PROFILE, "EXSTDTC", maintain_order=True).select(
        *PROFILE,
        FIRST=complete_date("EXSTDTC"),
        LAST=complete_date("EXENDTC"),
        START=exact_datetime("EXSTDTC"),
        END=exact_datetime("EXENDTC"),
        MG=pl.col("EXDOSE") * unit_factor("EXDOSU", "mg"),
        INTERVAL=24 / doses_a_day("EXDOSFRQ", {}),
    )


def first_doses(doses: pl.DataFrame, same_dose_hours: float) -> pl.DataFrame:
    """Each subject's first dose: its time, amount and duration, and the hours until the next."""
    # A dose without a time counts from the start of its day, the earliest that it can have been.
    doses = doses.with_columns(AT=pl.coalesce("START", pl.col("FIRST").cast(pl.Datetime("us"))))
    doses = doses.with_columns(ZERO=pl.col("AT").first().over(PROFILE))
    since, is_first = hours_between("ZERO", "AT"), hours_between("ZERO", "AT") <= same_dose_hours
    dosing_hours = (days_between("FIRST", "LAST") + 1) * 24
    repeats = (pl.col("INTERVAL") < dosing_hours.fill_null(float("inf"))).fill_null(False)
    amounts = pl.col("MG").filter(is_first)
    return doses.group_by(PROFILE).agg(
        FANLDT=pl.col("FIRST").first(),
        FANLDTM=pl.col("START").first(),
        DOSEA=pl.when(amounts.is_not_null().all()).then(amounts.sum()),
        DOSEDUR=hours_between("ZERO", "END").filter(is_first & ~repeats).max(),
        NEXTDOSE=pl.when(~is_first).then(since).when(repeats).then(since + pl.col("INTERVAL")).min(),
    )


def with_dose_gap(samples: pl.DataFrame, doses: pl.DataFrame) -> pl.DataFrame:
    """Adds DOSEGAP: the days since the last dosing day before the sample's own, so 1 for the day before."""
    days = samples.select(*PROFILE, "ADT").unique()
    earlier = days.join(doses, on=PROFILE).filter(pl.col("FIRST") < pl.col("ADT"))
    # A daily record without an end is still being taken; any other is the one dose.
    last = pl.coalesce("LAST", pl.when(pl.col("INTERVAL") <= 24).then("ADT").otherwise("FIRST"))
    gaps = earlier.group_by(*PROFILE, "ADT").agg(DOSEGAP=days_between(last, "ADT").clip(1).min())
    return samples.join(gaps, on=[*PROFILE, "ADT"], how="left", maintain_order="left")
