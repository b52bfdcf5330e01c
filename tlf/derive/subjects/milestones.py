"""Consent and randomization."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.arm_names import arm_in
from tlf.derive.subjects.death_reports import by_cutoff
from tlf.expressions import matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import DISPOSITION, OTHER_EVENT, PERIOD, SCOPE, TERM
from tlf.values.dates import earliest_date, imputation_flag, latest_date, middle_date_up_to
from tlf.values.flags import yes_no

_VARIABLES = ("DSTERM", "DSDECOD", "DSCAT", "DSSCAT", "DSREFID", "EPOCH", "DSSTDTC", TERM, SCOPE, PERIOD)


def ds_records(data: StudyData, *filters: str | None) -> pl.DataFrame:
    """In order of _DAY, with the variables of these filters."""
    records = data.source("ds", *(n for n in names_in(*filters) if n not in _VARIABLES), texts=_VARIABLES)
    return records.with_columns(_DAY=middle_date_up_to("DSSTDTC", data.cutoff)).sort(
        "_DAY", "DSSTDTC", maintain_order=True
    )


def consent(data: StudyData, subjects: pl.DataFrame) -> pl.DataFrame:
    """RFICDT, from DM or else from DS."""
    if subjects["RFICDTC"].has_nulls():
        signed = ds_records(data).filter(pl.col(TERM) == "INFORMED CONSENT OBTAINED")
        first = signed.group_by(SUBJECT).agg(pl.col("_DAY").min())
        if first.is_empty():
            data.expect("dm", "RFICDTC", "no subject has a date of consent")
        subjects = subjects.join(first, on=SUBJECT, how="left")
    in_ds = ["_DAY"] if "_DAY" in subjects.columns else []
    return subjects.with_columns(RFICDT=pl.coalesce(middle_date_up_to("RFICDTC", data.cutoff), *in_ds))


def randomized(data: StudyData, where: str, subjects: pl.DataFrame) -> pl.DataFrame:
    """RANDFL."""
    records = _randomizations(data, where)
    subjects = subjects.with_columns(RANDFL=yes_no(pl.col(SUBJECT).is_in(records[SUBJECT].implode())))
    if data.study.arms.control or records.height:
        # Without a readable EX, DM alone says who took part.
        is_treated = pl.col("SAFFL") == "Y" if "SAFFL" in subjects.columns else pl.lit(False)
        left_out = subjects.filter(pl.col("RANDFL") == "N", is_treated | arm_in("ARM").is_not_null())
        data.report.query(
            "not-randomized",
            "ds",
            "DSDECOD",
            left_out.select(SUBJECT),
            finding="a subject with an arm or a dose has no record of randomization",
            rule="the subject does not count as randomized",
            advice="supply the record, or say which it is with randomized under [derive.adsl]",
        )
    ever = data.sources.texts("ds", "DSSTDTC", TERM).filter(pl.col(TERM) == "RANDOMIZED")
    query_before_consent(
        data, "ds", "DSSTDTC", pl.concat([ever, records], how="diagonal_relaxed"), "randomization"
    )
    if data.cutoff:
        _query_partial(data, records.filter(latest_date("DSSTDTC").gt(data.cutoff).fill_null(True)))
    return subjects


def randomization_dates(data: StudyData, where: str, subjects: pl.DataFrame) -> pl.DataFrame:
    """RANDDT and RANDSEQ."""
    records, report = _randomizations(data, where), data.report
    report.refuse("ds", records.filter(pl.col("_DAY").is_null()), "DSSTDTC", "randomization has no date")
    _query_partial(data, records.filter(imputation_flag("DSSTDTC").is_not_null()))
    report.query(
        "second-randomization",
        "ds",
        "DSSTDTC",
        records.filter(pl.col("_DAY") > pl.col("_DAY").min().over(SUBJECT)),
        finding="is the date of a second randomization",
        rule="the first counts",
        advice="say which record counts with randomized under [derive.adsl]",
    )
    first = records.unique(SUBJECT, keep="first").sort("_DAY", "DSSTDTC", "DSREFID", SUBJECT)
    if "TRTSDT" in subjects.columns:
        dosed = first.join(subjects.select(SUBJECT, "TRTSDT"), on=SUBJECT)
        report.query(
            "dosed-before-randomization",
            "ds",
            "DSSTDTC",
            dosed.filter(pl.col("TRTSDT") < earliest_date("DSSTDTC")),
            finding="is a randomization after the first dose",
            rule="both dates stand",
            advice="have the wrong date corrected",
        )
    return first.select(SUBJECT, RANDDT="_DAY", RANDSEQ=pl.int_range(1, pl.len() + 1).cast(pl.Float64))


def query_before_consent(data: StudyData, domain: str, name: str, records: pl.DataFrame, what: str) -> None:
    """For uncut records, since a consent that is mistyped as later takes the subject out of the cut."""
    signed = data.sources.texts("dm", "RFICDTC").select(SUBJECT, _SIGNED="RFICDTC")
    if signed["_SIGNED"].has_nulls() and domain == "ds":
        in_ds = data.sources.texts("ds", "DSSTDTC", TERM).filter(pl.col(TERM) == "INFORMED CONSENT OBTAINED")
        first = in_ds.group_by(SUBJECT).agg(pl.col("DSSTDTC").min())
        signed = signed.join(first, on=SUBJECT, how="left").select(
            SUBJECT, _SIGNED=pl.coalesce("_SIGNED", "DSSTDTC")
        )
    # As text first, which is quick and leaves few dates to be read.
    earlier = records.join(signed, on=SUBJECT).filter(pl.col(name) < pl.col("_SIGNED"))
    if earlier.height:
        data.report.query(
            "before-consent",
            domain,
            name,
            earlier.filter(latest_date(name) < earliest_date("_SIGNED"), by_cutoff(data, name)),
            finding=f"is a {what} before the subject's consent",
            rule="both dates stand, and a subject who consented after the cut-off is left out",
            advice="have the wrong date corrected",
        )


def _randomizations(data: StudyData, where: str) -> pl.DataFrame:
    with data.report.blame("derive", "adsl", "randomized"):
        records = ds_records(data, where)
        found = records.filter(matches(records, where))
        # An unknown term matters only where it could be the randomization that a subject lacks.
        others = records.join(found, on=SUBJECT, how="anti").filter(
            ~pl.col("DSCAT").is_in([DISPOSITION, OTHER_EVENT]).fill_null(False), pl.col(SCOPE).is_null()
        )
        data.matches("ds", pl.concat([found, others]), where)
    return found


def _query_partial(data: StudyData, records: pl.DataFrame) -> None:
    data.report.query(
        "partial-randomization",
        "ds",
        "DSSTDTC",
        records,
        finding="is not a whole date of randomization",
        rule="a partial date is read as the 15th or 1 July, and as no later than the cut-off",
        advice="have the date completed",
    )
