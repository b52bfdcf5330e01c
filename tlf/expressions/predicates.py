"""Builds the nodes for the many spellings of a comparison."""

import re
from collections.abc import Sequence
from dataclasses import replace

from tlf.expressions.literals import text_literal
from tlf.expressions.mistakes import Mistake
from tlf.expressions.origins import ignores_spelling
from tlf.expressions.tree import (
    Arithmetic,
    Call,
    Chain,
    Compare,
    In,
    Kind,
    Literal,
    Logic,
    Match,
    Node,
    Not,
    number_of,
    text_of,
)

_SAS_SIGNS = {"eq": "=", "ne": "<>", "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "=<": "<=", "=>": ">="}
_PATTERNS = {
    "?": "contains",
    "~~": "like",
    "~~*": "ilike",
    "~": "regex",
    "~*": "iregex",
    "regexp": "regex",
    "rlike": "regex",
    "^@": "starts",
}


def negated_if(negative: object, node: Node) -> Node:
    return Not(at=node.at, parts=(node,)) if negative else node


def is_sas_negative(negative: str | None) -> bool:
    return negative is not None and negative.lower() != "not"


def compare(op: str, left: Node, right: Node, at: int, *, sas: bool = False) -> Compare:
    for one, other in ((left, right), (right, left)):
        if one.sas and (name := text_of(one)) and name.isidentifier() and text_of(other) is not None:
            raise Mistake(f'"{name}" in quotes is text. If the variable is meant, write {name}.', one.at)
    return Compare(at=at, parts=(left, right), op=op, sas=sas, folds=ignores_spelling((left, right)))


def match(op: str, parts: Sequence[Node], at: int, *, sas: bool = False) -> Match:
    folds = op == "ilike" or ignores_spelling(parts)
    return Match(at=at, parts=tuple(parts), op=op, sas=sas, folds=folds)


def signed_comparison(written: str, left: Node, right: Node, at: int) -> Node:
    sign = re.sub(r"^not|^[~^¬]|[\s:]", "", written.lower())
    negative = not written.lower().startswith(sign)
    op = {"==": "=", "!=": "<>"}.get(sign) or _SAS_SIGNS.get(sign, sign)
    sas = negative or sign in _SAS_SIGNS
    if op == "<>":
        op, negative = "=", not negative
    if written.endswith(":"):
        return negated_if(negative, _by_beginning(op, left, right, at))
    if op == "=" and isinstance(right, Call) and right.name == "ANY":
        return negated_if(negative, Call(at=at, name="ARRAY_CONTAINS", parts=(*right.parts, left)))
    return negated_if(negative, compare(op, left, right, at, sas=sas))


def _by_beginning(op: str, left: Node, right: Node, at: int) -> Node:
    if op == "=":
        return match("starts", (left, right) if text_of(left) is None else (right, left), at, sas=True)
    length = Call(at=at, name="LENGTH", parts=(right,))
    return compare(op, Call(at=at, name="LEFT", parts=(left, length)), right, at, sas=True)


def chained(written: str, so_far: Node, middle: Node, right: Node, at: int) -> Node:
    """SAS reads `a <= x < b` as `a <= x and x < b`."""
    last = signed_comparison(written, middle, right, at)
    chain = Logic(at=at, op="and", parts=(so_far, last))
    if written not in ("=", "==", "<>", "!=", "<=>"):
        return chain
    nested = signed_comparison(written, so_far, right, at)
    if isinstance(right, Literal) and isinstance(middle, Literal) and right.value in (0, 1):
        return nested
    return Chain(at=at, parts=(chain, nested, right))


def among(left: Node, items: Sequence[Node], at: int, *, beginning: bool, sas: bool) -> Node:
    parts = (left, *(value for item in items for value in _signed_numbers(item)))
    if beginning:
        return match("starts", parts, at, sas=True)
    return In(at=at, parts=parts, op="in", sas=sas, folds=ignores_spelling(parts))


def _signed_numbers(item: Node) -> list[Node]:
    """`in (1 -2)` lists two numbers, though it parses as a subtraction."""
    if not isinstance(item, Arithmetic) or not item.sas or not set(item.ops) <= {"+", "-"}:
        return [item]
    values = [item.parts[0]]
    for op, part in zip(item.ops, item.parts[1:], strict=True):
        if (number := number_of(part)) is None or not isinstance(item.parts[0], Literal):
            return [item]
        values.append(Literal(at=part.at, kind=Kind.NUMBER, value=-number if op == "-" else number))
    return values


def pattern_test(written: str, left: Node, pattern: Node, escape: Node | None, at: int, *, sas: bool) -> Node:
    word = written.lower().removeprefix("!")
    op = _PATTERNS.get(word, word)
    node = match(op, (left, _escaped(pattern, escape, op)), at)
    return negated_if(written.startswith("!"), replace(node, sas=sas or op == "contains"))


def _escaped(pattern: Node, escape: Node | None, op: str) -> Node:
    """Marks each escaped character with a NUL, which no pattern holds."""
    if escape is None:
        return pattern
    text, mark = text_of(pattern), text_of(escape)
    if "like" not in op or text is None or mark is None or len(mark) != 1:
        raise Mistake("ESCAPE takes one character, as in LIKE '10!%' ESCAPE '!'.", escape.at)
    return text_literal(re.sub(f"{re.escape(mark)}(.)", lambda found: f"\0{found[1]}", text), pattern.at)
