"""Functions that look for something in text. SAS's give 0 for a missing value, and SQL's give missing."""

import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from tlf.expressions.coercion import as_number, as_text
from tlf.expressions.functions.signature import Function, modifiers
from tlf.expressions.functions.text import WORD_BREAKS
from tlf.expressions.mistakes import Mistake
from tlf.expressions.origins import ignores_spelling
from tlf.expressions.patterns import check_regex
from tlf.expressions.tree import Kind, text_of
from tlf.expressions.value import Value, by_distinct, computed


def _search(
    function: Callable[..., int], text: Value, sought: Value, *others: Value, letters: str = ""
) -> Value:
    any_case = "i" in letters or ignores_spelling((text.node, sought.node))

    def search(value: str | None, part: str | None, *rest: object) -> int:
        value, part = value or "", (part or "").rstrip() if "t" in letters else part or ""
        if any_case:
            value, part = value.upper(), part.upper()
        return function(value, part, *rest) if value and part else 0

    return by_distinct(Kind.NUMBER, search, as_text(text), as_text(sought), *others)


def _index(value: str, part: str, start: float | None = 1) -> int:
    if not start:
        return 0
    first = int(start)
    return (value.find(part, first - 1) if first > 0 else value.rfind(part, 0, len(part) - first - 1)) + 1


def _find(text: Value, sought: Value, *options: Value) -> Value:
    letters = "".join(modifiers(option, "it") for option in options if option.kind is Kind.TEXT)
    starts = [as_number(option) for option in options if option.kind is not Kind.TEXT]
    return _search(_index, text, sought, *starts[:1], letters=letters)


def _word(value: str, word: str, breaks: str | None = " ") -> int:
    between = breaks or " "
    inside = f"[^{re.escape(between)}]"
    found = re.search(f"(?<!{inside}){re.escape(word.strip(between) or word)}(?!{inside})", value)
    return found.start() + 1 if found else 0


def _indexw(text: Value, word: Value, *breaks: Value) -> Value:
    return _search(_word, text, word, *map(as_text, breaks))


def _findw(text: Value, word: Value, breaks: Value | None = None, how: Value | None = None) -> Value:
    if breaks is None or breaks.kind is Kind.ANY:
        return _search(lambda a, b: _word(a, b, WORD_BREAKS), text, word, letters=modifiers(how, "it"))
    return _search(_word, text, word, as_text(breaks), letters=modifiers(how, "it"))


def _first_of(value: str, test: Callable[[str], bool]) -> int:
    return next((place for place, character in enumerate(value, 1) if test(character)), 0)


def _of_text(function: Callable[[str], int]) -> Function:
    return Function(lambda text: by_distinct(Kind.NUMBER, lambda value: function(value or ""), as_text(text)))


def _strpos(text: Value, sought: Value) -> Value:
    any_case = ignores_spelling((text.node, sought.node))

    def place(value: str | None, part: str | None) -> int | None:
        if value is None or part is None:
            return None
        return (value.upper().find(part.upper()) if any_case else value.find(part)) + 1

    found = by_distinct(Kind.NUMBER, place, as_text(text), as_text(sought))
    return replace(found, series=found.series.cast(pl.Int64))


def _prxmatch(pattern: Value, text: Value) -> Value:
    found = re.fullmatch(r"\s*m?([^\w\s])(.*)\1([imsxo]*)\s*", text_of(pattern.node) or "", re.DOTALL)
    if not found:
        raise Mistake(
            "write the pattern first, between slashes: prxmatch('/pain/i', AETERM).", pattern.node.at
        )
    flags = set(found[3]) - {"o"} | ({"i"} if ignores_spelling([text.node]) else set())
    regex = f"(?{''.join(sorted(flags))}:{found[2]})"
    check_regex([regex], pattern.node.at)

    def place(value: pl.Expr) -> pl.Expr:
        before = value.fill_null("").str.extract(f"^((?s:.*?)){regex}")
        return (before.str.len_chars() + 1).fill_null(0).cast(pl.Float64)

    return computed(Kind.NUMBER, place, as_text(text))


def _count(text: Value, sought: Value, how: Value | None = None) -> Value:
    return _search(str.count, text, sought, letters=modifiers(how, "it"))


def _countw(text: Value, *breaks: Value) -> Value:
    def count(value: str | None, between: str | None = WORD_BREAKS) -> int:
        return len(re.findall(f"[^{re.escape(between or ' ')}]+", value or ""))

    return by_distinct(Kind.NUMBER, count, as_text(text), *map(as_text, breaks))


FUNCTIONS = {
    "INDEX": Function(_find, 2, 2),
    "FIND": Function(_find, 2, 4),
    "INDEXW": Function(_indexw, 2, 3),
    "FINDW": Function(_findw, 2, 4),
    "INDEXC": Function(lambda *texts: _search(lambda a, b: _first_of(a, b.__contains__), *texts), 2, 2),
    "STRPOS": Function(_strpos, 2, 2),
    "PRXMATCH": Function(_prxmatch, 2, 2),
    "COUNT": Function(_count, 2, 3),
    "COUNTW": Function(_countw, 1, 2),
    "LENGTHN": _of_text(lambda value: len(value.rstrip(" "))),
    "ANYDIGIT": _of_text(lambda value: _first_of(value, str.isdigit)),
    "ANYALPHA": _of_text(lambda value: _first_of(value, str.isalpha)),
    "NOTDIGIT": _of_text(lambda value: _first_of(value or " ", lambda character: not character.isdigit())),
}
