"""What the qualifiers of an adverse event say: its grade, and the answers behind MULTIPLE."""

import re

import polars as pl

from tlf.sources.event_conflicts import query_grade_conflicts, query_seriousness, with_organ_classes
from tlf.sources.reading import Reading
from tlf.values.coded import folded
from tlf.values.text import with_texts

MULTIPLE = "MULTIPLE"
UNKNOWN = "UNKNOWN"
_GRADE = r"(?i)^(?:(?:ctc(?:ae)?\s*)?(?:grade|gr\.?|g)\s*)?([1-5])(?:\.0)?(?:\s*[-:=(,]\s*[a-z][^0-9]*)?$"
# These are standard variables with a meaning of their own.
_OTHER_MEANING = re.compile(r"AEACN(OTH|DEV)\w*|AEREL(NST|DEV|PR)\w*")


def with_event_grades(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """The step: "Grade 3", "3.0" and "3 - Severe" are 3."""
    if reading.dataset not in ("ae", "adae"):
        return frame
    grades = [name for name in ("AETOXGR", "ATOXGR") if frame.schema.get(name) == pl.String]
    return frame.with_columns(pl.col(name).str.extract(_GRADE).fill_null(pl.col(name)) for name in grades)


def with_supplied_events_checked(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """The step that asks of a supplied ADAE what the derivation asks of AE."""
    if reading.dataset != "adae":
        return frame
    report = reading.report
    if "AESER" in frame.columns:
        with report.about_variables("adae", "AESER"):
            query_seriousness(report, "adae", frame)
    for grade in {"ATOXGR", "AETOXGR"} & set(frame.columns):
        with report.about_variables("adae", grade, "ATOXGRN", "AEOUT"):
            query_grade_conflicts(report, "adae", frame, grade)
    if {"AEDECOD", "AEBODSYS"} <= set(frame.columns):
        with report.about_variables("adae", "AEBODSYS"):
            frame = with_organ_classes(report, "adae", with_texts(frame, ("AEDECOD", "AEBODSYS")))
    return frame


def qualifiers_of(events: pl.DataFrame, name: str) -> list[str]:
    """Those that can hold its several answers: the guide adds a number or a drug's letters to the name."""
    longer = (column for column in events.columns if column.startswith(name) and column != name)
    return [column for column in longer if not _OTHER_MEANING.fullmatch(column)]


def answers(events: pl.DataFrame, name: str) -> dict[str, pl.Expr]:
    """The folded answers to one question, by the variable that holds each.

    Where the variable says MULTIPLE, its qualifiers answer instead. MULTIPLE stays only if none does.
    """
    is_multiple = folded(pl.col(name)).eq_missing(MULTIPLE)
    behind = {
        column: pl.when(is_multiple).then(folded(pl.col(column))) for column in qualifiers_of(events, name)
    }
    is_answered = pl.any_horizontal(pl.lit(False), *(answer.is_not_null() for answer in behind.values()))
    return {name: pl.when(~is_answered).then(folded(pl.col(name))), **behind}
