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
from tlf.sources.disposition import RANDOMIZED, TERM
from tlf.sources.signs_of_life import DATES
from tlf.sources.vital_status import is_fatal
from tlf.values.dates import latest_date
from tlf.values.text import with_texts

# Where every record has a date, unlike the subject's history and characteristics.
_DATED = (*DATES, "fa", "mi", "cv", "ec")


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
    elif domain in _DATED and frame.height:
        start = DATES.get(domain, (f"{prefix}STDTC" if domain == "ec" else f"{prefix}DTC",))[0]
        cut.sources.report.absent(domain, start, rule="every record counts as made by the cut-off")
    if domain == "ds":
        frame = frame.filter(~(pl.col(TERM).eq_missing("DEATH") & _outlived(cut)))
    if domain in ("ae", "dd"):
        _refuse_undecided_deaths(cut, frame.filter(is_fatal(frame)) if domain == "ae" else frame)
    ends_later = is_later(cut, f"{prefix}ENDTC") if f"{prefix}ENDTC" in frame.columns else pl.lit(False)
    if domain == "ae":
        ends_later |= is_fatal(frame) & _outlived(cut)
    frame = made_ongoing(cut, domain, prefix, frame, ends_later)
    return without_later_dates(cut, frame, [name for name in frame.columns if name.endswith("DTC")])


def _outlived(cut: Cut) -> pl.Expr:
    """A death with a partial date is placed by all the data, so a later contact puts it after the cut-off."""
    return among(cut.sources.vital_status().subjects.filter(pl.col("LIVED") > cut.day))


def _refuse_undecided_deaths(cut: Cut, records: pl.DataFrame) -> None:
    """A domain that cannot be read may hold the contact that puts such a death after the cut-off."""
    status = cut.sources.vital_status()
    if status.faults and records.filter(among(status.undecided(cut.day))).height:
        status.refuse_faults(*status.faults)


def _cut_demographics(cut: Cut, dm: pl.DataFrame) -> pl.DataFrame:
    known = with_texts(dm, ("RFICDTC", "DTHDTC", "RFSTDTC", "RFXSTDTC", "RFENDTC", "RFPENDTC"))
    cut.sources.report.query(
        "partial-date-at-cut-off",
        "dm",
        "RFICDTC",
        known.filter(latest_date("RFICDTC") > cut.day).filter(~among(_entered(cut, known))),
        finding="can mean a day after the cut-off",
        rule="the subject counts as enrolled",
        advice="have the date completed",
    )
    for name in ("RFENDTC", "RFPENDTC"):
        dm = replaced(dm, _outlived(cut) & pl.lit(known[name] == known["DTHDTC"]), {name: None})
    dm = replaced(dm, _outlived(cut), dict.fromkeys(name for name in dm.columns if name.startswith("DTH")))
    undosed = known.filter(is_later(cut, pl.coalesce("RFXSTDTC", "RFSTDTC")))
    dm = replaced(dm, among(undosed), dict.fromkeys(("ACTARM", "ACTARMCD", "ACTARMUD")))
    # An arm is known from randomization, or in a study without one from the first dose.
    randomized = _randomizations(cut)
    unassigned = among(randomized.filter(is_later(cut, "DSSTDTC"))) | (among(undosed) & ~among(randomized))
    failures = cut.sources.texts("ds", TERM, "DSSTDTC").filter(pl.col(TERM) == "SCREEN FAILURE")
    in_screening = unassigned | among(failures.filter(is_later(cut, "DSSTDTC")))
    return replaced(dm, in_screening, dict.fromkeys(("ARM", "ARMCD", "ACTARM", "ACTARMCD", "ARMNRS")))


def _entered(cut: Cut, dm: pl.DataFrame) -> pl.DataFrame:
    """Those whom a dose or a record of DS shows to have been in the study by the cut-off."""
    ds = cut.sources.texts("ds", "DSSTDTC").select(SUBJECT, DTC="DSSTDTC")
    return pl.concat([ds, dm.select(SUBJECT, DTC="RFXSTDTC")]).filter(latest_date("DTC") <= cut.day)


def _randomizations(cut: Cut) -> pl.DataFrame:
    where = str(cut.sources.study.settings.derive.get("adsl", {}).get("randomized", RANDOMIZED))
    with cut.sources.report.blame("derive", "adsl", "randomized"):
        records = cut.sources.texts("ds", "DSSTDTC")
        records = with_texts(records, set(names_in(where)) - set(records.columns))
        return filtered(records, where).group_by(SUBJECT).agg(pl.col("DSSTDTC").min())
