"""A loaded study: its settings, and where each one was written."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from tlf.errors import Problem, UserError, suggest
from tlf.study.files import MergedTables, find_beside
from tlf.study.model import Arms, Columns, Population, Shell, StudyFile
from tlf.study.validation import KeyPath, Model, dotted, validate
from tlf.study.variables import Variable


@dataclass
class Study:
    settings: StudyFile
    path: Path
    tables: MergedTables
    shell_places: dict[str, tuple[Path, str]]
    """The file and key of each shell, by output id."""
    files: list[Path] = field(default_factory=list)
    """Every file read for the study so far. The manifest records their hashes."""

    @property
    def id(self) -> str:
        return self.settings.study.id

    @property
    def arms(self) -> Arms:
        return self.settings.arms

    @property
    def shells(self) -> list[Shell]:
        """In the order of the SAP."""
        return sorted(self.settings.shells, key=lambda shell: section_order(shell.section))

    def population(self, name: str | None) -> Population:
        return self.settings.populations[name] if name else Population(label="All Subjects", arm="none")

    def arm_variable(self, population: Population) -> str | None:
        return {"planned": self.arms.planned.upper(), "actual": self.arms.actual.upper()}.get(population.arm)

    @property
    def arm_variables(self) -> set[str]:
        """Those whose values are `arms.levels`."""
        usual = ("ARM", "ACTARM", "TRT01P", "TRT01A", "TRTP", "TRTA")
        return {self.arms.planned.upper(), self.arms.actual.upper(), *usual}

    def layout(self, shell: Shell) -> Columns:
        return self.settings.columns[shell.columns] if shell.columns else Columns()

    def variables(self, dataset: str) -> dict[str, Variable]:
        return self.settings.variables.get(dataset, {})

    def derive_settings(self, dataset: str, model: type[Model]) -> Model:
        """The `[derive.<dataset>]` table, validated."""

        def locate(path: KeyPath, text: str) -> Problem:
            return self.problem(("derive", dataset, *path), text)

        return validate(model, self.settings.derive.get(dataset, {}), locate)

    def cut_date(self, name: str | None) -> date | None:
        if name is not None and name not in self.settings.cuts:
            raise UserError(
                self.problem(("cuts",), f"there is no cut '{name}'." + suggest(name, self.settings.cuts))
            )
        return self.settings.cuts[name].date if name else None

    def file(self, name: str, key: KeyPath) -> Path:
        """A term list or other file that the setting at `key` names."""
        path = find_beside(name, self.tables.origin(key))
        if path is None:
            raise UserError(self.problem(key, f"there is no file '{name}' beside this one or bundled."))
        self.files.append(path)
        return path

    def problem(self, key: KeyPath, message: str) -> Problem:
        return Problem(message, file=str(self.tables.origin(key)), key=dotted(key))

    def shell_problem(self, shell: Shell, key: KeyPath, message: str) -> Problem:
        file, written_key = self.shell_places[shell.id]
        return Problem(message, file=str(file), key=dotted((written_key, *key)))


def section_order(section: str) -> list[tuple[int, str]]:
    """7.10 comes after 7.9, and a lettered section after the numbered ones."""
    return [(int(part), "") if part.isdecimal() else (10**9, part) for part in re.split(r"[.\s]", section)]


def in_section(section: str, parent: str) -> bool:
    parent = parent.rstrip(".")
    return section == parent or section.startswith(parent + ".")
