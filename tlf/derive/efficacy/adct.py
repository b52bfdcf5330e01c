"""Anti-cancer therapy and surgery other than the study's: one record for each in CM or PR."""

from typing import Literal

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import response_settings
from tlf.derive.efficacy.timing import ORIGIN, numbered, on_study, subject_dates, with_dates
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.expressions import filtered, matches, names_in
from tlf.extracts.columns import SUBJECT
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
from tlf.values.text import optional_columns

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
_TEXT = ("ACAT", "ASCAT", "ATRT", "AINDC", "ASTDTF", "AENDTF", "SRCDOM")
_SCHEMA = pl.Schema(
    {SUBJECT: pl.String}
    | dict.fromkeys(_TEXT, pl.String)
    | dict.fromkeys(("ASTDT", "AENDT", ORIGIN), pl.Date)
    | {"SRCSEQ": pl.Float64}
)


class TherapySettings(Settings):
    systemic: str = "CMCAT = 'SUBSEQUENT SYSTEMIC THERAPY'"
    """A SQL filter on CM."""
    radiotherapy: str = "PRCAT = 'SUBSEQUENT RADIOTHERAPY'"
    """A SQL filter on PR."""
    surgery: str = "PRCAT = 'SUBSEQUENT SURGERY'"
    """A SQL filter on PR."""
    exclude: str | None = None
    """A SQL filter on ADCT: records that are listed but are no subsequent therapy, such as biopsies."""
    palliative: str = "AINDC = 'PALLIATIVE'"
    """A SQL filter on ADCT's radiotherapy records."""
    procedure_dates: Literal["middle", "earliest"] = "middle"
    """For a partial date in PR. `middle` is the 15th or 1 July. `earliest` starts on the first day that
    fits but not before the first dose, and ends radiotherapy on the last day that fits."""
    qualifiers: list[str] = []
    """Variables of CM or PR to carry over, such as a histopathology result."""


@derivation(sources=("adsl",), labels=LABELS, settings=TherapySettings)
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
            message = f"there is no dataset {domain}, so no subject has subsequent {kind.lower()}."
            data.report.warn_of_absence(message)
    frame = pl.concat(parts, how="diagonal_relaxed")
    if frame.is_empty() and len(parts) > 1:
        message = "no record of CM or PR matches derive.adct, so no subject has subsequent therapy."
        data.report.warn_of_absence(message)
    frame = optional_columns(frame, *settings.qualifiers)
    for name in names_in(settings.exclude, settings.palliative):
        if name not in frame:
            raise UserError(f"ADCT has no variable {name}. To use one of CM or PR, list it under qualifiers.")
    excluded = matches(frame, settings.exclude) if settings.exclude else pl.lit(False)
    too_early = (pl.col("ASTDT") < pl.col(ORIGIN)).fill_null(False) | pl.col(ORIGIN).is_null()
    frame = frame.with_columns(
        ASTDY=study_day(ORIGIN, "ASTDT"),
        SUBSFL=yes_no(~too_early & ~excluded),
        PALLFL=yes_no((pl.col("ACAT") == RADIOTHERAPY) & matches(frame, settings.palliative)),
    )
    return numbered(frame.drop(ORIGIN), "ASTDT", "SRCDOM", "SRCSEQ")


def _records(
    data: StudyData, settings: TherapySettings, kind: str, domain: str, where: str, dates: pl.DataFrame
) -> pl.DataFrame:
    prefix = domain.upper()
    start, end = f"{prefix}STDTC", f"{prefix}ENDTC"
    optional = [prefix + name for name in ("CAT", "SCAT", "DECOD", "INDC", "ENDTC", "SEQ", "OCCUR")]
    needed = [name for name in names_in(where) if name not in optional]
    for name in names_in(where):
        data.expect(domain, name, f"derive.adct may find no subsequent {kind.lower()}")
    if kind == SURGERY and "AINDC" in names_in(settings.exclude):
        data.expect(domain, "PRINDC", "derive.adct.exclude leaves out no surgery for its reason")
    frame = filtered(data.get(domain, f"{prefix}TRT", start, *needed, optional=optional), where)
    frame = with_dates(frame.filter(pl.col(f"{prefix}OCCUR").ne_missing("N")), dates)
    if domain == "pr" and settings.procedure_dates == "middle":
        first, last = on_study(start, middle_date(start), data.cutoff), middle_date(end)
    else:
        first = on_study(start, _earliest_on_treatment(start, domain == "pr"), data.cutoff)
        last = {SYSTEMIC: latest_date(end), RADIOTHERAPY: _radiotherapy_end(end)}.get(
            kind, complete_date(end)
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
    message = "subsequent therapy has no start date, so it is counted but censors nothing"
    data.report.warn(domain, frame.filter(pl.col("ASTDT").is_null()), start, message)
    message = "is before the subject's start on study, so it is not taken as subsequent therapy"
    data.report.warn(domain, frame.filter(pl.col("ASTDT") < pl.col(ORIGIN)), start, message)
    return frame.select(
        SUBJECT,
        ORIGIN,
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


def _earliest_on_treatment(dtc: str, is_procedure: bool) -> pl.Expr:
    """The first day that fits, or the first dose if it fits. A procedure's bare year always fits."""
    earliest, first_dose = earliest_date(dtc), pl.col("TRTSDT")
    fits = (first_dose <= latest_date(dtc)) | ((imputation_flag(dtc) == "M") & is_procedure)
    return pl.when(fits).then(pl.max_horizontal(earliest, first_dose)).otherwise(earliest)


def _radiotherapy_end(dtc: str) -> pl.Expr:
    """Without a date it runs to the data extraction, which the last contact never follows."""
    return pl.coalesce(latest_date(dtc), "DTHDT", "LSTALVDT")
