"""Completes --DOSE from the other variables in which SDTM can give a dose."""

import polars as pl

from tlf.sources.reading import Reading
from tlf.values.coded import folded
from tlf.values.frequencies import DOSES_A_DAY, SINGLE_DOSE
from tlf.values.text import with_texts

_DOMAINS = ("AG", "CM", "EC", "EX", "PR", "SU")
# 1,000 and 1.000 mean different things in different countries, so neither is read.
_AMOUNT = r"\d+|\d*\.(?:\d\d?|\d{4,})|0?\.\d+"
_PLAIN_DOSE = rf"^\s*(?<AMOUNT>{_AMOUNT})\s*(?<UNIT>[A-Za-zµμ]+(?:/[A-Za-z]+2?)*)?\s*$"


def with_doses(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """From --DOSTXT where that is one number, with or without a unit, or else from the daily --DOSTOT."""
    dose, unit, text, total, frequency = (
        reading.prefix + suffix for suffix in ("DOSE", "DOSU", "DOSTXT", "DOSTOT", "DOSFRQ")
    )
    is_intervention = reading.prefix in _DOMAINS and not reading.dataset.startswith("ad")
    if not is_intervention or {text, total}.isdisjoint(frame.columns):
        return frame
    written = pl.col(text).str.extract_groups(_PLAIN_DOSE).struct
    same_unit = (folded(written["UNIT"]) == folded(pl.col(unit))).fill_null(True)
    from_text = pl.when(same_unit).then(written["AMOUNT"].cast(pl.Float64))
    daily = pl.col(total).cast(pl.Float64, strict=False)
    on_a_dosing_day = {name: max(doses, 1.0) for name, doses in DOSES_A_DAY.items()}
    shares = on_a_dosing_day | dict.fromkeys((SINGLE_DOSE[0], ""), 1.0)
    share = folded(pl.col(frequency)).fill_null("").replace_strict(shares, default=None)
    given = pl.col(dose).cast(pl.Float64) if dose in frame.columns else pl.lit(None, pl.Float64)
    found = with_texts(frame, (unit, text, total, frequency)).select(
        pl.coalesce(given, from_text, daily / share, pl.when(daily == 0).then(0.0)).alias(dose),
        pl.coalesce(unit, pl.when(given.is_null()).then(written["UNIT"])).alias(unit),
    )
    return frame.with_columns(values for values in found if values.count())
