"""The table for an analysis without an evaluable response, where zeros would pass for a result."""

from tlf.display.model import Table
from tlf.programs.context import Context


def nothing_to_analyse(ctx: Context, reason: str) -> Table:
    table = ctx.table()
    table.empty_text = reason
    return table
