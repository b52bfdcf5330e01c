"""Reads each coded value in one spelling: the study's arm, the controlled term, or else the commonest."""

import re

import polars as pl

from tlf.sources.reading import Reading
from tlf.values.coded import is_coded
from tlf.values.spelling import by_fold, respelled

# Compared without regard to case, but printed as the site wrote them.
_AS_COLLECTED = re.compile(r"(?!E[XC]TRT)..(TRT|ORRES|INDC|ADJ|DOSTXT)")
_CAPITALS = re.compile(r"..TESTCD|PARAMCD|R?DOMAIN|..(ELTM|DUR|EVLINT)")


def is_printed_as_collected(name: str) -> bool:
    return _AS_COLLECTED.fullmatch(name) is not None


def with_one_spelling(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    coded = (
        frame[name]
        for name, dtype in frame.schema.items()
        if dtype == pl.String and name[0] != "_" and (is_coded(name) or name in reading.study.settings.terms)
    )
    return frame.with_columns(_respelled(values, reading) for values in coded)


def _respelled(values: pl.Series, reading: Reading) -> pl.Series:
    name, study = values.name, reading.study
    if _CAPITALS.fullmatch(name) and values.unique().str.contains("[a-z]").any():
        values = values.str.to_uppercase()
    spellings = reading.terms.of(reading.dataset, name).spellings
    values = respelled(values, spellings, unify=not is_printed_as_collected(name))
    return respelled(values, by_fold(study.arms.levels)) if name in study.arm_variables else values
