"""The table that stands in for an analysis without data, since zeros would pass for a result."""

from tlf.display.model import Table
from tlf.programs.context import Context


def nothing_to_analyse(ctx: Context, reason: str = "No subject has a record for this endpoint.") -> Table:
    table = ctx.table()
    table.empty_text = reason
    return table
