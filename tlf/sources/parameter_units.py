"""Gives each parameter of a supplied ADaM dataset of measurements one unit, where the factor is known."""

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.sources.reading import Reading
from tlf.sources.result_text import number_or_bound, sign_of
from tlf.sources.units import bundled_catalogue, converted, with_conversion
from tlf.values.text import as_text

_MEASUREMENTS = ("adlb", "advs", "adeg", "adcv")
_IN_THE_UNIT = ("AVAL", "ANRLO", "ANRHI", "A1LO", "A1HI")


def with_one_unit(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    if not reading.dataset.startswith(_MEASUREMENTS) or not {"PARAMCD", "AVAL"} <= set(frame.columns):
        return frame
    if (found := _unit_of(frame, reading.prefix)) is None:
        return frame
    variable, unit = found
    counts = frame.select("PARAMCD", "AVAL", _WANTED=unit).drop_nulls().group_by("PARAMCD", "_WANTED").len()
    mixed = counts.filter(pl.len().over("PARAMCD") > 1).sort("len", "_WANTED", descending=[True, False])
    if mixed.is_empty():
        return frame
    wanted = mixed.unique("PARAMCD", keep="first").drop("len")
    records = frame.with_columns(_GIVEN=unit).join(wanted, on="PARAMCD", how="left", maintain_order="left")
    records = with_conversion(records, bundled_catalogue(), test="PARAMCD", unit="_GIVEN", wanted="_WANTED")
    is_mixed, is_converted = pl.col("_WANTED").is_not_null(), pl.col("_FACTOR").is_not_null()
    reading.report.query(
        "other-unit",
        reading.dataset,
        variable,
        records.filter(is_mixed, ~is_converted).drop_nulls(["AVAL", "_GIVEN"]),
        finding="does not convert to the unit of the parameter's other results",
        rule="each unit has rows of its own",
        advice="have the parameter given one unit",
    )
    own_unit = pl.col("AVALU") if "AVALU" in frame.columns else pl.lit(None, pl.String)
    records = _with_baseline(_with_text(records)).with_columns(
        *(converted(pl.col(name)) for name in _IN_THE_UNIT if frame.schema.get(name) == pl.Float64),
        AVALU=pl.when(is_converted).then("_WANTED").when(is_mixed).then("_GIVEN").otherwise(own_unit),
    )
    if "PARAM" in frame.columns:
        name = pl.col("PARAM").filter(pl.col("_GIVEN") == pl.col("_WANTED")).first().over("PARAMCD")
        records = records.with_columns(PARAM=pl.when(is_converted).then(name).otherwise("PARAM"))
    return _with_changes(records, is_converted).drop("_GIVEN", "_WANTED", "_FACTOR", "_OFFSET")


def _unit_of(frame: pl.DataFrame, prefix: str) -> tuple[str, pl.Expr] | None:
    """The variable that tells the unit of AVAL, and the unit."""
    if "AVALU" in frame.columns:
        return "AVALU", pl.col("AVALU")
    if (
        "PARAM" in frame.columns
        and frame.select("PARAMCD", "PARAM").unique()["PARAMCD"].is_duplicated().any()
    ):
        return "PARAM", pl.col("PARAM").str.extract(r"\(([^()]+)\)$")
    if {f"{prefix}STRESN", name := f"{prefix}STRESU"} <= set(frame.columns):
        return name, pl.when(pl.col("AVAL") == pl.col(f"{prefix}STRESN")).then(name)
    return None


def _with_text(records: pl.DataFrame) -> pl.DataFrame:
    if "AVALC" not in records.columns:
        return records
    text = pl.col("AVALC")
    numbers = records.select(
        pl.when(pl.col("_FACTOR") != 1).then(converted(number_or_bound(text)))
    ).to_series()
    return records.with_columns(AVALC=pl.coalesce(sign_of(text).fill_null("") + as_text(numbers), text))


def _with_baseline(records: pl.DataFrame) -> pl.DataFrame:
    """A BASE that was copied from the baseline record is in that record's unit."""
    if "BASE" not in records.columns:
        return records
    if "ABLFL" not in records.columns:
        return records.with_columns(converted(pl.col("BASE")))
    baselines = records.filter(ABLFL="Y").select(
        SUBJECT, "PARAMCD", BASE="AVAL", _BASE=converted(pl.col("AVAL"))
    )
    keys = [SUBJECT, "PARAMCD", "BASE"]
    records = records.join(baselines.unique(keys, keep="first"), on=keys, how="left", maintain_order="left")
    return records.with_columns(BASE=pl.coalesce("_BASE", converted(pl.col("BASE")))).drop("_BASE")


def _with_changes(records: pl.DataFrame, is_converted: pl.Expr) -> pl.DataFrame:
    if "BASE" in records.columns:
        change = (pl.col("AVAL") - pl.col("BASE")).round(10)
        changes = {
            "CHG": change,
            "PCHG": pl.when(pl.col("BASE") != 0).then(100 * change / pl.col("BASE").abs()),
        }
    else:
        changes = {"CHG": converted(pl.col("CHG"), is_difference=True)}
    return records.with_columns(
        pl.when(is_converted & pl.col(name).is_not_null()).then(new).otherwise(name).alias(name)
        for name, new in changes.items()
        if name in records.columns
    )
