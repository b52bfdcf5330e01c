"""Recognizes the visits that a file of windows knows by their name, and not by their day."""

import re

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.files import read_settings_file
from tlf.derive.findings.visits import Window, Windows
from tlf.derive.unknown import not_known
from tlf.values.coded import fold

_COMMON_WORDS = {"DAY", "WEEK", "MONTH", "CYCLE", "OF", "THE", "STUDY"}


def window_visits(data: StudyData, file: str | None) -> list[Window]:
    return read_settings_file(data.study, file, Windows).visits if file else []


def _words(name: str) -> tuple[str, ...]:
    """The same for FOLLOW-UP 1, Followup Visit 01 and FU1."""
    text = re.sub(r"FOLLOW[-_ ]*UP|\bF/?UP?(?![A-Z])", " FOLLOWUP ", fold(name))
    return tuple(word.lstrip("0") for word in re.findall(r"[^\W\d_]+|[\d.]+", text) if word != "VISIT")


def with_named_visits(records: pl.DataFrame, visits: list[Window]) -> pl.DataFrame:
    """Gives VISIT the windows' spelling, where it differs only in punctuation or the word "visit"."""
    names = {_words(visit.collected): visit.collected for visit in visits if visit.collected}
    spellings = {name: names.get(_words(name), name) for name in records["VISIT"].unique().drop_nulls()}
    changed = {name: ours for name, ours in spellings.items() if fold(name) != fold(ours)}
    return records.with_columns(pl.col("VISIT").replace(changed))


def query_named_visits(data: StudyData, domain: str, records: pl.DataFrame, visits: list[Window]) -> None:
    """For a VISIT that is absent, or that shares a word with a named visit and is not that visit."""
    named = {_words(visit.collected) for visit in visits if visit.collected}
    if not named:
        return
    telling = {word for words in named for word in words if word.isalpha()} - _COMMON_WORDS
    found = {name: _words(name) for name in records["VISIT"].unique().drop_nulls()}
    alike = [name for name, words in found.items() if words not in named and telling & {*words}]
    with data.part(variables=["AVISIT", "AVISITN", "AWTARGET", "ANL01FL"]):
        data.expect(domain, "VISIT", "no record is in a visit that the windows know by its name")
        unknown = not_known(data, domain, records.filter(pl.col("VISIT").is_in(alike)), "VISIT")
        data.report.unknown(domain, "VISIT", unknown, rule="the record is placed by its study day")
