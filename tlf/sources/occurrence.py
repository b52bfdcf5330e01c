"""Records that say that something did not happen or was not done, or that leave it open."""

from collections.abc import Iterable

import polars as pl

from tlf.sources.reading import Reading, prefix_of

# Their derivations take a record without a result for no result, whatever its status.
_WITH_OWN_RULE = ("CV", "EG", "IS", "LB", "PC", "QS", "RS", "TR", "TU", "VS")


def asks_about_occurrence(dataset: str, names: Iterable[str]) -> bool:
    """Whoever names one of these variables wants the records that have it too."""
    prefix = prefix_of(dataset)
    return not {prefix + suffix for suffix in ("OCCUR", "STAT", "REASND", "REASOC")}.isdisjoint(names)


def that_happened(dataset: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Without the records of --OCCUR = N or --STAT = NOT DONE, and those that leave it open."""
    prefix = prefix_of(dataset)
    for name, denial in ((f"{prefix}OCCUR", "N"), (f"{prefix}STAT", "NOT DONE")):
        if frame.schema.get(name) == pl.String and (denied := frame[name].eq_missing(denial)).any():
            frame = frame.filter(~denied)
    unanswered = _unanswered(prefix, frame)
    return frame if unanswered is None else frame.filter(~unanswered)


def with_occurrence_asked(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """The step: queries the records that do not say whether the thing happened."""
    prefix, report = reading.prefix, reading.report
    name = f"{prefix}OCCUR"
    if name not in frame.columns and _is_prespecified(prefix, frame).any():
        report.absent(reading.dataset, name, rule="every pre-specified record counts as having happened")
    if not reading.dataset.startswith("ad") and reading.dataset != "dm":
        _query_status(frame, reading)
    if (unanswered := _unanswered(prefix, frame)) is not None:
        if f"{prefix}STAT" in frame.columns:
            unanswered &= frame[f"{prefix}STAT"].cast(pl.String).ne_missing("NOT DONE")
        report.query(
            "unknown-occurrence",
            reading.dataset,
            name,
            frame.filter(unanswered),
            finding="the record does not say whether it happened",
            rule="it is left out",
            advice=f"have {name} set to Y or N",
        )
    return frame


def _query_status(frame: pl.DataFrame, reading: Reading) -> None:
    """Only NOT DONE keeps a record out, so another word, or no --STAT at all, would let it count."""
    dataset, prefix = reading.dataset, reading.prefix
    name, results = f"{prefix}STAT", [f"{prefix}{suffix}" for suffix in ("ORRES", "STRESC", "STRESN")]
    if frame.schema.get(name) == pl.String:
        values = frame[name].unique().drop_nulls()
        if other := [value for value in values if not reading.terms.is_known(dataset, name, value)]:
            records = frame.filter(pl.col(name).is_in(other))
            reading.report.unknown(dataset, name, records, rule="the record counts as done")
    elif (
        name not in frame.columns
        and prefix not in _WITH_OWN_RULE
        and (given := [frame[n] for n in results if n in frame.columns])
    ):
        is_blank = pl.all_horizontal(pl.col(values.name).is_null() for values in given)
        if all(values.has_nulls() for values in given) and (blank := frame.filter(is_blank)).height:
            reading.report.query(
                "no-result-or-status",
                dataset,
                name,
                blank,
                finding=f"the record has no result, and there is no {name} to say that it was not done",
                rule="it counts as done, with a missing result",
                advice=f"supply {name}",
            )


def _unanswered(prefix: str, frame: pl.DataFrame) -> pl.Series | None:
    """--OCCUR is U, or is neither Y nor N for a pre-specified term. None if there is no such record."""
    if f"{prefix}OCCUR" not in frame.columns:
        return None
    answers = frame[f"{prefix}OCCUR"].cast(pl.String)
    unanswered = answers.eq_missing("U")
    if (asked := _is_prespecified(prefix, frame)).any():
        unanswered |= asked & answers.ne_missing("Y") & answers.ne_missing("N")
    return unanswered if unanswered.any() else None


def _is_prespecified(prefix: str, frame: pl.DataFrame) -> pl.Series:
    """AE holds only events that happened, so AEPRESP asks no question."""
    if prefix == "AE" or frame.schema.get(f"{prefix}PRESP") != pl.String:
        return pl.Series(dtype=pl.Boolean)
    return frame[f"{prefix}PRESP"].eq_missing("Y")
