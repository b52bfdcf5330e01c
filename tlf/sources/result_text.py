"""Reads the number in a result that is given as text, where it can mean only one."""

import re

import polars as pl

from tlf.sources.units import plain_unit

_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RESULT = re.compile(r"(?P<sign>(?:<=|>=|[<>≤≥])?)\s*(?P<digits>-?[\d.,]*\d)\s*(?P<rest>.*)")
_FLAG = re.compile(r"\(?(?:LL?|HH?|LOW|HIGH|\*)?\)?", re.IGNORECASE)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(?:(?:,\d{3}){2,}|(?:,\d{3})+\.\d+)")
_EITHER = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_SIGN = r"^(<=|>=|[<>≤≥])\s*"


def plain_number(text: pl.Expr) -> pl.Expr:
    number = text.cast(pl.Float64, strict=False)
    return pl.when(number.is_finite()).then(number)


def sign_of(text: pl.Expr) -> pl.Expr:
    """The < of <5. Missing for a result that has none."""
    return text.str.extract(_SIGN)


def number_or_bound(text: pl.Expr) -> pl.Expr:
    """The 5 of 5 or <5."""
    return plain_number(text.str.replace(_SIGN, ""))


def tidied(text: str, unit: str) -> str:
    """Without a decimal comma, grouped thousands, a flag or the unit: "0,15 L" is "0.15".

    1,250 stays as it is, because it is 1250 in one country and 1.25 in another.
    """
    if not (parts := _RESULT.fullmatch(text)) or re.fullmatch(_PLAIN, text):
        return text
    digits, rest = parts["digits"], parts["rest"]
    if _GROUPED.fullmatch(digits):
        digits = digits.replace(",", "")
    elif _DECIMAL_COMMA.fullmatch(digits) and not _EITHER.fullmatch(digits):
        digits = digits.replace(",", ".")
    is_read = re.fullmatch(_PLAIN, digits) and (_FLAG.fullmatch(rest) or plain_unit(rest) == plain_unit(unit))
    return parts["sign"] + digits if is_read and (rest or digits != parts["digits"]) else text


def tidied_texts(records: pl.DataFrame, text: str, unit: str) -> pl.Series:
    """Only a result with a unit is tidied: 1,2 may otherwise be a list of answers."""
    pairs = records.select(text, unit)
    odd = pairs.drop_nulls().unique().filter(plain_number(pl.col(text)).is_null())
    schema = dict.fromkeys((text, unit, "_TIDY"), pl.String)
    read = pl.DataFrame([(*pair, tidied(*pair)) for pair in odd.rows()], schema=schema, orient="row")
    joined = pairs.join(read, on=[text, unit], how="left", maintain_order="left")
    return joined["_TIDY"].fill_null(joined[text]).alias(text)
