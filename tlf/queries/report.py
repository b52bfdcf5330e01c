"""Places what is wrong with the data in its file, row and column."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.columns import FILE, ROW, SUBJECT
from tlf.extracts.folder import Extracts
from tlf.study.study import Study

MOST_RECORDS_SHOWN = 5


class Report:
    def __init__(self, study: Study, extracts: Extracts) -> None:
        self.study, self.extracts = study, extracts
        self.warnings: dict[Problem, None] = {}

    def note(self, warnings: Iterable[Problem]) -> None:
        self.warnings |= dict.fromkeys(warnings)

    def file_of(self, dataset: str) -> str:
        return self.extracts.path(dataset).name if self.extracts.has(dataset) else f"derived {dataset}"

    def problems(
        self, dataset: str, records: pl.DataFrame, column: str | None, message: str
    ) -> list[Problem]:
        """One for each of the first few offending records, with its row, subject and value."""
        found = []
        for record in records.head(MOST_RECORDS_SHOWN).iter_rows(named=True):
            value = record.get(column or "")
            shown = "" if value is None else f"'{value:g}' " if isinstance(value, float) else f"'{value}' "
            subject = f" (subject {record[SUBJECT]})" if record.get(SUBJECT) else ""
            row = record.get(ROW) if self.extracts.has(dataset) else None
            file = (row and record.get(FILE)) or self.file_of(dataset)
            found.append(Problem(f"{shown}{message}{subject}.", file, row, column))
        if (more := records.height - MOST_RECORDS_SHOWN) > 0:
            found[-1] = replace(found[-1], message=f"{found[-1].message} Likewise {more} more records.")
        return found

    def refuse(self, dataset: str, records: pl.DataFrame, column: str | None, message: str) -> None:
        """An error if there are any such records. The message follows the value: "is not a known unit"."""
        if records.height:
            raise UserError(*self.problems(dataset, records, column, message))

    def warn(self, dataset: str, records: pl.DataFrame, column: str | None, message: str) -> None:
        """As `refuse`, for a data issue that a stated rule settles. The message says which rule."""
        self.warnings |= dict.fromkeys(self.problems(dataset, records, column, message))

    def warn_of_absence(self, message: str, dataset: str | None = None, column: str | None = None) -> None:
        """For what has no record to point to. It names the dataset's file, or else the folder."""
        file = self.file_of(dataset) if dataset else str(self.extracts.folder)
        self.warnings[Problem(message, file, column=column)] = None

    @contextmanager
    def blame(self, *key: str | int) -> Iterator[None]:
        """Gives a problem that names no file, such as a bad SQL expression, this key of the study file."""
        try:
            yield
        except UserError as error:
            placed = (p if p.file else self.study.problem(key, p.message) for p in error.problems)
            raise UserError(*placed) from None
