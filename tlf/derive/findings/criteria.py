"""Toxicity criteria as a file states them."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from tlf.study.base import Settings

Direction = Literal["L", "H"]
NO_LIMIT = "-"
_NUMBER = r"\d+(?:\.\d+)?"
_LIMIT = re.compile(
    rf"(?P<sign>[<>]=?)(?:(?P<fixed>{_NUMBER})"
    rf"|(?:(?P<times>{_NUMBER}) x )?(?P<reference>LLN|ULN|baseline)(?: \+ (?P<plus>{_NUMBER}))?)"
)


@dataclass(frozen=True)
class Limit:
    """times x reference + plus."""

    sign: str
    reference: str | None
    times: float
    plus: float

    @classmethod
    def parse(cls, text: str) -> "Limit":
        if not (parts := _LIMIT.fullmatch(text)):
            raise ValueError(f"'{text}' is not a limit such as <100, >3 x ULN, >=1.5 x baseline or >ULN + 20")
        plus = float(parts["fixed"] or parts["plus"] or 0)
        return cls(parts["sign"], parts["reference"], float(parts["times"] or 1), plus)


class Scale(Settings):
    grades: list[str] = Field(min_length=1, max_length=4)
    """The limits of grades 1 to 4."""
    unit: str | None = None
    """Of the fixed numbers among the limits."""
    when: (
        Literal["baseline high", "baseline not high", "result low", "fasting", "symptoms", "stated blood"]
        | None
    ) = None

    @property
    def limits(self) -> dict[int, Limit]:
        return {grade: Limit.parse(text) for grade, text in enumerate(self.grades, 1) if text != NO_LIMIT}

    @field_validator("grades")
    @classmethod
    def _can_be_read(cls, grades: list[str]) -> list[str]:
        if not [Limit.parse(text) for text in grades if text != NO_LIMIT]:
            raise ValueError("a scale needs a limit")
        return grades


class Term(Settings):
    tests: list[str] = Field(min_length=1)
    """The PARAMCDs that it grades."""
    scales: list[Scale] = Field(min_length=1)

    @property
    def direction(self) -> Direction:
        return "L" if next(iter(self.scales[0].limits.values())).sign[0] == "<" else "H"

    @property
    def needs_fasting(self) -> bool:
        return any(scale.when == "fasting" for scale in self.scales)

    @model_validator(mode="after")
    def _runs_one_way(self) -> Self:
        if len({limit.sign[0] for scale in self.scales for limit in scale.limits.values()}) > 1:
            raise ValueError("a term's limits are all < or all >")
        return self


class Criteria(Settings):
    name: str
    """Printed in footnotes."""
    terms: dict[str, Term]


@dataclass(frozen=True)
class Rule:
    name: str
    term: Term
    source: str


Rules = dict[tuple[str, Direction], Rule]


def rules_of(files: list[Criteria]) -> Rules:
    """The term of each test and direction. A later file's replaces an earlier one's."""
    return {
        (code, term.direction): Rule(name, term, criteria.name)
        for criteria in files
        for name, term in criteria.terms.items()
        for code in term.tests
    }
