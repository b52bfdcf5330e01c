"""Ties each reader to the parts of a dataset that it uses: their queries, and their errors."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from tlf.derive.store import Store
from tlf.errors import Problem, UserError
from tlf.expressions import only_values_of
from tlf.queries.lineage import Node, supplied_variable
from tlf.queries.report import Report
from tlf.values.coded import fold

_EVERY = "*"


def parameters_in(*wheres: str | None) -> list[str] | None:
    """The only PARAMCDs that records which match all the filters can have. None if they can have any.

    An assessor's code in PARQUAL stands for all its parameters, and a derivation lists it with them.
    In the datasets of listed events, ALIST takes the place of PARAMCD.
    """
    names = ("PARAMCD", "PARQUAL", "ALIST")
    limits = (only_values_of(name, where) for name in names for where in wheres if where)
    return next((limit for limit in limits if limit is not None), None)


@dataclass(frozen=True)
class Parts:
    store: Store
    report: Report
    cutoff: date | None

    @contextmanager
    def loading(self, dataset: str, variable: str | None = None) -> Iterator[None]:
        """Whoever asks uses the dataset or declared variable, and that uses what is read to make it."""
        node = self._variable(dataset, variable) if variable else (self.cutoff, dataset)
        self.report.lineage.use(node)
        with self.report.lineage.making(node):
            yield

    @contextmanager
    def making(self, dataset: str, variables: list[str], parameters: list[str]) -> Iterator[None]:
        lineage, part = self.report.lineage, (self.cutoff, dataset, "part", *variables, *parameters)
        users = [self._variable(dataset, name) for name in variables and [*variables, _EVERY]]
        users += [self._parameter(dataset, code) for code in parameters and [*parameters, _EVERY]]
        for user in users:
            lineage.use(part, by=user)
        try:
            with lineage.making(part), self.report.blame("derive", dataset):
                yield
        except UserError as error:
            self.store.failed_variables[dataset] |= dict.fromkeys(variables, error)
            self.store.failed_parameters[dataset] |= dict.fromkeys(parameters, error)
            # A dataset that is made from this one would have carried them over.
            self.store.withheld |= dict.fromkeys(variables, error.problems)

    @contextmanager
    def narrowing(self, dataset: str, variables: list[str], parameters: list[str]) -> Iterator[None]:
        block = (self.cutoff, dataset, "block", *variables, *parameters)
        for cell in self._cells(dataset, [*variables, _EVERY], [*parameters, _EVERY]):
            self.report.lineage.use(block, by=cell)
        with self.report.lineage.making(block):
            yield

    def use(self, dataset: str, variables: Sequence[str], parameters: Sequence[str] | None) -> list[Problem]:
        """Records the use, and gives the problems of those parameters that could not be derived."""
        lineage = self.report.lineage
        for name in variables or [_EVERY]:
            self._use_variable(dataset, name)
        lineage.use(
            *(self._parameter(dataset, code) for code in ([_EVERY] if parameters is None else parameters))
        )
        lineage.use(*self._cells(dataset, variables or [_EVERY], parameters or [_EVERY]))
        wanted = None if parameters is None else {*map(fold, parameters)}
        return [
            problem
            for code, error in self.store.failed_parameters[dataset].items()
            if wanted is None or fold(code) in wanted
            for problem in error.problems
        ]

    def _use_variable(self, dataset: str, name: str) -> None:
        """A derived dataset may have carried the variable over from a source other than ADSL."""
        self.report.lineage.use(self._variable(dataset, name), supplied_variable(dataset, name))
        for source in self.store.derived.get(dataset, ()):
            if source != "adsl":
                self._use_variable(source, name)

    def _cells(self, dataset: str, variables: Sequence[str], parameters: Sequence[str]) -> list[Node]:
        return [(self.cutoff, dataset, "cell", name, fold(code)) for name in variables for code in parameters]

    def _variable(self, dataset: str, name: str) -> Node:
        return (self.cutoff, dataset, "variable", name)

    def _parameter(self, dataset: str, code: str) -> Node:
        return (self.cutoff, dataset, "parameter", fold(code))
