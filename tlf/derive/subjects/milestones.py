"""Consent, randomization, and the ends of treatment and of the study, from DS."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.expressions import filtered, names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import RANDOMIZED
from tlf.study.base import Settings
from tlf.values.dates import imputation_flag, middle_date_up_to
from tlf.values.text import term_or_blank

_VARIABLES = ("DSTERM", "DSDECOD", "DSCAT", "DSSCAT", "DSREFID", "EPOCH", "DSSTDTC")
_ENDING = "DSCAT = 'DISPOSITION EVENT' AND COALESCE(DSSCAT, '')"
_OF_TREATMENT = "'STUDY TREATMENT', 'END OF TREATMENT', 'TREATMENT'"
_SCREENED = "COALESCE(DSDECOD, '') = 'COMPLETED' AND COALESCE(EPOCH, '') = 'SCREENING'"


class Milestones(Settings):
    randomized: str = RANDOMIZED
    """A SQL filter on DS for the record of randomization."""
    end_of_treatment: str = f"{_ENDING} IN ({_OF_TREATMENT})"
    """Likewise for the end of all study treatment. The last record counts."""
    end_of_study: str = f"{_ENDING} NOT IN ({_OF_TREATMENT}) AND NOT ({_SCREENED})"
    """Likewise for leaving the study, screen failure included."""


def milestones(data: StudyData, settings: Milestones) -> list[pl.DataFrame]:
    """Frames with at most one record a subject, to be joined to ADSL."""

    def records(key: str, where: str) -> pl.DataFrame:
        with data.report.blame("derive", "adsl", key):
            found = filtered(data.source("ds", *names_in(where), texts=_VARIABLES), where)
        return found.with_columns(_DAY=middle_date_up_to("DSSTDTC", data.cutoff)).sort(
            "_DAY", "DSSTDTC", maintain_order=True
        )

    if "DSCAT" in names_in(settings.end_of_treatment, settings.end_of_study):
        data.expect("ds", "DSCAT", "no record of DS ends treatment or the study")
    if "DSDECOD" in names_in(settings.randomized):
        data.expect("ds", "DSDECOD", "no subject counts as randomized")
    randomized = records("randomized", settings.randomized)
    data.report.refuse(
        "ds", randomized.filter(pl.col("_DAY").is_null()), "DSSTDTC", "randomization has no date"
    )
    partial = randomized.filter(imputation_flag("DSSTDTC").is_not_null())
    data.report.warn(
        "ds", partial, "DSSTDTC", "is a partial date of randomization, read as the 15th or 1 July"
    )
    again = randomized.filter(~pl.col(SUBJECT).is_first_distinct())
    data.report.warn("ds", again, "DSSTDTC", "is a second randomization; the first counts")
    in_order = randomized.unique(SUBJECT, keep="first").sort("_DAY", "DSSTDTC", "DSREFID", SUBJECT)
    consent = records("consent", "DSDECOD = 'INFORMED CONSENT OBTAINED'").unique(SUBJECT, keep="first")
    treatment = records("end_of_treatment", settings.end_of_treatment).unique(SUBJECT, keep="last")
    study = records("end_of_study", settings.end_of_study).unique(SUBJECT, keep="last")
    reason = pl.coalesce("DSDECOD", "DSTERM", pl.lit("NOT REPORTED"))
    return [
        in_order.select(SUBJECT, RANDDT="_DAY", RANDSEQ=pl.int_range(1, pl.len() + 1).cast(pl.Float64)),
        consent.select(SUBJECT, _CONSENT="_DAY"),
        treatment.select(SUBJECT, _TREATMENT_END="_DAY", _TREATMENT_REASON=reason),
        study.select(SUBJECT, _STUDY_END="_DAY", _STUDY_REASON=reason, _STUDY_TERM="DSTERM"),
    ]


def disposition_variables() -> dict[str, pl.Expr]:
    """Death ends the study if no record does, and the end of the study ends treatment likewise."""
    treated, assigned = pl.col("SAFFL") == "Y", pl.col("TRT01P").is_not_null()
    left = pl.col("_STUDY_REASON").is_not_null()
    study_reason = pl.coalesce("_STUDY_REASON", pl.when(pl.col("DTHFL") == "Y").then(pl.lit("DEATH")))
    is_death = ~left | (term_or_blank("_STUDY_REASON") == "DEATH")
    study_end = pl.when(is_death).then("DTHDT").otherwise("_STUDY_END")
    reason = pl.coalesce("_TREATMENT_REASON", study_reason)
    end = pl.when(pl.col("_TREATMENT_REASON").is_not_null()).then("_TREATMENT_END").otherwise(study_end)
    failed = term_or_blank("_STUDY_REASON") == "SCREEN FAILURE"
    return {
        "EOTSTT": pl.when(treated).then(_status(reason)),
        "EOTDT": pl.when(treated).then(end),
        "DCTREAS": pl.when(treated & (_status(reason) == "DISCONTINUED")).then(reason),
        "EOSSTT": pl.when(~failed).then(_status(study_reason)),
        "EOSDT": pl.when(~failed).then(study_end),
        "DCSREAS": pl.when(~failed & (_status(study_reason) == "DISCONTINUED")).then(study_reason),
        "SCRFREAS": pl.when(failed)
        .then(pl.coalesce("_STUDY_TERM", study_reason))
        .when(~assigned & ~treated)
        .then(study_reason),
        "NTRTREAS": pl.when(assigned & ~treated).then(reason),
    }


def _status(reason: pl.Expr) -> pl.Expr:
    completed = reason.str.to_uppercase() == "COMPLETED"
    ended = pl.when(completed).then(pl.lit("COMPLETED")).otherwise(pl.lit("DISCONTINUED"))
    return pl.when(reason.is_null()).then(pl.lit("ONGOING")).otherwise(ended)
