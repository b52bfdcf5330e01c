"""What the exposure tables share: a block of rows for each therapy, out of the subjects who had it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from tlf.adam.exposure import ExposureSettings
from tlf.display.model import Row
from tlf.programs.context import Context
from tlf.programs.summaries import count_cells, subject_counts


@dataclass
class Block:
    ctx: Context
    code: str
    unit: str
    treated: pl.DataFrame
    """The therapy's ADEXSUM records."""
    totals: list[int]
    heading: Row

    def where_given(self, rows: list[Row]) -> list[Row]:
        """Empties the columns in which nobody had the therapy, as there is nothing to estimate."""
        given = [self.ctx.mock or total > 0 for total in self.totals]
        return [
            replace(row, cells=tuple(cell if given[at] else "" for at, cell in enumerate(row.cells)))
            for row in rows
        ]


def therapy_blocks(ctx: Context, codes: Sequence[str]) -> Iterator[Block]:
    """Among several therapies, one that none of these subjects had is left out."""
    settings = ctx.study.derive_settings("adex", ExposureSettings)
    therapies, records = settings.all_therapies(settings.drugs), ctx.records("adexsum")
    for code in codes:
        treated = records.filter(pl.col("PARAMCD") == code)
        if treated.is_empty() and len(codes) > 1 and not ctx.mock:
            continue
        therapy = therapies.get(code)
        label = therapy.label if therapy else str(treated["PARAM"].first() or code)
        drugs = [settings.drugs[drug] for drug in therapy.drugs] if therapy else []
        unit = drugs[0].reported_unit if len(drugs) == 1 else treated["DOSEU"].first() or ""
        inner = ctx.within("PARAMCD", code)
        cells = count_cells(inner, "adexsum", treated, "TREATED")
        heading = Row(f"{label}: subjects treated, n (%)", cells, 0, starts_block=True)
        ctx.footnote(
            "Percentages under a therapy are of the subjects who received it, unless a row says otherwise."
        )
        yield Block(inner, code, str(unit), treated, subject_counts(ctx, treated), heading)
