"""ADAEUNIQ: one record an episode, with repeated, overlapping and contiguous records of a term collapsed."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.adae import LABELS as EVENT_LABELS
from tlf.derive.events.periods import window_flag
from tlf.derive.events.settings import event_settings
from tlf.derive.events.spans import span_end
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between
from tlf.values.flags import yes_no

LABELS = EVENT_LABELS | {"ATOXGRN": "Worst grade", "RECORDS": "Records collapsed"}


@derivation(sources=("adae",), labels=LABELS)
def adaeuniq(data: StudyData, _: Settings) -> pl.DataFrame:
    """An episode has the onset and AESEQ of its first record, and each flag that any of its records has."""
    events = data.get("adae", "EPISODE", "AESEQ", "ASTDT", "AENDT", optional=["ASTDTM"])
    # The rest are carried over where ADAE has them, and their queries reach their users by name.
    of_first = ["AESEQ", "AEBODSYS", "AEDECOD", "ATERM", "ASTDT", "ASTDY", "LDOSEDY"]
    flags = ["PREFL", "TRTEMFL", *map(window_flag, event_settings(data).windows), "RELFL"]
    carried = {name: pl.col(name).first() for name in of_first}
    carried |= {name: yes_no((pl.col(name) == "Y").any()) for name in flags}
    is_serious = pl.col("AESER").replace_strict({"Y": True, "N": False}, default=None).any(ignore_nulls=False)
    carried["AESER"] = pl.when(is_serious.is_not_null()).then(yes_no(is_serious))
    carried["ATOXGRN"] = pl.col("ATOXGRN").cast(pl.Float64).max()
    episodes = (
        events.sort(SUBJECT, "ASTDT", "ASTDTM", "AESEQ")
        .group_by(SUBJECT, "EPISODE")
        .agg(
            *(value.alias(name) for name, value in carried.items() if name in events.columns),
            AENDT=span_end(),
            RECORDS=pl.len().cast(pl.Float64),
        )
        .with_columns(ADURN=days_between("ASTDT", "AENDT") + 1)
    )
    if "ATOXGRN" in episodes.columns:
        episodes = episodes.with_columns(ATOXGR=pl.col("ATOXGRN").cast(pl.Int8).cast(pl.String))
    return episodes.sort(SUBJECT, "EPISODE")
