"""The days on which the records of any domain show a subject alive."""

from collections.abc import Iterator

import polars as pl

from tlf.extracts.columns import FILE, ROW, SUBJECT
from tlf.sources.disposition import OTHER_EVENT, TERM, standard_term
from tlf.sources.occurrence import that_happened
from tlf.sources.reading import Reading, Texts
from tlf.values.coded import folded
from tlf.values.dates import earliest_date, latest_date
from tlf.values.text import with_texts

STATUS = "_SS_STATUS"
"""SS's result as the controlled term, if there is one."""

# An event counts by its start and end: its --DTC is the day it was written down, which may follow death.
_EVENTS = ("ae", "ce", "cm", "ds", "ex", "ho", "pr", "sv")
_FINDINGS = ("eg", "is", "lb", "pc", "pe", "qs", "rs", "ss", "tr", "tu", "vs")
DATES = {
    "dm": ("RFICDTC", "RFXSTDTC", "RFXENDTC"),
    **{domain: (f"{domain.upper()}STDTC", f"{domain.upper()}ENDTC") for domain in _EVENTS},
    **{domain: (f"{domain.upper()}DTC",) for domain in _FINDINGS},
}

# These can be recorded of a subject whom nobody has seen.
_WITHOUT_SUBJECT = [
    "DEATH",
    "LOST TO FOLLOW-UP",
    "TREATMENT UNBLINDED",
    "STUDY TERMINATED BY SPONSOR",
    "SITE TERMINATED BY SPONSOR",
]
_BY_SUBJECT = ["WITHDRAWAL BY SUBJECT", "INFORMED CONSENT OBTAINED", "RANDOMIZED"]


def with_survival_status(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    if reading.dataset != "ss":
        return frame
    status = standard_term(pl.coalesce("SSSTRESC", "SSORRES"), reading.terms, "ss", "SSSTRESC")
    return frame.with_columns(with_texts(frame, ("SSSTRESC", "SSORRES")).select(status.alias(STATUS)))


def signs_in(domain: str, read: Texts) -> Iterator[pl.DataFrame]:
    """A record for each subject, VARIABLE and DAY. A partial date counts as the earliest day it can mean."""
    records = that_happened(domain, read(domain, *DATES[domain], TERM, STATUS, FILE))
    if domain == "ds":
        records = _with_subject(with_texts(records, ("DSCAT", "DSTERM")))
    if domain == "ss":
        records = records.filter(pl.col(STATUS) == "ALIVE")
    row = pl.col(ROW).cast(pl.Int64) if ROW in records.columns else pl.lit(None, pl.Int64)
    for name in DATES[domain]:
        dates = records.select(SUBJECT, FILE, row.alias(ROW), DTC=name).drop_nulls([SUBJECT, "DTC"])
        yield (
            dates.unique([SUBJECT, "DTC"], keep="first")
            .with_columns(DOMAIN=pl.lit(domain), VARIABLE=pl.lit(name), DAY=earliest_date("DTC"))
            .drop_nulls("DAY")
        )


def _with_subject(ds: pl.DataFrame) -> pl.DataFrame:
    """The records of DS that need the subject to be alive. After a loss, only the subject's own acts do."""
    term, words = pl.col(TERM), folded(pl.col("DSTERM"))
    is_lost = (term == "LOST TO FOLLOW-UP") | ((term == "OTHER") & words.str.contains("LOST TO FOLLOW"))
    lost_on = pl.when(is_lost).then(latest_date("DSSTDTC")).min().over(SUBJECT)
    is_paperwork = (
        term.is_in(_WITHOUT_SUBJECT)
        | is_lost
        | (pl.col("DSCAT") == OTHER_EVENT)
        | (earliest_date("DSSTDTC") > lost_on)
    )
    return ds.filter(term.is_in(_BY_SUBJECT).fill_null(False) | ~is_paperwork.fill_null(False))
