"""Records that say that something did not happen or was not done."""

from collections.abc import Iterable

import polars as pl

from tlf.sources.reading import prefix_of


def asks_about_occurrence(dataset: str, names: Iterable[str]) -> bool:
    """Whoever names one of these variables wants the records that have it too."""
    prefix = prefix_of(dataset)
    return not {prefix + suffix for suffix in ("OCCUR", "STAT", "REASND", "REASOC")}.isdisjoint(names)


def that_happened(dataset: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Without the records of --OCCUR = N or --STAT = NOT DONE."""
    prefix = prefix_of(dataset)
    for name, denial in ((f"{prefix}OCCUR", "N"), (f"{prefix}STAT", "NOT DONE")):
        if frame.schema.get(name) == pl.String and (denied := frame[name].eq_missing(denial)).any():
            frame = frame.filter(~denied)
    return frame
