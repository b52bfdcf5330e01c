"""Anti-cancer therapy and surgery other than the study's: one record for each in CM or PR."""

from datetime import timedelta
from typing import Literal

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import query_unmatched, with_empty_shown
from tlf.derive.efficacy.criteria import response_settings
from tlf.derive.efficacy.timing import ORIGIN, numbered, on_study, subject_dates, with_dates
from tlf.derive.efficacy.uncounted_therapy import query_uncounted
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.expressions import names_in
from tlf.extracts.columns import ROW, SUBJECT
from tlf.sources.timing import START_EARLIEST, START_LATEST, timed
from tlf.study.base import Settings
from tlf.values.dates import (
    complete_date,
    earliest_date,
    flag_of_date,
    imputation_flag,
    latest_date,
    middle_date,
    study_day,
)
from tlf.values.flags import yes_no
from tlf.values.spelling import respelled
from tlf.values.text import optional_columns, with_texts

SYSTEMIC, RADIOTHERAPY, SURGERY = "Systemic therapy", "Radiotherapy", "Surgery"
LABELS = {
    "ACAT": "Kind of therapy",
    "ASCAT": "Class",
    "ATRT": "Drug or procedure",
    "AINDC": "Reason",
    "ASTDTF": "Start date imputed",
    "AENDTF": "End date imputed",
    "SUBSFL": "Counts as subsequent therapy",
    "PALLFL": "Palliative radiotherapy",
    "SRCDOM": "Source dataset",
    "SRCSEQ": "Source record",
    "ASEQ": "Sequence number",
}
_PRIOR = "_PRIOR"
_COPIES = {"ASCAT": ["cm.CMSCAT"], "AINDC": ["pr.PRINDC"]}
_TEXT = ("ACAT", "ASCAT", "ATRT", "AINDC", "ASTDTF", "AENDTF", "SRCDOM")
_SCHEMA = pl.Schema(
    {SUBJECT: pl.String}
    | dict.fromkeys(_TEXT, pl.String)
    | dict.fromkeys(("ASTDT", "AENDT", ORIGIN), pl.Date)
    | {"SRCSEQ": pl.Float64, _PRIOR: pl.Boolean, ROW: pl.Int64}
)


class TherapySettings(Settings):
    systemic: str = "CMCAT = 'SUBSEQUENT SYSTEMIC THERAPY'"
    """A filter on CM."""
    radiotherapy: str = "PRCAT = 'SUBSEQUENT RADIOTHERAPY'"
    """A filter on PR."""
    surgery: str = "PRCAT = 'SUBSEQUENT SURGERY'"
    """A filter on PR."""
    exclude: str | None = None
    """A filter on ADCT: records that are listed but are no subsequent therapy, such as biopsies."""
    palliative: str = "AINDC = 'PALLIATIVE'"
    """A filter on ADCT's radiotherapy records."""
    procedure_dates: Literal["middle", "earliest"] = "middle"
    """For a partial date in PR. `middle` is the 15th or 1 July. `earliest` starts on the first day that
    fits but not before the first dose, and ends radiotherapy on the last day that fits."""
    qualifiers: list[str] = []
    """Variables of CM or PR to carry over, such as a histopathology result."""


@derivation(sources=("adsl",), labels=LABELS, settings=TherapySettings, copies=_COPIES)
def adct(data: StudyData, settings: TherapySettings) -> pl.DataFrame:
    dates = subject_dates(data, response_settings(data).origin)
    kinds = {
        SYSTEMIC: ("cm", settings.systemic),
        RADIOTHERAPY: ("pr", settings.radiotherapy),
        SURGERY: ("pr", settings.surgery),
    }
    parts = [_SCHEMA.to_frame()]
    for kind, (domain, where) in kinds.items():
        if data.has(domain):
            parts.append(_records(data, settings, kind, domain, where, dates))
        else:
            data.report.absent(
                domain, rule=f"no subject has subsequent therapy of the kinds in {domain.upper()}"
            )
    _query_no_procedure(data, settings)
    frame = pl.concat(parts, how="diagonal_relaxed")
    frame = frame.with_columns(respelled(frame[name], {}, unify=True) for name in ("ATRT", "AINDC"))
    for name in (name for name in settings.qualifiers if name not in frame):
        with data.part(variables=[name]):
            data.expect("cm" if name.startswith("CM") else "pr", name, "it is missing for every therapy")
    frame = optional_columns(frame, *settings.qualifiers)
    for name in names_in(settings.exclude, settings.palliative):
        if name not in frame:
            raise UserError(f"ADCT has no variable {name}. To use one of CM or PR, list it under qualifiers.")
    excluded = data.matches("adct", frame, settings.exclude) if settings.exclude else pl.lit(False)
    frame = frame.with_columns(ASTDY=study_day(ORIGIN, "ASTDT"), SUBSFL=yes_no(~pl.col(_PRIOR) & ~excluded))
    counted = frame.filter(SUBSFL="Y")
    _query_no_reason(
        data, counted.filter(ACAT=SURGERY), settings.exclude, "the surgery counts as subsequent therapy"
    )
    for domain in ("CM", "PR"):
        data.report.query(
            "undated-therapy",
            domain.lower(),
            f"{domain}STDTC",
            counted.filter(pl.col("ASTDT").is_null(), SRCDOM=domain),
            finding="the subsequent therapy has no start date",
            rule="it is counted, but censors nothing",
        )
    with data.part(variables=["PALLFL"]):
        is_radiotherapy = frame["ACAT"] == RADIOTHERAPY
        radiotherapy = frame.filter(is_radiotherapy)
        _query_no_reason(
            data, radiotherapy, settings.palliative, "the radiotherapy is not taken as palliative"
        )
        is_palliative = data.matches("adct", radiotherapy, settings.palliative)
        flags = pl.repeat(False, frame.height, eager=True).scatter(is_radiotherapy.arg_true(), is_palliative)
        frame = frame.with_columns(PALLFL=yes_no(pl.lit(flags)))
    return numbered(frame.drop(ORIGIN, _PRIOR, ROW), "ASTDT", "SRCDOM", "SRCSEQ")


def _query_no_procedure(data: StudyData, settings: TherapySettings) -> None:
    """A trial may have only one of the two kinds, but a PR with neither is likely coded otherwise."""
    if settings.model_fields_set.isdisjoint(("radiotherapy", "surgery")) and not data.lacks("pr", "PRCAT"):
        usual, recorded = ["SUBSEQUENT RADIOTHERAPY", "SUBSEQUENT SURGERY"], data.sources.texts("pr", "PRCAT")
        if recorded.height and not recorded["PRCAT"].is_in(usual).any():
            query_unmatched(
                data, "pr", "PRCAT", usual, rule="no subject has subsequent radiotherapy or surgery"
            )


def _query_no_reason(data: StudyData, records: pl.DataFrame, where: str | None, rule: str) -> None:
    if "AINDC" in names_in(where):
        unexplained = records.filter(pl.col("AINDC").is_null())
        data.report.query(
            "no-reason", "pr", "PRINDC", unexplained, finding="the reason is missing", rule=rule
        )


def _records(
    data: StudyData, settings: TherapySettings, kind: str, domain: str, where: str, dates: pl.DataFrame
) -> pl.DataFrame:
    prefix = domain.upper()
    start, end = f"{prefix}STDTC", f"{prefix}ENDTC"
    optional = [prefix + name for name in ("CAT", "SCAT", "DECOD", "INDC", "ENDTC", "SEQ")]
    needed = [name for name in names_in(where) if name not in optional]
    every = with_texts(data.get(domain, f"{prefix}TRT", start, *needed, optional=optional), optional[:-1])
    frame = data.filtered(domain, every, where)
    if f"{prefix}CAT" in names_in(where):
        query_uncounted(data, domain, every, frame, dates)
    frame = with_dates(timed(frame, domain, cutoff=data.cutoff, report=data.report), dates)
    after_treatment = _after_treatment(data, frame, start)
    if domain == "pr" and settings.procedure_dates == "middle":
        is_too_early = (middle_date(start) <= pl.col("TRTSDT")) & (latest_date(start) > pl.col("TRTSDT"))
        first, last = (
            pl.when(is_too_early).then(after_treatment).otherwise(middle_date(start)),
            middle_date(end),
        )
    else:
        first = after_treatment if domain == "cm" else _earliest_on_treatment(start)
        last = {SYSTEMIC: latest_date(end), RADIOTHERAPY: _radiotherapy_end(end)}.get(
            kind, complete_date(end)
        )
    # Relative timing narrows a partial date, and may give the day of a missing one.
    first = pl.when(first.is_not_null()).then(pl.max_horizontal(first, START_EARLIEST))
    if domain == "cm" or settings.procedure_dates == "middle":
        first = pl.when(first.is_not_null()).then(pl.min_horizontal(first, START_LATEST))
    first = pl.coalesce(
        on_study(start, first, data.cutoff), pl.when(START_EARLIEST == START_LATEST).then(START_EARLIEST)
    )
    last_contact = pl.min_horizontal(pl.coalesce("DTHDT", "LSTALVDT"), pl.lit(data.cutoff, pl.Date))
    imputed_last = pl.when(last.is_not_null()).then(pl.min_horizontal(last, last_contact))
    frame = frame.with_columns(ASTDT=first, AENDT=pl.coalesce(complete_date(end), imputed_last))
    # Of two dates that cross, the imputed one gives way.
    crossed = pl.col("ASTDT") > pl.col("AENDT")
    frame = frame.with_columns(
        ASTDT=pl.when(crossed & complete_date(start).is_null()).then("AENDT").otherwise("ASTDT"),
        AENDT=pl.when(crossed & complete_date(start).is_not_null() & complete_date(end).is_null())
        .then("ASTDT")
        .otherwise("AENDT"),
    )
    is_prior = (pl.coalesce("ASTDT", START_LATEST) < pl.col(ORIGIN)).fill_null(False)
    finding, rule = "is before the subject's start on study", "it is not taken as subsequent therapy"
    data.report.query(
        "therapy-before-start",
        domain,
        start,
        with_empty_shown(frame.filter(is_prior), start),
        finding=finding,
        rule=rule,
    )
    return frame.select(
        SUBJECT,
        ORIGIN,
        ROW,
        (is_prior | pl.col(ORIGIN).is_null()).alias(_PRIOR),
        "ASTDT",
        "AENDT",
        *(name for name in settings.qualifiers if name in frame),
        ACAT=pl.lit(kind),
        ASCAT=pl.col(f"{prefix}SCAT"),
        ATRT=pl.coalesce(f"{prefix}DECOD", f"{prefix}TRT"),
        AINDC=pl.col(f"{prefix}INDC"),
        ASTDTF=flag_of_date(start, pl.col("ASTDT")),
        AENDTF=flag_of_date(end, pl.col("AENDT")),
        SRCDOM=pl.lit(prefix),
        SRCSEQ=pl.col(f"{prefix}SEQ").cast(pl.Float64),
    )


def _after_treatment(data: StudyData, frame: pl.DataFrame, dtc: str) -> pl.Expr:
    """The first day that fits, moved to the day after the last dose if that fits too.

    If treatment begins in that month or year and outlasts it, the last day that fits.
    """
    earliest, latest = earliest_date(dtc), latest_date(dtc)
    if frame.filter(earliest < latest).is_empty():
        return earliest
    ends = data.get("adsl", SUBJECT, optional=["TRTEDT"]).select(SUBJECT, pl.col("TRTEDT").cast(pl.Date))
    last_dose = pl.lit(
        frame.select(SUBJECT).join(ends, on=SUBJECT, how="left", maintain_order="left")["TRTEDT"]
    )
    return (
        pl.when(last_dose.is_between(earliest, latest))
        .then(pl.min_horizontal(last_dose + timedelta(1), latest))
        .when(pl.col("TRTSDT").is_between(earliest, latest))
        .then(latest)
        .otherwise(earliest)
    )


def _earliest_on_treatment(dtc: str) -> pl.Expr:
    """The first day that fits, or the first dose if it fits. A bare year always fits."""
    earliest, first_dose = earliest_date(dtc), pl.col("TRTSDT")
    fits = (first_dose <= latest_date(dtc)) | (imputation_flag(dtc) == "M")
    return pl.when(fits).then(pl.max_horizontal(earliest, first_dose)).otherwise(earliest)


def _radiotherapy_end(dtc: str) -> pl.Expr:
    """Without a date it runs to the data extraction, which the last contact never follows."""
    return pl.coalesce(latest_date(dtc), "DTHDT", "LSTALVDT")
