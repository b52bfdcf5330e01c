"""Makes SDTM as it stood at the end of the cut-off day."""

import polars as pl

from tlf.expressions import filtered, names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.cut.edits import (
    Cut,
    among,
    enrolled_only,
    is_later,
    made_ongoing,
    replaced,
    without_later_dates,
)
from tlf.sources.disposition import RANDOMIZED
from tlf.values.text import term_or_blank, with_texts


def cut_sdtm(cut: Cut, domain: str, frame: pl.DataFrame) -> pl.DataFrame:
    if SUBJECT not in frame.columns:
        return frame
    prefix, frame = domain[:2].upper(), enrolled_only(cut, frame)
    if domain == "dm":
        frame = _cut_demographics(cut, frame)
    elif domain == "dd":
        # The cause of a death belongs to it, even if it was established after the cut-off.
        frame = frame.filter(~_outlived(cut))
    elif start := next((name for name in (f"{prefix}STDTC", f"{prefix}DTC") if name in frame.columns), None):
        frame = frame.filter(~is_later(cut, start))
    if domain == "ds" and "DSDECOD" in frame.columns:
        frame = frame.filter(~((term_or_blank("DSDECOD") == "DEATH") & _outlived(cut)))
    ends_later = is_later(cut, f"{prefix}ENDTC") if f"{prefix}ENDTC" in frame.columns else pl.lit(False)
    if domain == "ae":
        ends_later |= is_fatal(frame) & _outlived(cut)
    frame = made_ongoing(cut, domain, prefix, frame, ends_later)
    return without_later_dates(cut, frame, [name for name in frame.columns if name.endswith("DTC")])


def is_fatal(events: pl.DataFrame) -> pl.Expr:
    signs = {"AEOUT": "FATAL", "AESDTH": "Y", "AETOXGR": "5"}
    found = (
        pl.col(name).cast(pl.String).str.to_uppercase().str.strip_suffix(".0") == value
        for name, value in signs.items()
        if name in events.columns
    )
    return pl.any_horizontal(pl.lit(False), *found).fill_null(False)


def _outlived(cut: Cut) -> pl.Expr:
    """A death with a partial date is placed by all the data, so a later contact puts it after the cut-off."""
    return among(cut.sources.vital_status().filter(pl.col("LIVED") > cut.day))


def _cut_demographics(cut: Cut, dm: pl.DataFrame) -> pl.DataFrame:
    known = with_texts(dm, ("DTHDTC", "RFSTDTC", "RFXSTDTC", "RFENDTC", "RFPENDTC"))
    for name in ("RFENDTC", "RFPENDTC"):
        dm = replaced(dm, _outlived(cut) & pl.lit(known[name] == known["DTHDTC"]), {name: None})
    dm = replaced(dm, _outlived(cut), dict.fromkeys(name for name in dm.columns if name.startswith("DTH")))
    undosed = known.filter(is_later(cut, pl.coalesce("RFXSTDTC", "RFSTDTC")))
    dm = replaced(dm, among(undosed), dict.fromkeys(("ACTARM", "ACTARMCD", "ACTARMUD")))
    # An arm is known from randomization, or in a study without one from the first dose.
    randomized = _randomizations(cut)
    unassigned = among(randomized.filter(is_later(cut, "DSSTDTC"))) | (among(undosed) & ~among(randomized))
    failures = cut.sources.texts("ds", "DSDECOD", "DSSTDTC").filter(
        term_or_blank("DSDECOD") == "SCREEN FAILURE"
    )
    in_screening = unassigned | among(failures.filter(is_later(cut, "DSSTDTC")))
    return replaced(dm, in_screening, dict.fromkeys(("ARM", "ARMCD", "ACTARM", "ACTARMCD", "ARMNRS")))


def _randomizations(cut: Cut) -> pl.DataFrame:
    where = str(cut.sources.study.settings.derive.get("adsl", {}).get("randomized", RANDOMIZED))
    with cut.sources.report.blame("derive", "adsl", "randomized"):
        records = cut.sources.texts("ds", "DSSTDTC")
        records = with_texts(records, set(names_in(where)) - set(records.columns))
        return filtered(records, where).group_by(SUBJECT).agg(pl.col("DSSTDTC").min())
