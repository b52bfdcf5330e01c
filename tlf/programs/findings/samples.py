"""Lays findings out with one row for each subject and collection, and the tests across."""

from collections.abc import Sequence

import polars as pl

from tlf.display.model import Column, Listing
from tlf.extracts.columns import ARM, RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.findings.grades import grade_numbers
from tlf.programs.findings.parameters import IS_BASELINE, Found
from tlf.programs.needs import Need
from tlf.values.text import as_text

MOST_DIGITS = 6
_SAMPLE = [ARM, SUBJECT, "ADT", "ADTM", "ATPTN", "ATPT", "_REPEAT"]
_MET = pl.col("_NOTE").explode().drop_nulls()
_CRITERIA = (
    _MET.struct["_LABEL"]
    .sort_by(_MET.struct["_ROW"])
    .unique(maintain_order=True)
    .str.join("; ")
    .alias("CRITERIA")
)


def sample_need(dataset: str) -> Need:
    optional = "ADTM ADY ADTF ATPT ATPTN AVALC ANRIND ATOXGRL ATOXGRH ABLFL PARAM PARAMN PARCAT1 AVALU"
    return Need(
        dataset,
        ["PARAMCD", "ADT"],
        ["AVAL", "ADY", "ATPTN", "PARAMN"],
        optional=[*optional.split(), "ASERIES"],
    )


def sample_listings(
    ctx: Context, tests: Sequence[Found], extra: dict[str, str], notes: str | None = None
) -> list[Listing]:
    """A part for each arm. `extra` are further columns, with their labels; `notes` labels one from _NOTE."""
    if ctx.mock:
        names = [
            "Subject",
            "Date",
            "Study day",
            *extra.values(),
            *(t.heading for t in tests),
            *filter(None, [notes]),
        ]
        cells = {str(n): ["YYYY-MM-DD" if name == "Date" else "xxxx"] * 3 for n, name in enumerate(names)}
        return [Listing([Column(name, align="left") for name in names], pl.DataFrame(cells))]
    rows = _samples(ctx, tests, list(extra), notes is not None)
    columns = {
        SUBJECT: Column("Subject", align="left", key=True),
        "ADT": Column("Date", align="left", key=True),
        "ADY": Column("Study day"),
        **({"ATPT": Column("Time point", align="left", key=True)} if (rows["ATPT"] != "").any() else {}),
        **{name: Column(label, align="left") for name, label in extra.items()},
        **{t.key: Column(t.name + (f"\n({t.unit})" if t.unit else ""), align="left") for t in tests},
        **({"CRITERIA": Column(notes, align="left")} if notes else {}),
    }
    parts = [(f"Treatment: {arm.label}", rows.filter(pl.col(ARM) == arm.name)) for arm in ctx.arms]
    parts = [(subtitle, part) for subtitle, part in parts if part.height] or [("", rows)]
    return [
        Listing(list(columns.values()), part.select(list(columns)), 1, subtitle) for subtitle, part in parts
    ]


def _samples(ctx: Context, tests: Sequence[Found], extra: list[str], notes: bool) -> pl.DataFrame:
    records = pl.concat(_with_cells(ctx, test) for test in tests).sort(RECORD)
    _explain_marks(ctx, records)
    records = records.with_columns(_REPEAT=pl.int_range(pl.len()).over(*_SAMPLE[:-1], "_TEST"))
    cell, key = pl.col("_CELL"), pl.col("_TEST")
    rows = records.group_by(_SAMPLE).agg(
        pl.col("ADY", "ADTF", *(name for name in extra if name not in ("ADY", *_SAMPLE))).first(
            ignore_nulls=True
        ),
        *(cell.filter(key == test.key).first().alias(test.key) for test in tests),
        *([_CRITERIA] if notes else []),
    )
    rows = rows.sort(_SAMPLE[1:], nulls_last=False)
    day = pl.coalesce(as_text(rows["ADTM"]).str.replace("T", " "), as_text(rows["ADT"]))
    if rows["ADTF"].count():
        ctx.footnote("A date followed by ~ was incomplete, and is imputed.")
    text = rows.select(as_text(rows[name]) for name in rows.columns)
    return text.with_columns(ADT=pl.when(pl.col("ADTF").is_null()).then(day).otherwise(day + "~")).fill_null(
        ""
    )


def _with_cells(ctx: Context, test: Found) -> pl.DataFrame:
    """Such as 84 L2*: the result, its side of the normal range and grade, and a mark for the baseline."""
    records = test.records.filter(pl.col("AVAL").is_not_null() | pl.col("AVALC").is_not_null())
    number = as_text(records["AVAL"].cast(pl.Float64).round_sig_figs(MOST_DIGITS))
    flags = []
    for letter, word in (("L", "low"), ("H", "high")):
        grade = pl.lit(grade_numbers(records[f"ATOXGR{letter}"]))
        graded = (grade > 0) & (test.parameter.direction in (word, "both"))
        flags.append(pl.when(graded).then(letter + grade.cast(pl.String)))
    side = pl.col("ANRIND").cast(pl.String).str.slice(0, 1).str.to_uppercase()
    flag = pl.coalesce(*flags, pl.when(side.is_in(["L", "H"])).then(side))
    records = records.with_columns(_FLAG=flag, _TEST=pl.lit(test.key))
    result = pl.concat_str(
        pl.coalesce("AVALC", number), pl.when(IS_BASELINE).then(pl.lit("*")), ignore_nulls=True
    )
    # A no-break space keeps the flag on its result's line.
    return records.with_columns(_CELL=pl.concat_str(result, "_FLAG", separator="\u00a0", ignore_nulls=True))


def _explain_marks(ctx: Context, records: pl.DataFrame) -> None:
    notes = {
        "* marks the baseline result.": records.select(IS_BASELINE.any()).item(),
        "L is a low result and H a high one.": records["_FLAG"].count(),
        "A digit after the letter is the toxicity grade.": records["_FLAG"].str.contains(r"\d").any(),
    }
    if needed := [note for note, is_used in notes.items() if is_used]:
        ctx.footnote(" ".join(needed))
