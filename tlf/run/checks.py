"""Checks every planned output against the data, before any is made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from tlf.adam.times import unit_problems
from tlf.derive.data import StudyData
from tlf.derive.origins import origins
from tlf.derive.registry import find_derivation
from tlf.errors import Problem, UserError, some_of, suggest
from tlf.expressions import filtered, matches, names_in
from tlf.extracts.columns import ARM, SUBJECT
from tlf.programs.needs import Need
from tlf.queries.lineage import Node
from tlf.run.plan import Plan
from tlf.values.coded import fold
from tlf.values.spelling import by_fold, respelled
from tlf.values.text import as_text


def check_plans(plans: Sequence[tuple[Plan, StudyData]]) -> list[Problem]:
    """Each problem once, with the outputs that it affects."""
    affected: dict[Problem, list[str]] = {}
    checkers: dict[StudyData, _Checker] = {}
    for plan, data in plans:
        checker = checkers.setdefault(data, _Checker(data))
        with data.report.lineage.making(output_node(plan)):
            problems = dict.fromkeys(checker.problems(plan))
        for problem in problems:
            affected.setdefault(problem, []).append(plan.shell.id)
    return [replace(problem, outputs=tuple(outputs)) for problem, outputs in affected.items()]


def output_node(plan: Plan) -> Node:
    return ("output", plan.shell.id)


class _Checker:
    """Remembers what it has seen, as many outputs share a population and a need."""

    def __init__(self, data: StudyData) -> None:
        self.data, self.study = data, data.study
        self._lineage = data.report.lineage
        self._populations: dict[str | None, tuple[pl.Series | None, list[Problem]]] = {}
        self._passed: set[tuple[str | None, str]] = set()
        self._steered: set[Node] = set()
        self._sources: dict[str, list[Problem]] = {}

    def problems(self, plan: Plan) -> Iterator[Problem]:
        subjects, problems = self._population(plan.shell.population)
        yield from problems
        for dataset, columns in plan.columns.items():
            try:
                frame = self.data.get(
                    dataset, *columns.required, optional=columns.optional, parameters=columns.parameters
                )
            except UserError as error:
                yield from error.problems
                yield from self._source_problems(dataset)
                continue
            for need in plan.needs:
                key = (plan.shell.population, repr(need))
                self._lineage.use(node := (self.data.cutoff, "need", *key))
                if need.dataset == dataset and key not in self._passed:
                    with self._lineage.making(node):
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
        self._lineage.use(node := (self.data.cutoff, "population", name))
        if name not in self._populations:
            try:
                with self._lineage.making(node):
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
            *self._at_origin("adsl", unlisted, arm, f"is not one of arms.levels: {some_of(levels, 12)}"),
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
        dataset, columns = need.dataset, plan.columns[need.dataset]
        for name in filter(None, need.numbers):
            yield from self._non_numbers(dataset, frame, name)
        yield from self._parameter_problems(need, frame)
        is_own = pl.repeat(True, frame.height, eager=True)
        if subjects is not None and SUBJECT in frame.columns:
            is_own = frame[SUBJECT].is_in(subjects.implode())
        try:
            is_read = is_own & matches(frame, need.where) if need.where else is_own
            self._steer(plan, need, frame, is_own)
        except UserError as error:
            yield self.study.shell_problem(plan.shell, (), str(error))
            return
        declared = self.study.variables("adsl") | self.study.variables(dataset)
        for name in filter(None, dict.fromkeys((*need.variables, *need.levels))):
            if levels := need.levels.get(name) or (name in declared and declared[name].levels):
                values = respelled(as_text(frame[name]), columns.spellings.get(name, {}))
                if (is_unlisted := ~values.is_in(list(levels)) & is_read).any():
                    message = f"is not among the levels in the study file: {some_of(levels, 12)}"
                    yield from self._at_origin(dataset, frame.filter(is_unlisted), name, message)

    def _parameter_problems(self, need: Need, frame: pl.DataFrame) -> Iterator[Problem]:
        dataset, report = need.dataset, self.data.report
        known = by_fold(self.data.parameters(dataset)) if need.parameters else {}
        # A dataset without any parameter, as in a blinded run, shows nothing about their spelling.
        for code in need.parameters if known else ():
            if fold(code) not in known:
                message = f"no record has the parameter '{code}'." + suggest(code, known.values())
                sources = origins(self.data.sources, dataset, "PARAMCD")
                owner, column = (sources[0].dataset, sources[0].variable) if sources else (dataset, "PARAMCD")
                yield Problem(message, report.file_of(owner), column=column)
            elif need.timed:
                records = frame.filter(pl.col("PARAMCD") == known[fold(code)])
                yield from unit_problems(report, dataset, records, self.study.settings.study.time_unit)

    def _steer(self, plan: Plan, need: Need, frame: pl.DataFrame, is_own: pl.Series) -> None:
        """Tries each filter, and holds it and each code against the values of the population's records."""
        data, population = self.data, plan.shell.population
        if need.parameters:
            codes = [
                code for code in frame["PARAMCD"].unique() if code and fold(code) in by_fold(need.parameters)
            ]
            is_own = is_own & frame["PARAMCD"].is_in(codes)
        for where in filter(None, dict.fromkeys((need.where, *need.filters))):
            # The population's own filter has been tried, and blamed on its own key.
            if where == self.study.population(population).where and need.dataset == "adsl":
                continue
            self._lineage.use(
                node := (data.cutoff, "filter", population, need.dataset, where, *need.parameters)
            )
            if node not in self._steered:
                filtered(frame.head(1), where)
                names = [name for name in (SUBJECT, *names_in(where)) if name in frame.columns]
                with self._lineage.making(node):
                    records = frame.select(*dict.fromkeys(names)).filter(is_own) if names else frame
                    data.steering.check_expression(need.dataset, records, where, is_filter=True)
                self._steered.add(node)
        for name, values in need.codes.items():
            records = frame.select(column for column in frame.columns if column in (SUBJECT, name))
            data.steering.check_codes(need.dataset, records.filter(is_own), name, values, "the shell")

    def _at_origin(self, dataset: str, records: pl.DataFrame, name: str, message: str) -> list[Problem]:
        """In the extract that holds the value, if one does."""
        for origin in origins(self.data.sources, dataset, name):
            if (origin.dataset, origin.variable) != (dataset, name) and (
                held := origin.behind(records, name)
            ).height:
                message = message if origin.variable == name else f"gives {name} a value that {message}"
                return self.data.report.problems(origin.dataset, held, origin.variable, message)
        return self.data.report.problems(dataset, records, name, message)

    def _non_numbers(self, dataset: str, frame: pl.DataFrame, name: str) -> list[Problem]:
        values = frame[name]
        if values.dtype.is_numeric():
            return []
        unreadable = values.is_not_null() & values.cast(pl.String).cast(pl.Float64, strict=False).is_null()
        if unreadable.any():
            return self.data.report.problems(dataset, frame.filter(unreadable), name, "is not a number")
        return []
