"""How long, and at what dose, immune-modulating medication was taken for a group of events."""

from collections.abc import Sequence

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.body_size import dated_weights
from tlf.extracts.columns import SUBJECT

DOSE = pl.col("PREDDOSE")


def course_summaries(data: StudyData, drugs: pl.DataFrame, keys: Sequence[str], high: float) -> pl.DataFrame:
    """IMMDUR, HIGHDUR, TAPERDUR and INITDOSE for each group of `keys`, from its records of ADAEMED."""
    drugs = drugs.drop_nulls("ASTDT").unique([*keys, "CMSEQ"])
    return _durations(data, drugs, keys, high).join(
        _initial_doses(data, drugs, keys), on=list(keys), how="left", nulls_equal=True
    )


def _durations(data: StudyData, drugs: pl.DataFrame, keys: Sequence[str], high: float) -> pl.DataFrame:
    """Counts calendar days, so overlaps count once. Corticosteroids taken on one day add up."""
    alive = data.get("adsl", "LSTALVDT").select(SUBJECT, "LSTALVDT")
    last_day = pl.max_horizontal(pl.coalesce("AENDT", "LSTALVDT"), "ASTDT").cast(pl.Int32)
    days = (
        drugs.join(alive, on=SUBJECT)
        .select(*keys, DOSE, "STERFL", _DAY=pl.int_ranges(pl.col("ASTDT").cast(pl.Int32), last_day + 1))
        .explode("_DAY")
        .group_by(*keys, "_DAY")
        .agg(_HIGH=DOSE.sum().round(9) >= high, _STEROID=(pl.col("STERFL") == "Y").any())
    )
    day, is_high = pl.col("_DAY"), pl.col("_HIGH")
    tapering = pl.col("_STEROID") & ~is_high & (day > day.filter(is_high).min())
    return days.group_by(keys).agg(
        IMMDUR=pl.len().cast(pl.Float64),
        HIGHDUR=pl.when(is_high.any()).then(is_high.sum()).cast(pl.Float64),
        TAPERDUR=pl.when(tapering.any()).then(tapering.sum()).cast(pl.Float64),
    )


def _initial_doses(data: StudyData, drugs: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The highest dose among the corticosteroids that start first, over the latest weight by then."""
    steroids = drugs.filter(pl.col("STERFL") == "Y")
    first = (
        steroids.filter(pl.col("ASTDT") == pl.col("ASTDT").min().over(keys))
        .group_by(keys)
        .agg(pl.col("ASTDT").first(), DOSE.max())
    )
    baseline = data.get("adsl", optional=["WEIGHTBL"]).select(
        SUBJECT, _KG=pl.col("WEIGHTBL").cast(pl.Float64)
    )
    weighed = first.join(baseline, on=SUBJECT).sort("ASTDT")
    if data.has("vs") and not data.lacks("vs", "VSDTC"):
        weighed = weighed.join_asof(
            dated_weights(data), left_on="ASTDT", right_on="_DAY", by=SUBJECT, check_sortedness=False
        ).with_columns(_KG=pl.coalesce("_RECENT", "_KG"))
    return weighed.select(*keys, INITDOSE=DOSE / pl.col("_KG"))
