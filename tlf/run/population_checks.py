"""Checks that a population has subjects, and that each of them has a column and a page."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.errors import Problem, UserError, some_of
from tlf.extracts.columns import ARM, SUBJECT
from tlf.run.need_checks import problems_at_origin
from tlf.study.model import Shell


class PopulationChecks:
    """Remembers what it has seen, as many outputs share a population."""

    def __init__(self, data: StudyData) -> None:
        self.data, self.study = data, data.study
        self._seen: dict[str | None, tuple[pl.Series | None, list[Problem]]] = {}

    def subjects(self, name: str | None) -> tuple[pl.Series | None, list[Problem]]:
        """Its subjects, unless they cannot be found, and its problems."""
        lineage = self.data.report.lineage
        lineage.use(node := (self.data.cutoff, "population", name))
        if name not in self._seen:
            with lineage.making(node):
                self._seen[name] = self._checked(name)
        return self._seen[name]

    def unplaced(self, shell: Shell) -> list[Problem]:
        """Subjects without a value of a `by` variable, who would be in no column and on no page."""
        message = "is missing, so the subject has no place in the output. Give the variable an 'otherwise'"
        problems = []
        for name in (name.upper() for name in (shell.by, self.study.layout(shell).by) if name):
            try:
                missing = self.data.population(shell.population, name).filter(pl.col(name).is_null())
            except UserError:
                continue  # Reported with the variables.
            problems += self.data.report.problems("adsl", missing, name, message)
        return problems

    def _checked(self, name: str | None) -> tuple[pl.Series | None, list[Problem]]:
        try:
            subjects = self.data.population(name)
        except UserError as error:
            return None, list(error.problems)
        if subjects.is_empty():
            self._ask_about_nobody(name)
        return subjects[SUBJECT], self._arm_problems(name, subjects)

    def _ask_about_nobody(self, population: str | None) -> None:
        """Early in a trial this is right, but a mistyped filter looks the same."""
        where, name = self.study.population(population).where, population or "all"
        reason = f"no subject matches {where}" if where else "there is no subject"
        self.data.report.without_records(
            f"empty-population-{name}",
            "adsl",
            None,
            (),
            finding=f"{reason}, so the population '{name}' is empty",
            rule="its outputs say that there is nothing to analyse",
            advice=f"check the filter under [populations.{name}]" if where else "",
        )

    def _arm_problems(self, population: str | None, subjects: pl.DataFrame) -> list[Problem]:
        arm, levels = self.study.arm_variable(self.study.population(population)), self.study.arms.levels
        if arm is None:
            return []
        unlisted = subjects.filter(~pl.col(ARM).is_in(levels))
        return [
            *problems_at_origin(
                self.data, "adsl", unlisted, arm, f"is not one of arms.levels: {some_of(levels, 12)}"
            ),
            *self.data.report.problems(
                "adsl", subjects.filter(pl.col(ARM).is_null()), arm, "the arm is missing"
            ),
        ]
