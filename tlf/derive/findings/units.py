"""Gives laboratory tests the units of the catalogue."""

from typing import Literal

import polars as pl

from tlf.adam.results import result_bound, result_sign, tidy
from tlf.sources.units import Catalogue, LabTest
from tlf.stats.rounding import rounded_text

System = Literal["standard", "SI", "US"]


def spelled_units(records: pl.DataFrame, catalogue: Catalogue, name: str) -> pl.Series:
    """Each record's unit as the catalogue writes it for that test."""
    pairs = records.select("PARAMCD", _GIVEN=pl.col(name).cast(pl.String))
    rows = [(*pair, catalogue.spelled(*pair)) for pair in pairs.unique().drop_nulls().rows()]
    if all(given == spelled for _, given, spelled in rows):
        return pairs["_GIVEN"].alias(name)
    spelled = pl.DataFrame(rows, schema=dict.fromkeys((*pairs.columns, name), pl.String), orient="row")
    return pairs.join(spelled, on=pairs.columns, how="left", maintain_order="left")[name]


def convert_units(records: pl.DataFrame, catalogue: Catalogue, system: System) -> pl.DataFrame:
    """Adds _UNIT, the unit that each known test is to have, and converts what can be converted."""
    records = records.with_columns(spelled_units(records, catalogue, "AVALU"))
    in_use = dict(records.drop_nulls("AVAL").group_by("PARAMCD").agg(pl.col("AVALU").unique()).iter_rows())
    units = {code: _unit_for(test, in_use.get(code, []), system) for code, test in catalogue.tests.items()}
    wanted = pl.col("PARAMCD").replace_strict(units, default=None, return_dtype=pl.String)
    records = records.with_columns(_UNIT=wanted)
    differs = pl.col("_UNIT").is_not_null() & pl.col("AVALU").ne_missing(pl.col("_UNIT"))
    if (others := records.filter(differs)).is_empty():
        return records
    parts = [
        _convert(part, catalogue.tests[code], unit, system)
        for (code, unit), part in _take_originals(others, catalogue)
        .partition_by("PARAMCD", "_UNIT", as_dict=True)
        .items()
    ]
    return pl.concat([records.filter(~differs), *parts], rechunk=True)


def _unit_for(test: LabTest, in_use: list[str | None], system: System) -> str | None:
    known = [unit for unit in in_use if unit in test.factors]
    if system == "standard" and len(known) < 2:
        return next(iter(known), None)
    return (test.us or test.si) if system == "US" else test.si


def _convert(records: pl.DataFrame, test: LabTest, unit: str, system: System) -> pl.DataFrame:
    factors = {other: f / test.factors[unit] for other, f in test.factors.items() if other != unit}
    factor = pl.col("AVALU").replace_strict(factors, default=None, return_dtype=pl.Float64)
    records = records.with_columns(
        *(pl.coalesce(tidy(pl.col(name) * factor), name).alias(name) for name in ("AVAL", "ANRLO", "ANRHI")),
        _RESTATED=pl.when(factor != 1).then(tidy(pl.col("AVAL") * factor)),
        AVALU=pl.when(factor.is_not_null()).then(pl.lit(unit)).otherwise("AVALU"),
    )
    decimals = test.decimals[system == "US"]
    texts = {value: rounded_text(value, decimals) for value in records["_RESTATED"].drop_nulls().unique()}
    text = pl.col("_RESTATED").replace_strict(texts, default=None, return_dtype=pl.String)
    # A bound keeps all its digits, as later steps read it from the text.
    bound = result_sign() + pl.col("_RESTATED").cast(pl.String).str.strip_suffix(".0")
    return records.with_columns(AVALC=pl.coalesce(bound, text, "AVALC")).drop("_RESTATED")


def _take_originals(records: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """A result collected in the wanted unit is taken as collected: converting back could cross a limit."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.String).cast(pl.Float64, strict=False).fill_nan(None)

    originals = {
        "AVAL": pl.coalesce(number("LBORRES"), result_bound("LBORRES")),
        "ANRLO": number("LBORNRLO"),
        "ANRHI": number("LBORNRHI"),
    }
    whole = pl.all_horizontal(new.is_not_null() | pl.col(name).is_null() for name, new in originals.items())
    taken = whole & (pl.col("_UNIT") == spelled_units(records, catalogue, "LBORRESU"))
    originals |= {"AVALC": pl.col("LBORRES"), "AVALU": pl.col("_UNIT")}
    return records.with_columns(
        pl.when(taken).then(new).otherwise(n).alias(n) for n, new in originals.items()
    )
