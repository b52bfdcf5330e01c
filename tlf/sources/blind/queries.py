"""The queries raised while a dataset was read are about its true records, and so are blinded too."""

from dataclasses import replace

import polars as pl

from tlf.queries.ledger import Raised
from tlf.queries.lineage import Node


def blinded_queries(
    raised: list[Raised], reading: Node, blinded: pl.DataFrame, *, is_hidden: bool
) -> list[Raised]:
    """Without those about records or variables that are hidden. The others lose their row numbers."""
    emptied = {name for name in blinded.columns if not blinded[name].count()}
    kept = []
    for one in raised:
        if one.node != reading:
            kept.append(one)
        elif not is_hidden and one.query.variable not in emptied:
            kept.append(replace(one, query=one.query.model_copy(update={"row": None}), rows=frozenset()))
    return kept
