"""Tumour burden: the sum over the target lesions, one record for each assessor and assessment."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.adtu import baseline_sizes, query_unmeasured
from tlf.derive.efficacy.criteria import ResponseSettings, response_settings
from tlf.derive.efficacy.lesions import LESION, READ, size_unit, target_sizes
from tlf.derive.efficacy.timing import BASELINE_END, ORIGIN, numbered, on_study, subject_dates, with_dates
from tlf.derive.efficacy.visits import is_too_long
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.extracts.columns import SUBJECT
from tlf.sources.reads import TARGET, is_node
from tlf.study.base import Settings
from tlf.values.dates import imputation_flag, middle_date, study_day
from tlf.values.flags import yes_no
from tlf.values.text import with_texts

LABELS = {
    "PARQUAL": "Assessor",
    "ADTF": "Date imputed",
    "AVAL": "Sum over target lesions",
    "NLESIONS": "Lesions measured",
    "ABLFL": "Baseline",
    "ANL01FL": "Up to progression and subsequent therapy",
    "ANL02FL": "Best change",
    "ASEQ": "Sequence number",
}


@derivation(sources=("adtu", "tr", "adrs"), labels=LABELS)
def adtr(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = response_settings(data)
    data.define_parameters("adtr", (f"SUM{code}" for code in settings.assessors))
    dates = subject_dates(data, settings.origin)
    parts = []
    for code in settings.assessors:
        with data.part(parameters=[f"SUM{code}", code]):
            parts.append(_sums(data, settings, code, dates))
    if not parts:
        raise UserError(*next(iter(data.store.failed_parameters["adtr"].values())).problems)
    return numbered(pl.concat(parts, how="vertical_relaxed"), "PARQUAL", "ASEQ")


def _targets(data: StudyData, code: str) -> pl.DataFrame:
    optional = ("READER", "NODEFL", "ADTF")
    lesions = data.get("adtu", *LESION, "AVALC", "ADT", optional=optional, parameters=[code])
    by_site = is_node("AVALC", "ALOC").replace_strict({True: "Y", False: "N"}, return_dtype=pl.String)
    targets = with_texts(lesions, (*optional, "LESIONID", "ALOC")).filter(AVALC=TARGET, PARQUAL=code)
    return targets.with_columns(NODEFL=pl.coalesce("NODEFL", by_site))


def _sums(data: StudyData, settings: ResponseSettings, code: str, dates: pl.DataFrame) -> pl.DataFrame:
    targets = _targets(data, code)
    sizes = with_dates(target_sizes(data, settings, code, targets), dates)
    if not data.extracts.has("adtu"):
        targets = targets.drop("AVAL", strict=False)
        targets = targets.join(baseline_sizes(sizes), on=LESION, how="left", maintain_order="left")
    query_unmeasured(data, targets.filter(pl.col("AVAL").is_null()))
    baseline = targets.group_by(READ, maintain_order=True).agg(
        pl.col("ADT", "ADTF").last(), _TARGETS=pl.len(), NLESIONS=pl.col("AVAL").count(), AVAL=pl.sum("AVAL")
    )
    later = _visit_sums(data, sizes).join(baseline.select(*READ, "_TARGETS"), on=READ)
    frame = pl.concat(
        [baseline.with_columns(ABLFL=pl.lit("Y")), later.with_columns(ABLFL=pl.lit("N"))], how="diagonal"
    )
    is_baseline = pl.col("ABLFL") == "Y"
    # A sum that lacks a lesion would pass for shrinkage.
    frame = frame.with_columns(AVAL=pl.when(pl.col("NLESIONS") == pl.col("_TARGETS")).then("AVAL"))
    frame = frame.with_columns(BASE=pl.when(is_baseline).then("AVAL").max().over(READ))
    frame = frame.with_columns(CHG=pl.when(~is_baseline).then(pl.col("AVAL") - pl.col("BASE")))
    frame = frame.with_columns(PCHG=pl.when(pl.col("BASE") > 0).then(100 * pl.col("CHG") / pl.col("BASE")))
    windows = data.get("adrs", *READ, "WINENDT", parameters=[f"BOR{code}"]).filter(PARAMCD=f"BOR{code}")
    frame = with_dates(frame, dates).join(windows.select(*READ, "WINENDT"), on=READ, how="left")
    counts = pl.col("PCHG").is_not_null() & (pl.col("FIRSTDT") <= pl.col("WINENDT")).fill_null(True)
    frame = numbered(frame.with_columns(_COUNTS=counts), "PARQUAL", "ADT", "VISITNUM")
    rank = pl.when("_COUNTS").then("PCHG").rank("ordinal").over(READ)
    measure = "products of diameters" if settings.criteria == "RANO" else "diameters"
    return frame.select(
        SUBJECT,
        ("SUM" + pl.col("PARQUAL")).alias("PARAMCD"),
        pl.lit(f"Sum of {measure}, {settings.assessors[code].label}").alias("PARAM"),
        "PARQUAL",
        pl.when(is_baseline).then(pl.lit("Baseline")).otherwise("VISIT").alias("AVISIT"),
        "ADT",
        "ADTF",
        study_day(ORIGIN, "ADT").alias("ADY"),
        "AVAL",
        pl.lit(size_unit(settings)).alias("AVALU"),
        "BASE",
        "CHG",
        "PCHG",
        pl.col("NLESIONS").cast(pl.Float64),
        "ABLFL",
        yes_no(pl.col("_COUNTS")).alias("ANL01FL"),
        yes_no(rank == 1).alias("ANL02FL"),
        "ASEQ",
    )


def _visit_sums(data: StudyData, sizes: pl.DataFrame) -> pl.DataFrame:
    """A visit's scans may be days apart. A long visit, or one that repeats a lesion, is split by date."""
    undated = sizes.filter(pl.col("FIRSTDT").is_null(), pl.col("SIZE").is_not_null())
    finding, rule = "the measurement has no date", "it is left out"
    data.report.query("undated-measurement", "tr", "TRDTC", undated.drop("TRDTC"), finding=finding, rule=rule)
    if data.lacks("tr", "VISITNUM"):
        data.expect("tr", "VISIT", "only measurements of one date are summed")
        sizes = sizes.with_columns(VISITNUM="VISIT")
    sizes = sizes.filter(pl.col("FIRSTDT") > pl.col(BASELINE_END))
    is_split = pl.struct(*LESION, "VISITNUM").is_duplicated().any().over(*READ, "VISITNUM")
    is_split |= is_too_long(pl.when(pl.col("TRDTC").str.len_chars() >= 10).then("FIRSTDT"), *READ, "VISITNUM")
    return (
        sizes.with_columns(
            _DATE=pl.when(is_split | pl.col("VISITNUM").is_null()).then("TRDTC"),
            ADT=on_study("TRDTC", middle_date("TRDTC"), data.cutoff),
            ADTF=imputation_flag("TRDTC"),
        )
        .sort("ADT", maintain_order=True)
        .group_by(*READ, "VISITNUM", "_DATE", maintain_order=True)
        .agg(
            pl.col("ADT", "ADTF", "FIRSTDT", "VISIT").first(),
            NLESIONS=pl.col("SIZE").count(),
            AVAL=pl.sum("SIZE"),
        )
    )
