"""What a visit's number says about its assessments: which belong together, and their order."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.readers import of_assessor
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.coded import folded
from tlf.values.dates import complete_date, earliest_date, latest_date
from tlf.values.text import with_texts

# The most days between the scans of one time point.
LONGEST_VISIT, LONGEST_UNSCHEDULED = 35, 14
_NUMBER = pl.col("VISITNUM").cast(pl.Float64, strict=False)
_NAME = folded(pl.col("VISIT").cast(pl.String)).fill_null("")
IS_UNSCHEDULED = _NAME.str.contains("UNSCH|UNPLANNED") | _NUMBER.is_in([99.0, 999.0]).fill_null(False)
# These are numbered apart from the schedule, and can fall anywhere in it.
_FLOATS = IS_UNSCHEDULED | _NAME.str.contains(r"END OF|\bEO[TS]\b|DISCONT|EARLY|FOLLOW|CONFIRM")
_LONGEST = pl.when(IS_UNSCHEDULED).then(LONGEST_UNSCHEDULED).otherwise(LONGEST_VISIT)


def is_too_long(day: pl.Expr, *visit: str) -> pl.Expr:
    """Whether a visit's dates are too far apart to be one time point."""
    return ((day.max() - day.min()).over(visit).dt.total_days() > _LONGEST).fill_null(False)


def apart_from(records: pl.DataFrame, others: pl.DataFrame, dtc: str) -> pl.DataFrame:
    """The records at whose time point the subject has none of the others."""
    if records.is_empty():
        return records
    names = ("VISITNUM", "VISIT", dtc)
    point = {"_AT": pl.coalesce("VISITNUM", "VISIT"), "_ON": complete_date(dtc), "_TEXT": pl.col(dtc)}
    pairs = (
        with_texts(records, names)
        .select(SUBJECT, ROW, _LONGEST=_LONGEST, **point)
        .join(with_texts(others, names).select(SUBJECT, **point).unique(), on=SUBJECT, suffix="2")
    )
    gap = (pl.col("_ON") - pl.col("_ON2")).dt.total_days().abs()
    same_visit = (pl.col("_AT") == pl.col("_AT2")) & (gap <= pl.col("_LONGEST")).fill_null(True)
    together = pairs.filter(same_visit | (gap == 0) | (pl.col("_TEXT") == pl.col("_TEXT2")))
    return records.join(together, on=[SUBJECT, ROW], how="anti", maintain_order="left")


def query_visit_order(
    data: StudyData, settings: ResponseSettings, code: str, domain: str, tests: list[str]
) -> None:
    """Looks beyond the cut-off too, since a mistyped year can move a record there."""
    if not data.extracts.has(domain) or "VISITNUM" not in data.sources.uncut(domain):
        return
    dtc, test, *who = (domain.upper() + name for name in ("DTC", "TESTCD", "EVAL", "EVALID"))
    first, last, series = pl.col("_FIRST"), pl.col("_LAST"), (SUBJECT, *who)
    next_seen = last.cum_min(reverse=True).over(series)
    is_odd = (first > next_seen) | (last < first.cum_max().over(series))
    odd = (
        with_texts(data.sources.uncut(domain), (dtc, test, *who, "VISIT"))
        .lazy()
        .filter(pl.col(test).is_in(tests), _NUMBER % 1 == 0, ~_FLOATS)
        .with_columns(_FIRST=earliest_date(dtc), _LAST=latest_date(dtc))
        .sort(_NUMBER, first)
        .filter(is_odd, next_seen <= data.cutoff if data.cutoff else pl.lit(True))
        .collect()
    )
    if odd.height:
        data.report.query(
            "visits-out-of-order",
            domain,
            dtc,
            of_assessor(data, domain, odd, settings, code),
            finding="is out of order with the subject's other assessments, by VISITNUM",
            rule="the dates are used as they are",
            advice="have the date or the visit corrected",
        )
