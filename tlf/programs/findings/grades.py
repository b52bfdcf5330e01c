"""Each subject's baseline grade and worst grade on treatment, for each test and direction."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from tlf.adam.results import is_unread
from tlf.errors import UserError, some_of
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.parameters import (
    IS_BASELINE,
    ON_TREATMENT,
    FindingsOptions,
    Found,
    after_baseline,
    each_parameter,
)
from tlf.programs.needs import Need
from tlf.programs.subjects import repeated_subjects

GRADE_VARIABLES = ("ATOXGRL", "ATOXGRH", "ATOXGR")
_SIDES = {"low": "L", "high": "H"}
_GRADES = {f"{sign}{grade}": grade for grade in range(5) for sign in ("", "-", "GRADE ")}


class GradeOptions(FindingsOptions):
    during: str | None = ON_TREATMENT
    """A filter for the records among which the worst is sought."""

    def needs(self) -> list[Need]:
        baselines = [f"B{name[1:]}" for name in GRADE_VARIABLES]
        optional = [
            *GRADE_VARIABLES,
            *baselines,
            "ATOXDSCL",
            "ATOXDSCH",
            "ATOXVER",
            "AVALC",
            "ANRLO",
            "ANRHI",
        ]
        return [*super().needs(), Need(self.dataset, optional=optional)]


@dataclass(frozen=True)
class Toxicity:
    ctx: Context
    heading: str
    variable: str
    subjects: pl.DataFrame
    """USUBJID, BASELINE, WORST, and the record of the worst grade, or else of the baseline."""
    unevaluable: pl.DataFrame
    """A record of each subject who has no WORST because a result could not be graded."""


def grade_numbers(values: pl.Series) -> pl.Series:
    """0 to 4. Where one variable holds both directions, a low grade is negative."""
    text = values.cast(pl.String).str.to_uppercase()
    if (unknown := text.filter(~text.is_in(list(_GRADES))).unique().sort()).len():
        raise UserError(f"{values.name} has values that are not grades 0 to 4: {some_of(unknown)}.")
    return text.replace_strict(_GRADES, default=None, return_dtype=pl.Int8)


def toxicities(ctx: Context, options: GradeOptions) -> Iterator[Toxicity]:
    records = ctx.records(options.dataset, options.where)
    by_direction = ctx.mock or any(
        records[name].count() for name in ("ATOXGRL", "ATOXGRH", "ATOXDSCL", "ATOXDSCH")
    )
    if records.height and not by_direction and not records["ATOXGR"].count():
        raise UserError(f"these records of {options.dataset} have no grades in ATOXGRL, ATOXGRH or ATOXGR.")
    versions: set[str] = set()
    for found in each_parameter(ctx, options.parameters, records):
        versions |= {
            name for names in found.records["ATOXVER"].drop_nulls().unique() for name in names.split(", ")
        }
        for side in _sides(found, bool(options.parameters) or ctx.mock, by_direction or not records.height):
            term = min(found.records[f"ATOXDSC{side}"].drop_nulls().unique(), default=None) if side else None
            direction = next((word for word, letter in _SIDES.items() if letter == side), None)
            heading = f"{found.heading}: {term or direction}" if term or direction else found.heading
            grades = _subject_grades(ctx, options, found, side)
            yield Toxicity(found.scope(ctx), heading, f"ATOXGR{side}", *grades)
    if versions:
        ctx.footnote(f"Grades are from the results alone, by {' and '.join(sorted(versions))}.")


def _sides(found: Found, asked_for: bool, by_direction: bool) -> list[str]:
    """L, H or both; or "" for a dataset whose one grade has no direction."""
    if not by_direction:
        return [""] if asked_for or found.records["ATOXGR"].count() else []
    if found.parameter.direction != "both":
        return [_SIDES[found.parameter.direction]]
    graded = [s for s in "LH" if found.records[f"ATOXGR{s}"].count() or found.records[f"ATOXDSC{s}"].count()]
    return graded or ([""] if asked_for else [])


def _subject_grades(
    ctx: Context, options: GradeOptions, found: Found, side: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    records = found.records.with_columns(
        WORST=grade_numbers(found.records[f"ATOXGR{side}"]),
        BASELINE=grade_numbers(found.records[f"BTOXGR{side}"]),
    )
    later = after_baseline(ctx, records, options.during)
    limit = pl.col("ANRLO" if side == "L" else "ANRHI")
    lacks_limit = pl.col("AVAL").is_not_null() & limit.is_null()
    doubts = later.filter(pl.col("WORST").is_null(), is_unread() | lacks_limit)
    later = later.drop_nulls("WORST")
    flagged = records.filter(IS_BASELINE).with_columns(BASELINE=pl.coalesce("BASELINE", "WORST"))
    baselines = pl.concat([flagged, later]).drop_nulls("BASELINE").unique([SUBJECT, "BASELINE"], keep="first")
    if repeated := repeated_subjects(baselines):
        raise UserError(f"{found.code} has several baseline grades for {repeated}. Choose with 'where'.")
    worst = later.sort("WORST", RECORD, descending=[True, False]).unique(SUBJECT, keep="first")
    # Normal results beside one that could not be graded do not show that the subject stayed normal.
    worst = worst.filter((pl.col("WORST") > 0) | ~pl.col(SUBJECT).is_in(doubts[SUBJECT].implode()))
    unevaluable = doubts.join(worst, on=SUBJECT, how="anti").sort(RECORD).unique(SUBJECT, keep="first")
    both = worst.select(SUBJECT, RECORD, "WORST").join(
        baselines.select(SUBJECT, "BASELINE", _AT_BASELINE=RECORD), on=SUBJECT, how="full", coalesce=True
    )
    return both.select(SUBJECT, "BASELINE", "WORST", pl.coalesce(RECORD, "_AT_BASELINE")).sort(
        SUBJECT
    ), unevaluable.sort(SUBJECT)
