"""For queries about a code that no record has, and about a value that a record lacks."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.values.coded import fold
from tlf.values.text import with_texts


def with_empty_shown(records: pl.DataFrame, name: str) -> pl.DataFrame:
    """For a finding that follows a value which may be missing."""
    if records.is_empty():
        return records
    return with_texts(records, [name]).with_columns(pl.col(name).fill_null("(empty)"))


def query_unmatched(data: StudyData, domain: str, variable: str, codes: list[str], *, rule: str) -> None:
    """A code that the study lists as known need not occur."""
    listed = data.sources.terms.of(domain, variable).listed
    if unlisted := [code for code in codes if fold(code) not in listed]:
        data.report.unmatched(domain, variable, unlisted, rule=rule)
