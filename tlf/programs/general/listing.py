import polars as pl
from pydantic import Field

from tlf.display.formats import Format
from tlf.display.model import NO_DATA, Align, Column, Listing
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.flags import flag_need, is_unanswered
from tlf.programs.needs import DatasetName, Need, Options, Shown, VariableName, need_shown
from tlf.programs.registry import program
from tlf.programs.summaries import is_flagged
from tlf.values.text import as_text


class ListingColumn(Shown):
    join: list[VariableName] = []
    """Further variables shown in the same cell, as in age/sex/race."""
    separator: str = "/"
    align: Align | None = None
    """By default numbers line up at the decimal point and text is on the left."""


class ListingOptions(Options):
    dataset: DatasetName = "adsl"
    columns: list[ListingColumn] = Field(min_length=1)
    where: str | None = None
    """A filter on the records."""
    sort: list[VariableName] = []
    """A leading minus sorts downward. Declared levels sort in their order. Ties keep the dataset's order."""
    grouped: int = Field(0, ge=0)
    """On paged output, this many leading columns do not repeat a value from the row above."""
    flags: list[VariableName] = []
    """Y/N variables. A record is listed once for each that is Y, with its label in a last column."""
    flags_label: str = "Finding"
    """The header of that column."""
    empty_text: str = NO_DATA
    """Shown when no record matches."""

    def needs(self) -> list[Need]:
        others = [*(name.lstrip("-") for name in self.sort), *(name for c in self.columns for name in c.join)]
        return [
            need_shown(self.dataset, self.columns, self.where),
            Need(self.dataset, others, where=self.where),
            flag_need(self.dataset, self.flags, self.where),
        ]


@program(kind="listing", options=ListingOptions)
def listing(ctx: Context, options: ListingOptions) -> Listing:
    """The records of a dataset. The subject, and any column before it, repeats on further pages."""
    records = ctx.records(options.dataset, options.where)
    unknown = [
        name for name in options.flags if records.filter(is_unanswered(ctx, options.dataset, name)).height
    ]
    if unknown:
        labels = [f"“{ctx.label(options.dataset, name)}”" for name in unknown]
        ctx.footnote(f"Not known for some records, which are not listed for it: {', '.join(labels)}.")
    if options.flags:
        records = pl.concat(
            records.filter(is_flagged(name)).with_columns(_FLAG=pl.lit(ctx.label(options.dataset, name)))
            for name in options.flags
        )
    records = _sorted(ctx, options, records)
    names = [column.name for column in options.columns]
    keys = max(options.grouped, names.index(SUBJECT) + 1 if SUBJECT in names[:3] else 1)
    columns, cells = [], {}
    for index, column in enumerate(options.columns):
        shown = ctx.variable(options.dataset, column)
        is_number = records[column.name].dtype.is_numeric() and not shown.levels and not column.join
        labels = [shown.label or "", *(ctx.label(options.dataset, name) for name in column.join)]
        columns.append(
            Column(
                column.label or column.separator.join(labels),
                align=column.align or ("decimal" if is_number else "left"),
                key=index < keys or column.name == SUBJECT,
            )
        )
        variables: list[str | Shown] = [column, *column.join]
        pieces = [_text(ctx, options.dataset, variable, records) for variable in variables]
        name = column.name if column.name not in cells else f"{column.name}_{index + 1}"
        cells[name] = _joined(pieces, column.separator)
        if index < options.grouped:
            # In such a column a blank reads as the value above.
            cells[name] = cells[name].replace("", "(none)")
    if options.flags:
        columns.append(Column(options.flags_label, align="left"))
        cells["FLAGGED"] = pl.Series(["xxxxxx"] * 3) if ctx.mock else records["_FLAG"]
    return Listing(columns, pl.DataFrame(cells), options.grouped, empty_text=options.empty_text)


def _sorted(ctx: Context, options: ListingOptions, records: pl.DataFrame) -> pl.DataFrame:
    def key(name: str) -> pl.Series:
        levels = ctx.variable(options.dataset, name).levels
        if ctx.is_arm(name):
            levels = ctx.levels(options.dataset, name, records)
        if not levels:
            return records[name]
        return as_text(records[name]).replace_strict(list(levels), range(len(levels)), default=None)

    keys = [key(name.lstrip("-")).alias(f"_KEY{index}") for index, name in enumerate(options.sort)]
    downward = [name.startswith("-") for name in options.sort]
    by = [*(series.name for series in keys), RECORD]
    return records.with_columns(keys).sort(
        by, descending=[*downward, False], nulls_last=True, maintain_order=True
    )


def _text(ctx: Context, dataset: str, variable: str | Shown, records: pl.DataFrame) -> pl.Series:
    values, shown = (
        records[variable if isinstance(variable, str) else variable.name],
        ctx.variable(dataset, variable),
    )
    if ctx.mock:
        is_date = values.dtype.is_temporal() or values.name.endswith("DTC")
        number = Format(shown.decimals or 0).mask if values.dtype.is_numeric() else "xxxxxx"
        return pl.Series(["YYYY-MM-DD" if is_date else number] * 3)
    if labels := shown.level_labels():
        return as_text(values).replace(labels)
    if shown.decimals is not None and values.dtype.is_numeric():
        distinct = values.drop_nulls().unique()
        texts = [Format(shown.decimals)(value) for value in distinct]
        return values.replace_strict(distinct, pl.Series(texts, dtype=pl.String), default=None).cast(
            pl.String
        )
    return as_text(values)


def _joined(pieces: list[pl.Series], separator: str) -> pl.Series:
    if len(pieces) == 1:
        return pieces[0].fill_null("")
    frame = pl.DataFrame([piece.alias(str(index)) for index, piece in enumerate(pieces)])
    # Between slashes a gap keeps its place, so that the parts cannot be mistaken for each other.
    parts = pl.all() if separator.isspace() else pl.all().fill_null("-")
    joined = pl.concat_str(parts, separator=separator, ignore_nulls=True)
    return (
        frame.select(pl.when(pl.any_horizontal(pl.all().is_not_null())).then(joined))
        .to_series()
        .fill_null("")
    )
