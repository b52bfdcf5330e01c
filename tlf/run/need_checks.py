"""Holds what a program declares against the records: numbers, filters, codes and levels."""

from collections.abc import Iterator

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.origins import origins
from tlf.errors import Problem, UserError, some_of
from tlf.expressions import filtered, matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.programs.needs import Need
from tlf.queries.lineage import Node
from tlf.run.parameter_checks import parameter_problems
from tlf.run.plan import Plan
from tlf.values.coded import fold
from tlf.values.spelling import by_fold, respelled
from tlf.values.text import as_text


class NeedChecks:
    """Remembers what has passed, as many outputs share a need."""

    def __init__(self, data: StudyData) -> None:
        self.data, self.study = data, data.study
        self._lineage = data.report.lineage
        self._passed: set[Node] = set()
        self._steered: set[Node] = set()

    def problems(
        self, plan: Plan, need: Need, frame: pl.DataFrame, subjects: pl.Series | None
    ) -> list[Problem]:
        self._lineage.use(node := (self.data.cutoff, "need", plan.shell.population, repr(need)))
        if node in self._passed:
            return []
        with self._lineage.making(node):
            problems = list(self._need_problems(plan, need, frame, subjects))
        if not problems:
            self._passed.add(node)
        return problems

    def _need_problems(
        self, plan: Plan, need: Need, frame: pl.DataFrame, subjects: pl.Series | None
    ) -> Iterator[Problem]:
        dataset, columns = need.dataset, plan.columns[need.dataset]
        for name in filter(None, need.numbers):
            yield from self._non_numbers(dataset, frame, name)
        yield from parameter_problems(self.data, need, frame)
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
                    yield from problems_at_origin(
                        self.data, dataset, frame.filter(is_unlisted), name, message
                    )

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

    def _non_numbers(self, dataset: str, frame: pl.DataFrame, name: str) -> list[Problem]:
        values = frame[name]
        if values.dtype.is_numeric():
            return []
        unreadable = values.is_not_null() & values.cast(pl.String).cast(pl.Float64, strict=False).is_null()
        if unreadable.any():
            return self.data.report.problems(dataset, frame.filter(unreadable), name, "is not a number")
        return []


def problems_at_origin(
    data: StudyData, dataset: str, records: pl.DataFrame, name: str, message: str
) -> list[Problem]:
    """In the extract that holds the value, if one does."""
    for origin in origins(data.sources, dataset, name):
        if (origin.dataset, origin.variable) != (dataset, name) and (
            held := origin.behind(records, name)
        ).height:
            message = message if origin.variable == name else f"gives {name} a value that {message}"
            return data.report.problems(origin.dataset, held, origin.variable, message)
    return data.report.problems(dataset, records, name, message)
