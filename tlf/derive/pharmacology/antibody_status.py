"""The anti-drug antibody status of each sample and subject."""

from typing import Literal

import polars as pl
from pydantic import Field

from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between

SERIES = (SUBJECT, "PARAMCD")


class StatusRules(Settings):
    fold: float = Field(4, gt=1)
    """After a positive baseline, a titer must be at least this many times the baseline's."""
    persistent_days: int = Field(56, ge=1)
    """The least time from the first to the last positive sample of a persistent response."""
    persistent_span: Literal["consecutive", "any"] = "consecutive"
    """Whether that time lies within one unbroken run of positive samples, or may span negative ones."""


def with_status(samples: pl.DataFrame, rules: StatusRules) -> pl.DataFrame:
    """The samples are in time order, with AVAL 1 or 0, TITER, BASE, ABLFL and POSTFL."""
    is_positive, was_positive = pl.col("AVAL") == 1, pl.col("BASE").eq_missing(1)
    counts = (pl.col("POSTFL") == "Y") & pl.col("AVAL").is_not_null()
    samples = samples.with_columns(BTITER=pl.col("TITER").filter(pl.col("ABLFL") == "Y").first().over(SERIES))
    has_risen = ((pl.col("TITER") / pl.col("BTITER")).round(9) >= rules.fold).fill_null(False)
    samples = samples.with_columns(_NEW=pl.when(counts).then(is_positive & (~was_positive | has_risen)))
    new = pl.col("_NEW")
    return samples.join(
        _subjects(samples.filter(counts), rules), on=SERIES, how="left", maintain_order="left"
    ).with_columns(
        ADARELFL=pl.when(new).then(pl.lit("Y")).when(~new).then(pl.lit("N")),
        AVALCAT1=pl.when(new).then("ADATYPE").otherwise("AVALC"),
    )


def _subjects(postdose: pl.DataFrame, rules: StatusRules) -> pl.DataFrame:
    new, day = pl.col("_NEW"), pl.col("ADT")
    run = [*SERIES, "_RUN"]
    span = days_between(day.filter(new).min(), day.filter(new).max())
    span = span.over(run if rules.persistent_span == "consecutive" else SERIES)
    is_persistent = new & (pl.len().over(run) > 1) & (span >= rules.persistent_days)
    status = (
        pl.when(new.any())
        .then(pl.lit("POSITIVE"))
        .when(pl.col("BASE").first() == 1)
        .then(pl.lit("BASELINE POSITIVE"))
        .otherwise(pl.lit("NEGATIVE"))
    )
    kind = (
        pl.when(pl.col("_PERSISTS").any())
        .then(pl.lit("PERSISTENT"))
        .when(new.last())
        .then(pl.lit("LAST SAMPLE"))
        .when(new.any())
        .then(pl.lit("OTHER"))
    )
    runs = postdose.with_columns(_RUN=new.rle_id().over(SERIES)).with_columns(_PERSISTS=is_persistent)
    return runs.group_by(SERIES).agg(ADASTAT=status, ADATYPE=kind)
