"""The queries of a run as files: queries.csv, and a workbook for data management."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.write import write_csv
from tlf.queries.query import Query, open_ones

QUERIES = "queries.csv"
_WIDTHS = {
    "id": 10,
    "dataset": 9,
    "variable": 12,
    "value": 30,
    "records": 9,
    "subjects": 30,
    "rule": 60,
    "outputs": 30,
    "remedy": 60,
}
_MOST_IN_A_CELL = 32_000


def _row(query: Query) -> list[str | int | None]:
    return [
        query.id,
        query.dataset,
        query.variable,
        "; ".join(query.values) or None,
        query.records,
        "; ".join(query.subjects) or None,
        query.account,
        "; ".join(query.outputs),
        query.remedy,
    ]


def write_queries(queries: Sequence[Query], folder: Path) -> Path:
    schema = {name: pl.Int64 if name == "records" else pl.String for name in _WIDTHS}
    write_csv(pl.DataFrame([_row(q) for q in open_ones(queries)], schema, orient="row"), folder / QUERIES)
    return folder / QUERIES


def write_query_workbook(queries: Sequence[Query], path: Path) -> None:
    """The open queries with a column for the answer, and the accepted ones with their reasons."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.active)
    accepted = [query for query in queries if query.accepted is not None]
    for title, last, members in (("Open", "answer", open_ones(queries)), ("Accepted", "reason", accepted)):
        sheet, widths = book.create_sheet(title), _WIDTHS | {"file": 14, "first row": 9, last: 40}
        rows: list[Sequence[str | int | None]] = [list(widths)]
        rows += [[*_row(query), query.file, query.row, query.accepted] for query in members]
        for number, row in enumerate(rows, 1):
            for column, (value, width) in enumerate(zip(row, widths.values(), strict=True), 1):
                cell = sheet.cell(number, column)
                cell.value = (
                    value if not isinstance(value, str) else ILLEGAL_CHARACTERS_RE.sub("", _fitted(value))
                )
                if isinstance(value, str):
                    cell.data_type = "s"  # Text that starts with = stays text.
                cell.alignment, cell.font = Alignment(vertical="top", wrap_text=True), Font(bold=number == 1)
                sheet.column_dimensions[cell.column_letter].width = width
        sheet.freeze_panes, sheet.auto_filter.ref = "B2", sheet.dimensions
    try:
        book.save(path)
    except OSError as error:
        raise UserError(Problem(f"cannot be written: {error.strerror}.", str(path))) from None


def _fitted(text: str) -> str:
    rest = " ... (the whole text is in a run's queries.csv)"
    return text if len(text) <= _MOST_IN_A_CELL else text[:_MOST_IN_A_CELL] + rest
