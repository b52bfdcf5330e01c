"""The values that a study file names anywhere, whichever of its outputs are being made."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from tlf.errors import UserError
from tlf.expressions import Sought, codes_in
from tlf.study.study import Study
from tlf.values.coded import fold

_WORDING = {"label", "labels", "title", "footnotes", "spans", "stub"}
_QUOTED = re.compile(r"'((?:[^']|'')*)'|\"([^\"]*)\"")


class Vocabulary:
    def __init__(self, study: Study) -> None:
        self._study = study

    def mentions(self, value: str) -> bool:
        """Whether any rule, level or option has this value, for whatever variable."""
        return fold(value) in self._words

    def uses(self, variable: str, value: str) -> bool:
        """Whether it is among the variable's levels, or any expression compares the variable with it."""
        return self.is_level(variable, value) or any(s.accepts(value) for s in self._sought(variable))

    def is_level(self, variable: str, value: str) -> bool:
        return fold(value) in self._levels[variable]

    def _sought(self, variable: str) -> Iterator[Sought]:
        for text in self._texts:
            if variable in text.upper() and _QUOTED.search(text):
                with suppress(UserError):  # Not every text with a quote is an expression.
                    yield from (sought for sought in codes_in(text) if sought.variable == variable)

    @cached_property
    def _rules(self) -> list[Any]:
        settings = self._study.settings
        tables = settings.model_dump(include={"populations", "columns", "variables", "derive"})
        return [tables, *(shell.options for shell in settings.shells)]

    @cached_property
    def _texts(self) -> set[str]:
        return set(_texts_in(self._rules))

    @cached_property
    def _words(self) -> set[str]:
        quoted = (match[1] or match[2] or "" for text in self._texts for match in _QUOTED.finditer(text))
        return {*map(fold, self._texts), *map(fold, quoted)}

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


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key == "levels":
                yield from map(str, item or ()) if isinstance(item, list | dict) else ()
            elif key not in _WORDING:
                yield from _texts_in(item)


def _tables_in(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _tables_in(item)
