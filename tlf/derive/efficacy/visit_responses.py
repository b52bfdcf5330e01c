"""RS as dated records: each assessor's visit responses and bone scans, and clinical progression."""

from typing import get_args

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import Response, ResponseSettings
from tlf.derive.efficacy.lesions import READ
from tlf.derive.efficacy.readers import assessed
from tlf.derive.efficacy.timing import ORIGIN, on_study, with_dates
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import filled_date, imputation_flag, middle_date
from tlf.values.text import optional_columns

UNCONFIRMED = "PDU"
"""New bone lesions that the next scan has yet to confirm."""
# From best to worst. Of two results on one date the worse stands, but any result displaces NE.
_TISSUE_VALUES = ["NE", *(value for value in get_args(Response) if value != "NE")]
_BONE_VALUES = ["NE", "NED", "NON-PD", UNCONFIRMED, "PD"]
_KEPT = (SUBJECT, "PARQUAL", "READER", "AVISIT", "ADT", "ADTF", "AVALC", "SRCSEQ", ORIGIN)


def tissue_responses(data: StudyData, settings: ResponseSettings, dates: pl.DataFrame) -> pl.DataFrame:
    frame = _results(data, settings, settings.visit_responses, _TISSUE_VALUES, dates)
    after_complete = pl.col("AVALC").is_in(["PR", "SD", "NON-CR/NON-PD"]) & (
        (pl.col("AVALC") == "CR").cum_sum().over(READ) > 0
    )
    is_issue = after_complete & ((pl.col("AVALC") == "PD").cum_sum().over(READ) == 0)
    if settings.after_complete == "as_recorded":
        rule = "is used as recorded, so it does not confirm the CR"
    else:
        rule = "is read as PD, since disease has come back"
    data.report.warn(
        "rs", frame.filter(is_issue), "RSSTRESC", f"follows a CR, which the criteria do not allow. It {rule}"
    )
    if settings.after_complete == "progression":
        frame = frame.with_columns(AVALC=pl.when(is_issue).then(pl.lit("PD")).otherwise("AVALC"))
    return frame.select(_KEPT)


def bone_responses(data: StudyData, settings: ResponseSettings, dates: pl.DataFrame) -> pl.DataFrame:
    return _results(data, settings, settings.bone_where, _BONE_VALUES, dates).select(_KEPT)


def clinical_progressions(data: StudyData, settings: ResponseSettings, dates: pl.DataFrame) -> pl.DataFrame:
    """Each subject's first."""
    frame = data.where("rs", settings.clinical_where).with_columns(
        AVALC=pl.lit("PD"), PARQUAL=pl.lit(None, pl.String), READER=pl.lit(None, pl.String)
    )
    return _dated(data, frame, dates).unique(SUBJECT, keep="first", maintain_order=True).select(_KEPT)


def _results(
    data: StudyData, settings: ResponseSettings, where: str, values: list[str], dates: pl.DataFrame
) -> pl.DataFrame:
    result = pl.col("RSSTRESC").cast(pl.String).replace(settings.values).str.to_uppercase().fill_null("NE")
    frame = assessed(data, "rs", settings, where).with_columns(AVALC=result)
    message = f"is not one of {', '.join(values)}. Give its meaning under derive.adrs.values"
    data.report.refuse("rs", frame.filter(~pl.col("AVALC").is_in(values)), "RSSTRESC", message)
    severity = pl.col("AVALC").replace_strict(values, range(len(values)))
    frame = _dated(data, frame, dates).sort(*READ, "ADT", severity, maintain_order=True)
    worst = pl.col("AVALC").last().over(*READ, "ADT")
    displaced = frame.filter(pl.col("AVALC") != worst, pl.col("AVALC") != "NE")
    data.report.warn("rs", displaced, "RSSTRESC", "is not the only result of its date. The worst is used")
    return frame.unique([*READ, "ADT"], keep="last", maintain_order=True)


def _dated(data: StudyData, frame: pl.DataFrame, dates: pl.DataFrame) -> pl.DataFrame:
    """A progression takes the first of its month, and has no date if the month is unknown."""
    is_progression = pl.col("AVALC").is_in(["PD", UNCONFIRMED])
    imputed = pl.when(is_progression).then(filled_date("RSDTC", "01", None)).otherwise(middle_date("RSDTC"))
    frame = with_dates(optional_columns(frame, "VISIT", "RSSEQ"), dates).with_columns(
        ADT=on_study("RSDTC", imputed, data.cutoff),
        ADTF=imputation_flag("RSDTC"),
        AVISIT="VISIT",
        SRCSEQ=pl.col("RSSEQ").cast(pl.Float64),
    )
    evaluable = frame.filter(pl.col("AVALC") != "NE")
    day = pl.col("ADT")
    for faulty, message in (
        (day.is_null(), "is too incomplete to date the assessment"),
        (
            pl.col(ORIGIN).is_null() | (day < pl.col(ORIGIN)),
            "is not on or after the subject's start on study",
        ),
        (day > pl.col("DTHDT"), "is after the subject's death"),
    ):
        data.report.warn("rs", evaluable.filter(faulty), "RSDTC", f"{message}, so the record is left out")
    usable = (day >= pl.col(ORIGIN)) & (day <= pl.col("DTHDT")).fill_null(True)
    return frame.filter(usable).sort(SUBJECT, "ADT", maintain_order=True)
