"""Deaths whose date an endpoint cannot use as it is."""

from collections.abc import Collection

import polars as pl

from tlf.derive.data import StudyData
from tlf.extracts.columns import SUBJECT

EARLY_DEATH = "Death dated before the start"


def with_undated_deaths(data: StudyData, adsl: pl.DataFrame) -> pl.DataFrame:
    """A death without a date falls on the last day known alive, as in the derivation of ADSL."""
    is_undated = (pl.col("DTHFL") == "Y") & pl.col("DTHDT").is_null()
    if "DTHFL" not in adsl or (undated := adsl.filter(is_undated)).is_empty():
        return adsl
    finding = "the subject died, but the death has no date"
    rule = "it counts on the last day known alive, and without such a day the subject is censored"
    _query(data, "undated-death", undated[SUBJECT].to_list(), finding, rule)
    alive = data.get("adsl", optional=["LSTALVDT"])["LSTALVDT"].cast(pl.Date)
    return adsl.with_columns(DTHDT=pl.when(is_undated).then(alive).otherwise(pl.col("DTHDT").cast(pl.Date)))


def query_early_deaths(data: StudyData, subjects: Collection[str]) -> None:
    finding = "the date of death is before the day from which the subject's time runs"
    _query(data, "death-before-origin", subjects, finding, "the subject is censored on that day")


def _query(data: StudyData, cause: str, subjects: Collection[str], finding: str, rule: str) -> None:
    if subjects:
        dataset, name = ("adsl", "DTHDT") if data.extracts.has("adsl") else ("dm", "DTHDTC")
        records = data.sources.uncut(dataset).filter(pl.col(SUBJECT).is_in(list(subjects)))
        records, advice = records.drop(name, strict=False), "have the date corrected"
        data.report.query(cause, dataset, name, records, finding=finding, rule=rule, advice=advice)
