"""Finds the records whose value nothing explains, for a derivation that reads a code by its own rule."""

import polars as pl

from tlf.derive.data import StudyData


def not_known(data: StudyData, dataset: str, records: pl.DataFrame, name: str) -> pl.DataFrame:
    """Those with a value that is no controlled term, and that the study neither uses nor lists."""
    text = pl.col(name).cast(pl.String)
    values = records.select(text.unique().drop_nulls()).to_series()
    return records.filter(
        text.is_in([v for v in values if not data.sources.terms.is_known(dataset, name, v)])
    )
