"""Finds the record of DS that ends a subject's treatment."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.drug_endings import last_drug_endings
from tlf.derive.subjects.endings import (
    IS_COMPLETED,
    Milestones,
    chosen_records,
    disposition_events,
    last_endings,
    query_several,
)
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import (
    ENTRY,
    PERIOD,
    SCOPE,
    STUDY,
    TREATMENT,
    UNSTATED,
    is_treatment_epoch,
)
from tlf.values.coded import folded
from tlf.values.dates import latest_date

_SCOPE, _PERIOD = pl.col(SCOPE), pl.col(PERIOD)


def treatment_endings(
    data: StudyData, settings: Milestones, subjects: pl.DataFrame, dosed: str | None
) -> pl.DataFrame:
    """At most one record a subject."""
    if settings.end_of_treatment:
        return last_endings(data, chosen_records(data, "end_of_treatment", settings.end_of_treatment))
    records = disposition_events(data, settings)
    by_epoch = _SCOPE.is_in([UNSTATED, STUDY]) & (_PERIOD == TREATMENT)
    is_stated = (_SCOPE == TREATMENT) & ~(_PERIOD.eq_missing(ENTRY) & IS_COMPLETED)
    # Leaving the study in a treatment epoch says nothing new of a treatment that has its own records.
    has_own = (is_stated | pl.col("_IS_DRUG")).any().over(SUBJECT)
    whole = records.filter(is_stated | (by_epoch & ~has_own))
    query_several(data, whole, "treatment", SUBJECT, "EPOCH")
    of_drugs = last_drug_endings(data, records.join(whole, on=SUBJECT, how="anti"), subjects, dosed)
    last = pl.concat([whole, of_drugs]).unique(SUBJECT, keep="last", maintain_order=True)
    last = last.join(subjects.select(SUBJECT, "_LAST_START"), on=SUBJECT, maintain_order="left")
    is_dosed_later = (pl.col("_LAST_START") > latest_date("DSSTDTC")).fill_null(False)
    if _has_several_treatment_epochs(data):
        last = last.filter(~(is_dosed_later & (_PERIOD == TREATMENT).fill_null(False)))
        _query_earlier_epoch(data, last)
    if not data.sources.is_blind:  # Dummy doses have dates of their own.
        data.report.query(
            "dosed-after-end-of-treatment",
            "ds",
            "DSSTDTC",
            last.filter(is_dosed_later),
            finding="ends treatment, but a later dose is in EX",
            rule="the subject counts as off treatment",
            advice="have the wrong date corrected",
        )
    return last_endings(data, last)


def _has_several_treatment_epochs(data: StudyData) -> bool:
    epochs = pl.concat([data.sources.texts(name, "EPOCH").select("EPOCH") for name in ("ds", "ex", "ta")])
    return (
        epochs.unique().filter(is_treatment_epoch(pl.col("EPOCH"))).select(folded(pl.col("EPOCH"))).n_unique()
        > 1
    )


def _query_earlier_epoch(data: StudyData, last: pl.DataFrame) -> None:
    """For those who completed a treatment epoch from which most such subjects went on to another."""
    ends = data.sources.texts("ds", "EPOCH", "DSSTDTC").select(SUBJECT, "EPOCH", DTC="DSSTDTC")
    doses = data.sources.texts("ex", "EPOCH", "EXSTDTC").select(SUBJECT, "EPOCH", DTC="EXSTDTC")
    dated = (
        pl.concat([ends, doses])
        .with_columns(folded(pl.col("EPOCH")))
        .filter(is_treatment_epoch(pl.col("EPOCH")))
    )
    earlier = dated.filter(pl.col("EPOCH") != pl.col("EPOCH").sort_by("DTC").last().over(SUBJECT))
    went_on = earlier.group_by(_EPOCH="EPOCH").agg(_WENT_ON=pl.col(SUBJECT).n_unique())
    stayed = last.filter(IS_COMPLETED).with_columns(_EPOCH=folded(pl.col("EPOCH"))).join(went_on, on="_EPOCH")
    data.report.query(
        "completed-earlier-epoch",
        "ds",
        "EPOCH",
        stayed.filter(pl.col("_WENT_ON") >= pl.len().over("_EPOCH")),
        finding="is completed, with no dose in the treatment epoch to which most subjects went on",
        rule="the subject counts as having completed treatment",
        advice="say which epoch ends treatment with end_of_treatment under [derive.adsl]",
    )
