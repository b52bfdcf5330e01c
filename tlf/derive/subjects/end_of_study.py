"""Finds the record of DS with which a subject leaves the study."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.endings import (
    IS_COMPLETED,
    MARK_THEM,
    Milestones,
    chosen_records,
    disposition_events,
    last_endings,
    query_several,
)
from tlf.derive.subjects.milestones import ds_records
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import (
    ENTRY,
    FOLLOW_UP,
    LATE_FOLLOW_UP,
    NAMED,
    PERIOD,
    SCOPE,
    STUDY,
    TERM,
    TREATMENT,
    UNSTATED,
)
from tlf.values.dates import earliest_date, latest_date

_SCOPE, _PERIOD, _TERM = pl.col(SCOPE), pl.col(PERIOD), pl.col(TERM)
_IN_FOLLOW_UP = _PERIOD.is_in([FOLLOW_UP, LATE_FOLLOW_UP])


def study_endings(
    data: StudyData, settings: Milestones, subjects: pl.DataFrame, *, skipped: pl.DataFrame | None = None
) -> pl.DataFrame:
    """At most one record a subject. The `skipped` subjects get neither a record nor a query about one."""

    def wanted(records: pl.DataFrame) -> pl.DataFrame:
        return (
            records
            if skipped is None
            else records.join(skipped, on=SUBJECT, how="anti", maintain_order="left")
        )

    if not data.has("ds"):
        data.report.absent("ds", rule="only death ends treatment and the study")
    if settings.end_of_study:
        return last_endings(data, wanted(chosen_records(data, "end_of_study", settings.end_of_study)))
    records, ever = wanted(disposition_events(data, settings)), data.sources.texts("ds", SCOPE, PERIOD, TERM)
    periods = set(ever[PERIOD])
    # To complete an epoch is not to complete the study, if the study has a later one.
    passed = [ENTRY, *([FOLLOW_UP] if LATE_FOLLOW_UP in periods else [])]
    passed += [TREATMENT] if periods & {FOLLOW_UP, LATE_FOLLOW_UP} and not _states_treatment(ever) else []
    goes_on = IS_COMPLETED & _PERIOD.is_in(passed).fill_null(False)
    by_epoch = _PERIOD.is_in([ENTRY, FOLLOW_UP, LATE_FOLLOW_UP])
    ends = (
        (_SCOPE == STUDY)
        | ((_SCOPE == UNSTATED) & by_epoch.fill_null(True))
        | ((_SCOPE == NAMED) & ~pl.col("_IS_DRUG") & by_epoch.fill_null(bool(settings.end_of_treatment)))
    )
    is_of_treatment = pl.col("_IS_CHOSEN") & (_SCOPE == NAMED)
    found = _without_rescreened(data, records.filter(ends & ~goes_on & ~is_of_treatment))
    _query_unstated(data, found, ever)
    query_several(data, found.filter(~_TERM.eq_missing("SCREEN FAILURE")), "the study", SUBJECT, PERIOD)
    sole = _sole_endings(data, records.join(found, on=SUBJECT, how="anti"), ever, subjects)
    return last_endings(data, pl.concat([found, sole]))


def query_lost(data: StudyData, in_study: pl.DataFrame) -> None:
    """For subjects still in the study, although the last that DS ever says of them is that they were lost."""
    is_lost = (_TERM == "LOST TO FOLLOW-UP") & _SCOPE.is_not_null()
    lost = data.source("ds", texts=(TERM, SCOPE, "DSSTDTC")).filter(is_lost)
    if lost.height:
        lost = lost.join(in_study, on=SUBJECT, how="semi")
    if lost.is_empty():
        return
    ever = data.sources.texts("ds", SCOPE, "DSSTDTC").filter(_SCOPE.is_not_null())
    latest = ever.group_by(SUBJECT).agg(_LATEST=earliest_date("DSSTDTC").max())
    is_followed = (pl.col("_LATEST") > latest_date("DSSTDTC")).fill_null(False)
    data.report.query(
        "lost-but-in-study",
        "ds",
        "DSDECOD",
        lost.join(latest, on=SUBJECT).filter(~is_followed),
        finding="does not end the study in this record, and no disposition event follows",
        rule="the subject counts as still in the study",
        advice="supply the end of study, or say which record it is with end_of_study under [derive.adsl]",
    )


def _states_treatment(ds: pl.DataFrame) -> bool:
    return bool(ds[SCOPE].is_in([TREATMENT, NAMED]).any())


def _without_rescreened(data: StudyData, endings: pl.DataFrame) -> pl.DataFrame:
    """A screen failure is void once the subject is randomized or dosed after it."""
    later = ds_records(data).filter(_TERM == "RANDOMIZED").select(SUBJECT, _ENTERED="_DAY")
    dosed = data.source("dm", texts=["RFXSTDTC"]).select(SUBJECT, _ENTERED=earliest_date("RFXSTDTC"))
    entered = pl.concat([later, dosed]).group_by(SUBJECT).agg(pl.col("_ENTERED").max())
    is_void = (_TERM == "SCREEN FAILURE") & (pl.col("_ENTERED") > pl.col("_DAY"))
    joined = endings.join(entered, on=SUBJECT, how="left", maintain_order="left")
    return joined.filter(~is_void.fill_null(False)).drop("_ENTERED")


def _sole_endings(
    data: StudyData, records: pl.DataFrame, ever: pl.DataFrame, subjects: pl.DataFrame
) -> pl.DataFrame:
    """Where nobody has an event after that of treatment, it may end the study too. RFPENDTC tells."""
    of_treatment = (_SCOPE == UNSTATED) & (_PERIOD == TREATMENT)
    of_study = (_SCOPE == STUDY) | ((_SCOPE == UNSTATED) & _IN_FOLLOW_UP.fill_null(True))
    if ever.filter(of_treatment.any().over(SUBJECT) & of_study).height:
        return records.clear()
    records = records.filter(of_treatment)
    has_left = pl.col(SUBJECT).is_in(subjects.drop_nulls("RFPENDTC")[SUBJECT].implode())
    if (
        ever.filter(of_study & ~_TERM.eq_missing("SCREEN FAILURE")).is_empty()
        and not subjects["RFPENDTC"].count()
    ):
        data.report.query(
            "no-end-of-study",
            "ds",
            "EPOCH",
            records.filter(~_TERM.eq_missing("DEATH")),
            finding="is the last epoch that any disposition event ends",
            rule="the subject counts as off treatment and still in the study",
            advice="if the study has no follow-up, give end_of_study under [derive.adsl]",
        )
    return records.filter(has_left)


def _query_unstated(data: StudyData, endings: pl.DataFrame, ever: pl.DataFrame) -> None:
    """Where other records say that they end the study, one that says nothing may end only treatment."""
    is_final = _TERM.is_in(["DEATH", "SCREEN FAILURE"]).fill_null(False)
    if ever.filter((_SCOPE == STUDY) | _IN_FOLLOW_UP).height:
        data.report.query(
            "unstated-ending",
            "ds",
            "DSSCAT" if ever[SCOPE].eq(STUDY).any() else "EPOCH",
            endings.filter(_SCOPE == UNSTATED, _PERIOD.is_null(), ~is_final, ~pl.col("_IS_CHOSEN")),
            finding="neither DSSCAT nor EPOCH says what the disposition event ends",
            rule="it ends the study",
            advice=MARK_THEM,
        )
