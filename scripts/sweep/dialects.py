"""Compares a study's results from the simulator's two dialects of SDTM."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.sweep.comparison import difference
from scripts.sweep.filters import remembered_filters
from scripts.sweep.outputs import Outputs
from scripts.sweep.reuse import Run
from tlf.extracts.folder import Extracts
from tlf.run.outline import outline
from tlf.run.plan import Plan, plan_outputs
from tlf.simulate.engine import run_trial, write_extracts
from tlf.study.study import Study


def dialect_differences(
    study: Study, *, seed: int, scale: float, plans: Sequence[Plan] = ()
) -> dict[str, str]:
    """An example for each output that differs, each error, and each query of the second dialect alone."""
    plans, trial = plans or plan_outputs(study, outline(study)), run_trial(study, seed, scale)
    with TemporaryDirectory() as folder, remembered_filters():
        both = []
        for name, dialect in (("first", False), ("second", True)):
            write_extracts(trial, Path(folder, name), dialect=dialect)
            both.append(Outputs(Run(study, Extracts(Path(folder, name), study.settings.extracts)), plans))
        first, second = both
        found = {}
        for outputs in both:
            for problem in outputs.problems(outputs.plans):
                found.setdefault(f"error in {problem.file} {problem.column or problem.key}", str(problem))
                for output in problem.outputs:
                    first.plans.pop(output, None)
                    second.plans.pop(output, None)
        asked = {query.id for query in first.queries()}
        found |= {query.id: str(query.warning) for query in second.queries() if query.id not in asked}
        for output in second.with_other_inputs(first):
            if example := difference(first.numbers(output), second.numbers(output)):
                found[output] = example
        return found
