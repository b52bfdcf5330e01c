"""Finding the column names in a grid of text, as a CSV file or a worksheet is."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from tlf.extracts import limits
from tlf.extracts.columns import ROW, SUBJECT
from tlf.extracts.table import Findings, Table
from tlf.study.extracts import FileSettings

SAMPLE_ROWS = 60
"""How far down the header is looked for."""

UNNAMED_FIRST = "COLUMN1"
"""The name given to a first column that has none: R's row names, or the row labels of a printed table."""


def find_header(rows: Sequence[tuple[int, list[str]]], settings: FileSettings, findings: Findings) -> int:
    """The position of the header among the first rows, each given with its row number."""
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in rows]
    if not any(filled):
        raise findings.fatal("the file is empty: it has no column names.")
    if settings.header_row is not None:
        for position, (row, _) in enumerate(rows):
            if row == settings.header_row and filled[position]:
                return position
        raise findings.fatal("header_row points here, but there are no column names.", settings.header_row)
    subject = {SUBJECT} | {theirs for theirs, ours in settings.columns.items() if ours.upper() == SUBJECT}
    # A title fills few cells of its row. A header may leave only its first cell empty.
    wide = [
        position
        for position, (_, cells) in enumerate(rows)
        if filled[position] > max(filled) / 2
        or (filled[position] and not cells[0].strip() and cells[1].strip())
    ]
    named = [p for p, (_, cells) in enumerate(rows) if any(c.strip().upper() in subject for c in cells)]
    # Only labels can stand between a title and the names; further down, USUBJID is a value.
    return named[0] if named and named[0] <= wide[0] + 2 else wide[0]


def name_columns(
    cells: pl.DataFrame, names: Sequence[str], row: int | None, findings: Findings
) -> pl.DataFrame:
    """Names the columns of `cells` that come before ROW, and drops those with neither name nor values."""
    if len(names) > limits.COLUMNS:
        raise findings.fatal(f"there are {len(names):,} columns; the limit is {limits.COLUMNS:,}.", row)
    kept = []
    for position, name in enumerate(name.strip() for name in names):
        column = cells.to_series(position)
        if not name and not (column.cast(pl.String).str.strip_chars() != "").any():
            continue
        if not name and position:
            findings.error(
                f"column {position + 1} has values but no name. If the names are in another row, set "
                + findings.setting("header_row")
                + ".",
                row,
            )
            continue
        kept.append(column.alias(name or UNNAMED_FIRST))
    for name, count in Counter([ROW, *(column.name.upper() for column in kept)]).items():
        if name == ROW and count > 1:
            findings.error("this column name is reserved; rename the column.", row, name)
        elif count > 1:
            findings.error(f"{count} columns have this name (letter case does not count).", row, name)
    findings.raise_errors()
    return pl.DataFrame([*kept, cells[ROW]])


def records_table(frame: pl.DataFrame, labels: dict[str, str], findings: Findings) -> Table:
    """The table of a format that has no header row: its rows are its records, counted from 1."""
    cells = [column.alias(str(position)) for position, column in enumerate(frame)]
    rows = pl.int_range(1, frame.height + 1, eager=True).alias(ROW)
    return Table(name_columns(pl.DataFrame([*cells, rows]), frame.columns, None, findings), labels)
