"""The extracts as they stood at the end of a cut-off day."""

from datetime import date

import polars as pl

from tlf.sources.cut.adam import cut_adam
from tlf.sources.cut.edits import Cut
from tlf.sources.cut.sdtm import cut_sdtm
from tlf.sources.supplied import Sources


def at_cutoff(sources: Sources, dataset: str, cutoff: date | None) -> pl.DataFrame:
    frame = sources.uncut(dataset)
    if cutoff is None:
        return frame
    cut = cut_adam if dataset.startswith("ad") else cut_sdtm
    return cut(Cut(sources, cutoff), dataset, frame)
