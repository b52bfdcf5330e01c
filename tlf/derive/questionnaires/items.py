"""Finds an instrument's items in QS, and asks about those that it cannot find."""

from collections.abc import Mapping

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.questionnaires.instruments import Instrument
from tlf.derive.unknown import not_known
from tlf.sources.occurrence import that_happened
from tlf.values.coded import fold


def item_codes(instruments: list[Instrument], own: Mapping[str, str]) -> dict[str, str]:
    """The PARAMCD of each QSTESTCD that differs from it. The study's `own` synonyms win."""
    bundled = {other: code for instrument in instruments for other, code in instrument.synonyms.items()}
    return bundled | {fold(other): fold(code) for other, code in own.items()}


def items_on_record(data: StudyData, instrument: Instrument, synonyms: Mapping[str, str]) -> set[str]:
    """Those that were answered at any time, whatever the cut."""
    every = that_happened("qs", data.sources.texts("qs", "QSTESTCD", "QSSTRESC")).drop_nulls("QSSTRESC")
    return {synonyms.get(code, code) for code in every["QSTESTCD"].unique()} & {*instrument.items}


def query_items(
    data: StudyData,
    records: pl.DataFrame,
    others: pl.DataFrame,
    instrument: Instrument,
    synonyms: Mapping[str, str],
) -> None:
    """`others` are the records of no instrument. One may be an item under another code."""
    own = records.filter(pl.col("PARAMCD").is_in(instrument.items))
    # A category counts only where it is mostly the instrument's, and so is not a word for all of QS.
    shares = records.group_by("PARCAT1").agg(SHARE=pl.col("PARAMCD").is_in(instrument.items).mean())
    categories = shares.filter(pl.col("SHARE") > 0.5)["PARCAT1"].drop_nulls()
    alike = others.filter(
        pl.col("PARCAT1").is_in([*categories, instrument.label])
        | pl.col("PARAM").is_in(own["PARAM"].unique().implode())
        | pl.col("PARAMCD").str.starts_with(instrument.code),
        ~pl.col("PARAMCD").is_in([*synonyms.values()]),
    )
    unknown = not_known(data, "qs", alike.with_columns(QSTESTCD="PARAMCD"), "QSTESTCD")
    data.report.unknown("qs", "QSTESTCD", unknown, rule="it is not scored as an item of any instrument")
    found = items_on_record(data, instrument, synonyms)
    for code in [code for code in instrument.items if code not in found] if unknown.is_empty() else ():
        users = [name for name, score in instrument.scores.items() if code in score.items]
        with data.part(parameters=[code, *users]):
            rule = "the item has no answers, and neither a score nor completion is derived if it needs them"
            data.report.unmatched("qs", "QSTESTCD", [code], rule=rule)
