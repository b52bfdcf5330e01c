"""Raises as queries what the reader of a file could not settle."""

import polars as pl

from tlf.extracts.columns import FILE, ROW
from tlf.sources.reading import Reading


def with_doubts_asked(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    report = reading.report
    for dataset in filter(report.extracts.has, (reading.dataset, f"supp{reading.dataset}")):
        for doubt in report.extracts.read(dataset).doubts:
            words = {"finding": doubt.finding, "rule": doubt.rule, "advice": doubt.advice}
            if doubt.row is None:
                report.without_records(doubt.cause, dataset, None, (), file=doubt.file, **words)
            else:
                record = pl.DataFrame({FILE: [doubt.file], ROW: [doubt.row]})
                report.query(doubt.cause, dataset, doubt.column, record, about="absence", **words)
    return frame
