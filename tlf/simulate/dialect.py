"""Writes a trial's records as another sponsor would: the same facts, by other routes of SDTM."""

import re
from collections.abc import Callable
from itertools import cycle

import polars as pl

from tlf.expressions import evaluate, matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.resources import LIBRARY
from tlf.simulate.domains import stack
from tlf.study.base import Settings
from tlf.study.files import read_toml

_CASES: list[Callable[[str], str]] = [str.title, str, str.lower, str.title, str.upper]


class Edit(Settings):
    """`--` stands for the domain's two letters. A domain that lacks a variable to be read is left alone."""

    domains: list[str]
    where: str | None = None
    set: dict[str, str] = {}
    """An expression for each variable, worked out from the record as it was."""
    clear: list[str] = []
    drop: list[str] = []
    """Variables that leave the dataset."""
    add: bool = False
    """Edit a copy of each subject's first matching record, and add that."""


class Adjudication(Settings):
    verdict: str
    """The RSTESTCD of the record whose result names the reader."""
    first_reader: str
    """Accepted where there is no verdict."""


class Dialect(Settings):
    adjudication: Adjudication
    edits: list[Edit]
    synonyms: dict[str, dict[str, str]]
    answers: dict[str, str]
    """For every variable that holds nothing else."""
    same_case: list[str]
    """Patterns for the variables whose letter case is not varied."""


def in_dialect(records: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Both are by domain."""
    dialect = Dialect.model_validate(read_toml(LIBRARY / "simulation" / "dialect.toml"))
    records = records | _with_accepted_flags(records, dialect.adjudication)
    for edit in dialect.edits:
        for domain in records.keys() & edit.domains:
            records[domain] = _edited(records[domain], domain, edit)
    return {domain: _respelled(frame, dialect) for domain, frame in records.items()}


def _with_accepted_flags(records: dict[str, pl.DataFrame], rule: Adjudication) -> dict[str, pl.DataFrame]:
    """A flag on each record of the chosen reader takes the place of the adjudicator's own record."""
    if "RSEVALID" not in records.get("RS", pl.DataFrame()).columns:
        return {}
    is_verdict = pl.col("RSTESTCD") == rule.verdict
    verdicts = dict(records["RS"].filter(is_verdict).select(SUBJECT, "RSSTRESC").iter_rows())
    chosen = pl.col(SUBJECT).replace_strict(verdicts, default=rule.first_reader, return_dtype=pl.String)
    reads = {"RS": records["RS"].filter(~is_verdict)} | {d: records[d] for d in records.keys() & {"TR", "TU"}}
    return {
        domain: frame.with_columns(
            pl.when(pl.col(f"{domain}EVALID") == chosen).then(pl.lit("Y")).alias(f"{domain}ACPTFL")
        )
        for domain, frame in reads.items()
        if f"{domain}EVALID" in frame.columns
    }


def _edited(frame: pl.DataFrame, domain: str, edit: Edit) -> pl.DataFrame:
    def own(text: str) -> str:
        return text.replace("--", domain)

    where, rules = edit.where and own(edit.where), {own(name): own(text) for name, text in edit.set.items()}
    if not set(names_in(where, *rules.values())) <= set(frame.columns):
        return frame
    is_edited = matches(frame, where) if where else pl.repeat(True, frame.height, eager=True)
    frame = frame.with_row_index("_PLACE")
    edited = frame.filter(is_edited)
    edited = edited.with_columns(evaluate(edited, text).alias(name) for name, text in rules.items())
    edited = edited.drop(map(own, edit.clear), strict=False)
    if edit.add:
        frame = stack([frame, edited.unique(SUBJECT, keep="first", maintain_order=True)])
    else:
        frame = stack([frame.filter(~is_edited), edited]).sort("_PLACE")
    return frame.drop("_PLACE", *map(own, edit.drop), strict=False)


def _respelled(frame: pl.DataFrame, dialect: Dialect) -> pl.DataFrame:
    for name in (name for name, dtype in frame.schema.items() if dtype == pl.String):
        values = frame[name].replace(dialect.synonyms.get(name, {}))
        if set(values.drop_nulls()) <= dialect.answers.keys():
            values = values.replace(dialect.answers)
        if not re.fullmatch("|".join(dialect.same_case), name):
            mixed = [value and case(value) for value, case in zip(values, cycle(_CASES), strict=False)]
            values = pl.Series(name, mixed, pl.String)
        frame = frame.with_columns(values)
    return frame
