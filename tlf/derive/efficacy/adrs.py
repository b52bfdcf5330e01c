"""Response: each assessment, and each subject's progression, best response and first response."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.baseline import subjects_with_baseline
from tlf.derive.efficacy.best_response import Best, Visit, best_response
from tlf.derive.efficacy.components import query_responses_without_target
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.imputed import (
    days_that_fit,
    first_therapies,
    query_assessment_dates,
    query_therapy_dates,
)
from tlf.derive.efficacy.lesions import READ
from tlf.derive.efficacy.timing import ORIGIN, numbered, subject_dates
from tlf.derive.efficacy.visit_responses import (
    UNCONFIRMED,
    VISITS,
    bone_responses,
    clinical_progressions,
    expect_clinical_progression,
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


class _Reads(NamedTuple):
    """One assessor's dated records, by subject."""

    tissue: dict[str, list[Visit]]
    bone: dict[str, list[Visit]]
    clinical: dict[str, list[Visit]]


@derivation(sources=("adsl", "rs"), labels=LABELS, settings=ResponseSettings)
def adrs(data: StudyData, settings: ResponseSettings) -> pl.DataFrame:
    dates, empty = subject_dates(data, settings.origin), VISITS.to_frame()
    origins = dict(dates.select(SUBJECT, ORIGIN).drop_nulls().iter_rows())
    ended_by_it = [stem + code for code in settings.assessors for stem in ("BOR", "RSP", "")]
    clinical, parts = empty, []
    rows: list[tuple[Any, ...]] = []
    with data.part(parameters=[CLINICAL, *ended_by_it * settings.clinical_progression]):
        clinical = clinical_progressions(data, settings, dates)
    for code in settings.assessors:
        with data.part(parameters=[stem + code for stem in (*_STEMS, "")]):
            tissue = tissue_responses(data, settings, code, dates)
            bone = bone_responses(data, settings, code, dates) if settings.has_bone else empty
            parts += [tissue.with_columns(_STEM=pl.lit("OVR")), bone.with_columns(_STEM=pl.lit("BONE"))]
            reads = _Reads(_by_subject(tissue), _by_subject(bone), _by_subject(clinical))
            rows += _progressions(settings, code, origins, reads)
            with data.part(parameters=[f"BOR{code}", f"RSP{code}", code]):
                rows += list(_responses(data, settings, code, origins, reads, tissue))
    summaries = pl.DataFrame(rows, _SUMMARY, orient="row")
    visits = pl.concat([*parts, clinical.with_columns(_STEM=pl.lit(CLINICAL))])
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
    frame = _finished(data, settings, frame.join(dates, on=SUBJECT, maintain_order="left"))
    with data.part(variables=["ANL01FL"]):
        first_therapies(data)
        return frame
    return frame.drop("ANL01FL")


def _progressions(
    settings: ResponseSettings, code: str, origins: dict[str, date], reads: _Reads
) -> Iterator[tuple[Any, ...]]:
    for subject in origins:
        progression, kind = _progression(reads.tissue[subject], reads.bone[subject], settings)
        yield (subject, code, "PD", "Y" if progression else "N", *_source(progression), kind, None, None)


def _responses(
    data: StudyData,
    settings: ResponseSettings,
    code: str,
    origins: dict[str, date],
    reads: _Reads,
    tissue: pl.DataFrame,
) -> Iterator[tuple[Any, ...]]:
    """The BOR and RSP records of every subject who has an origin."""
    therapies, with_baseline = first_therapies(data), subjects_with_baseline(data, code, tissue)
    query_responses_without_target(data, code, tissue)
    if settings.clinical_progression:
        expect_clinical_progression(data, settings)
    by_therapy_date, by_scan_date = [], []
    for subject, origin in origins.items():
        own, therapy = [visits[subject] for visits in reads], therapies.get(subject)
        started = therapy.start if therapy else None
        best, last_day = _best(own, origin, started, settings)
        if with_baseline is not None and subject not in with_baseline:
            best = Best("NE", reason="No baseline assessment")
        else:
            days = (therapy.earliest, therapy.latest) if therapy and therapy.imputed else ()
            if any(_best(own, origin, day, settings)[0].value != best.value for day in days):
                by_therapy_date.append(subject)
            if any(_best(moved, origin, started, settings)[0].value != best.value for moved in _moved(own)):
                by_scan_date.append(subject)
        yield (subject, code, "BOR", best.value, *_source(best.visit), None, best.reason, last_day)
        yield (subject, code, "RSP", "Y" if best.response else "N", *_source(best.response), None, None, None)
    query_therapy_dates(data, therapies, by_therapy_date)
    query_assessment_dates(data, "adrs", by_scan_date)


def _best(
    reads: Sequence[Sequence[Visit]], origin: date, therapy: date | None, settings: ResponseSettings
) -> tuple[Best, date | None]:
    """From one subject's three lists of `_Reads`. With the last day that counts."""
    scans, bone_scans, worsened = reads
    ends = [
        _progression(scans, bone_scans, settings)[0],
        *(worsened if settings.clinical_progression else ()),
    ]
    end = min(filter(None, ends), key=lambda visit: visit.day, default=None)
    visits, last_day = _window(scans, end, therapy, settings)
    if scans and not visits:
        return Best("NE", reason="Subsequent therapy before the first assessment"), last_day
    return best_response(visits, origin, settings), last_day


def _moved(reads: Sequence[Sequence[Visit]]) -> Iterator[list[list[Visit]]]:
    """With each imputed date on the first day that fits, then on the last."""
    for side in (0, 1) if any(visit.imputed for visits in reads for visit in visits) else ():
        yield [
            sorted(
                (v._replace(day=days_that_fit(v.day, v.imputed)[side]) for v in visits), key=lambda v: v.day
            )
            for visits in reads
        ]


def _by_subject(frame: pl.DataFrame) -> dict[str, list[Visit]]:
    found = defaultdict(list)
    for subject, *visit in frame.select(SUBJECT, "ADT", "AVALC", "SRCSEQ", "ADTF").iter_rows():
        found[subject].append(Visit(*visit))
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
