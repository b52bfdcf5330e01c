"""Whether a result's planned time point puts it after that day's dose."""

import re

import polars as pl

from tlf.values.durations import duration_of

SAID, ASSUMED = "said", "assumed"
_DOSING = r"DOS(E|ING)|INFUSION|INJECTION|ADMINISTRATION|TREATMENT|DRUG|MEDICATION"
_BEFORE = re.compile(rf"\b(PRE\b|BEFORE|PRIOR|TROUGH|PRE[-_ ]?({_DOSING}))")
_AFTER = re.compile(
    rf"(POST|AFTER|DURING)[-_ ]?(THE |FIRST |START OF |END OF |STUDY )*({_DOSING})"
    r"|END OF (THE )?(DOS|INFUSION|INJECTION)|\bEOI\b"
)
_NO_DOSE = re.compile(
    r"SUPINE|LYING|STAND|SITTING|SEATED|\bREST|EXERCISE|MEAL|PRANDIAL|BREAKFAST|GLUCOSE|GTT|FAST|ACTH|STIMUL"
)
_UNIT = r"(?:H|HRS?|HOURS?|M|MINS?|MINUTES?)"
_ELAPSED = re.compile(rf"(?<![-\d.])(\d*\.?\d+) ?{_UNIT}\b|\b{_UNIT} ?\+?(\d*\.?\d+)")


def source_column(records: pl.DataFrame, suffix: str) -> str | None:
    """The name of the domain's variable with this ending, such as LBELTM, if the records have it."""
    return next((name for name in records.columns if name[2:] == suffix and name[0] != "_"), None)


def with_postdose(records: pl.DataFrame) -> pl.DataFrame:
    """Adds _POSTDOSE: SAID, ASSUMED for time that has elapsed since something unnamed, or else missing."""
    elapsed, reference = (source_column(records, suffix) for suffix in ("ELTM", "TPTREF"))
    if elapsed is None and not records["ATPT"].count():
        return records.with_columns(_POSTDOSE=pl.lit(None, pl.String))
    texts = (
        pl.col(n).cast(pl.String).fill_null("") if n else pl.lit("") for n in ("ATPT", elapsed, reference)
    )
    points = records.select(pl.concat_str(texts, separator="\0")).to_series()
    meanings = {point: _meaning(*point.upper().split("\0")) for point in points.unique()}
    return records.with_columns(_POSTDOSE=points.replace_strict(meanings, return_dtype=pl.String))


def _meaning(name: str, elapsed: str, reference: str) -> str | None:
    if _AFTER.search(name):
        return SAID
    if _BEFORE.search(name):
        return None
    in_name = _ELAPSED.search(name)
    has_elapsed = duration_of(elapsed) if elapsed else in_name and float(in_name[1] or in_name[2])
    if not has_elapsed:
        return None
    if re.search(_DOSING, reference) and not _NO_DOSE.search(reference):
        return SAID
    return None if _NO_DOSE.search(f"{name} {reference}") else ASSUMED
