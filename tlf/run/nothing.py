"""Makes an output that has nothing to analyse say so, where its zeros would pass for findings."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from tlf.display.figure import Figure
from tlf.display.model import Part, Table
from tlf.errors import some_of
from tlf.programs.context import Context, Inputs
from tlf.run.plan import Columns, Plan
from tlf.values.coded import fold, folded


def without_bare_zeros(parts: list[Part], ctx: Context, plan: Plan, inputs: Inputs) -> list[Part]:
    """The results keep their keys and values. An output that has counted anything is left as it is."""
    reason = None if ctx.mock or ctx.notes.stands_in else _reason(ctx, plan, inputs)
    return [_emptied(part, f"There is nothing to analyse: {reason}.") for part in parts] if reason else parts


def _reason(ctx: Context, plan: Plan, inputs: Inputs) -> str | None:
    own = plan.needs[1:]
    if ctx.subjects.is_empty():
        # A table of the design, such as the power, needs no subject.
        return None if any(_values(ctx)) else "there are no subjects in this population"
    lacks = [_lack(name, inputs.frames[name], c) for name, c in plan.columns.items() if name != "adsl"]
    # A figure that draws the subjects themselves, as a swimmer plot does, may record no count.
    draws_subjects = plan.output.kind == "figure" and any(need.dataset == "adsl" for need in own)
    if not lacks or not all(lacks) or draws_subjects or any(_values(ctx, "n", "events")):
        return None
    return lacks[0]


def _lack(dataset: str, frame: pl.DataFrame, columns: Columns) -> str | None:
    """Among all subjects, so that a population or a filter that finds no event keeps its zeros."""
    if frame.is_empty():
        return f"the {dataset.upper()} dataset has no records"
    wanted = [fold(code) for code in columns.parameters or ()]
    # A filter can limit the parameters by assessor. One that names a term list has no such variable.
    found = [
        folded(pl.col(name).unique()).is_in(wanted).any() for name in ("PARAMCD", "PARQUAL") if name in frame
    ]
    if wanted and found and not any(frame.select(found).row(0)):
        return f"there are no records of {some_of(wanted)}"
    return None


def _values(ctx: Context, *names: str) -> Iterator[float | None]:
    """Of these statistics, or of all."""
    for place in ctx.results.places.values():
        if place.by[: len(ctx.by)] == ctx.by:
            yield from (value for name, (value, _) in place.stats.items() if name in names or not names)


def _emptied(part: Part, text: str) -> Part:
    if isinstance(part, Figure) and (part.panels or part.forest):
        return Figure(subtitle=part.subtitle, empty_text=text)
    if isinstance(part, Table) and part.rows:
        return replace(part, rows=[], empty_text=text)
    return part
