"""Works a tree out on a frame, one node at a time, so that each step knows its operands' types."""

import operator
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import polars as pl

from tlf.errors import suggest
from tlf.expressions.arithmetic import operated
from tlf.expressions.coercion import as_truth, unified
from tlf.expressions.comparisons import among, among_whole_numbers, compared, settled
from tlf.expressions.functions import called
from tlf.expressions.mistakes import Mistake
from tlf.expressions.origins import cut_by_position
from tlf.expressions.patterns import matched
from tlf.expressions.tree import (
    Arithmetic,
    Call,
    Case,
    Chain,
    Compare,
    In,
    Is,
    Kind,
    Literal,
    Logic,
    Name,
    Node,
    Not,
    Range,
    Test,
    names_under,
    walk,
)
from tlf.expressions.value import Value, combined, computed, missing, of_literal, of_series

_LOGIC = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
_ORDERS = ("<", "<=", ">", ">=")


class Evaluator:
    def __init__(self, frame: pl.DataFrame, *, as_sas: Iterable[Node] = ()) -> None:
        self._frame = frame
        self._as_sas = set(as_sas)
        """The conditions that give SAS's answer for a missing value, where SQL's is unknown."""
        self._trimmed: set[Node] = set()
        self._known: dict[Node, Value] = {}

    def holds(self, node: Node) -> pl.Series:
        return self._truth(node).spread(self._frame.height).fill_null(False)

    def value(self, node: Node) -> Value:
        if node not in self._known:
            try:
                self._known[node] = replace(self._work_out(node), node=node)
            except (pl.exceptions.PolarsError, ArithmeticError, ValueError) as error:
                reason = str(error).partition("\n")[0]
                raise Mistake(f"cannot evaluate this: {reason}", node.at) from None
        return self._known[node]

    def _work_out(self, node: Node) -> Value:
        match node:
            case Name():
                return self._column(node)
            case Literal():
                return of_literal(node)
            case Test():
                return self._test(node)
            case Logic():
                return self._logic(node)
            case Not():
                return self._not(node)
            case Is():
                return self._is(node)
            case Chain():
                as_in_sas, as_in_sql, last = node.parts
                return self.value(as_in_sql if self.value(last).kind is Kind.TRUTH else as_in_sas)
            case Case():
                return self._case(node)
            case Arithmetic():
                result = self.value(node.parts[0])
                for op, part in zip(node.ops, node.parts[1:], strict=True):
                    result = replace(operated(op, result, self.value(part)), node=node)
                return result
            case Call():
                return called(node, [self.value(part) for part in node.parts], self._frame.height)
            case Range():
                raise Mistake("a range such as 1:5 belongs in a list of numbers.", node.at)
        return Value(pl.Series([None]), Kind.ANY, node, constant=True)  # a format, read from its node

    def _column(self, node: Name) -> Value:
        if node.name not in self._frame.columns:
            advice = suggest(node.name, self._frame.columns)
            raise Mistake(f"there is no variable {node.name}.{advice} Text goes in quotes.", node.at)
        series = self._frame[node.name]
        if series.dtype == pl.String and series.null_count() == len(series):
            # It was read as text for want of evidence, and may be meant as any type.
            return of_series(pl.repeat(None, len(series), eager=True), node)
        if series.dtype == pl.String and node in self._trimmed:
            series = series.str.strip_chars()
        return of_series(series, node)

    def _truth(self, node: Node) -> Value:
        truth = as_truth(self.value(node))
        if node in self._as_sas and not isinstance(node, Test):
            return replace(truth, series=truth.series.fill_null(False))
        return truth

    def _test(self, node: Test) -> Value:
        if node.folds:
            self._trimmed.update(cut_by_position(node))
        left = self.value(node.parts[0])
        others = [self.value(part) for part in node.parts[1:] if not self._is_range(node, part)]
        as_sas = node in self._as_sas or (node.sas and node.op not in _ORDERS)
        if isinstance(node, Compare):
            result = compared(node.op, left, others[0], folds=node.folds)
            return settled(result, node.op, left, others[0]) if as_sas and node.op != "<=>" else result
        if isinstance(node, In):
            ranges = [part.parts for part in node.parts if isinstance(part, Range)]
            found = [among_whole_numbers(left, *map(self.value, ends)) for ends in ranges]
            result = combined(
                operator.or_, [among(left, others, folds=node.folds), *found] if others else found
            )
        else:
            result = matched(node.op, left, others, folds=node.folds)
        if not as_sas:
            return result
        return computed(
            Kind.TRUTH, lambda x, absent: x.fill_null(pl.when(absent).then(False)), result, missing(left)
        )

    @staticmethod
    def _is_range(test: Test, part: Node) -> bool:
        return isinstance(test, In) and isinstance(part, Range)

    def _logic(self, node: Logic) -> Value:
        values = [self.value(part) for part in node.parts]
        whole = [value.series.dtype.is_integer() for value in values]
        if (node.sas or node.op == "xor") and any(whole) and any(value.constant for value in values):
            # SQL's operations on bits, as in FLAGS & 4.
            if not all(whole):
                raise Mistake("put brackets around an operation on bits, as in (X & 4) = 4.", node.at)
            return computed(Kind.NUMBER, lambda *bits: reduce(_LOGIC[node.op], bits), *values)
        return combined(_LOGIC[node.op], [self._truth(part) for part in node.parts])

    def _not(self, node: Not) -> Value:
        [part] = node.parts
        if node.sas:
            tests = (test for test in walk(part) if isinstance(test, Test) and test.op not in _ORDERS)
            self._as_sas.update(tests, [part] if isinstance(part, Name | Call | Arithmetic) else [])
        truth = self._truth(part)
        if self.value(part).kind is Kind.NUMBER:  # A missing number is false, as in SAS.
            truth = replace(truth, series=truth.series.fill_null(False))
        return replace(truth, series=~truth.series)

    def _is(self, node: Is) -> Value:
        value = self.value(node.parts[0])
        if node.what == "missing":
            return missing(value)
        if node.what in ("null", "unknown"):
            return replace(value, series=value.series.is_null(), kind=Kind.TRUTH)
        wanted = node.what == "true"
        if value.kind is Kind.NUMBER:
            return replace(value, series=value.series.eq_missing(int(wanted)), kind=Kind.TRUTH)
        return replace(value, series=as_truth(value).series.eq_missing(wanted), kind=Kind.TRUTH)

    def _case(self, node: Case) -> Value:
        height = self._frame.height
        undecided, results, chosen = pl.repeat(True, height, eager=True), [], []
        for condition, result in zip([*node.parts[:-1:2], None], node.results, strict=True):
            applies = undecided if condition is None else undecided & self.holds(condition)
            results.append(self._value_where(result, applies))
            chosen.append(applies)
            undecided = undecided & ~applies
        alike = unified(results)
        dtype = pl.Float64 if any(v.series.dtype.is_float() for v in alike) else alike[0].series.dtype
        series = alike[-1].spread(height).cast(dtype)
        if alike[0].kind is not Kind.ANY:
            for value, applies in zip(alike[:-1], chosen, strict=False):
                series = value.spread(height).cast(dtype).zip_with(applies, series)
        return Value(series, alike[0].kind, node)

    def _value_where(self, node: Node, applies: pl.Series) -> Value:
        """A result need not be valid in the records that its condition keeps away from it."""
        try:
            return self.value(node)
        except Mistake:
            names = [name for name in names_under(node) if name in self._frame.columns]
            if all((self._frame[name].is_null() | applies).all() for name in names):
                raise
        kept = self._frame.with_columns(pl.when(applies).then(pl.col(name)).alias(name) for name in names)
        return Evaluator(kept, as_sas=self._as_sas).value(node)
