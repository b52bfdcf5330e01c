"""The days that an imputed date can stand for, and the query when a result turns on the choice."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import polars as pl

from tlf.derive.data import StudyData
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import complete_date
from tlf.values.text import with_texts


class Therapy(NamedTuple):
    """A subject's first subsequent therapy."""

    start: date
    earliest: date
    latest: date
    imputed: tuple[tuple[str | None, float | None], ...]
    """The SRCDOM and SRCSEQ of the records with an imputed start that can be the first."""


def days_that_fit(day: date, flag: str | None) -> tuple[date, date]:
    """The first and the last, from a date and its --DTF."""
    if flag == "D":
        return day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1])
    return (day, day) if flag is None else (date(day.year, 1, 1), date(day.year, 12, 31))


def first_therapies(data: StudyData, where: str | None = None) -> dict[str, Therapy]:
    optional = ("ASTDTF", "AENDT", "AENDTF", "SRCDOM", "SRCSEQ")
    frame = data.get("adct", "SUBSFL", "ASTDT", *names_in(where), optional=optional)
    frame = data.filtered("adct", frame.filter(pl.col("SUBSFL") == "Y"), where).drop_nulls("ASTDT")
    records = defaultdict(list)
    known_end = pl.when(pl.col("AENDTF").is_null()).then(pl.col("AENDT").cast(pl.Date))
    rows = frame.select(SUBJECT, "ASTDT", "ASTDTF", known_end, "SRCDOM", "SRCSEQ")
    for subject, day, flag, end, *source in rows.iter_rows():
        first, last = days_that_fit(day, flag)
        records[subject].append((day, first, max(day, min(last, end or last)), tuple(source)))
    therapies = {}
    for subject, own in records.items():
        start, earliest, latest = (min(days) for days in list(zip(*own, strict=True))[:3])
        imputed = tuple(source for _, first, last, source in own if first < last and first <= latest)
        therapies[subject] = Therapy(start, earliest, latest, imputed)
    return therapies


def query_therapy_dates(data: StudyData, therapies: dict[str, Therapy], subjects: Collection[str]) -> None:
    for domain in ("CM", "PR"):
        sources = {
            (s, seq) for s in subjects for source, seq in therapies[s].imputed if (source or "CM") == domain
        }
        _query(data, domain.lower(), f"{domain}STDTC", sources)


def query_assessment_dates(data: StudyData, dataset: str, subjects: Collection[str]) -> None:
    """`dataset` is the one that holds the imputed dates, such as adrs."""
    domain = {"adrs": "rs", "adpsa": "lb"}.get(dataset, dataset.removeprefix("ad"))
    _query(data, domain, f"{domain.upper()}DTC", {(subject, None) for subject in subjects})


def _query(data: StudyData, domain: str, dtc: str, sources: set[tuple[str, float | None]]) -> None:
    if not sources:
        return
    records = pl.DataFrame(list(sources), {SUBJECT: pl.String, "_SEQ": pl.Float64}, orient="row")
    if data.extracts.has(domain):
        seq = f"{domain.upper()}SEQ"
        partial = with_texts(data.sources.uncut(domain), (dtc, seq)).filter(complete_date(dtc).is_null())
        is_meant = (pl.col(seq).cast(pl.Float64, strict=False) == pl.col("_SEQ")).fill_null(True)
        found = partial.join(records, on=SUBJECT).filter(is_meant)
        records = found if found.height else records
    data.report.query(
        "imputed-date-decides",
        domain,
        dtc,
        records,
        finding=f"{'' if dtc in records and records[dtc].count() else 'a date '}is partial, and another day "
        "that fits would change an event, a censoring or a best response",
        rule="the imputed date is used",
        advice="have the date completed",
    )
