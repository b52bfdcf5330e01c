"""Which text values of which variables an expression names."""

import typing
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import polars as pl

from tlf.expressions.evaluator import Evaluator
from tlf.expressions.mistakes import Mistake
from tlf.expressions.origins import alternatives, joins_text
from tlf.expressions.parsing import parsed
from tlf.expressions.polarity import SEARCHES, with_polarity
from tlf.expressions.tree import Call, Logic, Match, Name, Node, Test, names_under, text_of
from tlf.values.coded import fold, is_coded

_KEEP_THE_WHOLE = {
    *("UPPER", "UPCASE", "LOWER", "LOWCASE", "PROPCASE", "INITCAP", "CAST", "TRY_CAST"),
    *("STRIP", "TRIM", "TRIMN", "BTRIM", "LTRIM", "RTRIM", "LEFT", "COMPBL", "COMPRESS", "CATS"),
}


@dataclass(frozen=True)
class Sought:
    """One comparison of a variable with text in quotes."""

    variable: str
    values: tuple[str, ...]
    how: typing.Literal["equals", "pattern"]
    negated: bool
    test: Node | None = field(default=None, compare=False, repr=False)
    """The comparison on this variable alone, where it is more than plain equality."""

    def accepts(self, value: str) -> bool:
        """Whether a value in the data is one that the comparison names, be it negated or not."""
        if self.test is None:
            spelt = fold if is_coded(self.variable) else lambda text: text.rstrip(" ")
            return spelt(value) in map(spelt, self.values)
        try:
            return bool(Evaluator(pl.DataFrame({self.variable: [value]})).holds(self.test)[0])
        except Mistake:
            return False  # such as a cast that this value cannot take


def codes_in(text: str) -> list[Sought]:
    """In the order written. A blank names no value, and neither does a comparison by order."""
    return [sought for node, negated in with_polarity(parsed(text)) for sought in _sought_by(node, negated)]


def only_values_of(variable: str, where: str) -> list[str] | None:
    """The values that the filter limits the variable to. None if a record that matches can have any."""

    def limit(node: Node) -> list[str] | None:
        if isinstance(node, Logic) and node.op in ("and", "or"):
            limits = [found for part in node.parts if (found := limit(part)) is not None]
            is_limited = limits and (node.op == "and" or len(limits) == len(node.parts))
            return [value for found in limits for value in found] if is_limited else None
        for sought in _sought_by(node, False) if isinstance(node, Test) else ():
            if (
                sought.variable == variable
                and sought.test is None
                and len(sought.values) == len(node.parts) - 1
            ):
                return list(sought.values)
        return None

    return limit(parsed(where))


def _sought_by(node: Node, negated: bool) -> Iterator[Sought]:
    if isinstance(node, Call) and node.name in SEARCHES and len(node.parts) > 1:
        place = 1 if node.name == "PRXMATCH" else 0
        quoted = [node.parts[1 - place]]
    elif isinstance(node, Test) and node.op not in ("<", "<=", ">", ">="):
        place = 1 if node.op in ("=", "<=>") and text_of(node.parts[0]) is not None else 0
        quoted = [part for index, part in enumerate(node.parts) if index != place]
    else:
        return
    quoted = [part for part in quoted if (text_of(part) or "").strip()]
    values = tuple((text_of(part) or "").replace("\0", "") for part in quoted)
    for variable, view, is_whole in _views(node.parts[place]) if values else ():
        equals = is_whole and isinstance(node, Test) and not isinstance(node, Match)
        parts = (*node.parts[:place], view, *node.parts[place + 1 :])
        test = replace(node, parts=(view, *quoted) if isinstance(node, Test) else parts)
        is_plain = equals and isinstance(view, Name) and getattr(node, "folds", False) == is_coded(variable)
        if names_under(test) == [variable]:
            yield Sought(
                variable, values, "equals" if equals else "pattern", negated, None if is_plain else test
            )


def _views(node: Node) -> Iterator[tuple[str, Node, bool]]:
    """Each variable whose text the node gives, the node for it alone, and whether all its text is kept."""
    if isinstance(node, Name):
        yield node.name, node, True
    elif choices := alternatives(node):
        for choice in choices:
            yield from _views(choice)
    elif isinstance(node, Call) and node.parts and (len(node.parts) == 1 or not joins_text(node)):
        keeps = node.name in _KEEP_THE_WHOLE and len(node.parts) == 1
        for variable, view, is_whole in _views(node.parts[0]):
            yield variable, replace(node, parts=(view, *node.parts[1:])), is_whole and keeps
