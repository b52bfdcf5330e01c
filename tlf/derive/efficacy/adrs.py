"""Response: each assessment, and each subject's progression, best response and first response."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.best_response import Best, Visit, best_response
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.lesions import READ
from tlf.derive.efficacy.timing import ORIGIN, numbered, subject_dates, therapy_starts
from tlf.derive.efficacy.visit_responses import (
    UNCONFIRMED,
    bone_responses,
    clinical_progressions,
    tissue_responses,
)
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import study_day
from tlf.values.flags import yes_no

PROGRESSION, SOFT_TISSUE, BONE = "Progression", "Soft tissue progression", "Bone progression"
CLINICAL = "CLINPD"
LABELS = {
    "PARQUAL": "Assessor",
    "READER": "Reader",
    "ADTF": "Date imputed",
    "PDTYPE": "Kind of progression",
    "NEREASON": "Reason not evaluable",
    "WINENDT": "Last day that counts towards best response",
    "ANL01FL": "Up to progression and subsequent therapy",
    "SRCDOM": "Source dataset",
    "SRCSEQ": "Source record",
    "ASEQ": "Sequence number",
}
_STEMS = {
    "OVR": "Response at the visit",
    "BONE": "Bone scan",
    "PD": "Progression",
    "BOR": "Best overall response",
    "RSP": "Objective response",
}
_SUMMARY = {
    SUBJECT: pl.String,
    "PARQUAL": pl.String,
    "_STEM": pl.String,
    "AVALC": pl.String,
    "ADT": pl.Date,
    "SRCSEQ": pl.Float64,
    "PDTYPE": pl.String,
    "NEREASON": pl.String,
    "WINENDT": pl.Date,
}


@derivation(sources=("adsl", "rs"), labels=LABELS, settings=ResponseSettings)
def adrs(data: StudyData, settings: ResponseSettings) -> pl.DataFrame:
    data.get("rs", "RSTESTCD", "RSSTRESC", "RSDTC")
    dates = subject_dates(data, settings.origin)
    tissue = tissue_responses(data, settings, dates)
    bone = bone_responses(data, settings, dates) if settings.has_bone else tissue.clear()
    clinical = clinical_progressions(data, settings, dates)
    _warn_of_absences(data, settings, tissue)
    rows = list(_summaries(data, settings, dates, tissue, bone, clinical))
    summaries = pl.DataFrame(rows, _SUMMARY, orient="row")
    visits = pl.concat(
        frame.with_columns(_STEM=pl.lit(stem))
        for stem, frame in (("OVR", tissue), ("BONE", bone), (CLINICAL, clinical))
    ).drop(ORIGIN)
    windows = summaries.filter(_STEM="BOR").select(*READ, _END="WINENDT")
    in_window = (pl.col("ADT") <= pl.col("_END")).fill_null(True)
    details = visits.select(*READ, "SRCSEQ", "ADT", "READER", "AVISIT", "ADTF").unique(
        [*READ, "SRCSEQ", "ADT"], maintain_order=True
    )
    frame = pl.concat(
        [
            visits.join(windows, on=READ, how="left", maintain_order="left").with_columns(
                ANL01FL=yes_no(in_window)
            ),
            summaries.join(details, on=[*READ, "SRCSEQ", "ADT"], how="left", maintain_order="left"),
        ],
        how="diagonal",
    )
    return _finished(data, settings, frame.join(dates, on=SUBJECT, maintain_order="left"))


def _warn_of_absences(data: StudyData, settings: ResponseSettings, tissue: pl.DataFrame) -> None:
    """Data that are coded otherwise would pass for a study in which nobody was assessed."""
    for code, assessor in settings.assessors.items():
        if data.get("rs").height and code not in tissue["PARQUAL"]:
            found = f"no response is by {assessor.evaluator} ({settings.visit_responses})"
            data.report.warn_of_absence(f"{found}, so no subject is evaluable by {assessor.label}.", "rs")
    if not data.has("adtu"):
        message = "there is no dataset tu, so every subject is taken to have had a baseline assessment."
        data.report.warn_of_absence(message)


def _summaries(
    data: StudyData,
    settings: ResponseSettings,
    dates: pl.DataFrame,
    tissue: pl.DataFrame,
    bone: pl.DataFrame,
    clinical: pl.DataFrame,
) -> Iterator[tuple[Any, ...]]:
    """The PD, BOR and RSP records of every subject who has an origin."""
    scans, bone_scans, worsened = _by_read(tissue), _by_read(bone), _by_read(clinical)
    therapy = therapy_starts(data)
    with_baseline = set(data.get("adtu").select(READ).iter_rows()) if data.has("adtu") else None
    for subject, origin in dates.select(SUBJECT, ORIGIN).drop_nulls().iter_rows():
        for code in settings.assessors:
            read = (subject, code)
            progression, kind = _progression(scans[read], bone_scans[read], settings)
            ends = [progression, *(worsened[subject, None] if settings.clinical_progression else ())]
            end = min(filter(None, ends), key=lambda visit: visit.day, default=None)
            visits, last_day = _window(scans[read], end, therapy.get(subject), settings)
            best = best_response(visits, origin, settings)
            if with_baseline is not None and read not in with_baseline:
                best = Best("NE", reason="No baseline assessment")
            elif not visits and scans[read]:
                best = Best("NE", reason="Subsequent therapy before the first assessment")
            yield (*read, "PD", "Y" if progression else "N", *_source(progression), kind, None, None)
            yield (*read, "BOR", best.value, *_source(best.visit), None, best.reason, last_day)
            yield (*read, "RSP", "Y" if best.response else "N", *_source(best.response), None, None, None)


def _by_read(frame: pl.DataFrame) -> dict[tuple[str, str | None], list[Visit]]:
    found = defaultdict(list)
    for subject, code, *visit in frame.select(*READ, "ADT", "AVALC", "SRCSEQ").iter_rows():
        found[subject, code].append(Visit(*visit))
    return found


def _source(visit: Visit | None) -> tuple[date | None, float | None]:
    return (visit.day, visit.seq) if visit else (None, None)


def _progression(
    scans: Sequence[Visit], bone_scans: Sequence[Visit], settings: ResponseSettings
) -> tuple[Visit | None, str | None]:
    tissue = next((visit for visit in scans if visit.value == "PD"), None)
    bone = _bone_progression(bone_scans)
    if bone and (tissue is None or bone.day < tissue.day):
        return bone, BONE
    return tissue, None if tissue is None else SOFT_TISSUE if settings.has_bone else PROGRESSION


def _bone_progression(scans: Sequence[Visit]) -> Visit | None:
    """PCWG3 dates a confirmed progression at the scan that first showed the new lesions."""
    first_seen = None
    for scan in scans:
        if scan.value == "PD":
            return (first_seen or scan)._replace(value="PD")
        if scan.value == UNCONFIRMED:
            first_seen = first_seen or scan
        elif scan.value != "NE":
            first_seen = None
    return None


def _window(
    scans: Sequence[Visit], progression: Visit | None, therapy: date | None, settings: ResponseSettings
) -> tuple[list[Visit], date | None]:
    """The assessments up to progression or subsequent therapy, and the last day that counts."""
    if therapy and settings.therapy_day == "excluded":
        therapy -= timedelta(1)
    if progression and (therapy is None or progression.day <= therapy):
        return [*(visit for visit in scans if visit.day < progression.day), progression], progression.day
    return [visit for visit in scans if therapy is None or visit.day <= therapy], therapy


def _finished(data: StudyData, settings: ResponseSettings, frame: pl.DataFrame) -> pl.DataFrame:
    names = {CLINICAL: "Clinical progression"} | {
        stem + code: f"{name}, {assessor.label}"
        for code, assessor in settings.assessors.items()
        for stem, name in _STEMS.items()
        if stem != "BONE" or settings.has_bone
    }
    data.define_parameters("adrs", names)
    code = pl.col("_STEM") + pl.col("PARQUAL").fill_null("")
    frame = frame.select(
        SUBJECT,
        code.alias("PARAMCD"),
        code.replace(names).alias("PARAM"),
        *("PARQUAL", "READER", "AVISIT", "ADT", "ADTF"),
        study_day(ORIGIN, "ADT").alias("ADY"),
        "AVALC",
        pl.col("AVALC").replace_strict({"Y": 1.0, "N": 0.0}, default=None).alias("AVAL"),
        *("PDTYPE", "NEREASON", "WINENDT", "ANL01FL"),
        pl.when(pl.col("ADT").is_not_null()).then(pl.lit("RS")).alias("SRCDOM"),
        "SRCSEQ",
    )
    return numbered(frame, "PARAMCD", "ADT")
