"""The records of one kind of support or stay, with the days on which each starts and ends."""

import re
from typing import Literal

import polars as pl
from pydantic import Field

from tlf.derive.data import StudyData
from tlf.derive.hospital.stays import IN_HOSPITAL
from tlf.derive.unknown import not_known
from tlf.expressions import codes_in, names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.timing import END_EARLIEST, END_LATEST, ONGOING, START_EARLIEST, START_LATEST, timed
from tlf.study.base import Settings
from tlf.values.coded import fold, folded
from tlf.values.dates import complete_datetime, ends_before_start
from tlf.values.text import as_text


class Support(Settings):
    label: str
    source: Literal["cm", "pr", "ho"] = Field(alias="from")
    where: str
    """A filter that picks its records."""
    bridge_hours: float = Field(0, ge=0)
    """A shorter break does not end an episode, and its days count."""
    first_to_last: bool = False
    """Makes one episode of everything from the first record to the last."""
    zero_if: str | None = None
    """A filter on ADSL for subjects whose duration is 0, as for those on chronic dialysis."""


def support_records(data: StudyData, support: Support, stays: pl.DataFrame) -> pl.DataFrame:
    """Those that may fall in the stay. FIRST or LAST is missing where a date leaves the count in doubt."""
    source = support.source
    start, end, sequence = (source.upper() + name for name in ("STDTC", "ENDTC", "SEQ"))
    every = data.get(source, start, *names_in(support.where), optional=(end, sequence))
    every = every.join(stays, on=SUBJECT, how="semi", maintain_order="left")
    if support.zero_if:
        every = every.join(data.where("adsl", support.zero_if), on=SUBJECT, how="anti", maintain_order="left")
    every = every.with_columns(_CHOSEN=data.matches(source, every, support.where))
    _query_alike_terms(data, support, every)
    records = timed(every.filter("_CHOSEN"), source, cutoff=data.cutoff, report=data.report)
    records = records.join(stays.drop("TRTSDT"), on=SUBJECT, maintain_order="left")
    admitted, left = pl.col("ADMDT"), pl.col("DISDT")
    is_reversed = ends_before_start(start, end).fill_null(False)
    records = records.filter(
        is_reversed | ~((left < START_EARLIEST) | (admitted > END_LATEST)).fill_null(False)
    )
    first = (
        pl.when(START_EARLIEST == START_LATEST)
        .then(START_EARLIEST)
        .when(admitted >= START_LATEST)
        .then(admitted)
    )
    runs_on = END_LATEST.is_null() | (left <= END_EARLIEST)
    last = pl.when(END_EARLIEST == END_LATEST).then(END_LATEST).when(runs_on).then(left)
    rule = "the subject's days of this support are not evaluable"
    report, undated = data.report, "does not give the day, which is needed to count the days"
    report.query(
        "support-ends-before-start",
        source,
        end,
        records.filter(is_reversed),
        finding="is before the start",
        rule=rule,
    )
    for name, day in ((start, first), (end, last)):
        report.query(
            "undated-support", source, name, records.filter(day.is_null()), finding=undated, rule=rule
        )
    report.query(
        "support-without-end",
        source,
        end,
        records.filter(END_LATEST.is_null(), ~ONGOING, pl.col("OUTCOME") != IN_HOSPITAL),
        finding="the record has no end, and is not marked as ongoing",
        rule="it is counted to the end of the hospitalization",
        advice=f"supply the end, or {source.upper()}ENRTPT = ONGOING",
    )
    return records.select(
        *stays.drop("TRTSDT").columns,
        FIRST=first,
        START=complete_datetime(start),
        LAST=pl.when(~is_reversed).then(last),
        END=complete_datetime(end),
        SEQ=as_text(records[sequence]).fill_null(""),
    )


def _query_alike_terms(data: StudyData, support: Support, every: pl.DataFrame) -> None:
    """A dictionary has terms without number, so only one that resembles the support's is asked about.

    It does if either term is part of the other, or if its record is reported under the support's name.
    """
    coded, reported = (support.source.upper() + name for name in ("DECOD", "TRT"))
    for name in {coded, reported} & {*names_in(support.where)}:
        sought = [s for s in codes_in(support.where) if s.variable == name and not s.negated]
        ours = [_letters(value) for one in sought if one.how == "equals" for value in one.values]
        others = every.filter(~pl.col("_CHOSEN"), pl.col(name).is_not_null())
        terms = {term: _letters(str(term)) for term in others[name].unique()}
        is_alike = pl.col(name).is_in(
            [t for t, key in terms.items() if any(_overlap(key, one) for one in ours)]
        )
        if sought and reported in every.columns:
            names = every.filter("_CHOSEN").select(folded(pl.col(reported)).unique()).to_series().drop_nulls()
            is_alike |= folded(pl.col(reported)).is_in([*names, *(fold(v) for s in sought for v in s.values)])
        unknown = not_known(data, support.source, others.filter(is_alike), name)
        data.report.unknown(support.source, name, unknown, rule="it does not count as organ support")


def _letters(term: str) -> str:
    """The same in British spelling, and with the other name of adrenaline."""
    return re.sub(r"[\W_]", "", fold(term)).replace("AE", "E").replace("ADRENALINE", "EPINEPHRINE")


def _overlap(theirs: str, ours: str) -> bool:
    # A short word is part of too many others.
    return ours in theirs or (len(theirs) >= 8 and theirs in ours)
