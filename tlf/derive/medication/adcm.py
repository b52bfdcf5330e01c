"""ADCM: each medication record, with imputed dates and its place before or during study treatment."""

import polars as pl
from pydantic import Field, PositiveFloat

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.files import read_settings_file
from tlf.derive.medication.corticosteroids import Corticosteroids, add_corticosteroid_dose
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import (
    complete_date,
    earliest_date,
    flag_of_date,
    latest_date,
    study_day,
)
from tlf.values.flags import yes_no
from tlf.values.text import term

LABELS = {
    "CMATC1": "Anatomic class",
    "CMCLAS": "Therapeutic class",
    "CMTRT": "Reported name",
    "CMDOSFRQ": "Frequency",
    "ASTDTF": "Start date imputed",
    "AENDTF": "End date imputed",
    "PREFL": "Prior",
    "ONTRTFL": "Concomitant",
    "STERFL": "Systemic corticosteroid",
    "DEXDOSE": "Dexamethasone equivalent (mg/day)",
    "PREDDOSE": "Prednisone equivalent (mg/day)",
}
TEXTS = ("CMDECOD", "CMCAT", "CMCLAS", "CMINDC", "CMDOSU", "CMDOSFRQ", "CMROUTE", "CMSTDTC", "CMENDTC")
TIMING = ("CMSTRF", "CMENRF")
DATES = ("TRTSDT", "TRTEDT", "RANDDT", "DTHDT")
START, END, FIRST_DOSE = pl.col("ASTDT"), pl.col("AENDT"), pl.col("_REFERENCE")
"""For a subject who was never treated, randomization stands for the first dose."""


class MedicationSettings(Settings):
    window: int = Field(100, ge=0)
    """Medication is concomitant up to this many days after the last dose, once treatment has ended."""
    prior_days: int | None = Field(None, gt=0)
    """Medication is prior only if taken within this many days before the first dose. By default, ever."""
    corticosteroids: str = "terms/corticosteroids.toml"
    """The file of corticosteroids, their equivalent doses and the routes that count."""
    frequencies: dict[str, PositiveFloat] = {}
    """Doses a day, for values of CMDOSFRQ beyond the usual ones."""


@derivation(sources=("cm", "adsl"), labels=LABELS, settings=MedicationSettings)
def adcm(data: StudyData, settings: MedicationSettings) -> pl.DataFrame:
    cm = data.get("cm", SUBJECT, "CMTRT", optional=(*TEXTS, *TIMING, "CMDOSE", "CMSEQ"))
    adsl = data.get("adsl", "TRTSDT", optional=(*DATES, "EOTSTT"))
    subjects = adsl.select(
        SUBJECT,
        *(pl.col(name).cast(pl.Date).alias(f"_{name}") for name in DATES),
        _ONGOING=STILL_TREATED,
    ).with_columns(_REFERENCE=pl.coalesce("_TRTSDT", "_RANDDT"))
    cm = cm.with_columns(pl.col(TEXTS).cast(pl.String), pl.col("CMDOSE", "CMSEQ").cast(pl.Float64))
    cm = cm.join(subjects, on=SUBJECT, how="left", maintain_order="left")
    backward = cm.filter(latest_date("CMENDTC") < earliest_date("CMSTDTC"))
    data.report.refuse("cm", backward, "CMENDTC", "is before the start date")
    cm = _add_flags(_add_dates(data, cm), settings)
    listed = read_settings_file(data.study, settings.corticosteroids, Corticosteroids)
    cm = add_corticosteroid_dose(data, cm, listed, settings.frequencies)
    _report_doubtful_steroids(data, cm.filter(pl.col("STERFL") == "Y"))
    data.expect("cm", "CMSTDTC", "no medication has a known start")
    data.expect("cm", "CMENDTC", "every medication is taken to go on")
    # Filters on these pick the kinds and uses of medication, and would find nothing in an empty column.
    absent = [name for name in ("CMCAT", "CMINDC") if data.withhold("cm", [name], [name])]
    cm = cm.drop(*TIMING, *subjects.columns[1:], *absent)
    return cm.sort(SUBJECT, "ASTDT", "CMSEQ", maintain_order=True)


def _report_doubtful_steroids(data: StudyData, steroids: pl.DataFrame) -> None:
    """Baseline use can decide a population, so a date that leaves it open is reported."""
    doubt = "leaves open whether this corticosteroid was taken just before study treatment"
    late_start = steroids.filter(pl.col("ASTDTF").is_not_null(), START == FIRST_DOSE)
    data.report.warn("cm", late_start, "CMSTDTC", f"{doubt}. It is taken to begin with the first dose")
    partial = pl.col("AENDTF").is_not_null() & FIRST_DOSE.is_between(earliest_date("CMENDTC"), END)
    undated = END.is_null() & (term("CMENRF") == "BEFORE")
    data.report.warn(
        "cm", steroids.filter(partial | undated), "CMENDTC", f"{doubt}. It is taken to have been"
    )


def _add_dates(data: StudyData, cm: pl.DataFrame) -> pl.DataFrame:
    """A partial start is the first dose date if that fits, else the earliest; a partial end is the latest."""
    earliest, latest = earliest_date("CMSTDTC"), latest_date("CMSTDTC")
    began_before = term("CMSTRF").eq_missing("BEFORE") | term("CMENRF").eq_missing("BEFORE")
    ended_before = latest_date("CMENDTC") < FIRST_DOSE
    fits = (earliest.is_null() | FIRST_DOSE.is_between(earliest, latest)) & ~began_before
    start = (
        pl.when(fits & ~ended_before.fill_null(False))
        .then(FIRST_DOSE)
        .when(earliest.is_null() & ~began_before)
        .then(latest_date("CMENDTC"))
        .otherwise(earliest)
    )
    cm = cm.with_columns(ASTDT=pl.coalesce(complete_date("CMSTDTC"), start))
    capped = pl.min_horizontal(latest_date("CMENDTC"), "_DTHDT", pl.lit(data.cutoff, pl.Date))
    end = (
        pl.when(earliest_date("CMENDTC").is_not_null())
        .then(pl.max_horizontal(capped, earliest_date("CMENDTC"), START))
        .when(term("CMDOSFRQ") == "ONCE")
        .then(START)
    )
    return cm.with_columns(AENDT=end).with_columns(
        ASTDTF=flag_of_date("CMSTDTC", START),
        AENDTF=flag_of_date("CMENDTC", END),
        ASTDY=study_day("_TRTSDT", START),
        AENDY=study_day("_TRTSDT", END),
    )


def _add_flags(cm: pl.DataFrame, settings: MedicationSettings) -> pl.DataFrame:
    """A missing end date means that the medication goes on, unless CMENRF says that it ended before."""
    prior = (START < FIRST_DOSE).fill_null(True)
    if settings.prior_days:
        prior &= END.ge(FIRST_DOSE - pl.duration(days=settings.prior_days)).fill_null(True)
    in_time = START.le(pl.col("_TRTEDT") + pl.duration(days=settings.window)).fill_null(True)
    still_taken = (END >= FIRST_DOSE).fill_null(term("CMENRF").ne_missing("BEFORE"))
    concomitant = pl.col("_TRTSDT").is_not_null() & still_taken & (in_time | pl.col("_ONGOING"))
    return cm.with_columns(PREFL=yes_no(prior), ONTRTFL=yes_no(concomitant))
