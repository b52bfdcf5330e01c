"""Finds the record of DS that ends a subject's treatment, and the one that ends the study."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.drug_endings import last_drug_endings, with_drugs
from tlf.derive.subjects.milestones import ds_records
from tlf.expressions import matches
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import (
    DISPOSITION,
    ENTRY,
    FOLLOW_UP,
    LATE_FOLLOW_UP,
    MILESTONE,
    NAMED,
    OTHER_EVENT,
    PERIOD,
    RANDOMIZED,
    SCOPE,
    STUDY,
    TERM,
    TREATMENT,
    UNKNOWN,
    UNSTATED,
    is_treatment_epoch,
)
from tlf.study.base import Settings
from tlf.values.coded import folded
from tlf.values.dates import earliest_date, latest_date

_SCOPE, _PERIOD, _TERM = pl.col(SCOPE), pl.col(PERIOD), pl.col(TERM)
_COMPLETED = _TERM.eq_missing("COMPLETED")
_IN_FOLLOW_UP = _PERIOD.is_in([FOLLOW_UP, LATE_FOLLOW_UP])
_ADVICE = (
    "mark the records with DSSCAT or EPOCH, or give end_of_treatment and end_of_study under [derive.adsl]"
)


class Milestones(Settings):
    randomized: str = RANDOMIZED
    """A SQL filter on DS for the record of randomization."""
    end_of_treatment: str | None = None
    """Likewise for the end of all study treatment. The last record counts. By default DSSCAT, the drugs
    that it names, or EPOCH say which it is."""
    end_of_study: str | None = None
    """Likewise for leaving the study, screen failure included."""


def treatment_endings(
    data: StudyData, settings: Milestones, subjects: pl.DataFrame, dosed: str | None
) -> pl.DataFrame:
    """At most one record a subject."""
    if settings.end_of_treatment:
        return _last(data, _chosen(data, "end_of_treatment", settings.end_of_treatment))
    records = _events(data, settings)
    by_epoch = _SCOPE.is_in([UNSTATED, STUDY]) & (_PERIOD == TREATMENT)
    is_stated = (_SCOPE == TREATMENT) & ~(_PERIOD.eq_missing(ENTRY) & _COMPLETED)
    # Leaving the study in a treatment epoch says nothing new of a treatment that has its own records.
    has_own = (is_stated | pl.col("_IS_DRUG")).any().over(SUBJECT)
    whole = records.filter(is_stated | (by_epoch & ~has_own))
    _query_several(data, whole, "treatment", SUBJECT, "EPOCH")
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
    return _last(data, last)


def study_endings(data: StudyData, settings: Milestones, subjects: pl.DataFrame) -> pl.DataFrame:
    """At most one record a subject."""
    if not data.has("ds"):
        data.report.absent("ds", rule="only death ends treatment and the study")
    if settings.end_of_study:
        return _last(data, _chosen(data, "end_of_study", settings.end_of_study))
    records, ever = _events(data, settings), data.sources.texts("ds", SCOPE, PERIOD, TERM)
    periods = set(ever[PERIOD])
    # To complete an epoch is not to complete the study, if the study has a later one.
    passed = [ENTRY, *([FOLLOW_UP] if LATE_FOLLOW_UP in periods else [])]
    passed += [TREATMENT] if periods & {FOLLOW_UP, LATE_FOLLOW_UP} and not _states_treatment(ever) else []
    goes_on = _COMPLETED & _PERIOD.is_in(passed).fill_null(False)
    by_epoch = _PERIOD.is_in([ENTRY, FOLLOW_UP, LATE_FOLLOW_UP])
    ends = (
        (_SCOPE == STUDY)
        | ((_SCOPE == UNSTATED) & by_epoch.fill_null(True))
        | ((_SCOPE == NAMED) & ~pl.col("_IS_DRUG") & by_epoch.fill_null(bool(settings.end_of_treatment)))
    )
    is_of_treatment = pl.col("_IS_CHOSEN") & (_SCOPE == NAMED)
    found = _without_rescreened(data, records.filter(ends & ~goes_on & ~is_of_treatment))
    _query_unstated(data, found, ever)
    _query_several(data, found.filter(~_TERM.eq_missing("SCREEN FAILURE")), "the study", SUBJECT, PERIOD)
    sole = _sole_endings(data, records.join(found, on=SUBJECT, how="anti"), ever, subjects)
    return _last(data, pl.concat([found, sole]))


def _chosen(data: StudyData, key: str, where: str) -> pl.DataFrame:
    with data.report.blame("derive", "adsl", key):
        return data.filtered("ds", ds_records(data, where), where)


def _events(data: StudyData, settings: Milestones) -> pl.DataFrame:
    """The disposition events, with a query for any record that cannot be placed."""
    given = {key: where for key in ("end_of_treatment", "end_of_study") if (where := getattr(settings, key))}
    records = ds_records(data).with_columns(_IS_CHOSEN=False)
    for key, where in given.items():
        with data.report.blame("derive", "adsl", key):
            records = records.with_columns(pl.col("_IS_CHOSEN") | matches(ds_records(data, where), where))
    records = with_drugs(data, records)
    unsettled, report = records.filter(~pl.col("_IS_CHOSEN")), data.report
    unplaced = "the record ends neither treatment nor the study"
    no_event = unsettled.filter(
        _SCOPE.is_null(), ~pl.col("DSCAT").is_in([DISPOSITION, MILESTONE, OTHER_EVENT]).fill_null(False)
    )
    no_event = no_event.filter(
        ~_TERM.is_in(list(data.sources.terms.of("ds", "DSDECOD").standard)).fill_null(False)
    )
    report.unknown("ds", "DSCAT", _unknown(data, no_event, "DSCAT"), rule=unplaced)
    report.query(
        "no-category",
        "ds",
        "DSCAT",
        no_event.filter(pl.col("DSCAT").is_null()),
        finding="the record has no DSCAT, and its DSDECOD is no standard term",
        rule=unplaced,
        advice="supply DSCAT, or give end_of_treatment and end_of_study under [derive.adsl]",
    )
    named = unsettled.filter(_SCOPE == NAMED, ~pl.col("_IS_IN_EX"))
    rule = "it is read by its EPOCH, and in a treatment epoch as one of several drugs, all of which must end"
    if data.sources.is_blind:  # The name of a drug would tell the arm.
        named = named.filter(~pl.col("_IS_DRUG"))
    report.unknown("ds", "DSSCAT", _unknown(data, named, "DSSCAT"), rule=rule)
    by_epoch = unsettled.filter(_SCOPE == UNSTATED, _PERIOD == UNKNOWN)
    report.unknown("ds", "EPOCH", _unknown(data, by_epoch, "EPOCH"), rule=unplaced)
    return records.filter(_SCOPE.is_not_null())


def _unknown(data: StudyData, records: pl.DataFrame, name: str) -> pl.DataFrame:
    """A value that only some shell names is still unknown here, so the study has to list or map it."""
    return records.filter(~folded(pl.col(name)).is_in(list(data.sources.terms.of("ds", name).known)))


def _last(data: StudyData, records: pl.DataFrame) -> pl.DataFrame:
    last, report = records.unique(SUBJECT, keep="last"), data.report
    rule = "it counts as a reason for discontinuing, and not as completion, death or screen failure"
    known = [
        v for v in last["DSDECOD"].drop_nulls().unique() if data.sources.terms.is_known("ds", "DSDECOD", v)
    ]
    report.unknown("ds", "DSDECOD", last.filter(~pl.col("DSDECOD").is_in(known)), rule=rule)
    report.query(
        "uncoded-reason",
        "ds",
        "DSDECOD",
        last.filter(pl.col("DSDECOD").is_null()),
        finding="the disposition event is not coded",
        rule="its DSTERM counts as a reason for discontinuing",
        advice="have the record coded",
    )
    may_be_later = latest_date("DSSTDTC") > data.cutoff if data.cutoff else pl.lit(False)
    report.query(
        "undated-ending",
        "ds",
        "DSSTDTC",
        last.filter(pl.col("_DAY").is_null() | may_be_later, ~_TERM.eq_missing("DEATH")),
        finding="the disposition event has no date, or one that can mean a day after the cut-off",
        rule="it counts as having happened",
        advice="have the date completed",
    )
    return last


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


def _has_several_treatment_epochs(data: StudyData) -> bool:
    epochs = pl.concat([data.sources.texts(name, "EPOCH").select("EPOCH") for name in ("ds", "ex", "ta")])
    return (
        epochs.unique().filter(is_treatment_epoch(pl.col("EPOCH"))).select(folded(pl.col("EPOCH"))).n_unique()
        > 1
    )


def _query_earlier_epoch(data: StudyData, last: pl.DataFrame) -> None:
    """For those who completed a treatment epoch from which other subjects went on to another."""
    ends = data.sources.texts("ds", "EPOCH", "DSSTDTC").select(SUBJECT, "EPOCH", DTC="DSSTDTC")
    doses = data.sources.texts("ex", "EPOCH", "EXSTDTC").select(SUBJECT, "EPOCH", DTC="EXSTDTC")
    dated = (
        pl.concat([ends, doses])
        .with_columns(folded(pl.col("EPOCH")))
        .filter(is_treatment_epoch(pl.col("EPOCH")))
    )
    earlier = dated.filter(pl.col("EPOCH") != pl.col("EPOCH").sort_by("DTC").last().over(SUBJECT))["EPOCH"]
    data.report.query(
        "completed-earlier-epoch",
        "ds",
        "EPOCH",
        last.filter(_COMPLETED, folded(pl.col("EPOCH")).is_in(earlier.implode())),
        finding="is completed, with no dose in the treatment epoch that follows it",
        rule="the subject counts as having completed treatment",
        advice="say which epoch ends treatment with end_of_treatment under [derive.adsl]",
    )


def _query_several(data: StudyData, endings: pl.DataFrame, what: str, *within: str) -> None:
    data.report.query(
        f"several-ends-of-{what.removeprefix('the ')}",
        "ds",
        "DSSCAT",
        endings.filter(pl.struct(TERM, "_DAY").n_unique().over(within) > 1),
        finding=f"DSSCAT and EPOCH do not tell apart several records that end {what}",
        rule="the last counts",
        advice=_ADVICE,
    )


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
            advice=_ADVICE,
        )
