"""Which of an assessor's reads stands at each time point."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import with_empty_shown
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.readers import (
    ACCEPTED,
    IS_ADJUDICATOR,
    REJECTED,
    USUAL,
    VERDICT,
    or_first_reader,
    rank_of,
    with_preferred_readers,
)
from tlf.derive.efficacy.visits import IS_UNSCHEDULED, LONGEST_VISIT, is_too_long
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.dates import complete_date, earliest_date
from tlf.values.text import with_texts

_POINT = (SUBJECT, "_VISIT", "_DAY")
_WHO, _RANK = pl.col("_WHO"), pl.col("_RANK")


def standing_reads(
    data: StudyData, frame: pl.DataFrame, settings: ResponseSettings, code: str
) -> pl.DataFrame:
    """`frame` has one test's results in AVALC. Where readers differ and none is chosen, it becomes NE."""
    frame = _with_time_points(with_preferred_readers(data, frame, settings, code))
    has_first_reader = settings.assessors[code].first_reader is not None
    is_free = VERDICT.is_null() & ~REJECTED
    preferences = (
        _WHO == VERDICT,
        is_free & ACCEPTED,
        is_free & IS_ADJUDICATOR,
        is_free & ((_WHO == USUAL) if has_first_reader else pl.lit(True)),
        # There is no first reader to wait for if their read is rejected, or the subject has only one.
        is_free & (REJECTED.any().over(_POINT) | (_WHO.n_unique().over(SUBJECT) == 1)),
        ~REJECTED & _WHO.is_null().all().over(SUBJECT),
    )
    frame = frame.with_columns(_RANK=rank_of(*preferences))
    frame = frame.with_columns(_STANDS=(_RANK.min().over(_POINT) == _RANK).fill_null(False))
    # Nothing that is read after a progression changes a result.
    progressed = pl.when(pl.col("_STANDS") & (pl.col("AVALC") == "PD")).then(earliest_date("RSDTC"))
    frame = frame.with_columns(
        _MATTERS=(earliest_date("RSDTC") <= progressed.min().over(SUBJECT)).fill_null(True)
    )
    _query_passed_over(data, frame.filter("_MATTERS"))
    frame = frame.filter("_STANDS")
    is_shared = _WHO.n_unique().over(_POINT) > 1
    differs = is_shared & (pl.col("AVALC").n_unique().over(_POINT) > 1)
    data.report.query(
        "readers-differ",
        "rs",
        "RSACPTFL",
        frame.filter(differs, pl.col("_MATTERS")).drop("RSACPTFL"),
        finding="the readers differ at this time point, and not exactly one is accepted",
        rule="the time point is not evaluable",
        advice="have exactly one read flagged as accepted" + or_first_reader(settings, code),
    )
    frame = frame.with_columns(AVALC=pl.when(differs).then(pl.lit("NE")).otherwise("AVALC"))
    ordered = frame.sort(_WHO.ne_missing(USUAL), "RSDTC", _WHO, maintain_order=True)
    return ordered.filter(_WHO.eq_missing(_WHO.first().over(_POINT))).sort(ROW, maintain_order=True)


def _with_time_points(frame: pl.DataFrame) -> pl.DataFrame:
    """Readers may date one visit differently. A long one, or one that a reader repeats, is split."""
    frame = with_texts(frame, ("VISITNUM", "VISIT")).with_columns(
        _VISIT=pl.coalesce("VISITNUM", "VISIT"), _ON=complete_date("RSDTC")
    )
    dates = pl.col("RSDTC").str.slice(0, 10)
    frame = frame.with_columns(
        _REPEATS=dates.n_unique().over(SUBJECT, "_VISIT", "_WHO") > 1,
        _LONG=is_too_long(pl.col("_ON"), SUBJECT, "_VISIT"),
    )
    is_split = pl.col("_REPEATS").any().over(SUBJECT, "_VISIT") | pl.col("_VISIT").is_null()
    return frame.with_columns(
        _DAY=pl.when(is_split | pl.col("_LONG")).then(dates),
        _MISDATED=pl.col("_LONG") & ~is_split & ~IS_UNSCHEDULED,
    )


def _query_passed_over(data: StudyData, frame: pl.DataFrame) -> None:
    data.report.query(
        "visit-dated-apart",
        "rs",
        "RSDTC",
        frame.filter("_MISDATED"),
        finding=f"is more than {LONGEST_VISIT} days from another reader's date for the same visit",
        rule="each date is a time point of its own",
    )
    unread = frame.filter(_RANK.is_null().all().over(_POINT), pl.col("AVALC") != "NE")
    data.report.query(
        "rejected-read",
        "rs",
        "RSACPTFL",
        unread.filter(REJECTED),
        finding="rejects a read, and no other stands at its time point",
        rule="the time point is left out",
        advice="have the accepted read supplied or flagged",
    )
    data.report.query(
        "incomplete-read",
        "rs",
        "RSEVALID",
        with_empty_shown(unread.filter(~REJECTED), "RSEVALID"),
        finding="has read a time point that the adjudicator's choice, or else the first reader, has not",
        rule="the time point is left out",
        advice="have the read completed, or the accepted one flagged in RSACPTFL",
    )
    data.report.query(
        "flag-against-adjudicator",
        "rs",
        "RSACPTFL",
        frame.filter(~IS_ADJUDICATOR, (ACCEPTED & (_WHO != VERDICT)) | (REJECTED & (_WHO == VERDICT))),
        finding="goes against the adjudicator's record, which names the reader to accept",
        rule="the reads of the one whom the adjudicator names are used",
    )
