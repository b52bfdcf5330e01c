"""Cuts a supplied ADaM dataset where the result is sure to be what a derivation at the cut-off would give."""

import re

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.columns import SUBJECT
from tlf.sources.cut.edits import (
    Cut,
    enrolled_only,
    is_later,
    made_ongoing,
    replaced,
    without_later_dates,
)
from tlf.values.dates import DAYS_IN, days_between
from tlf.values.text import term_or_blank, with_texts

_OCCURRENCES = ("adae", "adcm", "admh")
_MEASUREMENTS = ("adeg", "adlb", "adpc", "adqs", "advs")
# Variables that choose among a subject's records or sum them up, and so change when later ones go.
_ACROSS_RECORDS = re.compile(r"ANL\d\dFL|DTYPE|LVOTFL|AENTMTFL|AOCC(P|S)?IFL|AOCC\d\dFL|WORS\w+")
_ADVICE = "Supply the dataset as of the cut-off, or the SDTM to derive it from"


def cut_adam(cut: Cut, dataset: str, frame: pl.DataFrame) -> pl.DataFrame:
    dates = [
        name
        for name, dtype in frame.schema.items()
        if dtype in (pl.Date, pl.Datetime) or name.endswith("DTC")
    ]
    if SUBJECT in frame.columns:
        frame = enrolled_only(cut, frame)
    if dataset.startswith("adtte"):
        frame = _cut_times(cut, dataset, frame)
    elif not dates:
        day = "RFICDT" if dataset == "adsl" else "ASTDT" if dataset in _OCCURRENCES else "ADT"
        cut.sources.report.absent(
            dataset, day, rule="with no date to cut by, all of it counts at the cut-off"
        )
    elif dataset in _OCCURRENCES and "ASTDT" in dates:
        frame = _cut_records(cut, dataset, frame, "ASTDT")
        ends = [name for name in ("AENDT", f"{dataset[2:].upper()}ENDTC") if name in dates]
        ends_later = pl.any_horizontal(pl.lit(False), *(is_later(cut, name) for name in ends))
        frame = made_ongoing(cut, dataset, dataset[2:].upper(), frame, ends_later)
    elif dataset in _MEASUREMENTS and "ADT" in dates:
        frame = _cut_records(cut, dataset, frame, "ADT")
    frame = _cut_follow_up(cut, frame)
    for name in dates:
        message = f"is after the cut-off of {cut.day}, and its value on that day is not known. {_ADVICE}"
        cut.sources.report.refuse(dataset, frame.filter(is_later(cut, name)), name, message)
    return frame


def _cut_records(cut: Cut, dataset: str, frame: pl.DataFrame, day: str) -> pl.DataFrame:
    later = frame.filter(is_later(cut, day))
    for name in filter(_ACROSS_RECORDS.fullmatch, frame.columns):
        if frame[name].is_not_null().any():
            message = f"is after the cut-off of {cut.day}, and {name} may rest on this record. {_ADVICE}"
            cut.sources.report.refuse(dataset, later, day, message)
    return frame.filter(~is_later(cut, day))


def _cut_follow_up(cut: Cut, frame: pl.DataFrame) -> pl.DataFrame:
    """ADSL's variables, in any dataset: who died or left later was alive and in the study."""
    alive = [is_later(cut, name) for name in ("DTHDT", "DTHDTC", "LSTALVDT") if name in frame.columns]
    frame = frame.with_columns(_ALIVE=pl.any_horizontal(pl.lit(False), *alive))
    if "LSTALVDT" in frame.columns and frame["_ALIVE"].any():
        frame = frame.with_columns(LSTALVDT=pl.when("_ALIVE").then(cut.day).otherwise("LSTALVDT"))
    of_death = [
        name
        for name in frame.columns
        if name.startswith("DTH") or name == "LDDTHELD" or name.startswith("LDDTHGR")
    ]
    frame = replaced(frame, pl.col("_ALIVE"), dict.fromkeys(of_death)).drop("_ALIVE")
    if "EOSDT" in frame.columns:
        left = {"EOSSTT": "ONGOING", **dict.fromkeys(("EOSDT", "DCSREAS", "DCSREASP"))}
        frame = replaced(frame, is_later(cut, "EOSDT"), left)
    return without_later_dates(
        cut, frame, [name for name in ("RFENDTC", "RFPENDTC") if name in frame.columns]
    )


def _cut_times(cut: Cut, dataset: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Overall survival is censored at the cut-off. Any other time would need the assessments before it."""
    if frame.schema.get("ADT") != pl.Date:
        message = f"there are no dates by which to cut the times at {cut.day}. {_ADVICE}."
        raise UserError(Problem(message, cut.sources.report.file_of(dataset), column="ADT"))
    cut.sources.report.refuse(
        dataset, frame.filter(pl.col("ADT").is_null()), "ADT", "there is no date to cut this time by"
    )
    if "STARTDT" in frame.columns:
        frame = frame.filter(~is_later(cut, "STARTDT"))
    censored = is_later(cut, "ADT") & (pl.col("PARAMCD") == "OS")
    if frame.schema.get("STARTDT") != pl.Date or frame.filter(censored).is_empty():
        return frame
    unit = term_or_blank("AVALU").str.to_lowercase().str.strip_suffix("s") + "s"
    lengths = DAYS_IN | {"s": DAYS_IN[cut.sources.study.settings.study.time_unit]}
    unit_days = with_texts(frame, ["AVALU"]).select(unit.replace_strict(lengths, default=None)).to_series()
    # The record itself shows whether the first day counts. One that fits neither way is left to be refused.
    extra = pl.col("AVAL") * unit_days - days_between("STARTDT", "ADT")
    fits = extra.round().is_in([0.0, 1.0]) & ((extra - extra.round()).abs() < 0.2)
    frame = frame.with_columns(_CUT=(censored & fits).fill_null(False))
    cutoff = pl.lit(cut.day, pl.Date)
    frame = frame.with_columns(
        AVAL=pl.when("_CUT")
        .then((days_between("STARTDT", cutoff) + extra.round()) / unit_days)
        .otherwise("AVAL"),
        ADT=pl.when("_CUT").then(cutoff).otherwise("ADT"),
        CNSR=pl.when("_CUT").then(1.0).otherwise("CNSR"),
    )
    described = {"EVNTDESC": "Alive at the cut-off", "CNSDTDSC": "Cut-off date"}
    stale = dict.fromkeys(("ADY", "ADTF", "ADTM", "SRCDOM", "SRCVAR", "SRCSEQ"))
    return replaced(frame, pl.col("_CUT"), {**described, **stale}).drop("_CUT")
