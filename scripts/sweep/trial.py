"""One study's clean extracts and outputs, and the verdict on each alteration of them."""

import re
import traceback
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from scripts.sweep.alterations import Alteration, alterations, values_of
from scripts.sweep.comparison import difference, plain
from scripts.sweep.filters import remembered_filters
from scripts.sweep.outputs import Outputs
from scripts.sweep.reuse import Run
from tlf.derive.registry import copies_of
from tlf.errors import Problem, UserError, some_of
from tlf.extracts.convert import to_dataset
from tlf.extracts.folder import Extract, Extracts
from tlf.extracts.read import read_text_table
from tlf.extracts.table import Findings, Table
from tlf.queries.query import Query
from tlf.run.outline import outline
from tlf.run.plan import Plan, plan_outputs
from tlf.sources.terminology import Terminology
from tlf.study.study import Study

PASSES = {
    "clean": "the numbers are the clean ones",
    "query": "a new query names the variable, and lists every output that changed",
    "error": "an error names the variable",
}
FAULTS = {
    "silent": "numbers changed, and no new query names the variable",
    "unlisted": "a query names the variable, but does not list an output that changed",
    "unnamed": "the run is refused, and no error names the variable",
    "case": "letter case changed a number, raised a query or was refused",
    "crash": "an exception that is no message for the user",
}


@dataclass(frozen=True)
class Verdict:
    name: str
    detail: str = ""
    outputs: Sequence[str] = ()

    @property
    def is_fault(self) -> bool:
        return self.name in FAULTS

    def __str__(self) -> str:
        outputs = f" [{len(self.outputs)} output(s): {some_of(self.outputs, 8)}]" if self.outputs else ""
        return " ".join(f"{self.name.upper() if self.is_fault else self.name}{outputs} {self.detail}".split())


class Trial:
    def __init__(self, study: Study, folder: Path, *, seed: int = 1, plans: Sequence[Plan] = ()) -> None:
        self.study, self.seed = study, seed
        self.plans = plans or plan_outputs(study, outline(study))
        self.extracts = Extracts(folder, study.settings.extracts)
        self.tables = {name: read_text_table(self.extracts.path(name)) for name in self.extracts.names}

    def alterations(self) -> list[Alteration]:
        terms = Terminology(self.study, copies_of)
        rules = repr(self.study.settings.model_dump()).upper().replace("\\", "")

        def matters(dataset: str, variable: str, value: str) -> bool:
            return f"'{value.upper()}'" in rules or value.upper() in terms.of(dataset, variable).known

        return list(alterations(self.tables, matters, self.seed))

    @cached_property
    def clean(self) -> Outputs:
        outputs = Outputs(Run(self.study, self.extracts), self.plans)
        with remembered_filters():
            if problems := outputs.problems(outputs.plans):
                raise UserError(*problems)
        outputs.sets()
        return outputs

    @cached_property
    def _clean_queries(self) -> dict[str, Query]:
        return {query.id: query for query in self.clean.queries()}

    def verdict(self, alteration: Alteration, *, afresh: bool = False) -> Verdict:
        """With `afresh`, nothing is taken from the clean run, and every output is checked and made."""
        clean, dataset = self.clean, alteration.dataset
        extracts = self._with(dataset, alteration.applied(self.tables[dataset], self.seed))
        try:
            altered = Outputs(Run(self.study, extracts, None if afresh else clean.run, dataset), self.plans)
            with nullcontext() if afresh else remembered_filters():
                suspects = list(altered.plans)
                if not afresh:
                    suspects = [] if altered.run.reads_the_same() else altered.with_other_inputs(clean)
                return self._judged(alteration, altered, suspects, afresh)
        except UserError as error:
            return _refusal(alteration, error.problems)
        except (Exception, pl.exceptions.PanicException) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = next((one for one in reversed(frames) if "site-packages" not in one.filename), frames[-1])
            return Verdict("crash", f"{Path(last.filename).name}:{last.lineno} {error!r:.200}")

    def _judged(self, alteration: Alteration, altered: Outputs, suspects: list[str], afresh: bool) -> Verdict:
        if not suspects and not self._new_queries(altered):
            return Verdict("clean")
        if altered.refusal and not _refusal(alteration, altered.refusal).is_fault:
            return _refusal(alteration, altered.refusal)
        # The first output alone is often enough to bring the error or the query.
        if (problems := altered.problems(suspects[:1])) and not _refusal(alteration, problems).is_fault:
            return _refusal(alteration, problems)
        suspects = suspects if afresh else self._worth_making(alteration, altered, suspects)
        if problems := altered.problems(suspects):
            return _refusal(alteration, problems)
        suspects = suspects if afresh else self._worth_making(alteration, altered, suspects)
        listed = self._listed(alteration, altered)
        values = values_of(self.tables[alteration.dataset], alteration.dataset, alteration.variable)
        changed = {}
        for output in suspects:
            numbers = altered.numbers(output)
            if output not in listed and (
                found := difference(self.clean.numbers(output), numbers, alteration, values)
            ):
                changed[output] = found
        example = next(iter(changed.values()), "")
        if alteration.is_of_case:
            example = example or next((str(query.warning) for query in self._new_queries(altered)), "")
            return Verdict("case", example, list(changed)) if example else Verdict("clean")
        if not changed:
            return Verdict("query" if listed else "clean")
        # The query may come from the filter of an output whose inputs are the same.
        if not listed and (problems := altered.problems(o for o in altered.plans if o not in suspects)):
            return _refusal(alteration, problems)
        if causes := some_of(query.cause for query in self._naming(alteration, altered)):
            return Verdict("unlisted", f"by {causes}: {example}", list(changed))
        others = some_of(f"{query.cause} {query.variable}" for query in self._new_queries(altered))
        return Verdict("silent", example + f" (other new queries: {others})" * bool(others), list(changed))

    def _listed(self, alteration: Alteration, altered: Outputs) -> set[str]:
        """The outputs that may change, because a query says so."""
        queries = [] if alteration.is_of_case else self._naming(alteration, altered)
        return {output for query in queries for output in query.outputs}

    def _worth_making(self, alteration: Alteration, altered: Outputs, suspects: list[str]) -> list[str]:
        """Of those that may change, one for each program is enough to show a crash."""
        listed = self._listed(alteration, altered)
        tried = {altered.plans[output][0].shell.program: output for output in suspects if output in listed}
        return [output for output in suspects if output not in listed or output in tried.values()]

    def _new_queries(self, altered: Outputs) -> list[Query]:
        def is_new(query: Query) -> bool:
            old = self._clean_queries.get(query.id)
            return old is None or not _subject_matter(query) <= _subject_matter(old)

        return list(filter(is_new, altered.queries()))

    def _naming(self, alteration: Alteration, altered: Outputs) -> list[Query]:
        return [query for query in self._new_queries(altered) if _names(query.warning, alteration.variable)]

    def _with(self, dataset: str, table: pl.DataFrame) -> Extracts:
        """The clean extracts, but for one that is typed from this text as a file would be."""
        clean = self.extracts.read(dataset)

        def read(name: str) -> Extract:
            if name != dataset:
                return self.extracts.read(name)
            findings, settings = Findings(clean.path.name, name), self.extracts.settings.of(name)
            frame, _ = to_dataset(Table(table, delimiter=","), settings, findings)
            return replace(clean, frame=frame, warnings=findings.warnings)

        extracts = copy(self.extracts)
        extracts._extracts, extracts._read = {}, read
        return extracts


def _subject_matter(query: Query) -> set[str]:
    return {*map(plain, query.values), *query.subjects}


def _names(problem: Problem, variable: str) -> bool:
    """As what is wrong, and not as a guess at another name."""
    said = re.split(" Did you mean | Choose from: ", str(replace(problem, outputs=())))[0]
    return re.search(rf"\b{variable}\b", said) is not None


def _refusal(alteration: Alteration, problems: Iterable[Problem]) -> Verdict:
    problems = list(problems)
    if alteration.is_of_case:
        return Verdict("case", f"refused: {problems[0]}")
    naming = [problem for problem in problems if _names(problem, alteration.variable)]
    return Verdict("error", str(naming[0])) if naming else Verdict("unnamed", str(problems[0]))
