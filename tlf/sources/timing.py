"""When an event or intervention started and ended, from every variable that SDTM has for saying so.

The dates (--STDTC, --ENDTC: whole, partial or intervals), the relative timing (--STRTPT with --STTPT,
--ENRTPT with --ENTPT, --STRF, --ENRF) and the duration (--DUR) are read into one form. A derivation
gets it by passing the records through `timed`, and never reads the relative timing itself:

    cm = timed(data.get("cm", "CMTRT"), "cm", cutoff=data.cutoff, report=data.report)
    surely_prior = START_LATEST < pl.col("TRTSDT")
    may_be_concomitant = (END_LATEST >= pl.col("TRTSDT")).fill_null(True)

START_EARLIEST and START_LATEST are the first and last day on which the record can have started, and
END_EARLIEST and END_LATEST likewise. They are equal for a known day, and missing where nothing limits
that side. Use them in place of `earliest_date` and `latest_date` of the two dates. Collected dates
win: the other variables only narrow a partial date, or stand in for a missing one. Each side also
limits the other, so a record without an end has the END_EARLIEST of its start.

ONGOING is true if the record has no end and is said to go on. If it is false and END_LATEST is
missing, nothing is known about the end. The columns' names start with `_`.
"""

from datetime import date, timedelta

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.queries.report import Report
from tlf.sources.reading import Reading, prefix_of
from tlf.sources.time_points import KNOWN_NAMES, REFERENCE_END, REFERENCE_START, dated_points
from tlf.values.dates import complete_date, complete_datetime, earliest_date, latest_date
from tlf.values.durations import duration_of
from tlf.values.text import with_texts

START_EARLIEST, START_LATEST = pl.col("_START_EARLIEST"), pl.col("_START_LATEST")
END_EARLIEST, END_LATEST = pl.col("_END_EARLIEST"), pl.col("_END_LATEST")
ONGOING = pl.col("_IS_ONGOING")

_DOMAINS = ("AE", "BE", "CE", "DV", "HO", "MH", "AG", "CM", "EC", "EX", "ML", "PR", "SU")
_SIDES = {"ST": "START", "EN": "END"}
_SUFFIXES = ("STDTC", "STRTPT", "STTPT", "STRF", "ENDTC", "ENRTPT", "ENTPT", "ENRF", "DUR", "DTC")
_GOES_ON = ("ONGOING", "AFTER", "DURING/AFTER")
_RELATIONS = (*_GOES_ON, "BEFORE", "COINCIDENT", "DURING", "BEFORE/DURING", "UNKNOWN")
_DAY = timedelta(days=1)
# What the step finds out, for each side: the limits that relative timing sets, and if its point is unknown.
_FOUND = {"FROM": pl.Date, "TO": pl.Date, "UNPLACED": pl.Boolean}


def with_timing(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """The step: turns relative timing into days, which takes the subject's dates in other domains."""
    prefix = reading.prefix
    if reading.dataset.startswith("ad") or prefix not in _DOMAINS or SUBJECT not in frame.columns:
        return frame
    texts = with_texts(frame, (prefix + suffix for suffix in _SUFFIXES))
    for side in _SIDES:
        # Only a record without a whole date has any use for it.
        undated = complete_date(f"{prefix}{side}DTC").is_null()
        said = texts.select(
            RTPT=pl.when(undated).then(f"{prefix}{side}RTPT"), RF=pl.when(undated).then(f"{prefix}{side}RF")
        )
        if said["RTPT"].count() or said["RF"].count():
            frame = frame.with_columns(_relative_limits(texts, said, side, reading))
    return frame


def _relative_limits(texts: pl.DataFrame, said: pl.DataFrame, side: str, reading: Reading) -> pl.DataFrame:
    def days(point: pl.Expr, relation: str) -> pl.DataFrame:
        points = texts.select(pl.when(said[relation].is_not_null()).then(point)).to_series()
        return dated_points(texts, points, reading)

    # Without a time point, the answer refers to the day on which it was collected.
    point = days(pl.coalesce(f"{reading.prefix}{side}TPT", f"{reading.prefix}DTC"), "RTPT")
    opens, closes = days(pl.lit(REFERENCE_START), "RF"), days(pl.lit(REFERENCE_END), "RF")
    to_point, to_period = pl.col("RTPT"), pl.col("RF")
    first, last = pl.lit(point["FIRST"]), pl.lit(point["LAST"])
    earliest = pl.max_horizontal(
        pl.when(to_point == "AFTER").then(first + _DAY),
        pl.when(to_point.is_in(["COINCIDENT", "ONGOING"] if side == "EN" else ["COINCIDENT"])).then(first),
        pl.when(to_period == "AFTER").then(pl.lit(closes["FIRST"]) + _DAY),
        pl.when(to_period.is_in(["DURING", "DURING/AFTER"])).then(opens["FIRST"]),
    )
    latest = pl.min_horizontal(
        pl.when(to_point == "BEFORE").then(last - _DAY),
        pl.when(to_point == "COINCIDENT").then(last),
        pl.when(to_period == "BEFORE").then(pl.lit(opens["LAST"]) - _DAY),
        pl.when(to_period.is_in(["DURING", "BEFORE/DURING"])).then(closes["LAST"]),
    )
    unplaced = to_point.is_in(["BEFORE", "COINCIDENT", "AFTER"]) & ~pl.lit(point["IS_KNOWN"])
    found = {f"_{side}_FROM": earliest, f"_{side}_TO": latest, f"_{side}_UNPLACED": unplaced}
    if side == "EN":
        found["_BEGUN_BY"] = pl.when(
            to_point == "ONGOING", texts[f"{reading.prefix}ENTPT"].is_not_null()
        ).then(last)
    return said.select(**found)


def timed(records: pl.DataFrame, dataset: str, *, cutoff: date | None, report: Report) -> pl.DataFrame:
    """Adds the form above, as of the cut-off, and queries timing that cannot be read.

    Records that surely began after the cut-off are left out. Any of the domain's variables may be absent.
    """
    prefix = prefix_of(dataset)
    found = {f"_{side}_{name}": dtype for side in _SIDES for name, dtype in _FOUND.items()}
    found["_BEGUN_BY"] = pl.Date
    frame = with_texts(records, (prefix + suffix for suffix in _SUFFIXES)).with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in found.items() if name not in records.columns
    )
    frame = _with_limits(frame, prefix)
    _query_unread(frame, dataset, report)
    if cutoff:
        frame = _at_cutoff(frame, prefix, cutoff)
    form = [column.meta.output_name() for column in (START_EARLIEST, START_LATEST, END_EARLIEST, END_LATEST)]
    kept = records.with_columns(frame.select(*form, ONGOING))
    return kept.filter(START_EARLIEST.le(cutoff).fill_null(True)) if cutoff else kept


def _with_limits(frame: pl.DataFrame, prefix: str) -> pl.DataFrame:
    lengths = {text: duration_of(text) for text in frame[f"{prefix}DUR"].unique().drop_nulls()}
    frame = frame.with_columns(
        _START_EARLIEST=earliest_date(f"{prefix}STDTC"),
        _START_LATEST=latest_date(f"{prefix}STDTC"),
        _END_EARLIEST=earliest_date(f"{prefix}ENDTC"),
        _END_LATEST=latest_date(f"{prefix}ENDTC"),
        _LENGTH=pl.col(f"{prefix}DUR").replace_strict(lengths, default=None, return_dtype=pl.Duration("us")),
    )
    for side, name in _SIDES.items():
        frame = _narrowed(frame, name, pl.col(f"_{side}_FROM"), pl.col(f"_{side}_TO"))
    # Without a time, both the first and the last day count: P3D from 1 June ends on 3 June.
    start, length = complete_datetime(f"{prefix}STDTC"), pl.col("_LENGTH")
    whole_days = ((length.dt.total_seconds() / 86_400).ceil() - 1).clip(0).cast(pl.Int64)
    later = pl.coalesce((start + length).dt.date() - start.dt.date(), pl.duration(days=whole_days))
    frame = _narrowed(frame, "END", START_EARLIEST + later, START_LATEST + later)
    frame = _narrowed(frame, "START", END_EARLIEST - later, END_LATEST - later)
    unlimited = pl.lit(None, pl.Date)
    frame = _narrowed(frame, "START", unlimited, pl.min_horizontal(END_LATEST, "_BEGUN_BY"))
    said_to_end_first = pl.col(f"{prefix}ENDTC").is_null() & (END_LATEST < START_EARLIEST)
    frame = frame.with_columns(
        _CONFLICT=said_to_end_first & (END_LATEST + _DAY < START_EARLIEST),
        _END_LATEST=pl.when(said_to_end_first).then(START_EARLIEST).otherwise(END_LATEST),
    )
    goes_on = pl.any_horizontal(pl.col(f"{prefix}ENRTPT", f"{prefix}ENRF").is_in(_GOES_ON))
    frame = _narrowed(frame, "END", START_EARLIEST, unlimited)
    return frame.with_columns(_IS_ONGOING=goes_on.fill_null(False) & END_LATEST.is_null())


def _narrowed(frame: pl.DataFrame, side: str, earliest: pl.Expr, latest: pl.Expr) -> pl.DataFrame:
    """Limits that leave no day of those known so far are ignored."""
    known = pl.col(f"_{side}_EARLIEST"), pl.col(f"_{side}_LATEST")
    first, last = pl.max_horizontal(known[0], earliest), pl.min_horizontal(known[1], latest)
    return frame.with_columns(
        pl.when(first > last).then(old).otherwise(new) for old, new in zip(known, (first, last), strict=True)
    )


def _at_cutoff(frame: pl.DataFrame, prefix: str, cutoff: date) -> pl.DataFrame:
    """What ends later goes on at the cut-off. The cut has marked those whose --ENDTC says so."""
    marked = (pl.col(f"{prefix}ENTPT") == str(cutoff)) & (pl.col(f"{prefix}ENRTPT") == "ONGOING")
    is_open = ((marked & pl.col(f"{prefix}ENDTC").is_null()) | END_EARLIEST.gt(cutoff)).fill_null(False)
    return frame.with_columns(
        _END_EARLIEST=pl.when(is_open).then(cutoff).otherwise(END_EARLIEST),
        _END_LATEST=pl.when(~is_open).then(END_LATEST),
        _IS_ONGOING=ONGOING | is_open,
    )


def _query_unread(frame: pl.DataFrame, dataset: str, report: Report) -> None:
    prefix, unused = prefix_of(dataset), "it is not used to date the record"
    for side in _SIDES:
        undated = frame.filter(complete_date(f"{prefix}{side}DTC").is_null())
        for name in (f"{prefix}{side}RTPT", f"{prefix}{side}RF"):
            report.unknown(dataset, name, undated.filter(~pl.col(name).is_in(_RELATIONS)), rule=unused)
        point = f"{prefix}{side}TPT"
        report.query(
            "undated-time-point",
            dataset,
            point,
            undated.filter(f"_{side}_UNPLACED"),
            finding="is no date, no visit in SV and no time point that is known by name",
            rule=f"{prefix}{side}RTPT is not used to date the record",
            advice=f"under [terms.{point}], map it with synonyms to one of {', '.join(KNOWN_NAMES)}",
            about="values" if undated.filter(f"_{side}_UNPLACED")[point].count() else "subjects",
        )
    unread = pl.col(f"{prefix}DUR").is_not_null() & pl.col("_LENGTH").is_null()
    report.query(
        "not-a-duration",
        dataset,
        f"{prefix}DUR",
        frame.filter(unread, pl.col(f"{prefix}ENDTC").is_null()),
        finding="is no ISO 8601 duration, such as P3D",
        rule=unused,
    )
    report.query(
        "said-to-end-before-start",
        dataset,
        f"{prefix}STDTC",
        frame.filter("_CONFLICT"),
        finding=f"is after the time by which {prefix}ENRTPT or {prefix}ENRF says that the record had ended",
        rule="it is taken to end on the day it started",
    )
