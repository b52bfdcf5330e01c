"""Wording that the programs share."""

import polars as pl

from tlf.display.model import Row
from tlf.extracts.columns import SUBJECT
from tlf.programs.context import Context
from tlf.programs.results import Records

CHANGES = ("CHG", "PCHG")
NO_RESULTS = "No evaluable results"
NOT_EVALUABLE = "Not evaluable"


def nothing_to_analyse(ctx: Context, variable: str) -> Row:
    """Stands in place of a test's rows of zeros."""
    for group in ctx.groups:
        ctx.at(group, variable).put("N", 0)
    return Row(NO_RESULTS, indent=1)


def unevaluable_rows(
    ctx: Context, dataset: str, variable: str, level: str, records: pl.DataFrame, indent: int
) -> list[Row]:
    """A row for the subjects of these records, if there are any."""
    if records.is_empty():
        return []
    ctx.footnote(
        "A subject is not evaluable, and is in no percentage, if no result is abnormal and one that is "
        "needed is missing, unreadable or without a limit of normal."
    )
    cells = tuple(
        ctx.at(group, variable, level, records=Records.of(dataset, part)).put("n", part[SUBJECT].n_unique())
        for group, part in ctx.split(records)
    )
    return [Row(f"{NOT_EVALUABLE}, n", cells, indent)]


def value_label(ctx: Context, dataset: str, value: str, unit: str | None) -> str:
    label = ctx.label(dataset, value)
    return f"{label} ({unit})" if unit and value in ("AVAL", "CHG") else label
