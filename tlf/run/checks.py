"""Checks every planned output against the data, before any is made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import find_derivation
from tlf.errors import Problem, UserError
from tlf.queries.lineage import Node
from tlf.run.need_checks import NeedChecks
from tlf.run.plan import Plan
from tlf.run.population_checks import PopulationChecks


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
    """The checks of one cut."""

    def __init__(self, data: StudyData) -> None:
        self.data = data
        self._populations, self._needs = PopulationChecks(data), NeedChecks(data)
        self._sources: dict[str, list[Problem]] = {}

    def problems(self, plan: Plan) -> Iterator[Problem]:
        subjects, problems = self._populations.subjects(plan.shell.population)
        yield from problems
        for dataset in plan.columns:
            yield from self._dataset_problems(plan, dataset, subjects)
        yield from self._populations.unplaced(plan.shell)

    def _dataset_problems(self, plan: Plan, dataset: str, subjects: pl.Series | None) -> list[Problem]:
        columns = plan.columns[dataset]
        try:
            frame = self.data.get(
                dataset, *columns.required, optional=columns.optional, parameters=columns.parameters
            )
        except UserError as error:
            return [*error.problems, *self._source_problems(dataset)]
        needs = (need for need in plan.needs if need.dataset == dataset)
        return [problem for need in needs for problem in self._needs.problems(plan, need, frame, subjects)]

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
