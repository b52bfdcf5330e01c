"""What the results of TU and TR mean: a lesion's role, and its size in millimetres."""

import polars as pl

from tlf.sources.reading import Reading
from tlf.values.coded import folded
from tlf.values.text import with_texts

TARGET, NON_TARGET, NEW = "TARGET", "NON-TARGET", "NEW"
ROLE = "_ROLE"
"""In TU: one of the three above, or missing for a term that is not known."""
MILLIMETRES = "_MILLIMETRES"
"""In TR: the result as a length. It is 0 for a lesion whose state is ABSENT."""
STATE = "TUMSTATE"
_ROLES = {
    NEW: r"^NEW\b",
    NON_TARGET: "^(NON-TARGET|NON-MEASURABLE|BONE LESION)",
    TARGET: "^(TARGET|MEASURABLE)",
}
_LENGTHS = {"mm": 1.0, "cm": 10.0}
# RECIST 1.1 gives a lesion that is present but too small to measure this size.
_TOO_SMALL = 5.0


def with_read_results(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    if reading.dataset == "tr":
        return _with_lengths(frame)
    if reading.dataset != "tu" or "TUSTRESC" not in frame.columns:
        return frame
    result, terms = folded(pl.col("TUSTRESC")), reading.terms.of("tu", "TUSTRESC")
    roles = (pl.when(result.str.contains(pattern)).then(pl.lit(role)) for role, pattern in _ROLES.items())
    return frame.with_columns(pl.when(result.is_in(list(terms.known))).then(pl.coalesce(roles)).alias(ROLE))


def is_node(kind: str, location: str) -> pl.Expr:
    """By TU's result where that says so, and otherwise by the lesion's location."""
    result, site = folded(pl.col(kind)), folded(pl.col(location))
    by_site = site.str.contains(r"LYMPH ?NODE|\bNODES?\b|(^|[^-] )NODAL\b") & ~site.str.contains(
        "EXTRA NODAL"
    )
    return pl.coalesce(pl.when(result.str.contains("NODAL")).then(~result.str.contains("EXTRA")), by_site)


def _with_lengths(frame: pl.DataFrame) -> pl.DataFrame:
    factor = pl.col("TRSTRESU").replace_strict(_LENGTHS, default=None)
    length = pl.col("TRSTRESN").cast(pl.Float64, strict=False) * factor
    too_small = pl.when(folded(pl.col("TRSTRESC")) == "TOO SMALL TO MEASURE").then(_TOO_SMALL)
    is_gone = (pl.col("TRTESTCD") == STATE) & (folded(pl.col("TRSTRESC")) == "ABSENT")
    texts = with_texts(frame, ("TRTESTCD", "TRSTRESN", "TRSTRESC", "TRSTRESU"))
    return frame.with_columns(
        texts.select(pl.coalesce(length, too_small, pl.when(is_gone).then(0.0)).alias(MILLIMETRES))
    )
