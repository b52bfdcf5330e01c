"""Whose reading of the images is analysed."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import INVESTIGATOR, Assessor, ResponseSettings
from tlf.errors import some_of
from tlf.extracts.columns import SUBJECT
from tlf.values.text import optional_columns


def assessed(
    data: StudyData, domain: str, settings: ResponseSettings, where: str | None = None
) -> pl.DataFrame:
    """The records of RS, TR or TU that each assessor stands by, with PARQUAL and READER."""
    evaluator, reader, accepted = (domain.upper() + name for name in ("EVAL", "EVALID", "ACPTFL"))
    if len(settings.assessors) > 1:
        data.expect(domain, evaluator, "every record is the investigator's, and no other assessor has any")
    frame = optional_columns(data.where(domain, where), evaluator, reader, accepted)
    frame = frame.with_columns(
        pl.col(evaluator).fill_null(INVESTIGATOR), READER=pl.col(reader).cast(pl.String)
    )
    known = [assessor.evaluator for assessor in settings.assessors.values()]
    message = f"is not the evaluator of any of derive.adrs.assessors: {some_of(known)}"
    data.report.refuse(domain, frame.filter(~pl.col(evaluator).is_in(known)), evaluator, message)
    parts = []
    for code, assessor in settings.assessors.items():
        own = frame.filter(pl.col(evaluator) == assessor.evaluator).with_columns(PARQUAL=pl.lit(code))
        if assessor.first_reader:
            parts.append(_adjudicated(data, domain, own, assessor))
        else:
            parts.append(_accepted(data, domain, own))
    return pl.concat(parts)


def _accepted(data: StudyData, domain: str, frame: pl.DataFrame) -> pl.DataFrame:
    accepted = pl.col(f"{domain.upper()}ACPTFL").eq_missing("Y")
    sole_reader = pl.col("READER").n_unique().over(SUBJECT) == 1
    undecided = frame.filter(~sole_reader & ~accepted.any().over(SUBJECT))
    message = "no record is flagged as accepted, and there are several readers. Flag one, or set first_reader"
    data.report.refuse(
        domain, undecided.unique(SUBJECT, maintain_order=True), f"{domain.upper()}ACPTFL", message
    )
    return frame.filter(accepted | sole_reader)


def _adjudicated(data: StudyData, domain: str, frame: pl.DataFrame, assessor: Assessor) -> pl.DataFrame:
    """The reader with whom the adjudicator last agreed, or else the first reader."""
    verdicts = data.where("rs", assessor.adjudication, "RSSTRESC", "RSDTC").sort("RSDTC", maintain_order=True)
    latest = verdicts.unique(SUBJECT, keep="last", maintain_order=True)
    data.report.refuse("rs", latest.filter(pl.col("RSSTRESC").is_null()), "RSSTRESC", "names no reader")
    chosen = frame.join(
        latest.select(SUBJECT, _CHOSEN="RSSTRESC"), on=SUBJECT, how="left", maintain_order="left"
    )
    is_chosen = pl.col("READER").eq_missing(pl.col("_CHOSEN").fill_null(assessor.first_reader))
    unread = chosen.filter(~is_chosen.any().over(SUBJECT)).unique(SUBJECT, maintain_order=True)
    message = f"has reads, but the adjudicator's choice, or else {assessor.first_reader}, has none"
    if domain != "tr":  # A reader who saw no target lesion measures nothing.
        data.report.refuse(domain, unread, f"{domain.upper()}EVALID", message)
    return chosen.filter(is_chosen).drop("_CHOSEN")
