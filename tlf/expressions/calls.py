"""Builds the nodes for calls, with SQL's special forms of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tlf.expressions.literals import null, text_literal
from tlf.expressions.mistakes import Mistake
from tlf.expressions.predicates import compare, match
from tlf.expressions.tree import Call, Case, Name, Node

_TYPES = re.compile(
    r"""(U?(TINY|SMALL|BIG|HUGE)?INT(EGER|\d+)?|MEDIUMINT|FLOAT\d*|REAL|DOUBLE|DEC|(BIG)?(DECIMAL|NUMERIC)
    |N?(VAR)?CHAR|CHARACTER|TEXT|STRING|CLOB|BOOL(EAN)?|DATE|DATETIME|TIME|TIMESTAMP|(UN)?SIGNED)\b.*""",
    re.VERBOSE,
)
_TRIMS = {None: "BTRIM", "BOTH": "BTRIM", "LEADING": "LTRIM", "TRAILING": "RTRIM"}


@dataclass(frozen=True)
class Clause:
    """A piece of a call: SQL's words, with {} for each part."""

    form: str
    parts: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Arguments:
    values: tuple[Node | None, ...] = ()
    separators: tuple[str, ...] = ()
    qualifier: str | None = None
    star: bool = False


def words(written: str) -> str:
    return " ".join(written.upper().split())


def cast(node: Node, type_name: str, at: int, *, strict: bool) -> Call:
    if not _TYPES.fullmatch(words(type_name)):
        raise Mistake(f"{type_name} is not a type. Write INTEGER, DOUBLE, VARCHAR or DATE.", at)
    name = "CAST" if strict else "TRY_CAST"
    return Call(at=at, name=name, parts=(node,), form=f"{name}({{}} AS {words(type_name)})")


def call(name: str, arguments: Arguments, order: Clause | None, after: Sequence[Clause], at: int) -> Node:
    parts = [null(at) if value is None else value for value in arguments.values]
    if name == "EXTRACT" and len(parts) > 1 and isinstance(parts[0], Name):
        parts[0] = text_literal(parts[0].name.lower(), parts[0].at)
    if name == "NORMALIZE" and len(parts) == 2 and isinstance(parts[1], Name):
        form = next((form for form in ("NFC", "NFD", "NFKC", "NFKD") if form == parts[1].name), "''")
        return Call(at=at, name=name, parts=(parts[0],), form=f"NORMALIZE({{}}, {form})")
    match name, arguments.separators, arguments.qualifier:
        case "TRIM", ("FROM",), side if side in _TRIMS:
            characters = [] if arguments.values[0] is None else parts[:1]
            return Call(at=at, name=_TRIMS[side], parts=(parts[1], *characters))
        case "EXTRACT", ("FROM",), None:
            name = "DATE_PART"
        case "SUBSTRING" | "SUBSTR", ("FROM",) | ("FROM", "FOR"), None:
            pass
        case _, separators, qualifier if set(separators) - {","} or qualifier not in (None, "DISTINCT"):
            raise Mistake(f"separate the arguments of {name} with commas.", at)
    if arguments.star or arguments.qualifier or order or after:
        inside = [arguments.qualifier, "*" if arguments.star else ", ".join(["{}"] * len(parts))]
        form = f"{name}({' '.join(filter(None, [*inside, order.form if order else None]))})"
        further = [part for clause in (order, *after) if clause for part in clause.parts]
        form = " ".join([form, *(clause.form for clause in after)])
        return Call(at=at, name=name, parts=(*parts, *further), form=form)
    return _plain_call(name, parts, at)


def _plain_call(name: str, parts: list[Node], at: int) -> Node:
    """A function that is a comparison in disguise becomes one, to follow the same rules."""
    match name, parts:
        case "NULLIF", [value, unwanted]:
            return Case(at=at, parts=(compare("=", value, unwanted, at), null(at), value))
        case "IF", [_, _, _]:
            return Case(at=at, parts=tuple(parts))
        case "STARTS_WITH" | "ENDS_WITH", [_, _]:
            return match(name.removesuffix("_WITH").lower(), parts, at)
        case "REGEXP_LIKE", [_, _]:
            return match("regex", parts, at)
    return Call(at=at, name=name, parts=tuple(parts))
