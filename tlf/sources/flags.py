"""Reads a flag that holds only 1 and 0 as Y and N, which is what ADaM's numeric flags mean by them."""

import polars as pl

from tlf.sources.reading import Reading
from tlf.values.text import as_text

_ANSWERS = {"1": "Y", "1.0": "Y", "0": "N", "0.0": "N"}


def with_flags_as_letters(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    # A result of 0 or 1 is a score, even where other tests of the domain are answered with Y and N.
    for name in (name for name in frame.columns if not name.endswith(("STRESC", "AVALC"))):
        terms = reading.terms.of(reading.dataset, name)
        if not {"Y", "N"} <= terms.standard or terms.spellings.keys() & _ANSWERS:
            continue
        values = set(as_text(frame[name].unique().drop_nulls()))
        if values and values <= _ANSWERS.keys() and not reading.terms.vocabulary.takes_as_number(name):
            frame = frame.with_columns(as_text(frame[name]).replace(_ANSWERS))
    return frame
