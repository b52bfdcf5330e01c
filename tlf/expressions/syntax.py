"""Parses text to a tree, and says what to write where it cannot."""

import re
from functools import cache
from typing import cast

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from tlf.expressions.builder import Builder
from tlf.expressions.grammar import GRAMMAR
from tlf.expressions.mistakes import Mistake
from tlf.expressions.tree import Node

_ADVICE = {
    r"--": "write a comment as /* ... */.",
    r"/\*": "this comment does not end. Close it with */.",
    r"'[^']*$|\"[^\"]*$": "this text does not end. Close it, and double any quote inside it.",
    r"[‘’“”`]": "write text in straight quotes, as in 'Y'.",
    r"[&%][A-Za-z_]": "there are no macro variables or macro functions here. Write the value.",
    r"&": "write one & or 'and' between two conditions.",
    r"[\[{]": "write a list in round brackets, as in SEX in ('F', 'M').",
    r"[≥≤≠]": "write >=, <= or ne.",
    r"\.[A-Za-z_]": "write a variable's name alone, with no dataset, FIRST. or LAST. before it.",
}
_ADVICE_AFTER = {
    r"\^\s*": "write ** for a power.",
    r"\bin\s*:?\s*": "write a list in brackets, as in SEX in ('F', 'M').",
    r"\bis\s+(not\s+)?": "write IS MISSING, IS NULL or IS DISTINCT FROM, or compare with =.",
    r"\(\s*of\s+": "lists with OF are not supported. Name each variable, with commas between them.",
    r"^\s*if\s+": "write the condition alone, without IF.",
    r"\b(and|or)\s+[a-z]{2}\s+": "name the variable in each comparison, as in AGE ge 18 and AGE lt 65.",
}


def tree_of(text: str) -> Node:
    try:
        return cast(Node, _parser().parse(text))
    except UnexpectedInput as error:
        at, expected = error.pos_in_stream or 0, set()
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            at, expected = len(text.rstrip()), error.expected
        raise Mistake(f"this is not a valid expression: {_advice(text, at, expected)}", at) from None


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", transformer=Builder(), lexer_callbacks={"NAME": _refuse_query})


def _refuse_query(name: Token) -> Token:
    """The grammar has no query. This only says so more plainly than a syntax error would."""
    if name.upper() in ("SELECT", "FROM") or name.upper().startswith("READ_"):
        advice = "To use another dataset, declare a variable with 'from'."
        raise Mistake(f"subqueries are not allowed. {advice}", name.start_pos or 0)
    return name


def _advice(text: str, at: int, expected: set[str]) -> str:
    before, rest = text[:at], text[at:]
    if not rest.strip():
        code = re.sub(r"'[^']*'|\"[^\"]*\"", "", text.upper())
        if "NAME" in expected and "COMPARE" not in expected:
            return "it ends too soon. Write a value or a condition here."
        if len(re.findall(r"\bCASE\b", code)) > len(re.findall(r"\bEND\b", code)):
            return "write CASE WHEN ... THEN ... END."
        return "a closing bracket is missing." if code.count("(") > code.count(")") else "it ends too soon."
    for pattern, advice in _ADVICE.items():
        if re.match(pattern, rest):
            return advice
    for pattern, advice in _ADVICE_AFTER.items():
        if re.search(f"{pattern}$", before[-200:], re.IGNORECASE):
            return advice
    word = re.findall(r"\w+|'[^']*'|\S", rest[:30].strip() or rest.strip())[0]
    return f"{word} cannot stand here. Check the brackets and quotes, and join conditions with 'and' or 'or'."
