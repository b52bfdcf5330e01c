"""ADRISK: for each treated subject, the dates that give the time at risk of an adverse event."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings

LABELS = {"LSTALVDT": "Last date known alive"}
FIRST_DOSE, LAST_DOSE, LAST_ALIVE = pl.col("TRTSDT"), pl.col("TRTEDT"), pl.col("LSTALVDT")


@derivation(sources=("adsl",), labels=LABELS)
def adrisk(data: StudyData, _: Settings) -> pl.DataFrame:
    """A subject without a usable last date alive was at least alive when last dosed."""
    dates = ("TRTSDT", "TRTEDT", "LSTALVDT")
    subjects = data.get("adsl", *dates, optional=["EOTSTT"]).with_columns(pl.col(dates).cast(pl.Date))
    treated = subjects.drop_nulls("TRTSDT")
    data.report.refuse("adsl", treated.filter(LAST_DOSE < FIRST_DOSE), "TRTEDT", "is before the first dose")
    is_unusable = (LAST_ALIVE < FIRST_DOSE).fill_null(True)
    data.report.query(
        "no-follow-up",
        "adsl",
        "LSTALVDT",
        treated.filter(is_unusable).drop("LSTALVDT"),
        finding="the last date known alive is missing, or is before the first dose",
        rule="the time at risk ends with the last dose on record, which can only raise a rate",
        advice="have the date corrected",
    )
    data.report.query(
        "no-last-dose",
        "adsl",
        "TRTEDT",
        treated.filter(LAST_DOSE.is_null(), ~STILL_TREATED, ~is_unusable),
        finding="the subject has no date of last dose, and is not known to be on treatment",
        rule="the window after the last dose does not close",
        advice="supply TRTEDT, or EOTSTT = ONGOING",
    )
    last = pl.when(is_unusable).then(pl.coalesce(LAST_DOSE, FIRST_DOSE)).otherwise(LAST_ALIVE)
    return treated.select(SUBJECT, FIRST_DOSE, LAST_DOSE, "EOTSTT", LSTALVDT=last)
