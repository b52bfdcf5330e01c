"""Baseline lesions: one record for each by assessor, or one record where the baseline scan showed none."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import with_empty_shown
from tlf.derive.efficacy.criteria import ResponseSettings, response_settings
from tlf.derive.efficacy.lesions import (
    LESION,
    NO_LESION,
    READ,
    identified_lesions,
    lesion_records,
    size_unit,
    sizes_in,
)
from tlf.derive.efficacy.timing import BASELINE_END, numbered, subject_dates, with_dates
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.sources.reads import TARGET
from tlf.study.base import Settings
from tlf.values.dates import earliest_date, flag_of_date, middle_date

LABELS = {
    "PARQUAL": "Assessor",
    "READER": "Reader",
    "LESIONID": "Lesion",
    "ALOC": "Site",
    "NODEFL": "Lymph node",
    "AVALC": "Kind of lesion",
    "AVAL": "Size",
    "ADTF": "Date imputed",
    "SRCDOM": "Source dataset",
    "SRCSEQ": "Source record",
    "ASEQ": "Sequence number",
}
_TEXTS = (SUBJECT, "PARQUAL", "READER", "LESIONID", "ALOC", "NODEFL", "AVALC")
_SCHEMA = pl.Schema(
    dict.fromkeys(_TEXTS, pl.String)
    | {"ADT": pl.Date, "ADTF": pl.String, "SRCDOM": pl.String, "SRCSEQ": pl.Float64}
)


@derivation(sources=("adsl", "tu"), labels=LABELS, copies={"ALOC": ["tu.TULOC"]})
def adtu(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = response_settings(data)
    dates, parts = subject_dates(data, settings.origin), [_SCHEMA.to_frame()]
    for code in settings.assessors:
        with data.part(parameters=[code]):
            parts.append(_baseline_lesions(data, settings, code, dates))
    frame = pl.concat(parts, how="vertical_relaxed")
    with data.part(variables=["ALOC"]):
        unplaced = frame.filter(pl.col("AVALC") != NO_LESION, pl.col("ALOC").is_null())
        finding, rule = "the lesion has no location", "it counts at no site"
        data.report.query("lesion-without-site", "tu", "TULOC", unplaced, finding=finding, rule=rule)
    with data.part(variables=["AVAL", "AVALU"]):
        frame = _with_sizes(data, settings, frame, dates)
    first = [name for name in (*_TEXTS, "AVAL", "AVALU") if name in frame.columns]
    return numbered(frame.select(*first, pl.exclude(first)), "PARQUAL", "SRCSEQ")


def _baseline_lesions(
    data: StudyData, settings: ResponseSettings, code: str, dates: pl.DataFrame
) -> pl.DataFrame:
    frame = identified_lesions(data, settings, code)
    if frame["TUDTC"].has_nulls() and data.has("tr"):
        first_seen = lesion_records(data, settings, code, frame).group_by(LESION).agg(pl.col("TRDTC").min())
        frame = frame.join(first_seen, on=LESION, how="left", maintain_order="left")
        frame = frame.with_columns(TUDTC=pl.coalesce("TUDTC", "TRDTC"))
    frame = with_dates(frame, dates).drop_nulls(BASELINE_END)
    is_lesion, first_day = pl.col("AVALC") != NO_LESION, earliest_date("TUDTC")
    finding, rule = "the lesion has no date in TU or TR", "it is taken as a baseline lesion"
    data.report.query(
        "undated-lesion",
        "tu",
        "TUDTC",
        frame.filter(first_day.is_null()).drop("TUDTC"),
        finding=finding,
        rule=rule,
    )
    is_early = (first_day <= pl.col(BASELINE_END)).fill_null(True)
    data.report.query(
        "late-lesion",
        "tu",
        "TUDTC",
        frame.filter(is_lesion, ~is_early.any().over(LESION)),
        finding="is after the first dose, but the lesion is not called new",
        rule="it is no baseline lesion",
    )
    # A lesion is often identified again at a second screening scan.
    is_latest = pl.struct(LESION).is_last_distinct() | (is_lesion & pl.col("LESIONID").is_null())
    frame = frame.filter(is_early).sort("TUDTC", maintain_order=True)
    day = pl.when(pl.col("TUDTC").is_not_null()).then(pl.min_horizontal(middle_date("TUDTC"), BASELINE_END))
    return frame.filter(is_latest, is_lesion | ~is_lesion.any().over(READ)).select(
        *_TEXTS,
        ADT=day,
        ADTF=flag_of_date("TUDTC", day),
        SRCDOM=pl.lit("TU"),
        SRCSEQ=pl.col("TUSEQ").cast(pl.Float64),
    )


def _with_sizes(
    data: StudyData, settings: ResponseSettings, frame: pl.DataFrame, dates: pl.DataFrame
) -> pl.DataFrame:
    sizes = [frame.select(*LESION, AVAL=pl.lit(None, pl.Float64)).clear()]
    if not data.has("tr"):
        data.report.absent("tr", rule="no lesion has a size")
    for code in settings.assessors if data.has("tr") else ():
        targets = frame.filter(AVALC=TARGET, PARQUAL=code)
        with data.bearing_on(variables=["AVAL", "AVALU"], parameters=[code]):
            records = lesion_records(data, settings, code, targets, baseline=dates)
            sizes.append(baseline_sizes(with_dates(sizes_in(data, settings, records), dates)))
            query_unmeasured(data, targets.join(sizes[-1], on=LESION, how="anti"))
    return frame.join(pl.concat(sizes), on=LESION, how="left", maintain_order="left").with_columns(
        AVALU=pl.when(pl.col("AVAL").is_not_null()).then(pl.lit(size_unit(settings)))
    )


def query_unmeasured(data: StudyData, targets: pl.DataFrame) -> None:
    data.report.query(
        "unmeasured-at-baseline",
        "tu",
        "TULNKID",
        with_empty_shown(targets.select(SUBJECT, TULNKID="LESIONID"), "TULNKID"),
        finding="is a target lesion with no size in TR on or before the first dose",
        rule="the lesion has no baseline size, and the subject no change from baseline",
    )


def baseline_sizes(sizes: pl.DataFrame) -> pl.DataFrame:
    """Each lesion's last size up to the end of baseline, as AVAL."""
    before = sizes.filter(pl.col("FIRSTDT") <= pl.col(BASELINE_END)).drop_nulls("SIZE")
    return before.sort("FIRSTDT", maintain_order=True).group_by(LESION).agg(AVAL=pl.col("SIZE").last())
