"""Queries about the dates of adverse events."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.events.outcomes import UNRESOLVED, with_unresolved_ends
from tlf.derive.events.periods import END, END_CLOCK, FIRST_DOSE, ONSET, ONSET_CLOCK
from tlf.extracts.columns import SUBJECT
from tlf.sources.timing import END_LATEST, ONGOING, START_EARLIEST, START_LATEST
from tlf.values.dates import is_earlier
from tlf.values.text import with_texts

_LONG = pl.duration(days=36_500)


def query_deciding_onsets(data: StudyData, events: pl.DataFrame, value: pl.Expr) -> None:
    """For events whose `value` would differ had they begun on the first or last day that their onset fits."""
    imputed = events.filter(pl.col("ASTDTF").is_not_null())
    last_day = pl.min_horizontal(START_LATEST.fill_null(ONSET + _LONG), pl.lit(data.cutoff, pl.Date))
    actual, *others = (
        imputed.with_columns(ASTDT=day).select(value).to_series()
        for day in (ONSET, START_EARLIEST.fill_null(ONSET - _LONG), last_day)
    )
    data.report.query(
        "onset-decides",
        "ae",
        "AESTDTC",
        imputed.filter(actual.ne_missing(others[0]) | actual.ne_missing(others[1])).with_columns(
            AESTDTC=None
        ),
        finding="a partial or missing onset leaves open in which part of the study the event began",
        rule="it is taken to begin with the first dose if that fits, and otherwise as early as it can have",
        advice="have the date completed",
    )


def query_open_windows(data: StudyData, events: pl.DataFrame) -> None:
    """A derived ADSL has a last dose wherever it has a first."""
    if not data.extracts.has("adsl"):
        return
    unclosed = events.filter(ONSET >= FIRST_DOSE, pl.col("TRTEDT").is_null(), ~STILL_TREATED)
    data.report.query(
        "no-last-dose",
        "adsl",
        "TRTEDT",
        data.get("adsl", SUBJECT).join(unclosed, on=SUBJECT, how="semi"),
        finding="the subject has no date of last dose, and is not known to be on treatment",
        rule="the window after the last dose does not close",
        advice="supply TRTEDT, or EOTSTT = ONGOING",
    )


def query_ends(data: StudyData, events: pl.DataFrame) -> None:
    data.report.query(
        "ends-before-start",
        "ae",
        "AEENDTC",
        events.filter((END < ONSET) | is_earlier(END_CLOCK, ONSET_CLOCK)),
        finding="is before the onset",
        rule="the event is collapsed as if it ended when it began",
        advice="have the dates corrected",
    )
    is_resolved = pl.col("AEOUT").str.starts_with("RECOVERED") | (END_LATEST.is_not_null() & ~ONGOING)
    data.report.query(
        "ended-without-date",
        "ae",
        "AEENDTC",
        with_texts(events, ["AEOUT"]).filter(END.is_null(), is_resolved).with_columns(AEENDTC=None),
        finding="the event has ended, but not even the month of its end is known",
        rule="it counts as unresolved, and takes in the subject's later records of the term",
        advice="have the date completed",
    )


def query_unresolved_ends(data: StudyData, events: pl.DataFrame) -> None:
    """A record may well be closed, unresolved, at death, at the last contact or at the cut-off."""
    if not events["AEOUT"].count():
        return
    followed_to = pl.min_horizontal("_LAST_DAY", pl.lit(data.cutoff, pl.Date))
    data.report.query(
        "ended-but-not-resolved",
        "ae",
        "AEOUT",
        with_unresolved_ends(events, "ATERM").filter(UNRESOLVED, END.lt(followed_to).fill_null(True)),
        finding="is the outcome of an event that has an end date and no later record",
        rule="the end date is listed, but the time to resolution is censored",
        advice="have the outcome or the date corrected",
    )
