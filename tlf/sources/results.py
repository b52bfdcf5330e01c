"""Completes the standardized result, unit and range of any findings domain from the original ones."""

import polars as pl

from tlf.sources.reading import Reading
from tlf.sources.result_text import number_or_bound, plain_number, sign_of, tidied_texts
from tlf.sources.spelling import with_one_spelling
from tlf.sources.units import bundled_catalogue, converted, with_conversion
from tlf.values.coded import folded
from tlf.values.text import as_text

_TEXTS = ("TESTCD", "STRESC", "STRESU", "ORRES", "ORRESU", "ORNRLO", "ORNRHI")
_NUMBERS = ("STRESN", "STNRLO", "STNRHI")
_LIMITS = {"STNRLO": "ORNRLO", "STNRHI": "ORNRHI"}
_ORIGINALS = {"STRESC": "ORRES", "STRESN": "ORRES", "STRESU": "ORRESU", **_LIMITS}
_NO_UNIT = ["NO UNITS", "NO UNIT", "NONE", "NA", "N/A", "UNITLESS"]
# Their standardized result is a score for the answer, and not the answer in another unit.
_SCORED = ("QS", "RS", "FT")
_LACKS_LIMIT = pl.any_horizontal(
    pl.col(new).is_null() & pl.col(old).is_not_null() for new, old in _LIMITS.items()
)


def with_standard_results(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    prefix = reading.prefix
    present = {name for name in (*_TEXTS, *_NUMBERS) if prefix + name in frame.columns}
    if reading.dataset.startswith("ad") or present.isdisjoint(("ORRES", "STRESC", "STRESN")):
        return frame
    results = frame.select(
        *(as_text(frame[prefix + n]).alias(n) for n in _TEXTS if n in present),
        *(pl.col(prefix + n).cast(pl.Float64, strict=False).alias(n) for n in _NUMBERS if n in present),
    ).with_columns(
        pl.lit(None, pl.String if name in _TEXTS else pl.Float64).alias(name)
        for name in (*_TEXTS, *_NUMBERS)
        if name not in present
    )
    lacks_unit = pl.col("STRESU").is_null() & pl.col("ORRESU").is_not_null()
    has_gap = pl.any_horizontal(pl.col("STRESC", "STRESN").is_null(), lacks_unit, _LACKS_LIMIT)
    gaps = _completed(results.with_row_index("_AT").filter(has_gap), results, reading)
    made = [new for new, old in _ORIGINALS.items() if old == "ORRES" or {new, old} & present]
    frame = frame.with_columns(
        _with_values(results[name], gaps["_AT"], gaps[name]).alias(prefix + name) for name in made
    )
    if "STRESC" not in present or gaps["_TAKEN"].any():
        frame = frame.with_columns(with_one_spelling(frame.select(f"^{prefix}STRES[CU]$"), reading))
    if gaps.filter("_TAKEN", "_RESTATED").height and results["STRESN"].count():
        for name in (name for name in made if name != "STRESN" and not results[name].count()):
            rule = "the original result, unit and range stand in, converted where the factor is known"
            reading.report.absent(reading.dataset, prefix + name, rule=rule)
    return frame


def _with_values(whole: pl.Series, places: pl.Series, values: pl.Series) -> pl.Series:
    if whole.gather(places).equals(values):
        return whole
    index = pl.int_range(whole.len(), dtype=pl.UInt32, eager=True)
    new = pl.int_range(whole.len(), whole.len() + places.len(), dtype=pl.UInt32, eager=True)
    return pl.concat([whole, values]).gather(index.scatter(places, new))


def _completed(gaps: pl.DataFrame, results: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Adds _TAKEN where the originals replace the result, and _RESTATED where they are in another unit."""
    gaps = _with_wanted_unit(_read(gaps, reading), results)
    gaps = with_conversion(gaps, bundled_catalogue(), test="TESTCD", unit="ORRESU", wanted="_WANTED")
    number, original, factor = pl.col("_NUMBER"), pl.col("_ORIGINAL"), pl.col("_FACTOR")
    has_unit = pl.col("STRESU").is_not_null()
    same_unit = (has_unit & (factor == 1)) | ((number == original) & ~(has_unit & factor.is_not_null()))
    gaps = gaps.with_columns(_SAME=same_unit.fill_null(False))
    same = pl.col("_SAME")
    # A standardized number is given up only for originals that can be analysed beside the test's others.
    replaceable = factor.is_not_null() | (pl.col("_WANTED").is_null() & pl.col("ORRESU").is_not_null())
    is_short = (_LACKS_LIMIT | (~has_unit & pl.col("_EXPECTS_UNIT"))) & (reading.prefix not in _SCORED)
    taken = (pl.col("STRESC").is_null() & pl.col("ORRES").is_not_null()) | (
        number.is_not_null() & original.is_not_null() & is_short & ~same & replaceable
    )
    gaps = gaps.with_columns(_TAKEN=taken, _VALUE=converted(original))
    taken, restated = pl.col("_TAKEN"), pl.col("_VALUE") != original
    text = pl.concat_str(sign_of(pl.col("ORRES")), as_text(gaps["_VALUE"]), ignore_nulls=True)
    # A range of the standardized unit still holds for a result that is in it, or converted to it.
    keeps_range = ~taken | factor.is_not_null() | pl.col("ORRESU").eq_missing(pl.col("STRESU"))
    return gaps.with_columns(
        *(
            pl.coalesce(
                pl.when(taken).then(converted(pl.col(old))),
                pl.when(keeps_range).then(new),
                pl.when(same).then(old),
            ).alias(new)
            for new, old in _LIMITS.items()
        ),
        STRESC=pl.when(taken & restated).then(text).when(taken).then("ORRES").otherwise("STRESC"),
        STRESN=pl.when(taken)
        .then(pl.when(sign_of(pl.col("ORRES")).is_null()).then("_VALUE"))
        .otherwise("STRESN"),
        STRESU=pl.when(taken & factor.is_not_null())
        .then("_WANTED")
        .when(taken | (same & ~has_unit))
        .then("ORRESU")
        .otherwise("STRESU"),
        _RESTATED=restated | (number != original),
    )


def _read(gaps: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Adds _NUMBER and _ORIGINAL, the numbers in the two results. The original limits become numbers."""
    name = f"{reading.prefix}STRESC"
    own = reading.study.settings.terms.get(name)
    gaps = gaps.with_columns(
        ORRESU=pl.when(~folded(pl.col("ORRESU")).is_in(_NO_UNIT)).then("ORRESU"),
        ORRES=pl.col("ORRES").replace(own.synonyms) if own and own.synonyms else "ORRES",
    )
    gaps = gaps.with_columns(
        *(tidied_texts(gaps, text, "ORRESU") for text in ("ORRES", *_LIMITS.values())),
        STRESC=pl.when(pl.col("STRESN").is_null())
        .then(tidied_texts(gaps, "STRESC", "STRESU"))
        .otherwise(pl.coalesce("STRESC", as_text(gaps["STRESN"]))),
    )
    return gaps.with_columns(
        *(number_or_bound(pl.col(limit)) for limit in _LIMITS.values()),
        STRESN=pl.coalesce("STRESN", plain_number(pl.col("STRESC"))),
        _NUMBER=pl.coalesce("STRESN", number_or_bound(pl.col("STRESC"))),
        _ORIGINAL=number_or_bound(pl.col("ORRES")),
    )


def _with_wanted_unit(gaps: pl.DataFrame, results: pl.DataFrame) -> pl.DataFrame:
    """Adds _WANTED: the record's standardized unit, or else the commonest of its test."""
    units = results.select("TESTCD", _USUAL="STRESU").drop_nulls()
    counts = units.filter(pl.col("TESTCD").is_in(gaps["TESTCD"].unique().implode())).group_by(pl.all()).len()
    usual = counts.sort("len", "_USUAL", descending=[True, False]).unique("TESTCD", keep="first").drop("len")
    return gaps.join(usual, on="TESTCD", how="left", maintain_order="left").with_columns(
        _WANTED=pl.coalesce("STRESU", "_USUAL"),
        # Where other tests have units and this one never has, it is a ratio or a count.
        _EXPECTS_UNIT=pl.col("_USUAL").is_not_null() | units.is_empty(),
    )
