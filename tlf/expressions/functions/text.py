"""SAS's functions that make text. They read a missing value as blank, and give a blank as missing."""

import re
import string
from collections.abc import Callable
from dataclasses import replace

from tlf.expressions import formats
from tlf.expressions.coercion import as_number, as_text
from tlf.expressions.functions.signature import Function, modifiers
from tlf.expressions.tree import Kind
from tlf.expressions.value import Value, by_distinct, computed

WORD_BREAKS = " !$%&()*+,-./;<^|"
_CLASSES = {
    "a": string.ascii_letters,
    "d": string.digits,
    "l": string.ascii_lowercase,
    "u": string.ascii_uppercase,
    "p": string.punctuation,
    "s": string.whitespace,
}


def _making(function: Callable[..., str], *texts: Value) -> Value:
    return by_distinct(Kind.TEXT, lambda *row: function(*(text or "" for text in row)) or None, *texts)


def _of_text(function: Callable[..., str], least: int = 1, most: int | None = 1) -> Function:
    return Function(lambda *values: _making(function, *map(as_text, values)), least, most)


def _joining(function: Callable[..., str], least: int = 1) -> Function:
    return Function(lambda *values: _making(function, *map(formats.as_sas_text, values)), least, None)


def _propcase(text: str, breaks: str = " /-(.\t") -> str:
    words = re.split(f"([{re.escape(breaks or ' ')}])", text)
    return "".join(word[:1].upper() + word[1:].lower() for word in words)


def _compress(text: Value, characters: Value | None = None, how: Value | None = None) -> Value:
    letters = modifiers(how, "adiklpsu")
    classes = "".join(_CLASSES.get(letter, "") for letter in letters)

    def compress(value: str, listed: str = "") -> str:
        chosen = listed + classes or " "
        chosen = chosen.lower() + chosen.upper() if "i" in letters else chosen
        return "".join(character for character in value if (character in chosen) == ("k" in letters))

    return _making(compress, *(as_text(value) for value in (text, characters) if value))


def _scan(text: Value, count: Value, breaks: Value | None = None) -> Value:
    def scan(value: str | None, n: float | None, between: str | None = WORD_BREAKS) -> str | None:
        words = re.findall(f"[^{re.escape(between or ' ')}]+", value or "")
        index = int(n or 0)
        return words[index - (index > 0)] if 0 < abs(index) <= len(words) else None

    return by_distinct(
        Kind.TEXT, scan, as_text(text), as_number(count), *([as_text(breaks)] if breaks else [])
    )


def _substrn(text: Value, *numbers: Value) -> Value:
    def part(value: str | None, start: float | None, length: float | None = 1e9) -> str | None:
        if value is None or start is None or length is None:
            return None
        return value[max(int(start) - 1, 0) : max(int(start) - 1 + int(length), 0)] or None

    return by_distinct(Kind.TEXT, part, formats.as_sas_text(text), *map(as_number, numbers))


def _translate(text: str, to: str, characters: str) -> str:
    return text.translate(str.maketrans(characters, to.ljust(len(characters))[: len(characters)]))


def _changing_case(*, upper: bool) -> Function:
    def apply(value: Value) -> Value:
        text = as_text(value).series.str
        return replace(value, series=text.to_uppercase() if upper else text.to_lowercase(), kind=Kind.TEXT)

    return Function(apply)


def _btrim(*values: Value) -> Value:
    return computed(Kind.TEXT, lambda text, *marks: text.str.strip_chars(*marks), *map(as_text, values))


FUNCTIONS = {
    "UPCASE": _changing_case(upper=True),
    "LOWCASE": _changing_case(upper=False),
    "PROPCASE": _of_text(_propcase, 1, 2),
    "STRIP": _of_text(lambda text: text.strip(" ")),
    "TRIMN": _of_text(lambda text: text.rstrip(" ")),
    "LEFT": _of_text(lambda text: text.lstrip(" ")),
    "BTRIM": Function(_btrim, 1, 2),
    "COMPBL": _of_text(lambda text: re.sub(" +", " ", text)),
    "COMPRESS": Function(_compress, 1, 3),
    "TRANWRD": _of_text(lambda text, old, new: text.replace(old or " ", new or " "), 3, 3),
    "TRANSLATE": _of_text(_translate, 3, 3),
    "SCAN": Function(_scan, 2, 3),
    "SUBSTRN": Function(_substrn, 2, 3),
    "CAT": _joining(lambda *texts: "".join(texts)),
    "CATS": _joining(lambda *texts: "".join(text.strip(" ") for text in texts)),
    "CATT": _joining(lambda *texts: "".join(text.rstrip(" ") for text in texts)),
    "CATX": _joining(lambda between, *texts: between.join(t.strip(" ") for t in texts if t.strip(" ")), 2),
    "PUT": Function(formats.put, 2, 2),
    "INPUT": Function(formats.read, 2, 2),
}
