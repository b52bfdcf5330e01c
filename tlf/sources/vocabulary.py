"""The values that a study file names anywhere, whichever of its outputs are being made."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from tlf.errors import UserError
from tlf.expressions import Sought, codes_in
from tlf.study.study import Study
from tlf.values.coded import fold

_NOT_RULES = {"label", "labels", "title", "footnotes", "spans", "stub", "levels", "otherwise"}
_QUOTED = re.compile(r"'((?:[^']|'')*)'|\"([^\"]*)\"")

CopiesOf = Callable[[str, str], set[str]]
"""The derived variables that hold the values of a dataset's variable under another name."""


class Vocabulary:
    def __init__(self, study: Study, copies_of: CopiesOf) -> None:
        self._study, self._copies_of = study, copies_of
        self._sought: dict[str, list[Sought]] = {}

    def has_option(self, value: str) -> bool:
        """Whether an option or a setting is this very value, as in a list of test codes."""
        return fold(value) in self._options

    def expects(self, dataset: str, variable: str, value: str) -> bool:
        """Whether a filter or a list of levels spells the value out, for the variable or a copy of it."""
        if fold(value) not in self._words:
            return False
        names = {variable, *self._copies_of(dataset, variable)}
        declared = [item for table in self._study.settings.variables.values() for item in table.items()]
        while more := {name for name, rule in declared if names & _words_of(rule.value)} - names:
            names |= more
        return any(
            self.is_level(name, value) or any(fold(value) in map(fold, s.values) for s in self.sought(name))
            for name in names
        )

    def uses(self, variable: str, value: str) -> bool:
        """Whether it is among the variable's levels, or any expression compares the variable with it."""
        return self.is_level(variable, value) or any(s.accepts(value) for s in self.sought(variable))

    def is_level(self, variable: str, value: str) -> bool:
        return fold(value) in self._levels[variable]

    def takes_as_number(self, variable: str) -> bool:
        """Whether the study has levels 0 or 1 for it, or compares it with a number."""
        compared = re.compile(rf"""\b{re.escape(variable)}\b\s*(?:[<>=^~!]+|IN|EQ|NE)[\s('"]*\d""", re.I)
        return bool(self._levels[variable] & {"0", "1"}) or any(map(compared.search, self._texts))

    def sought(self, variable: str) -> list[Sought]:
        """Each comparison of the variable with text, in any expression."""
        if variable not in self._sought:
            found = self._sought[variable] = []
            for text in self._texts:
                if variable in text.upper() and _QUOTED.search(text):
                    with suppress(UserError):  # Not every text with a quote is an expression.
                        found += (sought for sought in codes_in(text) if sought.variable == variable)
        return self._sought[variable]

    @cached_property
    def _rules(self) -> list[Any]:
        settings = self._study.settings
        tables = settings.model_dump(include={"populations", "columns", "variables", "derive"})
        return [tables, *(shell.options for shell in settings.shells)]

    @cached_property
    def _texts(self) -> set[str]:
        return set(_texts_in(self._rules))

    @cached_property
    def _options(self) -> set[str]:
        return {*map(fold, self._texts)}

    @cached_property
    def _words(self) -> set[str]:
        quoted = (match[1] or match[2] or "" for text in self._texts for match in _QUOTED.finditer(text))
        return {*map(fold, quoted)}.union(*self._levels.values())

    @cached_property
    def _levels(self) -> defaultdict[str, set[str]]:
        levels: defaultdict[str, set[str]] = defaultdict(set)
        for declared in self._study.settings.variables.values():
            for name, variable in declared.items():
                levels[name].update(map(fold, variable.levels or ()))
        for table in _tables_in(self._rules):
            if isinstance(table.get("name"), str) and isinstance(table.get("levels"), list | dict):
                levels[table["name"].upper()].update(fold(str(level)) for level in table["levels"])
        for name in self._study.arm_variables:
            levels[name].update(map(fold, self._study.arms.levels))
        return levels


def _words_of(expression: str | None) -> set[str]:
    return set(re.findall(r"\w+", (expression or "").upper()))


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key not in _NOT_RULES:
                yield from _texts_in(item)


def _tables_in(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _tables_in(item)
