"""Lesions from TU and their sizes from TR."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.readers import assessed
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.dates import earliest_date
from tlf.values.text import optional_columns

TARGET, NON_TARGET, NO_LESION = "TARGET", "NON-TARGET", "NONE"
READ = [SUBJECT, "PARQUAL"]
LESION = [*READ, "LESIONID"]
_ROLES = {
    "TARGET": TARGET,
    "MEASURABLE": TARGET,
    "NON-TARGET": NON_TARGET,
    "NON-MEASURABLE": NON_TARGET,
}
_LONG_AXIS, _SHORT_AXIS, _EITHER_AXIS = ["LDIAM"], ["LPERP", "SAXIS"], ["DIAMETER"]
_MILLIMETRES = {"mm": 1.0, "cm": 10.0}


def identified_lesions(data: StudyData, settings: ResponseSettings) -> pl.DataFrame:
    """TU without new lesions, with AVALC, LESIONID and ALOC. AVALC is NONE for an indicator."""
    data.get("tu", "TUTESTCD", "TUSTRESC")
    where = "TUTESTCD IN ('TUMIDENT', 'TIND', 'NTIND') AND COALESCE(TUSTRESC, '') <> 'NEW'"
    frame = assessed(data, "tu", settings, where)
    frame = optional_columns(frame, "TULNKID", "TULOC", "TUDTC", "TUSEQ").with_columns(
        AVALC=pl.when(pl.col("TUTESTCD") == "TUMIDENT")
        .then(pl.col("TUSTRESC").replace_strict(_ROLES, default=None))
        .when(pl.col("TUSTRESC") == "N")
        .then(pl.lit(NO_LESION)),
        LESIONID=pl.col("TULNKID").cast(pl.String),
        ALOC="TULOC",
    )
    unknown = frame.filter(pl.col("TUTESTCD") == "TUMIDENT", pl.col("AVALC").is_null())
    data.report.refuse("tu", unknown, "TUSTRESC", f"is not one of {', '.join(_ROLES)}, NEW")
    return frame.drop_nulls("AVALC")


def lesion_records(data: StudyData, settings: ResponseSettings) -> pl.DataFrame:
    """TR with LESIONID, and FIRSTDT: the earliest day on which the scan can have been."""
    data.get("tr", "TRTESTCD", "TRLNKID", "TRDTC")
    frame = optional_columns(assessed(data, "tr", settings), "TRSTRESN", "TRSTRESU", "VISIT", "VISITNUM")
    return frame.with_columns(LESIONID=pl.col("TRLNKID").cast(pl.String), FIRSTDT=earliest_date("TRDTC"))


def target_sizes(
    data: StudyData, settings: ResponseSettings, targets: pl.DataFrame, records: pl.DataFrame
) -> pl.DataFrame:
    """One record for each target lesion and scan date. SIZE is missing where it was not measured."""
    frame = records.filter(pl.col("TRTESTCD").is_in([*_LONG_AXIS, *_SHORT_AXIS, *_EITHER_AXIS])).join(
        targets.select(*LESION, "ALOC").unique(LESION, maintain_order=True), on=LESION, maintain_order="left"
    )
    value = pl.col("TRSTRESN").cast(pl.Float64)
    factor = pl.col("TRSTRESU").str.to_lowercase().replace_strict(_MILLIMETRES, default=None)
    data.report.refuse(
        "tr", frame.filter(value.is_not_null(), factor.is_null()), "TRSTRESU", "is not mm or cm"
    )
    data.report.refuse("tr", frame.filter(value < 0), "TRSTRESN", "is negative")
    scan = [*LESION, "VISITNUM", "TRDTC"]
    repeated = frame.filter(~pl.struct(*scan, "TRTESTCD").is_first_distinct())
    data.report.refuse("tr", repeated, "TRLNKID", "is measured twice on one date")

    def axis(codes: list[str]) -> pl.Expr:
        return pl.when(pl.col("TRTESTCD").is_in(codes)).then(value * factor)

    sizes = (
        frame.with_columns(_LONG=axis(_LONG_AXIS), _SHORT=axis(_SHORT_AXIS), _EITHER=axis(_EITHER_AXIS))
        .group_by(scan, maintain_order=True)
        .agg(pl.col("_LONG", "_SHORT", "_EITHER").max(), pl.col("ALOC", "VISIT", "FIRSTDT", ROW).first())
    )
    if settings.criteria == "RANO":
        return sizes.with_columns(SIZE=pl.col("_LONG") * pl.col("_SHORT"))
    # RECIST 1.1 measures a lymph node across its short axis.
    is_node = pl.col("ALOC").str.to_uppercase().str.contains("LYMPH NODE")
    return sizes.with_columns(SIZE=pl.coalesce("_EITHER", pl.when(is_node).then("_SHORT").otherwise("_LONG")))


def size_unit(settings: ResponseSettings) -> str:
    return "mm²" if settings.criteria == "RANO" else "mm"
