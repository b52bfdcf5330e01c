"""Runs one program, and puts what it returns under the shell's titles."""

from dataclasses import replace
from datetime import date, datetime

import polars as pl

from tlf.display.figure import Figure
from tlf.display.model import Document, Listing, Part, Table
from tlf.programs.context import Context, Inputs
from tlf.run.fingerprint import templates_folder
from tlf.run.nothing import without_bare_zeros
from tlf.run.plan import Plan
from tlf.study.study import Study
from tlf.values.text import as_text

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_PART_TYPES = {"table": Table, "listing": Listing, "figure": Figure}


def compose(
    study: Study,
    plan: Plan,
    inputs: Inputs,
    created: datetime,
    marks: tuple[str, ...],
    queries: tuple[str, ...] = (),
) -> tuple[Document, Context]:
    shell = plan.shell
    ctx = Context(study, shell, inputs, plan.program.total if shell.total is None else shell.total)
    parts = _parts_by(ctx, plan, inputs, shell.by.upper()) if shell.by else _parts(ctx, plan, inputs)
    if queries:
        ctx.footnote(f"Open data {'queries' if len(queries) > 1 else 'query'}: {', '.join(queries)}.")
    templates = templates_folder(study)
    document = Document(
        id=shell.id,
        number=plan.output.number,
        title=shell.title,
        population=study.population(shell.population).label,
        protocol=f"Protocol: {study.settings.study.protocol or study.id}",
        source=f"Program: {shell.program}    SAP section: {shell.section}    Data cut: {_cut(study, inputs)}",
        created=created,
        parts=parts,
        footnotes=list(dict.fromkeys([*shell.footnotes, *ctx.notes.footnotes])),
        marks=marks,
        style=study.settings.style.model_copy(update={"templates": templates and str(templates)}),
    )
    return document, ctx


def _parts(ctx: Context, plan: Plan, inputs: Inputs) -> list[Part]:
    returned = plan.program.run(ctx, plan.options)
    parts = returned if isinstance(returned, list) else [returned]
    expected = _PART_TYPES[plan.program.kind]
    if not parts or not all(isinstance(part, expected) for part in parts):
        raise TypeError(f"a {plan.program.kind} program returns a {expected.__name__}, or a list of them")
    return without_bare_zeros(parts, ctx, plan, inputs)


def _parts_by(ctx: Context, plan: Plan, inputs: Inputs, variable: str) -> list[Part]:
    parts: list[Part] = []
    for level, label in ctx.levels("adsl", variable, ctx.subjects).items():
        subjects = ctx.subjects.filter(as_text(ctx.subjects[variable]) == pl.lit(level))
        heading = f"{ctx.label('adsl', variable)}: {label}"
        for part in _parts(ctx.within(variable, level, subjects), plan, inputs):
            parts.append(replace(part, subtitle="; ".join(filter(None, (heading, part.subtitle)))))
    return parts or _parts(ctx, plan, inputs)


def _cut(study: Study, inputs: Inputs) -> str:
    labels = [cut.label for cut in study.settings.cuts.values() if cut.date == inputs.cutoff and cut.label]
    if inputs.cutoff is None:
        return "DDMMMYYYY" if inputs.mock else f"none ({labels[0] if labels else 'all data'})"
    return _date9(inputs.cutoff) + (f" ({labels[0]})" if labels else "")


def _date9(day: date) -> str:
    return f"{day.day:02d}{_MONTHS[day.month - 1]}{day.year}"
