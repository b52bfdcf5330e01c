"""Where a valid expression may not do what a SAS programmer expects of it."""

from functools import lru_cache

import polars as pl

from tlf.expressions.evaluator import Evaluator
from tlf.expressions.mistakes import pointing, shown_in
from tlf.expressions.parsing import parsed, unclear_rounding
from tlf.expressions.polarity import with_polarity
from tlf.expressions.tree import Name, Node, Not, Test, names_under, number_of, walk

_USUAL_SAS_UNITS = (1, 5, 10)


def left_out_for_missing(frame: pl.DataFrame, where: str, *, is_filter: bool = True) -> dict[str, pl.Series]:
    """By variable, the records that a negation leaves out only because its value is missing.

    SAS would select them. In a formula, they are the records that get another value than SAS would give,
    as from the ELSE of a CASE. The negations are <>, !=, NOT IN, NOT LIKE, NOT BETWEEN and NOT (...).
    A record that lacks two such values counts for both.
    """
    root, negations = parsed(where), _negations(where)
    lacking = {n: tests for n, tests in negations.items() if n in frame.columns and frame[n].has_nulls()}
    if not lacking:
        return {}

    def holds(*names: str) -> pl.Series:
        evaluator = Evaluator(frame, as_sas=[test for name in names for test in lacking[name]])
        if is_filter:
            return evaluator.holds(root)
        ours = Evaluator(frame).value(root).spread(frame.height)
        return ours.is_not_null() & ours.ne_missing(evaluator.value(root).spread(frame.height))

    with shown_in(where):
        lost = holds(*lacking) & ~holds()
        masks = {name: lost & frame[name].is_null() for name in lacking}
        masks = {name: mask for name, mask in masks.items() if mask.any()}
        if len(masks) > 1:
            for name in masks:
                masks[name] &= holds(name) | ~holds(*(other for other in lacking if other != name))
    return {name: mask.alias(name) for name, mask in masks.items() if mask.any()}


@lru_cache(maxsize=4096)
def _negations(where: str) -> dict[str, list[Node]]:
    """By variable, the negated conditions that are unknown where it is missing."""
    found: dict[str, list[Node]] = {}
    for node, negated in with_polarity(parsed(where)):
        is_unsure = isinstance(node, Test) and node.op != "<=>" and (not node.sas or node.op[0] in "<>")
        if negated and is_unsure:
            for name in names_under(node):
                found.setdefault(name, []).append(node)
        elif not negated and isinstance(node, Not) and isinstance(node.parts[0], Name):
            found.setdefault(node.parts[0].name, []).append(node.parts[0])
    return found


def cautions_in(text: str) -> list[str]:
    """A warning for each ROUND that is read as SQL, though SAS programmers write it and mean a unit."""
    return [
        pointing(text, f"{unclear[0]} It is read as in SQL.", unclear[1])
        for node in walk(parsed(text))
        if (unclear := unclear_rounding(node)) and number_of(node.parts[1]) in _USUAL_SAS_UNITS
    ]
