"""The status of treatment and of the study, with its date and reason."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.end_of_study import query_lost, study_endings
from tlf.derive.subjects.end_of_treatment import treatment_endings
from tlf.derive.subjects.endings import Milestones
from tlf.derive.subjects.treatment import doses_given
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import TERM
from tlf.values.coded import folded
from tlf.values.dates import earliest_date

_REASON = pl.coalesce("DSDECOD", "DSTERM", pl.lit("NOT REPORTED"))
_IS_TREATED, _IS_ASSIGNED = pl.col("SAFFL") == "Y", pl.col("TRT01P").is_not_null()


def study_status(data: StudyData, settings: Milestones, subjects: pl.DataFrame) -> pl.DataFrame:
    """Death ends the study if no record does."""
    subjects = _with_end_of_study(data, settings, subjects)
    failed, status = pl.col("_FAILED"), _status("_STUDY_REASON", "_STUDY_CODE")
    if subjects["_FAILED"].any():
        with data.part(variables=["SCRFREAS"]):
            data.expect("ds", "DSTERM", "no screen failure has a reason")
    if data.has("ds"):
        data.report.query(
            "left-without-record",
            "dm",
            "RFPENDTC",
            subjects.filter(status == "ONGOING", pl.col("RFPENDTC").is_not_null()),
            finding="ends the subject's participation, but no record of DS does",
            rule="the subject counts as still in the study",
            advice="supply the record, or say which it is with end_of_study under [derive.adsl]",
        )
        query_lost(data, subjects.filter(status == "ONGOING", pl.col("RFPENDTC").is_null()))
    return subjects.with_columns(
        EOSSTT=pl.when(~failed).then(status),
        EOSDT=pl.when(~failed).then("_STUDY_END"),
        DCSREAS=pl.when(~failed & (status == "DISCONTINUED")).then("_STUDY_REASON"),
        SCRFREAS=pl.when(failed)
        .then(pl.coalesce("_STUDY_TERM", "_STUDY_REASON"))
        .when(~_IS_ASSIGNED & ~_IS_TREATED)
        .then("_STUDY_REASON"),
    )


def treatment_status(
    data: StudyData, settings: Milestones, dosed: str | None, subjects: pl.DataFrame
) -> pl.DataFrame:
    """The end of the study ends treatment if no record does."""
    doses = doses_given(data, dosed) if data.has("ex") else data.source("ex", texts=["EXSTDTC"])
    last_doses = doses.group_by(SUBJECT).agg(_LAST_START=earliest_date("EXSTDTC").max())
    subjects = subjects.join(last_doses, on=SUBJECT, how="left")
    endings = treatment_endings(data, settings, subjects, dosed)
    subjects = _with_end_of_study(data, settings, subjects, skipped=endings).join(
        endings.select(SUBJECT, _OWN_END="_DAY", _OWN_REASON=_REASON, _OWN_CODE=TERM), on=SUBJECT, how="left"
    )
    subjects = subjects.with_columns(
        pl.when(pl.col("_OWN_REASON").is_not_null())
        .then(f"_OWN{name}")
        .otherwise(f"_STUDY{name}")
        .alias(name)
        for name in ("_END", "_REASON", "_CODE")
    )
    status = _status("_REASON", "_CODE")
    return subjects.with_columns(
        EOTSTT=pl.when(_IS_TREATED).then(status),
        EOTDT=pl.when(_IS_TREATED).then("_END"),
        DCTREAS=pl.when(_IS_TREATED & (status == "DISCONTINUED")).then("_REASON"),
        NTRTREAS=pl.when(_IS_ASSIGNED & ~_IS_TREATED).then("_REASON"),
    )


def _with_end_of_study(
    data: StudyData, settings: Milestones, subjects: pl.DataFrame, *, skipped: pl.DataFrame | None = None
) -> pl.DataFrame:
    endings = study_endings(data, settings, subjects, skipped=skipped).select(
        SUBJECT, _STUDY_END="_DAY", _STUDY_REASON=_REASON, _STUDY_CODE=TERM, _STUDY_TERM="DSTERM"
    )
    no_arm = pl.coalesce(folded(pl.col("ARMNRS")), folded(pl.col("ARM")))
    by_dm = pl.coalesce(
        pl.when((no_arm == "SCREEN FAILURE") & ~_IS_TREATED).then(no_arm),
        pl.when(pl.col("DTHFL") == "Y").then(pl.lit("DEATH")),
    )
    code = pl.when(pl.col("_STUDY_REASON").is_null()).then(by_dm).otherwise("_STUDY_CODE")
    return subjects.join(endings, on=SUBJECT, how="left").with_columns(
        _STUDY_REASON=pl.coalesce("_STUDY_REASON", by_dm),
        _STUDY_CODE=code,
        _STUDY_END=pl.when(code == "DEATH").then("DTHDT").otherwise("_STUDY_END"),
        _FAILED=code.eq_missing("SCREEN FAILURE"),
    )


def _status(reason: str, code: str) -> pl.Expr:
    ended = pl.when(pl.col(code) == "COMPLETED").then(pl.lit("COMPLETED")).otherwise(pl.lit("DISCONTINUED"))
    return pl.when(pl.col(reason).is_null()).then(pl.lit("ONGOING")).otherwise(ended)
