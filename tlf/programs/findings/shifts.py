"""The table that crosses each subject's category at baseline with the one on treatment."""

from collections.abc import Mapping, Sequence

import polars as pl

from tlf.display.model import Column, Row, Table
from tlf.extracts.columns import RECORD
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.findings.values import nothing_to_analyse
from tlf.programs.results import Records

TOTAL = "Total"


def shift_table(stub: str, span: str, outcomes: Sequence[str]) -> Table:
    """The treatment columns become blocks of rows, so that any number of them fits the page."""
    columns = [Column(label, (span,)) for label in (*outcomes, TOTAL)]
    return Table([Column(stub, align="left", key=True), *columns])


def shift_rows(
    ctx: Context,
    dataset: str,
    variable: str,
    heading: str,
    subjects: pl.DataFrame,
    baselines: Sequence[str],
    outcomes: Sequence[str],
) -> list[Row]:
    """`subjects` has one record each, with the categories FROM and TO."""
    rows = [Row(heading, starts_block=True)]
    if subjects.is_empty() and not ctx.mock:
        return [*rows, nothing_to_analyse(ctx, variable)]
    for group, part in ctx.split(subjects.with_columns(pl.col("FROM", "TO").fill_null(NOT_REPORTED))):
        cells = {(a, b): found for a, b, found in part.group_by("FROM", "TO").agg(RECORD).iter_rows()}
        size = ctx.at(group, variable, records=Records.of(dataset, part)).put("N", part.height)
        rows.append(Row(f"{group.full_label} (n={size})", indent=1, starts_block=len(rows) > 1))
        for baseline in (*baselines, TOTAL) if part.height or ctx.mock else ():
            counts = []
            for outcome in (*outcomes, TOTAL):
                behind = Records(dataset, _matching(cells, baseline, outcome))
                place = ctx.at(group, variable, outcome, by={"BASELINE": baseline}, records=behind)
                counts.append(place.count(len(behind.positions), part.height))
            rows.append(Row(baseline, tuple(counts), 2))
    return rows


def _matching(cells: Mapping[tuple[str, str], list[int]], baseline: str, outcome: str) -> list[int]:
    chosen = (found for (a, b), found in cells.items() if baseline in (a, TOTAL) and outcome in (b, TOTAL))
    return sorted(record for found in chosen for record in found)
