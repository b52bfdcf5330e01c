"""The status of censored subjects, in categories that do not overlap."""

from collections.abc import Sequence

import polars as pl

from tlf.display.model import Row
from tlf.extracts.columns import RECORD
from tlf.programs.context import Context
from tlf.programs.summaries import count_cells
from tlf.study.base import Settings

OTHER = "Other"


class Status(Settings):
    label: str
    where: str | None = None
    """A filter on the record and ADSL. Without one, everybody whom no earlier row has taken."""
    rows: list["Status"] = []
    """Divides this row's subjects in the same way."""


def status_filters(statuses: Sequence[Status]) -> list[str | None]:
    return [where for status in statuses for where in (status.where, *status_filters(status.rows))]


def status_rows(
    ctx: Context,
    dataset: str,
    records: pl.DataFrame,
    statuses: Sequence[Status],
    totals: Sequence[int],
    indent: int = 2,
) -> list[Row]:
    if not statuses:
        return []
    rows = []
    for status in statuses:
        matched = ctx.filter(records, status.where)
        records = records.join(matched, on=RECORD, how="anti", maintain_order="left")
        rows.append(
            Row(status.label, count_cells(ctx, dataset, matched, "STATUS", status.label, totals), indent)
        )
        rows += status_rows(
            ctx.within("STATUS", status.label), dataset, matched, status.rows, totals, indent + 1
        )
    if records.height:
        label = "Unclassified" if any(status.label == OTHER for status in statuses) else OTHER
        rows.append(Row(label, count_cells(ctx, dataset, records, "STATUS", label, totals), indent))
    return rows
