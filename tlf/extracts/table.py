"""What every format's reader returns, and how the problems in it are collected."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from tlf.errors import Problem, UserError

SHOWN = 5
"""How many like problems are listed before the rest are counted."""


@dataclass
class Table:
    """A file's cells before CDISC typing. Names are as in the file, and `frame` ends with ROW."""

    frame: pl.DataFrame
    labels: dict[str, str] = field(default_factory=dict)
    delimiter: str | None = None
    may_have_label_row: bool = False
    from_sas: bool = False
    texts: frozenset[str] = frozenset()
    """The columns that the file itself declares as text."""


@dataclass(frozen=True)
class Doubt:
    """A question about the data that reading a file raises. It becomes a query."""

    cause: str
    file: str
    finding: str
    rule: str
    advice: str
    row: int | None = None
    column: str | None = None


@dataclass
class Findings:
    """The errors, warnings and doubts of one file."""

    file: str
    dataset: str
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def setting(self, text: str) -> str:
        """A setting with its place in the study file, for a message."""
        return f"{text} under [extracts] or [extracts.datasets.{self.dataset}]"

    def error(self, message: str, row: int | None = None, column: str | None = None) -> None:
        self.errors.append(Problem(message, self.file, row, column))

    def warn(self, message: str, row: int | None = None, column: str | None = None) -> None:
        self.warnings.append(Problem(message, self.file, row, column))

    def ask(
        self, cause: str, row: int | None, column: str | None, *, finding: str, rule: str, advice: str
    ) -> None:
        self.doubts.append(Doubt(cause, self.file, finding, rule, advice, row, column))

    def fatal(self, message: str, row: int | None = None, column: str | None = None) -> UserError:
        """The error to raise when reading cannot go on."""
        return UserError(*self.errors, Problem(message, self.file, row, column))

    def error_rows(
        self, rows: pl.Series, values: pl.Series, column: str | None, describe: Callable[[Any], str]
    ) -> None:
        """An error for each of the first few rows, and a count of the others."""
        for row, value in zip(rows.head(SHOWN), values.head(SHOWN), strict=True):
            self.error(describe(value), row, column)
        if len(rows) > SHOWN:
            self.error(more_rows(len(rows)), column=column)

    def raise_errors(self) -> None:
        if self.errors:
            raise UserError(*self.errors)


def more_rows(total: int) -> str:
    return f"{total - SHOWN:,} more like this, {total:,} in all."


def quoted(value: str) -> str:
    """A value as a message shows it: short, and with control characters made visible."""
    return repr(value if len(value) <= 60 else value[:57] + "...")
