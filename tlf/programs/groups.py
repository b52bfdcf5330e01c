"""The treatment columns of an output: arms, subgroups under them, pooled arms and the total."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from tlf.expressions import filtered
from tlf.extracts.columns import ARM, SUBJECT
from tlf.study.loading import TOTAL
from tlf.study.model import Arms, Columns
from tlf.values.text import as_text


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    """Its `group1_level` in the results."""
    label: str
    subjects: pl.DataFrame
    """Its ADSL records."""
    spans: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        return self.subjects.height

    @cached_property
    def has_subject(self) -> pl.Expr:
        """True for the records of its subjects."""
        return pl.col(SUBJECT).is_in(self.subjects[SUBJECT].implode())

    @property
    def full_label(self) -> str:
        """For a legend or a row, where no spanning header stands above it."""
        return ", ".join((*self.spans, self.label))


def arm_groups(subjects: pl.DataFrame, arms: Arms, levels: list[str]) -> list[Group]:
    return [Group(arm, arms.label(arm), subjects.filter(pl.col(ARM) == arm)) for arm in levels]


def column_groups(
    subjects: pl.DataFrame, arms: list[Group], layout: Columns, by_levels: dict[str, str], total: bool
) -> list[Group]:
    everyone = Group(TOTAL, TOTAL, subjects)
    pooled = [
        Group(
            ", ".join((*extra.spans, extra.label)),
            extra.label,
            filtered(subjects, extra.where),
            tuple(extra.spans),
        )
        for extra in layout.groups
    ]
    totals = [everyone] if total or not (arms or pooled or layout.by) else []
    if layout.by is None:
        return [*arms, *pooled, *totals]
    by = layout.by.upper()

    def split(whole: Group, spans: tuple[str, ...]) -> list[Group]:
        values = as_text(whole.subjects[by])
        return [
            Group(
                f"{whole.name}, {level}" if spans else level,
                label,
                whole.subjects.filter(values == level),
                spans,
            )
            for level, label in by_levels.items()
        ]

    def nested(whole: Group, subtotal: bool) -> list[Group]:
        spans = (whole.label,)
        return [
            *split(whole, spans),
            *([Group(whole.name, "All", whole.subjects, spans)] if subtotal else []),
        ]

    if not arms:
        return [*split(everyone, ()), *pooled, *totals]
    columns = [column for arm in arms for column in nested(arm, layout.subtotals)]
    return [*columns, *pooled, *(nested(everyone, True) if total else [])]
