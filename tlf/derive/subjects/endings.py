"""The disposition events of DS, with a query for each that cannot be placed."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.drug_endings import with_drugs
from tlf.derive.subjects.milestones import ds_records
from tlf.expressions import matches
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import (
    DISPOSITION,
    MILESTONE,
    NAMED,
    OTHER_EVENT,
    PERIOD,
    RANDOMIZED,
    SCOPE,
    TERM,
    UNKNOWN,
    UNSTATED,
)
from tlf.study.base import Settings
from tlf.values.coded import folded
from tlf.values.dates import latest_date

_SCOPE, _PERIOD, _TERM = pl.col(SCOPE), pl.col(PERIOD), pl.col(TERM)
IS_COMPLETED = _TERM.eq_missing("COMPLETED")
MARK_THEM = (
    "mark the records with DSSCAT or EPOCH, or give end_of_treatment and end_of_study under [derive.adsl]"
)


class Milestones(Settings):
    randomized: str = RANDOMIZED
    """A filter on DS for the record of randomization."""
    end_of_treatment: str | None = None
    """Likewise for the end of all study treatment. The last record counts. By default DSSCAT, the drugs
    that it names, or EPOCH say which it is."""
    end_of_study: str | None = None
    """Likewise for leaving the study, screen failure included."""


def chosen_records(data: StudyData, key: str, where: str) -> pl.DataFrame:
    with data.report.blame("derive", "adsl", key):
        return data.filtered("ds", ds_records(data, where), where)


def disposition_events(data: StudyData, settings: Milestones) -> pl.DataFrame:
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
    rule = "it is read by its EPOCH, and in a treatment epoch as the end of some of the subject's drugs"
    if data.sources.is_blind:  # The name of a drug would tell the arm.
        named = named.filter(~pl.col("_IS_DRUG"))
    report.unknown("ds", "DSSCAT", _unknown(data, named, "DSSCAT"), rule=rule)
    by_epoch = unsettled.filter(_SCOPE == UNSTATED, _PERIOD == UNKNOWN)
    report.unknown("ds", "EPOCH", _unknown(data, by_epoch, "EPOCH"), rule=unplaced)
    return records.filter(_SCOPE.is_not_null())


def _unknown(data: StudyData, records: pl.DataFrame, name: str) -> pl.DataFrame:
    """A value that only some shell names is still unknown here, so the study has to list or map it."""
    return records.filter(~folded(pl.col(name)).is_in(list(data.sources.terms.of("ds", name).known)))


def last_endings(data: StudyData, records: pl.DataFrame) -> pl.DataFrame:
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
        last.filter(pl.col("_DAY").is_null() | may_be_later, ~_TERM.eq_missing("DEATH")).drop("DSSTDTC"),
        finding="the disposition event has no date, or one that can mean a day after the cut-off",
        rule="it counts as having happened",
        advice="have the date completed",
    )
    return last


def query_several(data: StudyData, endings: pl.DataFrame, what: str, *within: str) -> None:
    data.report.query(
        f"several-ends-of-{what.removeprefix('the ')}",
        "ds",
        "DSSCAT",
        endings.filter(pl.struct(TERM, "_DAY").n_unique().over(within) > 1).drop("DSSCAT"),
        finding=f"DSSCAT and EPOCH do not tell apart several records that end {what}",
        rule="the last counts",
        advice=MARK_THEM,
    )
