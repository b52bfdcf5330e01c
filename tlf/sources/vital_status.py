"""Each subject's death and last known day alive, from all the data, whatever the cut."""

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.sources.reading import Texts
from tlf.values.dates import complete_date, earliest_date, filled_date, imputation_flag
from tlf.values.text import term_or_blank

# Domains whose dates show that the subject was seen, treated or sampled. An event counts by its start
# and end: its --DTC is the day it was written down, which may follow death.
_EVENTS = ("ae", "ce", "cm", "ds", "ex", "ho", "pr", "sv")
_FINDINGS = ("eg", "is", "lb", "pc", "pe", "qs", "rs", "ss", "tr", "tu", "vs")


def vital_status(read: Texts) -> pl.DataFrame:
    """For each subject of DM: DEAD, DTHDTC, DTHDT, DTHDTF, LSTALVDT, and LIVED, the day surely reached."""
    subjects = _deaths(read).join(_last_alive(read), on=SUBJECT, how="left", maintain_order="left")
    # Without the day, the 1st or the last day known alive if later. With less than that, the latter.
    imputed = pl.max_horizontal(filled_date("DTHDTC", "01", None), "LSTALVDT")
    return subjects.with_columns(
        DTHDT=pl.when("DEAD").then(pl.coalesce(complete_date("DTHDTC"), imputed)),
        DTHDTF=pl.when("DEAD").then(imputation_flag("DTHDTC")),
    ).with_columns(LIVED=pl.max_horizontal(pl.coalesce("DTHDT", "LSTALVDT"), earliest_date("DTHDTC")))


def _deaths(read: Texts) -> pl.DataFrame:
    """DM's date of death, or else DS's. A flag or a cause without a date is a death too."""
    in_ds = read("ds", "DSDECOD", "DSSTDTC").filter(term_or_blank("DSDECOD") == "DEATH")
    dated = in_ds.group_by(SUBJECT).agg(pl.col("DSSTDTC").max())
    in_ss = read("ss", "SSSTRESC").filter(term_or_blank("SSSTRESC") == "DEAD")
    reported = pl.concat([frame[SUBJECT] for frame in (in_ds, in_ss, read("dd"))])
    subjects = read("dm", "DTHDTC", "DTHFL").join(dated, on=SUBJECT, how="left", maintain_order="left")
    return subjects.select(
        SUBJECT,
        DTHDTC=pl.coalesce("DTHDTC", "DSSTDTC"),
        DEAD=pl.col("DTHDTC").is_not_null()
        | (term_or_blank("DTHFL") == "Y")
        | pl.col(SUBJECT).is_in(reported.implode()),
    )


def _last_alive(read: Texts) -> pl.DataFrame:
    """A partial date counts as the earliest day that it can mean."""
    seen = [_latest(read("dm", "RFICDTC", "RFXSTDTC", "RFXENDTC"), "RFICDTC", "RFXSTDTC", "RFXENDTC")]
    for domain in (*_EVENTS, *_FINDINGS):
        prefix = domain.upper()
        dates = [f"{prefix}DTC"] if domain in _FINDINGS else [f"{prefix}STDTC", f"{prefix}ENDTC"]
        others = [prefix + suffix for suffix in ("STAT", "OCCUR", "DECOD", "STRESC", "ORRES")]
        took_place = (term_or_blank(f"{prefix}STAT") != "NOT DONE") & (term_or_blank(f"{prefix}OCCUR") != "N")
        if domain == "ds":
            took_place &= ~term_or_blank("DSDECOD").is_in(["DEATH", "LOST TO FOLLOW-UP"])
        if domain == "ss":
            took_place &= (term_or_blank("SSSTRESC") == "ALIVE") | (term_or_blank("SSORRES") == "ALIVE")
        seen.append(_latest(read(domain, *dates, *others).filter(took_place), *dates))
    return pl.concat(seen).group_by(SUBJECT).agg(pl.col("LSTALVDT").max())


def _latest(records: pl.DataFrame, *dates: str) -> pl.DataFrame:
    # ISO 8601 sorts as text, so only each subject's last date is parsed.
    last = records.group_by(SUBJECT).agg(
        LAST=pl.max_horizontal(dates).str.extract(r"^(\d{4}(?:-\d\d)*)").max()
    )
    return last.select(SUBJECT, LSTALVDT=earliest_date("LAST"))
