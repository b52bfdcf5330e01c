"""A study's outputs from one set of extracts, made in memory and only when they are asked for."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import polars as pl

from scripts.sweep.comparison import Numbers, numbers_of
from scripts.sweep.reuse import Run, same_values
from tlf.errors import Problem, UserError
from tlf.extracts.columns import SUBJECT
from tlf.queries.query import Query, open_ones
from tlf.run.analysis import AnalysisSet, SetKey, analysis_sets, inputs_in_memory, set_key
from tlf.run.checks import check_plans, output_node
from tlf.run.compose import compose
from tlf.run.plan import Plan

_CREATED = datetime(2000, 1, 1, tzinfo=UTC)


class Outputs:
    def __init__(self, run: Run, plans: Sequence[Plan]) -> None:
        self.run, self.study = run, run.sources.study
        main = run.at(self.study.cut_date(self.study.settings.study.cut))
        placed = ((plan, main.at(plan.shell.cut) if plan.shell.cut else main) for plan in plans)
        self.plans = {
            plan.shell.id: (plan, data)
            for plan, data in placed
            if not plan.shell.optional or all(map(data.has, plan.columns))
        }
        self.refusal: Sequence[Problem] = ()
        """Why the outputs' datasets could not be made, if that has been tried."""
        self._sets: dict[SetKey, AnalysisSet] = {}
        self._numbers: dict[str, Numbers] = {}

    def problems(self, outputs: Iterable[str]) -> list[Problem]:
        """What `tlf check` refuses. It also raises the queries of these outputs' own filters."""
        return check_plans([self.plans[output] for output in outputs])

    def queries(self) -> list[Query]:
        nodes = {output: output_node(plan) for output, (plan, _) in self.plans.items()}
        return open_ones(self.run.report.queries(nodes))

    def sets(self) -> dict[SetKey, AnalysisSet]:
        self._sets = self._sets or analysis_sets(list(self.plans.values()))
        return self._sets

    def numbers(self, output: str) -> Numbers:
        if output not in self._numbers:
            plan, data = self.plans[output]
            document, ctx = compose(self.study, plan, inputs_in_memory(plan, data, self.sets()), _CREATED, ())
            self._numbers[output] = numbers_of(document, ctx.results)
        return self._numbers[output]

    def with_other_inputs(self, clean: "Outputs") -> list[str]:
        """The outputs whose programs would not be given what they were given in the clean run."""
        try:
            self.sets()
        except UserError as error:
            self.refusal = error.problems
            return list(self.plans)
        same: dict[tuple[SetKey, str], bool] = {}

        def is_same(output: str, dataset: str, name: str) -> bool:
            key = (set_key(*self.plans[output], dataset), name)
            if key not in same:
                old, new = (
                    one._frame(output, dataset).get_column(name, default=None) for one in (clean, self)
                )
                same[key] = old is new or same_values(old, new)
            return same[key]

        return [
            output
            for output, (plan, _) in self.plans.items()
            if not all(
                is_same(output, dataset, name)
                for dataset, columns in plan.columns.items()
                for name in (SUBJECT, *columns.names)
            )
        ]

    def _frame(self, output: str, dataset: str) -> pl.DataFrame:
        return self.sets()[set_key(*self.plans[output], dataset)].frame
