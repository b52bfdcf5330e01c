from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Literal, Self

import polars as pl
from pydantic import Field, model_validator

from tlf.adam.treatment import days_at_risk
from tlf.display.model import Row, Table
from tlf.extracts.columns import ARM, RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.groups import Group
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.safety.worst_grade import (
    GradeOptions,
    Worst,
    add_record,
    grade_cells,
    note_counting,
    warn_if_ungraded,
)
from tlf.values.dates import DAYS_IN
from tlf.values.text import as_text

UNCODED = "Uncoded"
Key = tuple[str, ...]
"""A row's terms, outermost first. The first row has none, and a level that is passed over is empty."""
Tally = dict[Key, dict[str, Worst]]


class EventOptions(GradeOptions):
    where: str | None = None
    """A filter on the records, such as "TRTEMFL = 'Y'"."""
    terms: list[VariableName] = Field(["AEBODSYS", "AEDECOD"], min_length=1)
    """The levels of the hierarchy, outermost first."""
    optional_terms: list[VariableName] = []
    """Those of `terms`, such as a subcategory, that are passed over where missing instead of Uncoded."""
    any_label: str = "Subjects with any event"
    events: bool = False
    """Adds a column with the number of records."""
    rate_window: int | None = Field(None, ge=0)
    """Adds records per 100 person-years, with exposure running to this many days after the last dose."""
    threshold: float = Field(0, ge=0, le=100)
    """Shows only the terms of at least this percentage of the subjects in some column, before rounding."""
    order: Literal["frequency", "alphabetical"] = "frequency"
    """By falling number of subjects and then alphabetically, or alphabetically alone."""
    sort_by: str = ""
    """The arm whose subjects give the frequency. By default all do."""
    separate: bool | None = None
    """Gives each treatment column its own pages, rows and order. By default only with `grades = "each"`.

    Otherwise by default, arms that span subgroups with several counts each get their own, and `threshold`
    applies within each.
    """
    empty_text: str = "No events to report."

    @model_validator(mode="after")
    def _optional_terms_are_inner(self) -> Self:
        if not set(self.optional_terms) <= set(self.terms[:-1]):
            raise ValueError("optional_terms must be among terms, and cannot be the last")
        return self

    def arms_named(self) -> dict[str, list[str]]:
        return {"sort_by": [self.sort_by] if self.sort_by else []}

    def needs(self) -> list[Need]:
        needs = [Need(self.dataset, self.terms, where=self.where), self.grade_need(self.dataset, self.where)]
        if self.rate_window is not None:
            needs.append(Need("adrisk", ["TRTSDT", "TRTEDT", "LSTALVDT", "EOTSTT"]))
        return needs


@program(kind="table", options=EventOptions)
def ae_summary(ctx: Context, options: EventOptions) -> list[Table]:
    """Subjects with events by organ class and term, or with any other coded records, such as medication.

    It can count them by worst grade, keep the common terms, and give rates per 100 person-years.
    """
    tally = (
        _mock_tally(ctx, options)
        if ctx.mock
        else _tally(ctx.records(options.dataset, options.where), options)
    )
    if tally:
        note_counting(ctx, options)
        warn_if_ungraded(ctx, options, tally[()].values())
    if options.threshold:
        tally = _common(ctx, tally, ctx.groups, options)
        ctx.footnote(
            f"Shown are terms reported for at least {options.threshold:g}% of the subjects in any column, "
            "before rounding. The rows above a term count all events, shown or not."
        )
    if options.grades == "each" if options.separate is None else options.separate:
        return [_own_table(ctx, options, tally, [group]) for group in ctx.groups]
    if options.separate is None and len(arms_apart := _spanned_arms(ctx, options)) > 1:
        return [_own_table(ctx, options, _common(ctx, tally, arm, options), arm) for arm in arms_apart]
    sorting = ctx.subjects.filter(pl.col(ARM) == options.sort_by) if options.sort_by else ctx.subjects
    if options.sort_by and options.order == "frequency" and tally:
        ctx.footnote(f"Rows are in falling order of frequency in {ctx.study.arms.label(options.sort_by)}.")
    return [_table(ctx, options, tally, ctx.groups, _ids(sorting))]


def _ids(subjects: pl.DataFrame) -> set[str]:
    return set(subjects[SUBJECT].to_list())


def _tally(records: pl.DataFrame, options: EventOptions) -> Tally:
    """The subjects of every row: the whole, then each depth of the hierarchy."""
    terms = [
        as_text(records[term]).fill_null("" if term in options.optional_terms else UNCODED).to_list()
        for term in options.terms
    ]
    facts = zip(records[SUBJECT].to_list(), options.ranks(records), records[RECORD].to_list(), strict=True)
    tally: Tally = defaultdict(dict)
    for key, (subject, grade, position) in zip(zip(*terms, strict=True), facts, strict=True):
        for depth in range(len(key) + 1):
            add_record(tally[key[:depth]], subject, grade, position)
    return dict(tally)


def _mock_tally(ctx: Context, options: EventOptions) -> Tally:
    keys: list[Key] = [()]
    for depth, term in enumerate(options.terms):
        levels = ctx.levels(options.dataset, term, pl.DataFrame())
        keys += [(*key, level) for key in keys if len(key) == depth for level in levels]
    return {key: {} for key in keys}


def _common(ctx: Context, tally: Tally, groups: Sequence[Group], options: EventOptions) -> Tally:
    if ctx.mock or not options.threshold:
        return tally
    share = Fraction(str(options.threshold)) / 100
    columns = [(_ids(group.subjects), share * group.n) for group in groups if group.n]
    kept = {
        key[:depth]
        for key, subjects in tally.items()
        if len(key) == len(options.terms) and any(len(subjects.keys() & ids) >= n for ids, n in columns)
        for depth in range(len(key) + 1)
    }
    return {key: subjects for key, subjects in tally.items() if key in kept}


def _spanned_arms(ctx: Context, options: EventOptions) -> list[list[Group]]:
    """The columns under each arm's header, where one arm is enough to fill a page."""
    has_several_counts = options.grades != "none" or options.events or options.rate_window is not None
    if not (has_several_counts and all(group.spans for group in ctx.groups)):
        return []
    return [list(groups) for _, groups in groupby(ctx.groups, lambda group: group.spans[0])]


def _own_table(ctx: Context, options: EventOptions, tally: Tally, groups: Sequence[Group]) -> Table:
    """With only the rows, and in the order, of these columns' subjects."""
    ids = {subject for group in groups for subject in _ids(group.subjects)}
    own = {key: subjects for key, subjects in tally.items() if ctx.mock or not ids.isdisjoint(subjects)}
    return _table(ctx, options, own, groups, ids)


def _ordered(tally: Tally, options: EventOptions, sorting: set[str]) -> list[Key]:
    children = defaultdict(list)
    for key in filter(None, tally):
        children[key[:-1]].append(key)

    def rank(key: Key) -> tuple[bool, int, str, str]:
        frequency = len(tally[key].keys() & sorting) if options.order == "frequency" else 0
        return bool(key[-1]), -frequency, key[-1].casefold(), key[-1]

    def walk(key: Key) -> list[Key]:
        return [key, *(below for child in sorted(children[key], key=rank) for below in walk(child))]

    return [key for key in walk(()) if not key or key[-1]] if tally else []


def _table(
    ctx: Context, options: EventOptions, tally: Tally, groups: Sequence[Group], sorting: set[str]
) -> Table:
    terms, has_rates = options.terms, options.rate_window is not None
    extras = ["Events"] * (options.events or has_rates) + ["Rate per\n100 P-Y"] * has_rates
    counts = ["Subjects\nn (%)"] if extras and options.grades == "none" else list(options.grade_columns)
    stub = "\n".join("  " * depth + ctx.label(options.dataset, term) for depth, term in enumerate(terms))
    table = ctx.table(stub, counts + extras, groups)
    table.empty_text = options.empty_text
    years = {}
    if options.rate_window is not None and tally:
        years = {group: _person_years(ctx, group, options.rate_window) for group in groups}
        table.rows.append(_exposure_row(ctx, years, len(counts) + 1))
    members = [(group, _ids(group.subjects)) for group in groups]
    for key in _ordered(tally, options, sorting):
        variable, level = (terms[len(key) - 1], key[-1]) if key else ("ANY", "")
        by = {term: value for term, value in zip(terms, key[:-1], strict=False) if value}
        cells = []
        for group, ids in members:
            subjects = [worst for subject, worst in tally[key].items() if subject in ids]
            cells += grade_cells(ctx, options, group, subjects, (variable, level, by))
            if extras:
                place, events = ctx.at(group, variable, level, by=by), sum(len(s.positions) for s in subjects)
                cells.append(place.put("events", events))
                if has_rates:
                    rate = 100 * events / years[group] if years[group] else None
                    cells.append(place.put("events_per_100py", rate, 1))
        starts_block = not key or (len(key) == 1 and len(terms) > 1)
        table.rows.append(Row(level or options.any_label, tuple(cells), len(by), starts_block))
    return table


def _person_years(ctx: Context, group: Group, window: int) -> float:
    ctx.footnote(
        f"P-Y: person-years, from first dose to {window} days after the last, or to the last date known "
        "alive for a subject who is still on treatment or was followed for less."
    )
    [(_, treated)] = ctx.split(ctx.records("adrisk"), [group])
    if treated.height < group.n:
        ctx.footnote("A subject without a first dose adds no person-years.")
    return float(treated.select(days_at_risk(window).sum()).item()) / DAYS_IN["years"]


def _exposure_row(ctx: Context, years: Mapping[Group, float], blanks: int) -> Row:
    cells: list[str] = []
    for group, total in years.items():
        place = ctx.at(group, "EXPOSURE", records=Records.of("adsl", group.subjects))
        cells += [*[""] * blanks, place.put("person_years", total, 1)]
    return Row("Exposure (P-Y)", tuple(cells), starts_block=True)
