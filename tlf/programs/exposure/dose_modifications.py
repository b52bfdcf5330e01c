from typing import Literal

import polars as pl
from pydantic import Field

from tlf.adam.exposure import REPORTED
from tlf.display.model import Row, Table
from tlf.extracts.columns import SUBJECT
from tlf.programs.context import Context
from tlf.programs.exposure.therapy_blocks import Block, therapy_blocks
from tlf.programs.needs import Need, Options, Shown, need_shown
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.summaries import category_rows, count_cells

Kind = Literal["DELAY", "INTERRUPTION", "RATE REDUCTION", "REDUCTION", "OMISSION", "ANY"]
NOUNS: dict[Kind, str] = {
    "DELAY": "dose delay",
    "INTERRUPTION": "interruption",
    "RATE REDUCTION": "infusion rate reduction",
    "REDUCTION": "dose reduction",
    "OMISSION": "dose omission",
    "ANY": "dose modification",
}


class ModificationOptions(Options):
    therapies: list[str] = Field(min_length=1)
    """Codes of drugs, in the order of the blocks."""
    kinds: list[Kind] = Field(min_length=1)
    """Values of MODTYPE in ADEXMOD. ANY takes all kinds together."""
    most: int = Field(4, ge=0)
    """Subjects are counted by their number of modifications, up to this many or more. 0 leaves that out."""
    length: Shown | None = None
    """A variable of ADEXMOD that puts MODDAYS into categories."""
    on_time: bool = False
    """With delays, also counts the cycles after the first that began on time."""
    reasons: Literal["each", "first", "subjects"] = "each"
    """Counts every modification, each subject's first, or the subjects who had each reason at least once."""

    def needs(self) -> list[Need]:
        return [
            Need("adexsum", ["PARAM"], optional=["DOSEU", "NOTCOLL"], parameters=self.therapies),
            Need(
                "adexmod", ["MODTYPE", "REASON", "ASTDT"], optional=self._sources(), parameters=self.therapies
            ),
            need_shown("adexmod", [self.length] if self.length else []),
            *([Need("adex", ["PARAMCD", "DELAYFL"])] if self.on_time else []),
        ]

    def _sources(self) -> list[str]:
        """The flags and reasons of EX behind the kinds, named so that their queries reach the table."""
        kinds: list[str] = [kind for kind in self.kinds if kind != "ANY"]
        return [name for kind in kinds or REPORTED for name in REPORTED.get(kind, ("EXADJ",))]


@program(kind="table", options=ModificationOptions, total=True)
def dose_modifications(ctx: Context, options: ModificationOptions) -> Table:
    """Delays, interruptions, reductions or omissions of each drug: subjects, number, length and reasons."""
    table = ctx.table("Therapy")
    modifications = ctx.records("adexmod").sort("ASTDT", maintain_order=True)
    for block in therapy_blocks(ctx, options.therapies):
        table.rows.append(block.heading)
        of_drug = modifications.filter(pl.col("PARAMCD") == block.code)
        of_drug = of_drug.join(block.treated, on=SUBJECT, how="semi", maintain_order="left")
        for kind in options.kinds:
            found = of_drug if kind == "ANY" else of_drug.filter(pl.col("MODTYPE") == kind)
            unknown = _not_collected(block, kind, options.kinds)
            table.rows += block.where_given(
                [_unknown_row(block, kind)] if unknown else _rows(block, kind, found, options)
            )
    return table


def _not_collected(block: Block, kind: Kind, shown: list[Kind]) -> list[str]:
    """The absent flags that a count depends on. For ANY, those of the kinds beside it, or else of all."""
    absent = str(block.treated["NOTCOLL"].first() or "").split(", ")
    parts: list[str] = [other for other in shown if other != "ANY"]
    counted = [kind] if kind != "ANY" else parts or list(REPORTED)
    return [REPORTED[other][0] for other in counted if other in absent]


def _unknown_row(block: Block, kind: Kind) -> Row:
    ctx = block.ctx.within("MODTYPE", kind)
    ctx.footnote("NE: not estimable, as the dosing data do not record this kind of modification.")
    cells = (ctx.at(group, "SUBJECTS").put("n", None, 0) for group, _ in ctx.split(block.treated))
    return Row(f"Subjects with at least one {NOUNS[kind]}, n (%)", tuple(cells), 1)


def _rows(block: Block, kind: Kind, found: pl.DataFrame, options: ModificationOptions) -> list[Row]:
    ctx, noun = block.ctx.within("MODTYPE", kind), NOUNS[kind]
    cells = count_cells(ctx, "adexmod", found, "SUBJECTS", totals=block.totals)
    rows = [Row(f"Subjects with at least one {noun}, n (%)", cells, 1)]
    if options.most:
        rows += [
            Row(f"{noun.capitalize()}s per subject, n (%)", (), 1),
            *_per_subject(ctx, block, found, options.most),
        ]
    if options.on_time and kind == "DELAY":
        rows.append(_on_time(ctx, block))
    if found.is_empty() and not ctx.mock:
        return rows
    parts = list(ctx.split(found))
    sizes = [part.height for _, part in parts]
    if options.length or options.reasons == "each":
        places = (
            ctx.at(group, "MODIFICATIONS", records=Records.of("adexmod", part)) for group, part in parts
        )
        rows.append(
            Row(f"Number of {noun}s", tuple(p.put("n", n) for p, n in zip(places, sizes, strict=True)), 1)
        )
    if length := options.length:
        levels = ctx.levels("adexmod", length, found)
        rows.append(Row(f"{ctx.label('adexmod', length)}, n (% of {noun}s)", (), 1))
        rows += category_rows(ctx, "adexmod", found, length.name, levels, sizes, 2, "records")
    if options.reasons == "first":
        found = found.unique(SUBJECT, keep="first", maintain_order=True)
    label, totals = {
        "each": (f"Reason, n (% of {noun}s)", sizes),
        "first": (f"Reason for the first {noun}, n (%)", block.totals),
        "subjects": (f"Subjects with each reason for {noun}, n (%)", block.totals),
    }[options.reasons]
    if options.reasons == "subjects":
        ctx.footnote("A subject with several reasons is counted under each.")
    unit: Literal["records", "subjects"] = "records" if options.reasons == "each" else "subjects"
    reasons = ctx.levels("adexmod", "REASON", found).items()
    levels = {
        value: text.capitalize() if text == value and text.isupper() else text for value, text in reasons
    }
    return [
        *rows,
        Row(label, (), 1),
        *category_rows(ctx, "adexmod", found, "REASON", levels, totals, 2, unit),
    ]


def _on_time(ctx: Context, block: Block) -> Row:
    cycles = ctx.records("adex").filter(pl.col("PARAMCD") == block.code).drop_nulls("DELAYFL")
    cells = []
    for group, part in ctx.split(cycles):
        timely = part.filter(pl.col("DELAYFL") == "N")
        place = ctx.at(group, "DELAYFL", "N", records=Records.of("adex", timely))
        cells.append(place.count(timely.height, part.height, fraction=True))
    return Row("Cycles after the first that began on time, n/N (%)", tuple(cells), 1)


def _per_subject(ctx: Context, block: Block, found: pl.DataFrame, most: int) -> list[Row]:
    numbers = found.group_by(SUBJECT).agg(COUNT=pl.len().clip(upper_bound=most))
    treated = block.treated.join(numbers, on=SUBJECT, how="left", maintain_order="left")
    levels = {str(number): str(number) for number in range(most)} | {str(most): f"≥{most}"}
    treated = treated.with_columns(pl.col("COUNT").fill_null(0))
    return category_rows(ctx, "adexsum", treated, "COUNT", levels, block.totals, 2)
