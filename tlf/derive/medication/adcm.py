"""ADCM: each medication record, with imputed dates and its place before or during study treatment."""

import polars as pl
from pydantic import Field, PositiveFloat

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.exposure.dose_times import dose_clock, dose_times
from tlf.derive.files import read_settings_file
from tlf.derive.medication.corticosteroids import Corticosteroids, add_corticosteroids
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import is_entry_epoch
from tlf.sources.timing import END_EARLIEST, END_LATEST, ONGOING, START_EARLIEST, START_LATEST, timed
from tlf.study.base import Settings
from tlf.values.dates import (
    clock_of,
    complete_date,
    complete_datetime,
    ends_before_start,
    flag_of_date,
    is_earlier,
    latest_date,
    study_day,
)
from tlf.values.flags import yes_no
from tlf.values.text import with_texts

LABELS = {
    "CMATC1": "Anatomic class",
    "CMCLAS": "Therapeutic class",
    "CMTRT": "Reported name",
    "CMDOSFRQ": "Frequency",
    "ASTDTM": "Start time",
    "AENDTM": "End time",
    "ASTDTF": "Start date imputed",
    "AENDTF": "End date imputed",
    "PREFL": "Prior",
    "ONTRTFL": "Concomitant",
    "STERFL": "Systemic corticosteroid",
    "DEXDOSE": "Dexamethasone equivalent (mg/day)",
    "PREDDOSE": "Prednisone equivalent (mg/day)",
}
TEXTS = ("CMDECOD", "CMCAT", "CMCLAS", "CMINDC", "CMDOSU", "CMDOSFRQ", "CMROUTE", "CMSTDTC", "CMENDTC")
_COPIES = {name: [f"cm.{name}"] for name in ("CMATC1", "CMCLAS", "CMTRT", "CMDOSFRQ")}
DATES = ("TRTSDT", "TRTEDT", "RANDDT", "DTHDT")
START, END, FIRST_DOSE = pl.col("ASTDT"), pl.col("AENDT"), pl.col("_REFERENCE")
"""For a subject who was never treated, randomization stands for the first dose."""
_IS_ONCE = (pl.col("CMDOSFRQ") == "ONCE") & pl.col("CMENDTC").is_null() & ~ONGOING


class MedicationSettings(Settings):
    window: int = Field(100, ge=0)
    """Medication is concomitant up to this many days after the last dose, once treatment has ended."""
    prior_days: int | None = Field(None, gt=0)
    """Medication is prior only if taken within this many days before the first dose. By default, ever."""
    corticosteroids: str = "terms/corticosteroids.toml"
    """The file of corticosteroids, their equivalent doses and the routes that count."""
    frequencies: dict[str, PositiveFloat] = {}
    """Doses a day, for values of CMDOSFRQ beyond the usual ones."""


@derivation(sources=("cm", "adsl"), labels=LABELS, settings=MedicationSettings, copies=_COPIES)
def adcm(data: StudyData, settings: MedicationSettings) -> pl.DataFrame:
    cm = data.get("cm", SUBJECT, "CMTRT", optional=(*TEXTS, "CMDOSE", "CMSEQ"))
    adsl = data.get("adsl", "TRTSDT", optional=(*DATES, "EOTSTT"))
    subjects = adsl.select(
        SUBJECT,
        *(pl.col(name).cast(pl.Date).alias(f"_{name}") for name in DATES),
        _STILL_TREATED=STILL_TREATED,
    ).with_columns(_REFERENCE=pl.coalesce("_TRTSDT", "_RANDDT"))
    subjects = subjects.join(dose_times(data, ["TRTSDT"]), on=SUBJECT)
    cm = cm.with_columns(pl.col(TEXTS).cast(pl.String), pl.col("CMDOSE", "CMSEQ").cast(pl.Float64))
    cm = timed(cm, "cm", cutoff=data.cutoff, report=data.report)
    cm = cm.join(subjects, on=SUBJECT, how="left", maintain_order="left")
    cm = _add_flags(_add_dates(data, _begun_when_collected(data, cm)), settings)
    _query_records(data, cm)
    listed = read_settings_file(data.study, settings.corticosteroids, Corticosteroids)
    cm = add_corticosteroids(data, cm, listed, settings.frequencies)
    # Filters on these pick the kinds and uses of medication, and would find nothing in an empty column.
    absent = [name for name in ("CMCAT", "CMINDC") if data.withhold("cm", [name], [name])]
    cm = cm.drop(*subjects.columns[1:], *absent)
    return cm.sort(SUBJECT, "ASTDT", "ASTDTM", "CMSEQ", maintain_order=True)


def _query_records(data: StudyData, cm: pl.DataFrame) -> None:
    data.report.query(
        "ends-before-start",
        "cm",
        "CMENDTC",
        cm.filter(ends_before_start("CMSTDTC", "CMENDTC")),
        finding="is before the start",
        rule="the medication is taken to end on the day that it started",
    )
    data.expect(
        "cm", "CMSTDTC", "a medication starts with the first dose, unless its other timing rules that out"
    )
    data.expect("cm", "CMENDTC", "every medication is taken to go on, unless its relative timing ends it")
    for name in ("CMDECOD", "CMCLAS", "CMDOSE", "CMDOSU", "CMDOSFRQ", "CMROUTE"):
        with data.part(variables=[name]):
            data.expect("cm", name, "it is missing for every medication")


def _begun_when_collected(data: StudyData, cm: pl.DataFrame) -> pl.DataFrame:
    """A record that was collected before the first dose had begun by then."""
    if {"CMDTC", "EPOCH"}.isdisjoint(cm.columns):
        return cm
    collected, eve = latest_date("CMDTC"), FIRST_DOSE - pl.duration(days=1)
    is_early = _is_before_dosing(collected, "CMDTC")
    limit = pl.min_horizontal(
        pl.when(is_early).then(pl.min_horizontal(collected, eve)),
        pl.when(is_entry_epoch(pl.col("EPOCH"))).then(eve),
    )
    narrows = limit.ge(START_EARLIEST).fill_null(True) & START_LATEST.ge(FIRST_DOSE).fill_null(True)
    begun_by = with_texts(cm, ("CMDTC", "EPOCH")).select(pl.when(narrows).then(limit)).to_series()
    if not begun_by.count():
        return cm
    goes_on = END_LATEST.is_null() & ~ONGOING & pl.col("CMDOSFRQ").ne_missing("ONCE")
    with data.part(variables=["ONTRTFL"]):
        data.report.query(
            "undated-at-screening",
            "cm",
            "CMENDTC",
            cm.filter(
                begun_by.is_not_null(), START_EARLIEST.is_null(), goes_on, pl.col("_TRTSDT").is_not_null()
            ),
            finding="the medication was collected before the first dose, with neither a start nor an end",
            rule="it is prior, and is taken to go on, so it is concomitant too",
            advice="supply its end, or say with CMENRTPT or CMENRF whether it went on",
        )
    return cm.with_columns(_START_LATEST=pl.coalesce(begun_by, START_LATEST))


def _is_before_dosing(day: pl.Expr, dtc: str) -> pl.Expr:
    """By the time collected in `dtc` where that is of this day and tells, and otherwise by the days."""
    by_time = pl.when(complete_date(dtc) == day).then(is_earlier(clock_of(dtc), dose_clock("TRTSDT")))
    return pl.coalesce(by_time, day < FIRST_DOSE)


def _add_dates(data: StudyData, cm: pl.DataFrame) -> pl.DataFrame:
    """An unsure start is the first dose date if that fits, else the earliest; an unsure end is the latest."""
    fits = FIRST_DOSE.ge(START_EARLIEST).fill_null(True) & FIRST_DOSE.le(START_LATEST).fill_null(True)
    ends_first = is_earlier(clock_of("CMENDTC"), dose_clock("TRTSDT"))
    # With nothing but its end date, it lasted a day. One that is only said to begin earlier has no start.
    last_day = pl.when(START_LATEST.eq(latest_date("CMENDTC"))).then(START_LATEST)
    start = pl.when(fits & ~ends_first.fill_null(False)).then(FIRST_DOSE)
    cm = cm.with_columns(
        ASTDTM=complete_datetime("CMSTDTC"),
        AENDTM=pl.when(_IS_ONCE).then(complete_datetime("CMSTDTC")).otherwise(complete_datetime("CMENDTC")),
        _END_EARLIEST=pl.when(_IS_ONCE).then(START_EARLIEST).otherwise(END_EARLIEST),
        _END_LATEST=pl.when(_IS_ONCE).then(START_LATEST).otherwise(END_LATEST),
    ).with_columns(ASTDT=pl.coalesce(complete_date("CMSTDTC"), start, START_EARLIEST, last_day))
    capped = pl.min_horizontal(END_LATEST, "_DTHDT", pl.lit(data.cutoff, pl.Date))
    end = (
        pl.when(_IS_ONCE & START.is_not_null())
        .then(START)
        .when(END_LATEST.is_not_null())
        .then(pl.max_horizontal(capped, END_EARLIEST, START))
    )
    return cm.with_columns(AENDT=end).with_columns(
        ASTDTF=flag_of_date("CMSTDTC", START),
        AENDTF=flag_of_date("CMENDTC", END),
        ASTDY=study_day("_TRTSDT", START),
        AENDY=study_day("_TRTSDT", END),
    )


def _add_flags(cm: pl.DataFrame, settings: MedicationSettings) -> pl.DataFrame:
    """Without a start it began earlier, and without an end it goes on. Times decide within a day."""
    began_before = _is_before_dosing(START, "CMSTDTC")
    ended_before = (
        pl.when(_IS_ONCE & (START == END))
        .then(began_before)
        .otherwise(_is_before_dosing(END, "CMENDTC"))
        .fill_null(False)
    )
    prior = began_before.fill_null(True) | ended_before
    if settings.prior_days:
        prior &= END.ge(FIRST_DOSE - pl.duration(days=settings.prior_days)).fill_null(True)
    in_time = START.le(pl.col("_TRTEDT") + pl.duration(days=settings.window)).fill_null(True)
    concomitant = pl.col("_TRTSDT").is_not_null() & ~ended_before & (in_time | pl.col("_STILL_TREATED"))
    return cm.with_columns(PREFL=yes_no(prior), ONTRTFL=yes_no(concomitant))
