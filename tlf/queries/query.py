"""A question about the data: one for each cause, however many records it has."""

import hashlib
import json
import re
from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict

from tlf.errors import Problem, some_of
from tlf.study.terms import Acceptance

About = Literal["values", "subjects", "absence"]
_OWN_SUBJECT = re.compile(r"(the|an?|no|neither|it|there|records|[A-Z]\w+)\b")


class Query(BaseModel):
    model_config = ConfigDict(defer_build=True)

    id: str
    cause: str
    dataset: str
    variable: str | None
    about: About
    """What an acceptance has to list."""
    values: list[str] = []
    records: int = 0
    subjects: list[str] = []
    file: str
    row: int | None = None
    """Of the first record."""
    finding: str
    """What is wrong. It follows the value, as "is before the first dose", or starts with its own subject."""
    rule: str
    """What was done meanwhile."""
    advice: str = ""
    """How to settle it, other than by accepting it."""
    outputs: list[str] = []
    accepted: str | None = None
    """The study's reason, if it accepts the query."""

    @property
    def account(self) -> str:
        """The finding and the rule, as sentences."""
        shown = some_of(f"'{value}'" for value in self.values)
        if shown and _OWN_SUBJECT.match(self.finding):
            named = f"{self.variable} {shown}" if self.variable else shown
            return f"{_sentence(f'{self.finding} ({named})')} {_sentence(self.rule)}"
        shown = f"each of {shown}" if len(self.values) > 1 else shown
        return f"{_sentence(f'{shown} {self.finding}' if shown else self.finding)} {_sentence(self.rule)}"

    @property
    def remedy(self) -> str:
        listed = {"values": self.values, "subjects": self.subjects}.get(self.about)
        items = f", {self.about} = {json.dumps(listed, ensure_ascii=False)}" if listed else ""
        accept = f'under [queries]: {self.id} = {{ reason = "..."{items} }}'
        return f"{_sentence(self.advice)} Or accept it {accept}" if self.advice else f"Accept it {accept}"

    @property
    def warning(self) -> Problem:
        extent = f" {self.records} record(s)" if self.records else ""
        extent += f" of {some_of(self.subjects, 3)}." if self.subjects else "." * bool(extent)
        message = f"query {self.id}: {self.account}{extent}"
        return Problem(message, self.file, self.row, self.variable, outputs=tuple(self.outputs))

    def is_covered_by(self, acceptance: Acceptance) -> bool:
        if self.about == "values":
            return _upper(self.values) <= _upper(acceptance.values)
        return self.about == "absence" or set(self.subjects) <= set(acceptance.subjects)


def query_id(cause: str, dataset: str, variable: str | None) -> str:
    """From the cause alone, and so the same at every cut."""
    return "Q-" + hashlib.sha256(f"{cause} {dataset} {variable}".encode()).hexdigest()[:5].upper()


def open_ones(queries: Iterable[Query]) -> list[Query]:
    return [query for query in queries if query.accepted is None]


def with_earlier(queries: list[Query], earlier: list[Query], outputs: list[str]) -> list[Query]:
    """For a run that leaves these outputs as an earlier one made them, with the queries that they cite."""
    by_id = {query.id: query for query in queries}
    for query in earlier:
        if kept := [output for output in query.outputs if output in outputs]:
            new = by_id.get(query.id)
            by_id[query.id] = (new or query).model_copy(
                update={"outputs": [*(new.outputs if new else ()), *kept]}
            )
    return list(by_id.values())


def _upper(values: Iterable[str]) -> set[str]:
    return {" ".join(value.upper().split()) for value in values}


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "}", "]")))
