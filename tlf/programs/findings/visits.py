"""The one record of each subject at each analysis visit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl
from pydantic import NonNegativeInt

from tlf.adam.results import result_bound, result_sign
from tlf.adam.visits import BASELINE_VISIT, UNSCHEDULED
from tlf.errors import UserError, some_of
from tlf.extracts.columns import SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.parameters import (
    IS_BASELINE,
    FindingsOptions,
    Found,
    after_baseline,
    each_parameter,
)
from tlf.programs.needs import Need, VariableName

_BY_DAY = pl.when(pl.col("AVISITN").is_null()).then("ADY")


class VisitOptions(FindingsOptions):
    flag: VariableName = "ANL01FL"
    """Marks the record to use at each visit after the baseline. Empty if every record is used."""
    min_subjects: NonNegativeInt = 0
    """Leaves out a visit after the baseline at which no column has this many subjects with a value."""

    def needs(self) -> list[Need]:
        variables = ["AVISIT", "ABLFL", self.flag]
        optional = ["AVISITN", "ADY", "ATPT", "AVAL", "AVALC"]
        return [*super().needs(), Need(self.dataset, variables, ["AVISITN", "ADY"], optional=optional)]


@dataclass(frozen=True)
class Course:
    """A parameter over the visits, at one time point if its visits have several."""

    ctx: Context
    found: Found
    visits: dict[str, pl.DataFrame]


def courses(ctx: Context, options: VisitOptions, shown: Sequence[str]) -> Iterator[Course]:
    """A subject counts towards `min_subjects` with a value of any of the variables `shown`."""
    for found in each_parameter(ctx, options.parameters, _visit_records(ctx, options)):
        scope, records = found.scope(ctx), found.records
        _note_bounded(ctx, records)
        points = records.select("AVISIT", "ATPT").drop_nulls().unique()
        if not _repeats(records, SUBJECT, "AVISIT").height and not _repeats(points, "AVISIT").height:
            yield Course(scope, found, _by_visit(ctx, options, records, shown))
            continue
        if (repeated := _repeats(records, SUBJECT, "AVISIT", "ATPT")).height:
            visit, subjects = repeated["AVISIT"][0], some_of(repeated[SUBJECT].unique().sort())
            raise UserError(
                f"{options.dataset} has several records of {found.code} at a visit, such as {visit}, "
                f"for {subjects}. Choose one with 'where' or 'flag'."
            )
        for (point,), part in records.sort("ATPT").group_by("ATPT", maintain_order=True):
            at_point = replace(found, name=f"{found.name}, {point}" if point else found.name, records=part)
            visits = _by_visit(ctx, options, part, shown)
            yield Course(scope.within("ATPT", str(point or "")), at_point, visits)


def _visit_records(ctx: Context, options: VisitOptions) -> pl.DataFrame:
    records = ctx.records(options.dataset, options.where)
    later = after_baseline(ctx, records, options.during)
    if options.flag:
        later = later.filter(pl.col(options.flag) == "Y")
    later = later.filter(~pl.col("AVISIT").str.contains(f"{UNSCHEDULED}|^{BASELINE_VISIT}$"))
    return pl.concat([records.filter(IS_BASELINE).with_columns(AVISIT=pl.lit(BASELINE_VISIT)), later])


def _note_bounded(ctx: Context, records: pl.DataFrame) -> None:
    """Says what the dataset did with results such as <5, as far as its values show."""
    bounded = records.filter(result_sign().is_not_null())
    for value, bound in (
        bounded.select(pl.col("AVAL").cast(pl.Float64), result_bound()).unique().sort("AVAL").rows()
    ):
        rule = "is left out" if value is None else "counts as its limit" if value == bound else "is imputed"
        rule = "counts as half its limit" if value == bound / 2 != bound else rule
        ctx.footnote(f"A result beyond the measuring range {rule}.")


def _repeats(records: pl.DataFrame, *keys: str) -> pl.DataFrame:
    return records.filter(records.select(keys).is_duplicated())


def _by_visit(
    ctx: Context, options: VisitOptions, records: pl.DataFrame, shown: Sequence[str]
) -> dict[str, pl.DataFrame]:
    if ctx.mock:
        return dict.fromkeys((BASELINE_VISIT, "<Visit 1>", "<Visit 2>"), records)
    parts = records.partition_by("AVISIT", as_dict=True)
    order = records.group_by("AVISIT").agg(
        pl.col("AVISITN").min(), pl.col("ADY").median(), _LATER=~IS_BASELINE.any()
    )
    visits = {
        name: parts[name,]
        for name in order.sort("_LATER", "AVISITN", _BY_DAY, "AVISIT", nulls_last=True)["AVISIT"]
    }
    if not options.min_subjects:
        return visits
    ctx.footnote(f"A visit is shown if a column has at least {options.min_subjects} subjects at it.")
    has_value = pl.any_horizontal(pl.col(name).is_not_null() for name in shown)
    return {
        name: part
        for name, part in visits.items()
        if name == BASELINE_VISIT
        or any(p.height >= options.min_subjects for _, p in ctx.split(part.filter(has_value)))
    }
