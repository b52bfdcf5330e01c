"""The columns of a table by worst grade, and the counts that fill them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.groups import Group
from tlf.programs.needs import DatasetName, Need, Options, VariableName
from tlf.programs.results import Records
from tlf.values.text import as_text

Grades = Literal["none", "grouped", "severe", "each", "severity"]
GRADES = ("1", "2", "3", "4", "5")
SEVERITIES = ("MILD", "MODERATE", "SEVERE")
UNKNOWN = "UNKNOWN"
ANY_GRADE = "Any grade"

# Each column's label and the worst grades that it counts; 0 is not reported, and None is any.
_COLUMNS: dict[Grades, dict[str, tuple[int, ...] | None]] = {
    "none": {"n (%)": None},
    "grouped": {ANY_GRADE: None, "Grade 3-4": (3, 4), "Grade 5": (5,)},
    "severe": {"Grade 3-4": (3, 4), "Grade 5": (5,), "Grade 3-5": (3, 4, 5)},
    "each": {**{f"Grade {grade}": (int(grade),) for grade in GRADES}, NOT_REPORTED: (0,), "Total": None},
    "severity": {"Mild": (1,), "Moderate": (2,), "Severe": (3,), NOT_REPORTED: (0,), "Total": None},
}


@dataclass(slots=True)
class Worst:
    """A subject's records in one row of a table."""

    grade: int
    positions: list[int]


class GradeOptions(Options):
    dataset: DatasetName = "adae"
    grades: Grades = "none"
    """Columns by worst grade. `grouped`: any, 3-4 and 5. `severe`: 3-4, 5 and 3-5. `each`: 1 to 5.

    `severity`: mild, moderate and severe, for a study without grades.
    """
    grade_variable: VariableName | None = None
    """By default ATOXGR, or AESEV for `severity`."""

    @property
    def grade_columns(self) -> Mapping[str, tuple[int, ...] | None]:
        return _COLUMNS[self.grades]

    def _scale(self) -> tuple[str, tuple[str, ...]]:
        if self.grades == "severity":
            return self.grade_variable or "AESEV", SEVERITIES
        return self.grade_variable or "ATOXGR", GRADES

    def grade_need(self, dataset: str, where: str | None) -> Need:
        name, scale = self._scale()
        return Need(dataset, levels={} if self.grades == "none" else {name: (*scale, UNKNOWN)}, where=where)

    def ranks(self, records: pl.DataFrame) -> list[int]:
        """Each record's place on the scale, from 1; 0 where it has none."""
        if self.grades == "none":
            return [0] * records.height
        name, scale = self._scale()
        rank = {value: index for index, value in enumerate(scale, 1)}
        return [rank.get(value, 0) for value in as_text(records[name])]


def add_record(subjects: dict[str, Worst], subject: str, grade: int, position: int) -> None:
    if (worst := subjects.get(subject)) is None:
        subjects[subject] = Worst(grade, [position])
    else:
        worst.grade = max(worst.grade, grade)
        worst.positions.append(position)


def grade_cells(
    ctx: Context,
    options: GradeOptions,
    group: Group,
    subjects: Iterable[Worst],
    row: tuple[str, str, Mapping[str, str]],
) -> list[str]:
    """One treatment column's cells. `row` is the variable, level and groups of the row's results."""
    variable, level, by = row
    at_grade = defaultdict(list)
    for worst in subjects:
        at_grade[worst.grade].append(worst.positions)
    cells = []
    for label, grades in options.grade_columns.items():
        counted = [positions for grade in grades or at_grade for positions in at_grade.get(grade, ())]
        records = Records(options.dataset, sorted(p for positions in counted for p in positions))
        keys = by if grades is None else {**by, "GRADE": label}
        cells.append(ctx.at(group, variable, level, by=keys, records=records).count(len(counted), group.n))
    return cells


def warn_if_ungraded(ctx: Context, options: GradeOptions, subjects: Iterable[Worst]) -> None:
    """Columns of zeros would otherwise pass for a study without severe events."""
    if options.grades != "none" and {worst.grade for worst in subjects} == {0}:
        ctx.warn('No event has a grade. Where severity was collected instead, set grades = "severity".')
        ctx.footnote("No grade was reported for any of these events.")


def note_counting(ctx: Context, options: GradeOptions) -> None:
    if options.grades == "none":
        ctx.footnote("A subject is counted once in each row.")
        return
    scale = "severity" if options.grades == "severity" else "grade"
    ungraded = " Any grade includes events with no grade reported." if options.grades == "grouped" else ""
    ctx.footnote(f"Cells are n (%). A subject is counted once in each row, at the worst {scale}.{ungraded}")
