"""What the results of RS, TU and TR mean, whichever of the standard's variables and terms hold them."""

import polars as pl

from tlf.sources.reading import Reading
from tlf.values.coded import folded
from tlf.values.spelling import respelled
from tlf.values.text import with_texts

TARGET, NON_TARGET, NEW = "TARGET", "NON-TARGET", "NEW"
ROLE = "_ROLE"
"""In TU: one of the three above, or missing for a term that is not known."""
MILLIMETRES, UNIT = "_MILLIMETRES", "_UNIT"
"""In TR: the result as a length, missing unless it is a number in a known unit; and the unit that it had."""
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
    if reading.dataset not in ("rs", "tu"):
        return frame
    standard, original = f"{reading.prefix}STRESC", f"{reading.prefix}ORRES"
    terms = reading.terms.of(reading.dataset, standard)
    if original in frame.columns:
        texts = with_texts(frame, (standard, original))
        frame = frame.with_columns(texts[standard].fill_null(respelled(texts[original], terms.spellings)))
    if reading.dataset == "rs" or standard not in frame.columns:
        return frame
    result = folded(pl.col(standard))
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
    def number(name: str) -> pl.Expr:
        return pl.col(name).str.strip_chars().cast(pl.Float64, strict=False)

    standard, original = pl.coalesce(number("TRSTRESN"), number("TRSTRESC")), number("TRORRES")
    # Where the two results are the same number, they are in the same unit.
    shared = pl.when(standard == original).then("TRORRESU")
    unit = pl.when(standard.is_not_null()).then(pl.coalesce("TRSTRESU", shared)).otherwise("TRORRESU")
    length = pl.coalesce(standard, original) * unit.replace_strict(_LENGTHS, default=None)
    is_too_small = folded(pl.coalesce("TRSTRESC", "TRORRES")) == "TOO SMALL TO MEASURE"
    texts = with_texts(frame, ("TRSTRESN", "TRSTRESC", "TRSTRESU", "TRORRES", "TRORRESU"))
    return frame.with_columns(
        texts.select(
            pl.coalesce(length, pl.when(is_too_small).then(_TOO_SMALL)).alias(MILLIMETRES),
            pl.when(pl.coalesce(standard, original).is_not_null()).then(unit.fill_null("")).alias(UNIT),
        )
    )
