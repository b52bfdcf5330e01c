"""A mistake in an expression, and how its place is shown."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from tlf.errors import UserError

_SHOWN_EITHER_SIDE = 60


class Mistake(Exception):
    """`at` counts the characters before the place."""

    def __init__(self, message: str, at: int) -> None:
        super().__init__(message, at)
        self.message, self.at = message, at


def pointing(text: str, message: str, at: int) -> str:
    """The message, then the expression around the place, then a caret below it."""
    start, end = max(at - _SHOWN_EITHER_SIDE, 0), at + _SHOWN_EITHER_SIDE
    before = ("..." if start else "") + text[start:at]
    after = text[at:end] + ("..." if end < len(text) else "")
    line = re.sub(r"\s", " ", before + after)
    return f"{message}\n    {line}\n    {' ' * len(before)}^ character {at + 1}"


@contextmanager
def shown_in(text: str) -> Iterator[None]:
    try:
        yield
    except Mistake as mistake:
        raise UserError(pointing(text, mistake.message, mistake.at)) from None
