import polars as pl
from pydantic import Field

from tlf.display.formats import PERCENT
from tlf.display.model import Row, Table
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.needs import Need, Options, Shown, need_shown
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.summaries import category_rows, count_cells
from tlf.study.base import Settings
from tlf.study.loading import TOTAL
from tlf.values.coded import folded
from tlf.values.spelling import by_fold, respelled
from tlf.values.text import as_text


class Pair(Settings):
    first: Shown
    """An ADSL variable, such as a stratum as randomized."""
    second: Shown
    """The same characteristic from another source, coded alike."""


class CrossOptions(Options):
    pairs: list[Pair] = Field(min_length=1)
    missing_as: str | None = None
    """The level that a missing value counts as. By default it neither agrees nor differs."""
    trigger: float | None = Field(None, gt=0, le=100)
    """A percentage. A footnote says whether the agreement among all the subjects is below it."""
    triggered: str = "the sensitivity analysis"
    """What agreement below the trigger calls for."""

    def needs(self) -> list[Need]:
        return [need_shown("adsl", [pair.first, pair.second]) for pair in self.pairs]


@program(kind="table", options=CrossOptions, total=True)
def cross_tabulation(ctx: Context, options: CrossOptions) -> Table:
    """Two sources of one characteristic against each other, with how often they agree."""
    table = ctx.table("Category, n (%)")
    for pair in options.pairs:
        table.rows += _rows(ctx.within("PAIR", f"{pair.first.name} by {pair.second.name}"), options, pair)
    ctx.footnote("Percentages are of the subjects in the column.")
    return table


def _rows(ctx: Context, options: CrossOptions, pair: Pair) -> list[Row]:
    first, second, frame = pair.first.name, pair.second.name, ctx.records("adsl")
    missing = options.missing_as or NOT_REPORTED
    if options.missing_as and any(frame[name].has_nulls() for name in (first, second)):
        ctx.footnote(f"A missing value counts as {options.missing_as}.")
    frame = frame.with_columns(as_text(frame[name]).fill_null(missing) for name in {first, second})
    # The two sources, and `missing_as`, need not spell a level alike.
    frame = frame.with_columns(
        respelled(frame[name], _spellings(ctx, shown), unify=True)
        for name, shown in {first: pair.first, second: pair.second}.items()
    )
    is_same = folded(pl.col(first)) == folded(pl.col(second))

    def levels(variable: Shown) -> dict[str, str]:
        known = ctx.levels("adsl", variable, frame)
        return known | ({missing: known.get(missing, missing)} if missing in frame[variable.name] else {})

    rows = []
    inner = {
        level: f"{ctx.label('adsl', pair.second)}: {text}" for level, text in levels(pair.second).items()
    }
    for level, text in levels(pair.first).items():
        part = frame.filter(pl.col(first) == level)
        cells = count_cells(ctx, "adsl", part, first, level)
        rows.append(Row(f"{ctx.label('adsl', pair.first)}: {text}", cells, starts_block=True))
        rows += category_rows(ctx.within(first, level), "adsl", part, second, inner)
    unknown = (pl.col(first) == NOT_REPORTED) | (pl.col(second) == NOT_REPORTED)
    agreeing = frame.filter(~unknown, is_same)
    verdicts = {
        "Sources agree": agreeing,
        "Sources differ": frame.filter(~unknown, ~is_same),
    }
    if frame.filter(unknown).height:
        verdicts["Not reported in one or both"] = frame.filter(unknown)
    for label, part in verdicts.items():
        rows.append(
            Row(label, count_cells(ctx, "adsl", part, "AGREEMENT", label), starts_block=part is agreeing)
        )
    if options.trigger is not None:
        # With no pair to compare, the concordance is unknown, and not 0%.
        total = frame.height if frame.filter(~unknown).height else 0
        _note_trigger(ctx, options.trigger, options.triggered, agreeing, total)
    return rows


def _spellings(ctx: Context, variable: Shown) -> dict[str, str]:
    return by_fold([NOT_REPORTED]) | by_fold(ctx.variable("adsl", variable).levels or ())


def _note_trigger(ctx: Context, trigger: float, triggered: str, agreeing: pl.DataFrame, total: int) -> None:
    rate = 100 * agreeing.height / total if total else None
    shown = ctx.at(TOTAL, "CONCORDANCE", records=Records.of("adsl", agreeing)).put("pct", rate, PERCENT)
    if rate is None:
        ctx.footnote(f"A concordance below {trigger:g}% calls for {triggered}.")
    elif rate < trigger:
        ctx.footnote(f"The concordance of {shown}% is below {trigger:g}%, which calls for {triggered}.")
        ctx.warn(f"the concordance of {shown}% calls for {triggered}.")
    else:
        ctx.footnote(
            f"The concordance of {shown}% is not below {trigger:g}%, which would call for {triggered}."
        )
