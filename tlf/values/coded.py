"""Which variables hold codes, and the one spelling by which codes are compared."""

import re
from functools import cache

import polars as pl

_IDENTIFIERS = r"""[RU]?SUBJID|STUDYID|SITEID|INVID|POOLID|APID|SPDEVID|RELID|IDVARVAL
    |..(?:SPID|GRPID|REFID|LNKID|LNKGRP|LOT)"""
# HOTERM names a kind of encounter, such as INTENSIVE CARE UNIT, and rules choose stays by it.
_FREE_TEXT = r"""(?!HOTERM)\w*(?:TERM|MODIFY|DTC)|COVAL\d*|\w*(?:COMMENT|COMNT|CMNT|VERBATIM|NARRATIVE)\w*
    |\w*(?:COMM|NOTES?|REMARKS?)\d*|..(?:REASND|ACNOTH)|DCSREASP|DCTREASP|ACTARMUD|INVNAM"""
_SHORT_ANSWERS = {"YES": "Y", "NO": "N"}


@cache
def is_coded(name: str) -> bool:
    """True for every variable but free text and identifiers, so also for a name that no standard has."""
    return not re.fullmatch(f"{_IDENTIFIERS}|{_FREE_TEXT}", name.upper(), re.VERBOSE)


def fold(text: str) -> str:
    """Upper case, with single spaces between words and none around them. YES is Y and NO is N."""
    plain = " ".join(text.upper().split())
    return _SHORT_ANSWERS.get(plain, plain)


def folded(expr: pl.Expr) -> pl.Expr:
    """`fold` for a column."""
    plain = expr.cast(pl.String).str.to_uppercase().str.replace_all(r"\s+", " ").str.strip_chars()
    return plain.replace(_SHORT_ANSWERS)
