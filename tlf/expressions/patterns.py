"""LIKE, CONTAINS, beginnings, endings and regular expressions."""

import operator
import re
from collections.abc import Sequence
from functools import lru_cache

import polars as pl

from tlf.expressions.coercion import as_text
from tlf.expressions.mistakes import Mistake
from tlf.expressions.tree import Kind
from tlf.expressions.value import Value, by_distinct, combined, computed


def matched(op: str, text: Value, patterns: Sequence[Value], *, folds: bool) -> Value:
    def test(value: str | None, pattern: str | None) -> bool | None:
        if value is None or pattern is None:
            return None
        if folds:
            value, pattern = " ".join(value.upper().split()), re.sub(r"\s+", " ", pattern.upper())
        match op:
            case "contains":
                return pattern in (f" {value} " if folds else value)
            case "starts":
                return f"{value} ".startswith(pattern.lstrip() or pattern if folds else pattern)
            case "ends":
                return value.endswith(pattern)
        # A code has lost its outer spaces, so a pattern's own count only beside a wildcard.
        return bool(_like(re.sub(r"^ (?![%_])|(?<![%_]) $", "", pattern) if folds else pattern).match(value))

    text = as_text(text)
    if "regex" in op:
        return _by_regex(text, as_text(patterns[0]), "(?i)" if op == "iregex" or folds else "")
    return combined(operator.or_, [by_distinct(Kind.TRUTH, test, text, as_text(p)) for p in patterns])


@lru_cache(maxsize=1024)
def _like(pattern: str) -> re.Pattern[str]:
    """A NUL marks an escaped character. Each piece is taken at its first fit, so nothing backtracks."""
    pieces = [""]
    for mark in re.findall(r"\x00?.", pattern, re.DOTALL):
        if mark == "%":
            pieces.append("")
        else:
            pieces[-1] += "." if mark == "_" else re.escape(mark[-1])
    middle = "".join(f"(?>.*?{piece})" for piece in pieces[1:-1])
    return re.compile(pieces[0] + (f"{middle}.*{pieces[-1]}" if len(pieces) > 1 else "") + r"\Z", re.DOTALL)


def _by_regex(text: Value, pattern: Value, flags: str) -> Value:
    check_regex(pattern.series.drop_nulls().unique().to_list(), pattern.node.at)
    if not pattern.constant:
        text = computed(Kind.TEXT, lambda value, _: value, text, pattern)
    return computed(Kind.TRUTH, lambda value, regex: value.str.contains(pl.lit(flags) + regex), text, pattern)


def check_regex(regexes: Sequence[str], at: int) -> None:
    for regex in regexes:
        try:
            pl.Series([""]).str.contains(regex)
        except pl.exceptions.PolarsError as error:
            reason = str(error).partition("\nerror: ")[2].partition("\n")[0] or "it is too large"
            raise Mistake(f"this regular expression cannot be used: {reason}.", at) from None
