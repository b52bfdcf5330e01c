"""Builds ADSL in parts, so that a query or an error reaches only those who use a part's variables."""

from collections.abc import Callable, Sequence

import polars as pl

from tlf.derive.data import StudyData
from tlf.errors import UserError
from tlf.extracts.columns import SUBJECT
from tlf.queries.lineage import Node


class Assembly:
    def __init__(self, data: StudyData, subjects: pl.DataFrame) -> None:
        self.subjects = subjects
        """DM's records, with the variables that have been made so far."""
        self._data = data
        self._nodes: dict[str, Node] = {}
        self._errors: dict[str, UserError] = {}

    def add(
        self,
        variables: Sequence[str],
        make: Callable[[pl.DataFrame], pl.DataFrame],
        *,
        uses: Sequence[str] = (),
    ) -> None:
        """`make` takes the subjects, and gives at most one record for each with these variables.

        The part shares the queries and the error of each earlier variable that it `uses`.
        """
        lineage, node = self._data.report.lineage, (self._data.cutoff, "part of adsl", *variables)
        self._nodes |= dict.fromkeys(variables, node)
        with self._data.part(variables=variables):
            lineage.use(node)
            try:
                with lineage.making(node), self._data.report.blame("derive", "adsl"):
                    lineage.use(*(self._nodes[name] for name in uses))
                    if problems := [p for n in uses if n in self._errors for p in self._errors[n].problems]:
                        raise UserError(*dict.fromkeys(problems))
                    made = make(self.subjects).select(SUBJECT, *variables)
            except UserError as error:
                self._errors |= dict.fromkeys(variables, error)
                raise
            others = self.subjects.drop(variables, strict=False)
            self.subjects = others.join(made, on=SUBJECT, how="left", maintain_order="left")
