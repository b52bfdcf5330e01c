"""All that a program is given: its subjects, columns and data, and the place for its results."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from tlf.display.model import Column, Table
from tlf.expressions import filtered
from tlf.extracts.columns import ARM, SUBJECT
from tlf.programs.groups import Group, arm_groups, column_groups
from tlf.programs.needs import Shown
from tlf.programs.results import Place, Records, Results
from tlf.study.model import Shell
from tlf.study.study import Study
from tlf.study.variables import Presentation
from tlf.values.text import as_text

NOT_REPORTED = "Not reported"


@dataclass
class Inputs:
    """The declared variables of each declared dataset, for all subjects, and how each is shown."""

    frames: Mapping[str, pl.DataFrame]
    variables: Mapping[tuple[str, str], Presentation]
    cutoff: date | None = None
    mock: bool = False


@dataclass
class Notes:
    footnotes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stands_in: bool = False
    """Whether the output already says why its analysis was not made."""


class Context:
    def __init__(self, study: Study, shell: Shell, inputs: Inputs, total: bool) -> None:
        self.study, self.shell, self.cutoff = study, shell, inputs.cutoff
        self.mock = inputs.mock
        """True for `tlf shells`: there are no records, and every number prints as xx."""
        self.notes = Notes()
        self._inputs, self._total, self._layout = inputs, total, study.layout(shell)
        self.by: tuple[tuple[str, str], ...] = ()
        """The variables and levels that `within` has narrowed it to."""
        population = study.population(shell.population)
        arm = study.arm_variable(population)
        self.results = Results(shell.id, arm or "ALL", inputs.mock)
        self._arm_levels = [] if arm is None else self._layout.arms or study.arms.levels
        subjects = inputs.frames["adsl"]
        subjects = subjects if self.mock else filtered(subjects, population.where)
        subjects = subjects.with_columns(
            (as_text(subjects[arm]) if arm else pl.lit(None, pl.String)).alias(ARM)
        )
        if arm and self._layout.arms:
            subjects = subjects.filter(pl.col(ARM).is_in(self._layout.arms))
        by = self._layout.by
        self._by_levels = self.levels("adsl", by.upper(), subjects) if by else {}
        self._set_subjects(subjects.sort(SUBJECT))

    def _set_subjects(self, subjects: pl.DataFrame) -> None:
        self.subjects = subjects
        """The population's ADSL records, with the column ARM."""
        self.arms = arm_groups(subjects, self.study.arms, self._arm_levels)
        shown_arms = [] if self._layout.arms == [] else self.arms
        self.groups = column_groups(subjects, shown_arms, self._layout, self._by_levels, self._total)
        """The treatment columns, left to right."""

    @property
    def all_subjects(self) -> pl.DataFrame:
        """ADSL, with the subjects outside the population."""
        return self.all_records("adsl")

    def all_records(self, dataset: str) -> pl.DataFrame:
        """With those of the subjects outside the population."""
        return self._inputs.frames[dataset]

    def within(self, variable: str, level: str, subjects: pl.DataFrame | None = None) -> "Context":
        """The same output, for some of its subjects or one of its parts. Results gain a group column."""
        inner = copy(self)
        inner.by = (*self.by, (variable, level))
        if subjects is not None:
            inner._set_subjects(subjects)
        return inner

    def records(self, dataset: str, *wheres: str | None) -> pl.DataFrame:
        """The population's records that match the filters, with the column ARM."""
        frame = self.subjects if dataset == "adsl" else self._inputs.frames[dataset]
        if dataset != "adsl" and SUBJECT in frame.columns:
            # Filtering a wide dataset is quicker than joining it.
            arms = self.subjects.select(SUBJECT, ARM, _FOUND=True)
            found = frame[[SUBJECT]].join(arms, on=SUBJECT, how="left", maintain_order="left")
            frame = frame.with_columns(found[ARM]).filter(found["_FOUND"])
        return self.filter(frame, *wheres)

    def filter(self, frame: pl.DataFrame, *wheres: str | None) -> pl.DataFrame:
        return frame if self.mock else filtered(frame, *wheres)

    def split(
        self, frame: pl.DataFrame, groups: Sequence[Group] | None = None
    ) -> Iterator[tuple[Group, pl.DataFrame]]:
        """Each treatment column with its share of the records."""
        for group in self.groups if groups is None else groups:
            yield group, frame.filter(group.has_subject) if frame.height else frame

    def comparisons(self) -> list[tuple[str, Group, Group]]:
        """Each other arm against the control: the name in the results, the arm, the control."""
        control = next((arm for arm in self.arms if arm.name == self.study.arms.control), None)
        return [
            (f"{a.name} vs {control.name}", a, control) for a in self.arms if control and a is not control
        ]

    def variable(self, dataset: str, variable: str | Shown) -> Presentation:
        """How a variable is shown: as the study file says, unless the shell's options say otherwise."""
        if isinstance(variable, str):
            return self._inputs.variables[dataset, variable]
        overrides = variable.model_dump(exclude_none=True, exclude={"name"})
        return self._inputs.variables[dataset, variable.name].model_copy(update=overrides)

    def label(self, dataset: str, variable: str | Shown) -> str:
        return self.variable(dataset, variable).label or ""

    def levels(self, dataset: str, variable: str | Shown, frame: pl.DataFrame) -> dict[str, str]:
        """Each value, as text, with its label: those declared, or else those in the records, sorted."""
        if (declared := self.variable(dataset, variable).level_labels()) is not None:
            return declared
        if self.mock:
            placeholders = (f"<{self.label(dataset, variable)} {number}>" for number in (1, 2))
            return {text: text for text in placeholders}
        name = variable if isinstance(variable, str) else variable.name
        texts: list[str] = as_text(frame[name].drop_nulls().unique().sort()).to_list()
        if self.is_arm(name):
            texts = [*(arm for arm in self.study.settings.arms.levels if arm in texts), *texts]
        return {text: text for text in texts}

    def is_arm(self, name: str) -> bool:
        """Arms sort in the order of their columns."""
        arms = self.study.settings.arms
        return name.upper() in (arms.planned.upper(), arms.actual.upper())

    def at(
        self,
        column: Group | str,
        variable: str,
        level: str = "",
        *,
        by: Mapping[str, str] | None = None,
        records: Records | None = None,
        model: Mapping[str, Any] | None = None,
    ) -> Place:
        """Where to record the statistics of one column and row. `by` adds group columns to their key."""
        name = column if isinstance(column, str) else column.name
        place = self.results.at(name, (*self.by, *(by or {}).items()), variable, level)
        place.records, place.model = records or place.records, model or place.model
        return place

    def size(self, group: Group) -> str:
        """A column's N, as printed."""
        place = self.at(group, "POPULATION", records=Records.of("adsl", group.subjects))
        return place.stats["N"][1] if place.stats else place.put("N", group.n)

    def table(
        self, stub: str = "", subcolumns: Sequence[str] = (), groups: Sequence[Group] | None = None
    ) -> Table:
        """An empty table with a column, or these subcolumns, for each treatment column."""
        columns = [Column(stub, align="left", key=True)]
        for group in self.groups if groups is None else groups:
            header = f"{group.label}\n(N={self.size(group)})"
            columns += [Column(label, (*group.spans, header)) for label in subcolumns] or [
                Column(header, group.spans)
            ]
        return Table(columns)

    def footnote(self, text: str) -> None:
        if text not in self.notes.footnotes:
            self.notes.footnotes.append(text)

    def warn(self, text: str) -> None:
        """Goes to the terminal, the log and the manifest."""
        if not self.mock and text not in self.notes.warnings:
            self.notes.warnings.append(text)
