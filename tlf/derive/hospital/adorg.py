"""ADORG: one record for each episode of organ support, or of a stay, in the index hospitalization."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal

import polars as pl
from pydantic import Field

from tlf.derive.data import StudyData
from tlf.derive.hospital.episodes import Episode, Moment, is_short_break, join_episodes, within
from tlf.derive.hospital.stays import IN_HOSPITAL, index_stays
from tlf.derive.registry import derivation
from tlf.expressions import filtered, names_in
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import (
    complete_date,
    complete_datetime,
    days_between,
    earliest_date,
    ends_before_start,
    latest_date,
    study_day,
)
from tlf.values.text import as_text

LABELS = {
    "PARAM": "Support or stay",
    "ASEQ": "Episode",
    "ASTDTM": "Start time",
    "AENDTM": "End time",
    "AVAL": "Days",
    "POSTDAYS": "Days from Day 1",
    "ONGOFL": "Still dependent at the end of the stay",
    "SRCSEQS": "Source records",
}
SCHEMA = {
    **dict.fromkeys((SUBJECT, "PARAMCD", "PARAM"), pl.String),
    "ASEQ": pl.Float64,
    **{"ASTDT": pl.Date, "ASTDTM": pl.Datetime, "AENDT": pl.Date, "AENDTM": pl.Datetime},
    **dict.fromkeys(("ONGOFL", "SRCDOM", "SRCSEQS"), pl.String),
}


class Support(Settings):
    label: str
    source: Literal["cm", "pr", "ho"] = Field(alias="from")
    where: str
    """A SQL filter that picks its records."""
    bridge_hours: float = Field(0, ge=0)
    """A shorter break does not end an episode, and its days count."""
    first_to_last: bool = False
    """Makes one episode of everything from the first record to the last."""
    zero_if: str | None = None
    """A SQL filter on ADSL for subjects whose duration is 0, as for those on chronic dialysis."""


class SupportSettings(Settings):
    stay: str = "HOTERM = 'INDEX HOSPITALIZATION'"
    """A SQL filter on HO that picks each subject's one index hospitalization."""
    parameters: dict[str, Support] = {}
    """By code, which becomes PARAMCD. HOSP, the hospitalization itself, is always there."""

    def supports(self) -> dict[str, Support]:
        hospital = Support.model_validate({"label": "Hospital stay", "from": "ho", "where": self.stay})
        return self.parameters | {"HOSP": self.parameters.get("HOSP", hospital)}


@derivation(sources=("ho", "adsl"), labels=LABELS, settings=SupportSettings)
def adorg(data: StudyData, settings: SupportSettings) -> pl.DataFrame:
    data.define_parameters("adorg", settings.supports())
    stays = index_stays(data, settings.stay)
    rows = [
        (subject, code, support.label, *episode)
        for code, support in settings.supports().items()
        for subject, *episode in _episodes(_records(data, support, stays), support)
    ]
    episodes = pl.DataFrame(rows, schema=SCHEMA, orient="row").sort(SUBJECT, maintain_order=True)
    after_dose = (days_between(pl.max_horizontal("ASTDT", "TRTSDT"), "AENDT") + 1).clip(0)
    return episodes.join(stays.select(SUBJECT, "TRTSDT"), on=SUBJECT, maintain_order="left").with_columns(
        ASTDY=study_day("TRTSDT", "ASTDT"),
        AENDY=study_day("TRTSDT", "AENDT"),
        AVAL=days_between("ASTDT", "AENDT") + 1,
        POSTDAYS=pl.when(pl.col("TRTSDT").is_not_null()).then(after_dose),
    )


def _records(data: StudyData, support: Support, stays: pl.DataFrame) -> pl.DataFrame:
    """The support's records that may fall in the stay. A date that leaves the count in doubt is refused."""
    source = support.source
    start, end, sequence, occurred, relative, reference = (
        source.upper() + name for name in ("STDTC", "ENDTC", "SEQ", "OCCUR", "ENRTPT", "ENRF")
    )
    optional = (end, sequence, occurred, relative, reference)
    records = filtered(data.get(source, start, *names_in(support.where), optional=optional), support.where)
    records = records.filter(pl.col(occurred).ne_missing("N"))
    if support.zero_if:
        records = records.join(data.where("adsl", support.zero_if), on=SUBJECT, how="anti")
    unplaced = records.join(stays, on=SUBJECT, how="anti")
    data.report.warn(
        source, unplaced, start, "is not counted, as the subject has no index hospitalization in HO"
    )
    records = records.join(stays.drop("TRTSDT"), on=SUBJECT, maintain_order="left")
    data.report.refuse(source, records.filter(ends_before_start(start, end)), end, "is before the start")
    admitted, left = pl.col("ADMDT"), pl.col("DISDT")
    records = records.filter(
        ~((earliest_date(start) > left) | (latest_date(end) < admitted)).fill_null(False)
    )
    first = pl.coalesce(complete_date(start), pl.when(latest_date(start) <= admitted).then(admitted))
    runs_on = pl.col(end).is_null() | (earliest_date(end) >= left)
    last = pl.coalesce(complete_date(end), pl.when(runs_on).then(left))
    for name, day in ((start, first), (end, last)):
        data.report.refuse(
            source, records.filter(day.is_null()), name, "a complete date is needed to count the days"
        )
    unexplained = pl.all_horizontal(pl.col(end, relative, reference).is_null())
    message = "starts a record without an end, which is counted to the end of the hospitalization"
    data.report.warn(source, records.filter(unexplained & (pl.col("OUTCOME") != IN_HOSPITAL)), start, message)
    return records.select(
        *stays.drop("TRTSDT").columns,
        FIRST=first,
        START=complete_datetime(start),
        LAST=last,
        END=complete_datetime(end),
        SEQ=as_text(records[sequence]).fill_null(""),
    )


def _episodes(records: pl.DataFrame, support: Support) -> Iterator[tuple[Any, ...]]:
    found: defaultdict[tuple[str, Episode], list[Episode]] = defaultdict(list)
    for row in records.iter_rows(named=True):
        stay = Episode(Moment(row["ADMDT"], row["ADMDTM"]), Moment(row["DISDT"], row["DISDTM"]))
        record = Episode(Moment(row["FIRST"], row["START"]), Moment(row["LAST"], row["END"]), (row["SEQ"],))
        if inside := within(record, stay):
            found[row[SUBJECT], stay].append(inside)
    for (subject, stay), parts in found.items():
        episodes = join_episodes(parts, math.inf if support.first_to_last else support.bridge_hours)
        for number, episode in enumerate(episodes, 1):
            start, end = episode.start, episode.end
            # A subject is not known to be weaned until the break is long enough to end an episode.
            is_open = end.day == stay.end.day or is_short_break(end, stay.end, support.bridge_hours)
            flag = "Y" if is_open and episode is episodes[-1] else "N"
            source = (support.source.upper(), ", ".join(filter(None, episode.records)))
            yield subject, number, start.day, start.at, end.day, end.at, flag, *source
