"""Turns each rule of the grammar into a node, as the parser reaches its end."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from lark import Token, Transformer, v_args

from tlf.expressions import calls, predicates
from tlf.expressions.calls import Arguments, Clause, words
from tlf.expressions.literals import constant, null
from tlf.expressions.predicates import compare, is_sas_negative, negated_if
from tlf.expressions.tree import Arithmetic, Call, Case, Is, Kind, Literal, Logic, Name, Node, Not, Range

_CLOCKS = ("CURRENT_DATE", "CURRENT_TIME", "CURRENT_TIMESTAMP", "LOCALTIME", "LOCALTIMESTAMP")

Step = Callable[[Node], Node]
"""The rest of a test, waiting for what stands on its left."""


@dataclass(frozen=True)
class _Signed:
    sign: Token
    right: Node


def _at(token: Token) -> int:
    return token.start_pos or 0


def _logic(op: str, items: tuple[Any, ...]) -> Node:
    sas = any(not sign.isalpha() for sign in items[1::2])
    return Logic(at=_at(items[1]), op=op, parts=items[::2], sas=sas)


def _arithmetic(items: tuple[Any, ...]) -> Arithmetic:
    ops = tuple("!!" if sign == "¦¦" else str(sign) for sign in items[1::2])
    return Arithmetic(at=_at(items[1]), parts=items[::2], ops=ops, sas=bool({"!!", "**"} & set(ops)))


@v_args(inline=True)
class Builder(Transformer[Token, Node]):
    def either(self, *items: Any) -> Node:
        return _logic("or", items)

    def exclusive(self, *items: Any) -> Node:
        return _logic("xor", items)

    def both(self, *items: Any) -> Node:
        return _logic("and", items)

    def negated(self, word: Token, part: Node) -> Node:
        return Not(at=_at(word), parts=(part,), sas=is_sas_negative(word))

    def test(self, node: Node, *steps: _Signed | Step) -> Node:
        middle = None
        for step in steps:
            if not isinstance(step, _Signed):
                node = step(node)
            elif middle is None:
                node = predicates.signed_comparison(step.sign, node, step.right, _at(step.sign))
            else:
                node = predicates.chained(step.sign, node, middle, step.right, _at(step.sign))
            middle = step.right if isinstance(step, _Signed) else None
        return node

    def compare_step(self, sign: Token, right: Node) -> _Signed:
        return _Signed(sign, right)

    def in_step(self, negative: Token | None, word: Token, *listed: Node | Token) -> Step:
        items = [item for item in listed if isinstance(item, Node)]
        is_one_word = negative is not None and negative.end_pos == word.start_pos
        sas, beginning = is_one_word or is_sas_negative(negative), word.endswith(":")
        return lambda left: negated_if(
            negative, predicates.among(left, items, _at(word), beginning=beginning, sas=sas)
        )

    def whole_numbers(self, first: Node, last: Node) -> Node:
        return Range(at=first.at, parts=(first, last), sas=True)

    def between_step(self, negative: Token | None, word: Token, low: Node, _: Token, high: Node) -> Step:
        def between(left: Node) -> Node:
            ends = compare(">=", left, low, _at(word)), compare("<=", left, high, _at(word))
            return negated_if(negative, Logic(at=_at(word), op="and", parts=ends))

        return between

    def match_step(self, negative: Token | None, word: Token, pattern: Node, escape: Token | None) -> Step:
        mark, sas = self.literal(escape) if escape else None, is_sas_negative(negative)
        return lambda left: negated_if(
            negative, predicates.pattern_test(word, left, pattern, mark, _at(word), sas=sas)
        )

    def is_step(self, negative: Token | None, state: Token) -> Step:
        what = state.lower()
        return lambda left: negated_if(
            negative, Is(at=_at(state), parts=(left,), what=what, sas=what == "missing")
        )

    def null_step(self, word: Token) -> Step:
        negative = word.lower().startswith("not")
        return lambda left: negated_if(negative, Is(at=_at(word), parts=(left,), what="null"))

    def distinct_step(self, negative: Token | None, word: Token, right: Node) -> Step:
        return lambda left: negated_if(not negative, compare("<=>", left, right, _at(word)))

    def joined(self, *items: Any) -> Node:
        return _arithmetic(items)

    product = power = joined

    def sum(self, *items: Any) -> Node:
        # A sign with a space before it and none after may begin the next number of an IN list.
        is_list = all(
            isinstance(before, Literal) and before.at + len(before.written) < _at(sign) == after.at - 1
            for before, sign, after in zip(items[::2], items[1::2], items[2::2], strict=False)
        )
        return replace(_arithmetic(items), sas=is_list)

    def sign(self, sign: Token, part: Node) -> Node:
        factor = -1 if sign == "-" else 1
        if isinstance(part, Literal) and part.kind is Kind.NUMBER and isinstance(part.value, int | float):
            return replace(part, at=_at(sign), value=factor * part.value, written=sign + part.written)
        by = Literal(at=_at(sign), kind=Kind.NUMBER, value=factor)
        return Arithmetic(at=_at(sign), parts=(part, by), ops=("*",))

    def name(self, token: Token) -> Node:
        name, at = token.upper(), _at(token)
        if name in ("TRUE", "FALSE"):
            return Literal(at=at, kind=Kind.TRUTH, value=name == "TRUE", written=name)
        if name in _CLOCKS:
            return Call(at=at, name=name, form=name)
        return null(at) if name == "NULL" else Name(at=at, name=name)

    def literal(self, token: Token) -> Node:
        return constant(token.type, str(token), _at(token))

    def case(self, word: Token, subject: Node | None, *items: Any) -> Node:
        *parts, otherwise = items
        if subject is not None:
            parts[::2] = [compare("=", subject, value, value.at) for value in parts[::2]]
        return Case(at=_at(word), parts=(*parts, otherwise or null(_at(word))))

    def cast(self, word: Token, part: Node, type_name: Token) -> Node:
        return calls.cast(part, type_name, _at(word), strict=word.lower().startswith("cast"))

    def short_cast(self, part: Node, type_name: Token) -> Node:
        return calls.cast(part, type_name, _at(type_name), strict=True)

    def position(self, word: Token, sought: Node, _: Token, text: Node) -> Node:
        return Call(at=_at(word), name="STRPOS", parts=(text, sought))

    def call(self, name: Token, arguments: Arguments, order: Clause | None, *after: Clause | None) -> Node:
        return calls.call(name.upper(), arguments, order, [c for c in after if c], _at(name))

    def arguments(self, qualifier: Token | None, *items: Any) -> Arguments:
        separators = tuple(separator.upper() for separator in items[1::2])
        values = () if items == (None,) else items[::2]
        return Arguments(values, separators, qualifier.upper() if qualifier else None)

    def star(self, _: Token) -> Arguments:
        return Arguments(star=True)

    def within(self, order: Clause) -> Clause:
        return Clause(f"WITHIN GROUP ({order.form})", order.parts)

    def only(self, condition: Node) -> Clause:
        return Clause("FILTER (WHERE {})", (condition,))

    def window(self, partition: Clause | None, order: Clause | None, frame: Token | None) -> Clause:
        clauses = [clause for clause in (partition, order, Clause(words(frame or ""))) if clause]
        parts = tuple(part for clause in clauses for part in clause.parts)
        return Clause(f"OVER ({' '.join(clause.form for clause in clauses)})", parts)

    def partition(self, *items: Any) -> Clause:
        return Clause(f"PARTITION BY {', '.join('{}' for _ in items[::2])}", items[::2])

    def order(self, *items: Any) -> Clause:
        keys = ", ".join(f"{{}} {words(direction or '')}" for direction in items[1::3])
        return Clause(f"ORDER BY {keys}", items[::3])
