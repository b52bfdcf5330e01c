"""RS as dated records: each assessor's visit responses and bone scans, and clinical progression."""

from typing import get_args

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import query_unmatched, with_empty_shown
from tlf.derive.efficacy.components import query_components
from tlf.derive.efficacy.criteria import Response, ResponseSettings
from tlf.derive.efficacy.lesions import READ
from tlf.derive.efficacy.response_records import (
    CLINICAL_TESTS,
    assessments,
    query_unknown_tests,
    records_of_tests,
)
from tlf.derive.efficacy.time_points import standing_reads
from tlf.derive.efficacy.timing import ORIGIN, on_study, with_dates
from tlf.derive.efficacy.visits import query_visit_order
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.dates import filled_date, imputation_flag, middle_date
from tlf.values.text import optional_columns

UNCONFIRMED = "PDU"
"""New bone lesions that the next scan has yet to confirm."""
VISITS = pl.Schema(
    dict.fromkeys((SUBJECT, "PARQUAL", "READER", "AVISIT", "ADTF", "AVALC"), pl.String)
    | {"ADT": pl.Date, "SRCSEQ": pl.Float64}
)
# From best to worst. Of two results on one date the worse stands, but any result displaces NE.
_TISSUE_VALUES = ["NE", *(value for value in get_args(Response) if value != "NE")]
_BONE_VALUES = ["NE", "NED", "NON-PD", UNCONFIRMED, "PD"]
_NO_PROGRESSION = ["N", "NON-PD", *(value for value in _TISSUE_VALUES if value != "PD")]


def tissue_responses(
    data: StudyData, settings: ResponseSettings, code: str, dates: pl.DataFrame
) -> pl.DataFrame:
    test = "SFTSRESP" if settings.has_bone else "OVRLRESP"
    if not settings.response_where:
        query_unknown_tests(data, settings, code)
    records = assessments(data, settings, code, test=test, where=settings.response_where)
    frame = _results(data, settings, code, records, _TISSUE_VALUES, dates)
    reads = records.with_columns(AVALC=_result(settings))
    query_components(data, settings, code, reads=reads, standing=frame)
    after_complete = pl.col("AVALC").is_in(["PR", "SD", "NON-CR/NON-PD"]) & (
        (pl.col("AVALC") == "CR").cum_sum().over(READ) > 0
    )
    is_issue = after_complete & ((pl.col("AVALC") == "PD").cum_sum().over(READ) == 0)
    if settings.after_complete == "as_recorded":
        rule = "it is used as recorded, so it does not confirm the CR"
    else:
        rule = "it is read as PD, since disease has come back"
    finding = "follows a CR, which the criteria do not allow"
    data.report.query(
        "after-complete-response", "rs", "RSSTRESC", frame.filter(is_issue), finding=finding, rule=rule
    )
    if settings.after_complete == "progression":
        frame = frame.with_columns(AVALC=pl.when(is_issue).then(pl.lit("PD")).otherwise("AVALC"))
    return _as_visits(frame)


def bone_responses(
    data: StudyData, settings: ResponseSettings, code: str, dates: pl.DataFrame
) -> pl.DataFrame:
    where = settings.bone_where if "bone_where" in settings.model_fields_set else None
    records = assessments(data, settings, code, test="BONERESP", where=where)
    return _as_visits(_results(data, settings, code, records, _BONE_VALUES, dates))


def clinical_progressions(data: StudyData, settings: ResponseSettings, dates: pl.DataFrame) -> pl.DataFrame:
    """Each subject's first."""
    frame = records_of_tests(data, CLINICAL_TESTS, settings.clinical_where)
    if not settings.clinical_where:
        query_unknown_tests(data, settings, None)
        frame = frame.with_columns(AVALC=_result(settings))
        frame = frame.filter(~pl.col("AVALC").is_in(_NO_PROGRESSION).fill_null(False))
        data.report.query(
            "unclear-deterioration",
            "rs",
            "RSSTRESC",
            with_empty_shown(frame.filter(~pl.col("AVALC").is_in(["PD", "Y"]).fill_null(False)), "RSSTRESC"),
            finding="does not say whether the deterioration is a progression",
            rule="it is a clinical progression, unless the result is empty",
            advice="give its meaning under derive.adrs.values",
        )
        frame = frame.drop_nulls("AVALC")
    frame = frame.with_columns(AVALC=pl.lit("PD"), PARQUAL=None, READER=None)
    return _as_visits(_dated(data, frame, dates).unique(SUBJECT, keep="first", maintain_order=True))


def expect_clinical_progression(data: StudyData, settings: ResponseSettings) -> None:
    """For a rule that counts it."""
    if not settings.clinical_where and data.extracts.has("rs") and not data.extracts.has("adrs"):
        tests = data.sources.texts("rs", "RSTESTCD")["RSTESTCD"]
        if tests.len() and not tests.is_in(CLINICAL_TESTS).any():
            rule = "no subject has a clinical progression"
            query_unmatched(data, "rs", "RSTESTCD", CLINICAL_TESTS[:1], rule=rule)


def _as_visits(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(VISITS.names()).cast(VISITS)


def _result(settings: ResponseSettings) -> pl.Expr:
    return folded(pl.col("RSSTRESC")).replace({fold(text): value for text, value in settings.values.items()})


def _results(
    data: StudyData,
    settings: ResponseSettings,
    code: str,
    records: pl.DataFrame,
    values: list[str],
    dates: pl.DataFrame,
) -> pl.DataFrame:
    frame = records.with_columns(AVALC=pl.when(_result(settings).is_in(values)).then(_result(settings)))
    frame = frame.with_columns(_UNREAD=pl.col("AVALC").is_null(), AVALC=pl.col("AVALC").fill_null("NE"))
    query_visit_order(data, settings, code, "rs", records["RSTESTCD"].drop_nulls().unique().to_list())
    frame = standing_reads(data, frame, settings, code)
    unread, rule = frame.filter("_UNREAD"), "the assessment is not evaluable"
    data.report.query(
        "unknown-response",
        "rs",
        "RSSTRESC",
        unread.drop_nulls("RSSTRESC"),
        finding=f"is not one of {', '.join(values)}",
        rule=rule,
        advice='under [terms.RSSTRESC], map it with synonyms = { "..." = "NE" }',
        about="values",
    )
    empty = unread.filter(pl.col("RSSTRESC").is_null())
    finding = "the result is missing, and RSSTAT is not NOT DONE"
    data.report.query("no-response", "rs", "RSSTRESC", empty, finding=finding, rule=rule)
    severity = pl.col("AVALC").replace_strict(values, range(len(values)))
    frame = _dated(data, frame, dates).sort(*READ, "ADT", severity, maintain_order=True)
    worst = pl.col("AVALC").last().over(*READ, "ADT")
    displaced = frame.filter(pl.col("AVALC") != worst, pl.col("AVALC") != "NE")
    finding = "is not the only result of its date, and RSEVALID and RSACPTFL do not choose between them"
    data.report.query("two-responses", "rs", "RSSTRESC", displaced, finding=finding, rule="the worst is used")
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
    evaluable, day = frame.filter(pl.col("AVALC") != "NE"), pl.col("ADT")
    is_early = pl.col(ORIGIN).is_null() | (day < pl.col(ORIGIN))
    for cause, faulty, finding in (
        ("undated-response", day.is_null(), "is too incomplete to date the assessment"),
        ("response-before-start", is_early, "is not on or after the subject's start on study"),
        ("response-after-death", day > pl.col("DTHDT"), "is after the subject's death"),
    ):
        rule = "the record is left out"
        records = with_empty_shown(evaluable.filter(faulty), "RSDTC")
        data.report.query(cause, "rs", "RSDTC", records, finding=finding, rule=rule)
    usable = (day >= pl.col(ORIGIN)) & (day <= pl.col("DTHDT")).fill_null(True)
    return frame.filter(usable).sort(SUBJECT, "ADT", maintain_order=True)
