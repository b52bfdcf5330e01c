"""Keeps the datasets and declared variables of one cut, so that each is made once."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

import polars as pl

from tlf.errors import Problem, UserError

Made = TypeVar("Made", pl.DataFrame, pl.Series)


class Store:
    def __init__(self) -> None:
        self.derived: dict[str, tuple[str, ...]] = {}
        """The datasets derived so far, with their sources."""
        self.withheld: dict[str, tuple[Problem, ...]] = {}
        """Variables that a derivation left out for want of a source, with the error for whoever needs one."""
        self.failed_variables: dict[str, dict[str, UserError]] = defaultdict(dict)
        """By dataset, those of a part that could not be derived."""
        self.failed_parameters: dict[str, dict[str, UserError]] = defaultdict(dict)
        self.parameters: dict[str, set[str]] = {}
        """The PARAMCDs that each derivation defines, whether or not they have records."""
        self._frames: dict[str, pl.DataFrame] = {}
        self._variables: dict[str, pl.Series] = {}
        self._failures: dict[str, UserError] = {}
        self._in_progress: list[str] = []

    @property
    def deriving(self) -> str:
        """The dataset whose derivation is running."""
        return self._in_progress[-1]

    def is_being_made(self, dataset: str) -> bool:
        return dataset in self._in_progress

    def frame(self, dataset: str, make: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        return self._once(self._frames, dataset, make)

    def variable(self, dataset: str, name: str, make: Callable[[], pl.Series]) -> pl.Series:
        return self._once(self._variables, f"{dataset}.{name}", make)

    def supplied(self) -> list[str]:
        """The extracts used so far."""
        return sorted(self._frames.keys() - self.derived.keys())

    def release(self) -> None:
        self._frames.clear()
        self._variables.clear()

    def _once(self, kept: dict[str, Made], what: str, make: Callable[[], Made]) -> Made:
        """Catches definitions that depend on themselves, and does not repeat work that has failed."""
        if what in kept:
            return kept[what]
        if what in self._failures:
            raise self._failures[what]
        if what in self._in_progress:
            circle = [*self._in_progress[self._in_progress.index(what) :], what]
            raise UserError(f"these depend on each other: {' > '.join(circle)}.")
        self._in_progress.append(what)
        try:
            kept[what] = make()
        except UserError as error:
            self._failures[what] = error
            raise
        finally:
            self._in_progress.pop()
        return kept[what]
