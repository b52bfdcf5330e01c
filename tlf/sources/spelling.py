"""Reads each coded value in one spelling: the study's arm, the controlled term, or else the commonest."""

import re

import polars as pl

from tlf.sources.reading import Reading
from tlf.values.coded import fold, is_coded
from tlf.values.spelling import by_fold, respelled

# Compared without regard to case, but printed as the site wrote them.
_AS_COLLECTED = re.compile(r"(?!E[XC]TRT)..(TRT|ORRES|INDC|ADJ|DOSTXT)")
_CAPITALS = re.compile(r"..TESTCD|PARAMCD|R?DOMAIN|..(ELTM|DUR|EVLINT)")


def is_printed_as_collected(name: str) -> bool:
    return _AS_COLLECTED.fullmatch(name) is not None


def with_one_spelling(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    coded = (
        name
        for name, dtype in frame.schema.items()
        if dtype == pl.String and name[0] != "_" and (is_coded(name) or name in reading.study.settings.terms)
    )
    return frame.with_columns(_respelled(frame, name, reading) for name in coded)


def _respelled(frame: pl.DataFrame, name: str, reading: Reading) -> pl.Series:
    values, study = frame[name], reading.study
    if _CAPITALS.fullmatch(name) and values.unique().str.contains("[a-z]").any():
        values = values.str.to_uppercase()
    kept = _synonyms_to_keep(frame, name, reading)
    spellings = {
        key: term
        for key, term in reading.terms.of(reading.dataset, name).spellings.items()
        if key not in kept
    }
    values = respelled(values, spellings, unify=not is_printed_as_collected(name))
    return respelled(values, by_fold(study.arms.levels)) if name in study.arm_variables else values


def _synonyms_to_keep(frame: pl.DataFrame, name: str, reading: Reading) -> set[str]:
    """A study that names a synonym has rules, levels or options that must go on finding it."""
    terms, vocabulary = reading.terms.of(reading.dataset, name), reading.terms.vocabulary
    found = (
        [v for v in frame[name].unique().drop_nulls() if fold(v) in terms.synonyms] if terms.synonyms else []
    )
    expected = sorted(value for value in found if vocabulary.expects(reading.dataset, name, value))
    if expected and not reading.dataset.startswith("ad"):
        standard = terms.spellings[fold(expected[0])]
        reading.report.query(
            "synonym-in-use",
            reading.dataset,
            name,
            frame.filter(pl.col(name).is_in(expected)),
            finding="is another word for a standard term, and the study file uses it",
            rule="it is left as collected, so a derivation that looks for the standard term does not find it",
            advice=f"write the standard term in the study file, such as '{standard}' for '{expected[0]}'",
            about="values",
        )
    return {fold(value) for value in found if value in expected or vocabulary.has_option(value)}
