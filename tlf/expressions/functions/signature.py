"""A function and the number of arguments that it takes."""

from collections.abc import Callable
from dataclasses import dataclass

from tlf.expressions.mistakes import Mistake
from tlf.expressions.tree import Kind, text_of
from tlf.expressions.value import Value


@dataclass(frozen=True)
class Function:
    apply: Callable[..., Value]
    least: int = 1
    most: int | None = 1

    def takes(self, count: int) -> bool:
        return self.least <= count and (self.most is None or count <= self.most)

    @property
    def counted(self) -> str:
        if self.most == self.least:
            return "1 argument" if self.least == 1 else f"{self.least} arguments"
        return f"{self.least} {f'to {self.most}' if self.most else 'or more'} arguments"


def modifiers(value: Value | None, known: str) -> str:
    """The letters of a SAS function's modifier argument, in lower case."""
    if value is None or value.kind is Kind.ANY:
        return ""
    text = text_of(value.node)
    if text is None or set(text.lower()) - {*known, " "}:
        raise Mistake(f"write modifiers in quotes, from the letters {', '.join(known)}.", value.node.at)
    return text.lower().replace(" ", "")
