"""Runs a study's programs on its data without writing anything, to see which outputs cannot be made."""

from dataclasses import replace
from datetime import UTC, datetime

from tlf.errors import UserError
from tlf.extracts.folder import Extracts
from tlf.run.analysis import analysis_sets, inputs_in_memory
from tlf.run.compose import compose
from tlf.run.outline import outline
from tlf.run.plan import plan_outputs
from tlf.run.prepare import prepare
from tlf.study.study import Study


def failures(study: Study, extracts: Extracts) -> dict[str, str]:
    """The first problem of each output that has one, by id."""
    plans = plan_outputs(study, outline(study))
    prepared = prepare(study, plans, extracts, study.cut_date(study.settings.study.cut), None)
    reasons: dict[str, str] = {}
    for problem in prepared.problems:
        for output in problem.outputs:
            reasons.setdefault(output, str(replace(problem, outputs=())))
    ready = [(plan, data) for plan, data in prepared.plans if plan.shell.id not in reasons]
    sets = analysis_sets(ready)
    for plan, data in ready:
        try:
            compose(study, plan, inputs_in_memory(plan, data, sets), datetime.now(UTC), ())
        except UserError as error:
            reasons[plan.shell.id] = str(error.problems[0])
        except Exception as error:  # In a run too, this fails one output and not the others.
            reasons[plan.shell.id] = f"{type(error).__name__}: {error}"
    return reasons
