"""Y/N variables, in which a missing answer is not a no."""

from collections.abc import Sequence

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.programs.context import NOT_REPORTED, Context
from tlf.programs.needs import Need
from tlf.programs.results import Records
from tlf.study.loading import TOTAL


def flag_need(dataset: str, flags: Sequence[str], where: str | None) -> Need:
    return Need(dataset, codes=dict.fromkeys(flags, ("Y", "N")), where=where)


def blank_is_no(ctx: Context, dataset: str, name: str) -> bool:
    """ADaM allows a flag that is only Y or blank. A formula's blank is a result that it could not give."""
    declared = ctx.study.variables(dataset).get(name)
    answers = set(ctx.all_records(dataset)[name].unique().drop_nulls())
    return answers == {"Y"} and not (declared and declared.has_rule)


def is_unanswered(ctx: Context, dataset: str, name: str) -> pl.Expr:
    """Neither yes nor no."""
    return (~pl.col(name).cast(pl.String).is_in(["Y", "N"])).fill_null(not blank_is_no(ctx, dataset, name))


def note_unanswered(ctx: Context, dataset: str, frame: pl.DataFrame, name: str) -> None:
    """A footnote, for a row that counts the subjects who have Y."""
    unanswered = frame.filter(is_unanswered(ctx, dataset, name))
    if unanswered.height:
        place = ctx.at(TOTAL, name, NOT_REPORTED, records=Records.of(dataset, unanswered))
        count = place.put("n", unanswered[SUBJECT].n_unique())
        scope = "".join(f" ({level})" for variable, level in ctx.by if variable == ctx.shell.by)
        ctx.footnote(f"“{ctx.label(dataset, name)}” is not known for {count} subject(s){scope}.")
