"""Baseline lesions: one record for each by assessor, or one record where the baseline scan showed none."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import response_settings
from tlf.derive.efficacy.lesions import (
    LESION,
    NO_LESION,
    READ,
    TARGET,
    identified_lesions,
    lesion_records,
    size_unit,
    target_sizes,
)
from tlf.derive.efficacy.timing import BASELINE_END, numbered, subject_dates, with_dates
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import earliest_date, flag_of_date, middle_date

LABELS = {
    "PARQUAL": "Assessor",
    "READER": "Reader",
    "LESIONID": "Lesion",
    "ALOC": "Site",
    "AVALC": "Kind of lesion",
    "AVAL": "Size",
    "ADTF": "Date imputed",
    "SRCDOM": "Source dataset",
    "SRCSEQ": "Source record",
    "ASEQ": "Sequence number",
}


@derivation(sources=("adsl", "tu"), labels=LABELS)
def adtu(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = response_settings(data)
    dates = subject_dates(data, settings.origin)
    frame = identified_lesions(data, settings).with_columns(AVAL=pl.lit(None, pl.Float64))
    if data.has("tr"):
        records = lesion_records(data, settings)
        sizes = with_dates(target_sizes(data, settings, frame.filter(AVALC=TARGET), records), dates)
        before = sizes.filter(pl.col("FIRSTDT") <= pl.col(BASELINE_END)).drop_nulls("SIZE")
        last = before.sort("FIRSTDT", maintain_order=True).group_by(LESION).agg(pl.col("SIZE").last())
        first_seen = records.group_by(LESION).agg(pl.col("TRDTC").min())
        frame = (
            frame.join(last, on=LESION, how="left", maintain_order="left")
            .join(first_seen, on=LESION, how="left", maintain_order="left")
            .with_columns(AVAL="SIZE", TUDTC=pl.coalesce("TUDTC", "TRDTC"))
        )
    frame = with_dates(frame, dates).drop_nulls(BASELINE_END)
    undated = frame.filter(earliest_date("TUDTC").is_null())
    data.report.warn(
        "tu", undated, "TUDTC", "the lesion has no date in TU or TR, and is taken as a baseline lesion"
    )
    frame = frame.filter((earliest_date("TUDTC") <= pl.col(BASELINE_END)).fill_null(True))
    is_lesion = pl.col("AVALC") != NO_LESION
    # A lesion is often identified again at a second screening scan.
    is_latest = pl.struct(LESION).is_last_distinct() | (is_lesion & pl.col("LESIONID").is_null())
    frame = frame.sort("TUDTC", maintain_order=True).filter(
        is_latest, is_lesion | ~is_lesion.any().over(READ)
    )
    day = pl.when(pl.col("TUDTC").is_not_null()).then(pl.min_horizontal(middle_date("TUDTC"), BASELINE_END))
    frame = frame.select(
        SUBJECT,
        "PARQUAL",
        "READER",
        "LESIONID",
        "ALOC",
        "AVALC",
        "AVAL",
        AVALU=pl.when(pl.col("AVAL").is_not_null()).then(pl.lit(size_unit(settings))),
        ADT=day,
        ADTF=flag_of_date("TUDTC", day),
        SRCDOM=pl.lit("TU"),
        SRCSEQ=pl.col("TUSEQ").cast(pl.Float64),
    )
    return numbered(frame, "PARQUAL", "SRCSEQ")
