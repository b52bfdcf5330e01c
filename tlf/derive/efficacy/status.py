"""The status of a censored subject, in the categories of a censoring table."""

from datetime import date

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.efficacy.censoring import MISSED, NO_ASSESSMENT, NO_BASELINE, THERAPY
from tlf.derive.efficacy.endpoints import Endpoint, TimeToEventSettings
from tlf.derive.efficacy.event_sources import found_in_adrs
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.text import term

ON_TREATMENT, IN_FOLLOW_UP = "On treatment", "In follow-up"
ON_STUDY, OFF_STUDY, BY_RULE = "On study", "Off study", "Censoring rule"


def follow_up_status(data: StudyData, settings: TimeToEventSettings) -> pl.DataFrame:
    """Each subject's _STATUS at the cut-off, and whether they were _TREATED."""
    adsl = data.get("adsl", optional=("TRTSDT", "EOTSTT", "EOSSTT", "DCSREAS", "DTHDT"))
    data.expect("adsl", "EOTSTT", "no censored subject counts as on treatment")
    data.expect("adsl", "EOSSTT", "a censored subject is off study only if lost or withdrawn")
    data.expect("adsl", "DCSREAS", "no censored subject counts as lost or withdrawn")
    reason, alive = folded(pl.col("DCSREAS")), adsl.filter(pl.col("DTHDT").is_null()).drop_nulls("DCSREAS")
    reasons = [*settings.lost, *settings.withdrew]
    data.steering.check_codes("adsl", alive, "DCSREAS", reasons, "the status of a censored subject")
    cases = {
        "Died": pl.col("DTHDT").is_not_null(),
        "Lost to follow-up": reason.is_in([fold(text) for text in settings.lost]),
        "Withdrew consent": reason.is_in([fold(text) for text in settings.withdrew]),
        "Other": term("EOSSTT").is_in(["DISCONTINUED", "COMPLETED"]),
        ON_TREATMENT: STILL_TREATED,
    }
    status = pl.coalesce(
        *(pl.when(case).then(pl.lit(name)) for name, case in cases.items()), pl.lit(IN_FOLLOW_UP)
    )
    return adsl.select(SUBJECT, _STATUS=status, _TREATED=pl.col("TRTSDT").is_not_null())


def with_status(data: StudyData, frame: pl.DataFrame, rules: Endpoint) -> pl.DataFrame:
    """Adds CNSRGRP and CNSRCAT to one parameter's records, which have the columns of `follow_up_status`."""
    reason, status = pl.col("EVNTDESC"), pl.col("_STATUS")
    by_rule = {
        "no_baseline": (NO_BASELINE, reason == NO_BASELINE),
        "no_assessment": (NO_ASSESSMENT, reason == NO_ASSESSMENT),
        "therapy": (THERAPY, pl.col("NACTDT").is_not_null()),
    }
    ruled = pl.coalesce(
        pl.when(reason == MISSED).then(reason),
        *(
            pl.when(case).then(pl.lit(name))
            for key, (name, case) in by_rule.items()
            if key in rules.categories
        ),
    )
    if "never_treated" in rules.categories:
        status = pl.when("_TREATED").then(status).otherwise(pl.lit("Never treated"))
    is_on_study = status.is_in([ON_TREATMENT, IN_FOLLOW_UP])
    group = pl.when(ruled.is_not_null()).then(pl.lit(BY_RULE)).when(is_on_study).then(pl.lit(ON_STUDY))
    if rules.current_within:
        is_current = (pl.lit(_cutoff(data), pl.Date) - pl.col("ADT")).dt.total_days() <= rules.current_within
        currency = pl.when(is_current).then(pl.lit("Current")).otherwise(pl.lit("Not current"))
        status = pl.when(is_on_study).then(currency).otherwise(status)
    elif rules.progressed_by and not data.has("adrs"):
        data.report.absent("rs", rule="it is not known whether a subject on treatment has progressed")
    elif rules.progressed_by:
        progressed = found_in_adrs(data, f"PD{rules.progressed_by}")[SUBJECT]
        has_progressed = pl.col(SUBJECT).is_in(progressed.implode())
        ending = pl.when(has_progressed).then(pl.lit(", progressed")).otherwise(pl.lit(", not progressed"))
        status = pl.when(status == ON_TREATMENT).then(status + ending).otherwise(status)
    is_censored = pl.col("CNSR") > 0
    return frame.with_columns(
        CNSRGRP=pl.when(is_censored).then(group.otherwise(pl.lit(OFF_STUDY))),
        CNSRCAT=pl.when(is_censored).then(pl.coalesce(ruled, status)),
    )


def _cutoff(data: StudyData) -> date | None:
    """Without a cut, the last contact with any subject."""
    last: date | None = data.get("adsl", "LSTALVDT").select(pl.max("LSTALVDT")).item()
    return data.cutoff or last
