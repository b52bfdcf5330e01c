"""Queries about records that leave open whether a corticosteroid was taken in a period, or what for."""

import polars as pl

from tlf.adam.steroids import Use
from tlf.derive.data import StudyData
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.timing import END_EARLIEST, END_LATEST, ONGOING, START_EARLIEST, START_LATEST

_OPENS, _CLOSES = pl.col("_OPENS"), pl.col("_CLOSES")
_IS_STEROID = pl.col("STERFL") == "Y"
_MAY_OVERLAP = START_EARLIEST.le(_CLOSES).fill_null(True) & END_LATEST.ge(_OPENS).fill_null(True)
_SURELY_BEGUN = START_LATEST.le(_CLOSES).fill_null(False)
_SURELY_NOT_OVER = END_EARLIEST.ge(_OPENS).fill_null(False) | ONGOING
_CODING = "have the record coded"


def query_baseline(data: StudyData, medication: pl.DataFrame, baseline: pl.DataFrame) -> None:
    """Baseline use can decide a population. A subject with one sure record of it needs no query."""
    records = _against(medication, baseline)
    is_sure = _IS_STEROID & _SURELY_BEGUN & _SURELY_NOT_OVER
    records = records.filter(~is_sure.any().over(SUBJECT))
    steroids = records.filter(_IS_STEROID, _MAY_OVERLAP)
    doubt = "leaves open whether the subject took a corticosteroid at baseline"
    data.report.query(
        "baseline-steroid-date",
        "cm",
        "CMSTDTC",
        steroids.filter(~_SURELY_BEGUN),
        finding=f"the start date {doubt}",
        rule="it is taken to begin with the first dose if that fits, and otherwise as early as fits",
    )
    data.report.query(
        "baseline-steroid-date",
        "cm",
        "CMENDTC",
        steroids.filter(~_SURELY_NOT_OVER),
        finding=f"the end date {doubt}",
        rule="it is taken to end as late as fits, and without an end to go on",
    )
    data.report.query(
        "steroid-just-before-dosing",
        "cm",
        "CMSTDTC",
        records.filter(_IS_STEROID, pl.col("PREFL") == "Y", pl.col("ASTDT") > _CLOSES),
        finding="is the start of a corticosteroid on the day of the first dose, before its time",
        rule="it is not baseline use, as baseline ends on the day before",
    )
    data.report.query(
        "uncoded-at-baseline",
        "cm",
        "CMTRT",
        records.filter("_MAY_BE_STEROID", _MAY_OVERLAP),
        finding=f"has no CMDECOD, which {doubt}",
        rule="it does not count as one",
        advice=_CODING,
        about="values",
    )


def query_baseline_days(data: StudyData, medication: pl.DataFrame, baseline: pl.DataFrame) -> None:
    """The average dose needs to know on which days of baseline a corticosteroid was taken."""
    steroids = _against(medication.filter(_IS_STEROID), baseline).filter(_MAY_OVERLAP)
    unsure = {
        "CMSTDTC": START_EARLIEST.ne_missing(START_LATEST) & START_LATEST.gt(_OPENS).fill_null(True),
        "CMENDTC": END_EARLIEST.ne_missing(END_LATEST) & END_EARLIEST.lt(_CLOSES).fill_null(True) & ~ONGOING,
    }
    for name, is_unsure in unsure.items():
        data.report.query(
            "baseline-steroid-date",
            "cm",
            name,
            steroids.filter(is_unsure),
            finding="the date leaves open on which days of baseline a corticosteroid was taken",
            rule="the average dose rests on the imputed date",
        )


def query_uncoded(data: StudyData, medication: pl.DataFrame, periods: pl.DataFrame) -> None:
    records = _against(medication.filter("_MAY_BE_STEROID"), periods)
    data.report.query(
        "uncoded-in-steroid-period",
        "cm",
        "CMTRT",
        records.filter(_MAY_OVERLAP),
        finding="has no CMDECOD, and was taken in a period for which corticosteroids are counted",
        rule="it does not count as one",
        advice=_CODING,
        about="values",
    )


def query_unsorted(data: StudyData, steroids: pl.DataFrame, use: Use) -> None:
    """For corticosteroids without the indication by which a use is told."""
    if "CMINDC" in names_in(use.where):
        data.report.query(
            "steroid-without-indication",
            "cm",
            "CMINDC",
            steroids.filter(pl.col("CMINDC").is_null()),
            finding="the corticosteroid has no indication",
            rule="it counts among all corticosteroids, but under no use that names an indication",
        )


def _against(medication: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    limits = periods.select(SUBJECT, _OPENS="ASTDT", _CLOSES="AENDT")
    return medication.join(limits, on=SUBJECT, maintain_order="left")
