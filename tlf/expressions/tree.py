"""The tree of an expression. Every negative form, such as `ne` or NOT IN, is a Not around the positive."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from tlf.expressions.mistakes import Mistake

MAX_DEPTH = 100


class Kind(Enum):
    TEXT = "text"
    NUMBER = "a number"
    TRUTH = "a condition"
    DATE = "a date"
    DATETIME = "a date-time"
    TIME = "a time"
    DURATION = "a length of time"
    ANY = "a missing value"
    OTHER = "a list"


@dataclass(frozen=True, eq=False, kw_only=True)
class Node:
    at: int
    parts: tuple["Node", ...] = ()
    sas: bool = False
    """Written in a form that only SAS has."""
    depth: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max((part.depth for part in self.parts), default=0))
        if self.depth > MAX_DEPTH:
            message = f"the expression is nested more than {MAX_DEPTH} deep. Declare a variable for a part."
            raise Mistake(message, self.at)


@dataclass(frozen=True, eq=False, kw_only=True)
class Name(Node):
    name: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Literal(Node):
    """Dates count days from 1960, and date-times, times and lengths of time count seconds."""

    kind: Kind
    value: str | float | None
    written: str = ""
    months: int = 0
    """The part of an INTERVAL that has no fixed length."""

    @property
    def is_blank(self) -> bool:
        """One of SAS's ways to write a missing value: a period, or text that has only spaces."""
        return not self.value.strip() if isinstance(self.value, str) else self.value is None and self.sas


@dataclass(frozen=True, eq=False, kw_only=True)
class Format(Node):
    """The second argument of INPUT or PUT."""

    written: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Test(Node):
    """Compares its first part with the others."""

    op: str
    folds: bool = False
    """A coded variable takes part, so that spelling does not count."""


class Compare(Test):
    """One of = < <= > >=, or <=> for IS NOT DISTINCT FROM."""


class In(Test):
    pass


class Match(Test):
    """One of like, ilike, contains, starts, ends, regex and iregex. Any of the patterns may match."""


class Range(Node):
    """The whole numbers from one part to the other, in an IN list."""


class Chain(Node):
    """`a < b = c` as SAS reads it, then as SQL does, then `c`. SQL's reading holds if `c` is a condition."""


class Not(Node):
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class Is(Node):
    what: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Logic(Node):
    op: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Arithmetic(Node):
    """From left to right, with an operator between each two parts. Joining text is among them."""

    ops: tuple[str, ...]


class Case(Node):
    """Each condition and its result in turn, and last the result where none holds."""

    @property
    def results(self) -> tuple[Node, ...]:
        return (*self.parts[1::2], self.parts[-1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Call(Node):
    name: str
    form: str | None = None
    """For more than a plain list of arguments: the SQL, all our own words, with {} for each part."""


def walk(root: Node) -> Iterator[Node]:
    """Each node once, from left to right, though BETWEEN and the like share a part."""
    seen, waiting = set(), [root]
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            yield node
            waiting.extend(reversed(node.parts))


def names_under(root: Node) -> list[str]:
    return list(dict.fromkeys(node.name for node in walk(root) if isinstance(node, Name)))


def text_of(node: Node) -> str | None:
    return node.value if isinstance(node, Literal) and isinstance(node.value, str) else None


def number_of(node: Node) -> float | None:
    if isinstance(node, Literal) and node.kind is Kind.NUMBER and isinstance(node.value, int | float):
        return node.value
    return None
