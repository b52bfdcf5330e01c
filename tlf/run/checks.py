"""Checks every planned output against the data, before any is made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from tlf.adam.times import unit_problems
from tlf.derive.data import StudyData
from tlf.derive.registry import find_derivation
from tlf.errors import Problem, UserError, some_of, suggest
from tlf.expressions import filtered, matches
from tlf.extracts.columns import ARM, SUBJECT
from tlf.programs.needs import Need
from tlf.run.plan import Plan
from tlf.values.text import as_text


def check_plans(plans: Sequence[tuple[Plan, StudyData]]) -> list[Problem]:
    """Each problem once, with the outputs that it affects."""
    affected: dict[Problem, list[str]] = {}
    checkers: dict[StudyData, _Checker] = {}
    for plan, data in plans:
        checker = checkers.setdefault(data, _Checker(data))
        for problem in dict.fromkeys(checker.problems(plan)):
            affected.setdefault(problem, []).append(plan.shell.id)
    return [replace(problem, outputs=tuple(outputs)) for problem, outputs in affected.items()]


class _Checker:
    """Remembers what it has seen, as many outputs share a population and a need."""

    def __init__(self, data: StudyData) -> None:
        self.data, self.study = data, data.study
        self._populations: dict[str | None, tuple[pl.Series | None, list[Problem]]] = {}
        self._passed: set[tuple[str | None, str]] = set()
        self._sources: dict[str, list[Problem]] = {}

    def problems(self, plan: Plan) -> Iterator[Problem]:
        subjects, problems = self._population(plan.shell.population)
        yield from problems
        for dataset, columns in plan.columns.items():
            try:
                frame = self.data.get(dataset, *columns.required, optional=columns.optional)
            except UserError as error:
                yield from error.problems
                yield from self._source_problems(dataset)
                continue
            for need in plan.needs:
                key = (plan.shell.population, repr(need))
                if need.dataset == dataset and key not in self._passed:
                    problems = list(self._need_problems(plan, need, frame, subjects))
                    yield from problems
                    if not problems:
                        self._passed.add(key)
        for variable in filter(None, (plan.shell.by, self.study.layout(plan.shell).by)):
            yield from self._subjects_without(plan, variable.upper())

    def _source_problems(self, dataset: str) -> list[Problem]:
        """A derivation stops at its first faulty extract, which would hide the faults of the others."""
        if dataset not in self._sources:
            found = self._sources[dataset] = []
            if self.data.extracts.has(dataset):
                try:
                    self.data.sources.uncut(dataset)
                except UserError as error:
                    found += error.problems
            elif derivation := find_derivation(dataset):
                found += [problem for name in derivation.sources for problem in self._source_problems(name)]
        return self._sources[dataset]

    def _population(self, name: str | None) -> tuple[pl.Series | None, list[Problem]]:
        if name not in self._populations:
            try:
                subjects = self.data.population(name)
            except UserError as error:
                self._populations[name] = (None, list(error.problems))
            else:
                if subjects.is_empty():
                    self._warn_of_nobody(name)
                self._populations[name] = (subjects[SUBJECT], self._arm_problems(name, subjects))
        return self._populations[name]

    def _warn_of_nobody(self, population: str | None) -> None:
        """Early in a trial this is right, but a mistyped filter looks the same."""
        where = self.study.population(population).where
        reason = f"no subject matches {where}" if where else "there is no subject"
        self.data.report.warn_of_absence(
            f"{reason}, so the population '{population or 'all'}' is empty.", "adsl"
        )

    def _arm_problems(self, population: str | None, subjects: pl.DataFrame) -> list[Problem]:
        arm, levels = self.study.arm_variable(self.study.population(population)), self.study.arms.levels
        if arm is None:
            return []
        unlisted = subjects.filter(~pl.col(ARM).is_in(levels))
        return [
            *self.data.report.problems(
                "adsl", unlisted, arm, f"is not one of arms.levels: {some_of(levels, 12)}"
            ),
            *self.data.report.problems(
                "adsl", subjects.filter(pl.col(ARM).is_null()), arm, "the arm is missing"
            ),
        ]

    def _subjects_without(self, plan: Plan, variable: str) -> list[Problem]:
        """They would be in no column and on no page."""
        try:
            missing = self.data.population(plan.shell.population, variable).filter(pl.col(variable).is_null())
        except UserError:
            return []  # Reported with the variables.
        message = "is missing, so the subject has no place in the output. Give the variable an 'otherwise'"
        return self.data.report.problems("adsl", missing, variable, message)

    def _need_problems(
        self, plan: Plan, need: Need, frame: pl.DataFrame, subjects: pl.Series | None
    ) -> Iterator[Problem]:
        dataset = need.dataset
        for name in filter(None, need.numbers):
            yield from self._non_numbers(dataset, frame, name)
        known = self.data.parameters(dataset) if need.parameters else set()
        # A dataset without any parameter, as in a blinded run, shows nothing about their spelling.
        for code in need.parameters if known else ():
            if code not in known:
                message = f"no record has the parameter '{code}'." + suggest(code, known)
                yield Problem(message, self.data.report.file_of(dataset), column="PARAMCD")
            elif need.timed:
                records, unit = frame.filter(pl.col("PARAMCD") == code), self.study.settings.study.time_unit
                yield from unit_problems(self.data.report, dataset, records, unit)
        try:
            for where in need.filters:
                # The population's own filter has been tried, and blamed on its own key.
                if where != self.study.population(plan.shell.population).where or dataset != "adsl":
                    filtered(frame.head(1), where)
            is_read = matches(frame, need.where) if need.where else pl.lit(True)
        except UserError as error:
            yield self.study.shell_problem(plan.shell, (), str(error))
            return
        declared = self.study.variables("adsl") | self.study.variables(dataset)
        for name in filter(None, dict.fromkeys((*need.variables, *need.levels))):
            if levels := need.levels.get(name) or (name in declared and declared[name].levels):
                # The level is tested first, as it usually leaves no record to look at.
                unlisted = frame.filter(~as_text(frame[name]).is_in(list(levels)) & is_read)
                if unlisted.height and subjects is not None and SUBJECT in frame.columns:
                    unlisted = unlisted.filter(pl.col(SUBJECT).is_in(subjects.implode()))
                message = f"is not among the levels in the study file: {some_of(levels, 12)}"
                yield from self.data.report.problems(dataset, unlisted, name, message)

    def _non_numbers(self, dataset: str, frame: pl.DataFrame, name: str) -> list[Problem]:
        values = frame[name]
        if values.dtype.is_numeric():
            return []
        unreadable = values.is_not_null() & values.cast(pl.String).cast(pl.Float64, strict=False).is_null()
        if unreadable.any():
            return self.data.report.problems(dataset, frame.filter(unreadable), name, "is not a number")
        return []
