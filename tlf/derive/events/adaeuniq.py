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
    of_first = ["AESEQ", "AEBODSYS", "AEDECOD", "ATERM", "ASTDT", "ASTDY", "LDOSEDY"]
    flags = ["PREFL", "TRTEMFL", *map(window_flag, event_settings(data).windows), "RELFL"]
    events = data.get("adae", "EPISODE", "AENDT", *of_first, *flags, optional=["ATOXGRN", "AESER"])
    episodes = (
        events.sort(SUBJECT, "ASTDT", "AESEQ")
        .group_by(SUBJECT, "EPISODE")
        .agg(
            pl.col(of_first).first(),
            *(yes_no((pl.col(flag) == "Y").any()).alias(flag) for flag in dict.fromkeys([*flags, "AESER"])),
            AENDT=span_end(),
            ATOXGRN=pl.col("ATOXGRN").cast(pl.Float64).max(),
            RECORDS=pl.len().cast(pl.Float64),
        )
    )
    episodes = episodes.with_columns(
        ADURN=days_between("ASTDT", "AENDT") + 1, ATOXGR=pl.col("ATOXGRN").cast(pl.Int8).cast(pl.String)
    )
    return episodes.drop(data.store.withheld, strict=False).sort(SUBJECT, "EPISODE")
