"""ADORG: one record for each episode of organ support, or of a stay, in the index hospitalization."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.hospital.episodes import Episode, Moment, is_short_break, join_episodes, within
from tlf.derive.hospital.stays import index_stays
from tlf.derive.hospital.supports import Support, support_records
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between, study_day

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


class SupportSettings(Settings):
    stay: str = "HOTERM = 'INDEX HOSPITALIZATION'"
    """A filter on HO that picks each subject's one index hospitalization."""
    parameters: dict[str, Support] = {}
    """By code, which becomes PARAMCD. HOSP, the hospitalization itself, is always there."""

    def supports(self) -> dict[str, Support]:
        hospital = Support.model_validate({"label": "Hospital stay", "from": "ho", "where": self.stay})
        return self.parameters | {"HOSP": self.parameters.get("HOSP", hospital)}


@derivation(sources=("ho", "adsl"), labels=LABELS, settings=SupportSettings)
def adorg(data: StudyData, settings: SupportSettings) -> pl.DataFrame:
    data.define_parameters("adorg", settings.supports())
    stays = index_stays(data, settings.stay)
    rows = []
    for code, support in settings.supports().items():
        with data.part(parameters=[code]):
            found = _episodes(support_records(data, support, stays), support)
            rows += [(subject, code, support.label, *episode) for subject, *episode in found]
    episodes = pl.DataFrame(rows, schema=SCHEMA, orient="row").sort(SUBJECT, maintain_order=True)
    after_dose = (days_between(pl.max_horizontal("ASTDT", "TRTSDT"), "AENDT") + 1).clip(0)
    return episodes.join(stays.select(SUBJECT, "TRTSDT"), on=SUBJECT, maintain_order="left").with_columns(
        ASTDY=study_day("TRTSDT", "ASTDT"),
        AENDY=study_day("TRTSDT", "AENDT"),
        AVAL=days_between("ASTDT", "AENDT") + 1,
        POSTDAYS=pl.when(pl.col("TRTSDT").is_not_null()).then(after_dose),
    )


def _episodes(records: pl.DataFrame, support: Support) -> Iterator[tuple[Any, ...]]:
    """A subject with a record that cannot be dated has one episode without dates, in place of all."""
    undated = records.filter(pl.col("FIRST").is_null() | pl.col("LAST").is_null())
    for subject, numbers in undated.group_by(SUBJECT, maintain_order=True).agg("SEQ").iter_rows():
        yield subject, *[None] * 6, support.source.upper(), ", ".join(filter(None, numbers))
    records = records.join(undated, on=SUBJECT, how="anti", maintain_order="left")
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
