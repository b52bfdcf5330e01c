"""Brings the planned outputs and the data together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from tlf.derive.cuts import Cuts
from tlf.derive.data import StudyData
from tlf.errors import Problem, UserError
from tlf.extracts.folder import Extracts
from tlf.queries.query import Query, open_ones
from tlf.run.checks import check_plans, output_node
from tlf.run.plan import Plan
from tlf.study.study import Study


@dataclass
class Prepared:
    cuts: Cuts
    main: StudyData
    plans: list[tuple[Plan, StudyData]]
    skipped: list[tuple[Plan, str]]
    """Optional outputs without their data, and why."""
    problems: list[Problem]
    queries: list[Query]

    def open_queries(self, output: str) -> tuple[str, ...]:
        """The ids of those that can affect an output."""
        return tuple(query.id for query in open_ones(self.queries) if output in query.outputs)

    def refuse_problems(self) -> None:
        if self.problems:
            raise UserError(*self.problems)


def prepare(
    study: Study,
    plans: Sequence[Plan],
    extracts: Extracts,
    cutoff: date | None,
    latest: date | None,
    blind: bool = False,
) -> Prepared:
    cuts = Cuts(study, extracts, latest, blind)
    main = cuts.at(cutoff)
    ready, skipped = [], []
    for plan in plans:
        data = main.at(plan.shell.cut) if plan.shell.cut else main
        absent = [name for name in plan.columns if not data.has(name)] if plan.shell.optional else []
        if absent:
            skipped.append((plan, f"skipped, as there is no {' or '.join(absent)}"))
        else:
            ready.append((plan, data))
    problems = check_plans(ready)
    queries = cuts.report.queries({plan.shell.id: output_node(plan) for plan, _ in ready})
    return Prepared(cuts, main, ready, skipped, problems, queries)
