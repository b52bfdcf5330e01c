"""Which immune-modulating medication was given for which event."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.periods import END_CLOCK, ONSET_CLOCK
from tlf.derive.events.settings import EventSettings, Link
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import folded
from tlf.values.dates import Clock, clock_of, is_earlier
from tlf.values.text import as_text, optional_columns, with_texts

FOR_EVENT = "Management of adverse event"


def source_of(data: StudyData, domain: str) -> str:
    """The extract that a query names: the domain, unless its ADaM dataset is supplied."""
    return f"ad{domain}" if data.extracts.has(f"ad{domain}") else domain


def link_id(records: pl.DataFrame, name: str) -> pl.Expr:
    return folded(pl.lit(as_text(records[name]))).alias("_LINK")


def treatments(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    """USUBJID, AESEQ and CMSEQ of each event and immune-modulating medication given for it."""
    link = settings.medication.link
    records = data.get("adimm", "CMSEQ", "AUSE", *([link.medication] if link else ["ASTDT"]))
    given = records.filter(pl.col("AUSE") == FOR_EVENT)
    pairs = _by_link(data, events, given, link) if link else _by_date(data, events, given)
    return pairs.select(SUBJECT, "AESEQ", "CMSEQ")


def _by_link(data: StudyData, events: pl.DataFrame, given: pl.DataFrame, link: Link) -> pl.DataFrame:
    pairs = events.select(SUBJECT, "AESEQ", link_id(events, link.event)).join(
        given.select(SUBJECT, "CMSEQ", link_id(given, link.medication)), on=[SUBJECT, "_LINK"]
    )
    data.report.query(
        "linked-to-no-event",
        source_of(data, "cm"),
        link.medication,
        given.join(pairs, on=[SUBJECT, "CMSEQ"], how="anti").drop(link.medication),
        finding=f"an immune-modulating medication for an adverse event has no {link.medication} "
        f"that is the {link.event} of one of the subject's events",
        rule="no event counts as treated by it",
        advice="have the link completed",
    )
    return pairs


def _by_date(data: StudyData, events: pl.DataFrame, given: pl.DataFrame) -> pl.DataFrame:
    """Times decide where both are known, and otherwise dates do."""
    starts = with_texts(given, ["CMSTDTC"]).select(
        SUBJECT, "CMSEQ", _DAY="ASTDT", _TIME=clock_of("CMSTDTC").minute, _HOUR=clock_of("CMSTDTC").hour
    )
    day, time = pl.col("_DAY"), Clock(pl.col("_TIME"), pl.col("_HOUR"))
    clocks = {}
    for side in ("ST", "EN"):
        minute = clocks[f"A{side}DTM"] = pl.col(f"A{side}DTM").cast(pl.Datetime("us"))
        clocks[f"_{side}_HOUR"] = pl.coalesce(minute.dt.truncate("1h"), clock_of(f"AE{side}DTC").hour)
    pairs = (
        with_texts(optional_columns(events, "ASTDTM", "AENDTM"), ("AESTDTC", "AEENDTC"))
        .select(SUBJECT, "AESEQ", "ASTDT", "AENDT", **clocks)
        .join(starts, on=SUBJECT)
        .filter(
            pl.coalesce(~is_earlier(time, ONSET_CLOCK), day >= pl.col("ASTDT")),
            pl.coalesce(~is_earlier(END_CLOCK, time), day <= pl.col("AENDT"), True),
        )
    )
    source = source_of(data, "cm")
    data.report.query(
        "started-during-no-event",
        source,
        "CMSTDTC",
        given.join(pairs, on=[SUBJECT, "CMSEQ"], how="anti").drop("CMSTDTC", strict=False),
        finding="an immune-modulating medication for an adverse event starts during no event",
        rule="no event counts as treated by it",
        advice="have the dates corrected, or set link under [derive.adae.medication]",
    )
    imputed = optional_columns(given, "ASTDTF").filter(pl.col("ASTDTF").is_not_null())
    data.report.query(
        "start-decides-treatment",
        source,
        "CMSTDTC",
        imputed.join(pairs, on=[SUBJECT, "CMSEQ"], how="semi").drop("CMSTDTC", strict=False),
        finding="a partial or missing start leaves open which event an immune-modulating medication treated",
        rule="its imputed start decides",
        advice="have the date completed, or set link under [derive.adae.medication]",
    )
    return pairs
