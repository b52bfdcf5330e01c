"""Subgroups of a population: the levels of a variable, and named subsets that may overlap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import polars as pl
from pydantic import model_validator

from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.needs import Named, Need, Shown, VariableName, need_shown
from tlf.values.text import as_text

OVERALL = "Overall"


class Subgroup(Named):
    """An ADSL variable's name alone, or a table."""

    name: VariableName | None = None
    """Each of its levels is a subset, and so are the subjects who have none."""
    label: str | None = None
    subsets: dict[str, str] = {}
    """Further subsets, each a label and a filter on ADSL. They may overlap."""

    @model_validator(mode="after")
    def _has_subsets(self) -> Self:
        if not self.name and not (self.label and self.subsets):
            raise ValueError("a subgroup needs a name, or a label and subsets")
        return self


@dataclass(frozen=True)
class Subset:
    label: str
    ctx: Context
    """The output, for these subjects."""


def need_subgroups(subgroups: Sequence[Subgroup]) -> list[Need]:
    return [
        need_shown("adsl", [Shown(name=subgroup.name) for subgroup in subgroups if subgroup.name]),
        Need("adsl", filters=[where for subgroup in subgroups for where in subgroup.subsets.values()]),
    ]


def level_subsets(ctx: Context, variable: Shown) -> list[Subset]:
    levels = ctx.levels("adsl", variable, ctx.subjects)
    values = as_text(ctx.subjects[variable.name])
    if values.has_nulls():
        levels, values = levels | {NOT_REPORTED: NOT_REPORTED}, values.fill_null(NOT_REPORTED)
    return [
        Subset(label, ctx.within(variable.name, level, ctx.subjects.filter(values == pl.Series([level]))))
        for level, label in levels.items()
    ]


def subgroup_subsets(ctx: Context, subgroups: Sequence[Subgroup]) -> Iterator[tuple[str, list[Subset]]]:
    """Each subgroup's heading with its subsets. The whole population comes first, without a heading."""
    yield "", [Subset(OVERALL, ctx)]
    for subgroup in subgroups:
        heading = subgroup.label or ctx.label("adsl", subgroup.name or "")
        subsets = level_subsets(ctx, Shown(name=subgroup.name)) if subgroup.name else []
        for label, where in subgroup.subsets.items():
            subjects = ctx.filter(ctx.subjects, where)
            subsets.append(Subset(label, ctx.within(subgroup.name or heading, label, subjects)))
        yield heading, subsets
