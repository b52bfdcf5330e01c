"""ADSL: one record for each subject of DM."""

from functools import partial
from typing import Literal

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.derive.subjects.arm_names import arm_in
from tlf.derive.subjects.arms import actual_arm
from tlf.derive.subjects.assembly import Assembly
from tlf.derive.subjects.body_size import body_surface
from tlf.derive.subjects.endings import Milestones
from tlf.derive.subjects.measurements import UNITS, baseline_measurement
from tlf.derive.subjects.milestones import consent, query_before_consent, randomization_dates, randomized
from tlf.derive.subjects.status import study_status, treatment_status
from tlf.derive.subjects.survival import causes_of_death, death, last_alive
from tlf.derive.subjects.treatment import HAS_OPEN_DOSE, OpenDoses, dosing_period, with_open_doses
from tlf.extracts.columns import SIMULATED, SUBJECT
from tlf.values.coded import folded
from tlf.values.text import with_texts

LABELS = {
    "RFICDT": "Consent date",
    "RANDDT": "Randomization date",
    "RANDSEQ": "Order of randomization",
    "ENRLFL": "Enrolled",
    "RANDFL": "Randomized",
    "SAFFL": "Treated",
    "TRT01P": "Planned treatment",
    "TRT01A": "Actual treatment",
    "TRTSDT": "First dose date",
    "TRTSDTM": "First dose date and time",
    "TRTSDTF": "Imputed part of first dose date",
    "TRTEDT": "Last dose date",
    "TRTEDTM": "Last dose date and time",
    "TRTEDTF": "Imputed part of last dose date",
    "SCRFREAS": "Reason for screen failure",
    "NTRTREAS": "Reason not treated",
    "EOTSTT": "Treatment status",
    "EOTDT": "Off-treatment date",
    "DCTREAS": "Reason for discontinuing treatment",
    "EOSSTT": "Study status",
    "EOSDT": "Off-study date",
    "DCSREAS": "Reason for leaving the study",
    "DTHFL": "Died",
    "DTHDT": "Date of death",
    "DTHDTF": "Imputed part of date of death",
    "DTHCAUS": "Cause of death",
    "LSTALVDT": "Last known alive",
    "HEIGHTBL": "Height (cm)",
    "WEIGHTBL": "Weight (kg)",
    "BSABL": "Body surface area (m²)",
}
_COPIES = {
    "TRT01P": ["dm.ARM"],
    "TRT01A": ["dm.ACTARM", "dm.ARM"],
    "DCTREAS": ["ds.DSDECOD"],
    "DCSREAS": ["ds.DSDECOD"],
    "NTRTREAS": ["ds.DSDECOD"],
    "DTHCAUS": ["dd.DDSTRESC", "dm.DTHCAUS"],
}
_OLDEST_YEARS = 120
_FIRST_DOSE, _LAST_DOSE = ("SAFFL", "TRTSDT", "TRTSDTM", "TRTSDTF"), ("TRTEDT", "TRTEDTM", "TRTEDTF")


class AdslSettings(Milestones):
    dosed: str | None = None
    """A filter on EX for doses that were given. By default all but a zero dose of an active drug."""
    open_doses: OpenDoses = "end_of_treatment"
    """Whether a repeating dose without an end date runs to the end of treatment, or counts by its start."""
    regimens: dict[str, str] = {}
    """For each arm, a filter on EX for doses that only it gets. Without these, DM's ACTARM is taken."""
    bsa: Literal["mosteller", "dubois"] = "mosteller"
    """The formula for body surface area."""


@derivation(sources=("dm",), labels=LABELS, settings=AdslSettings, copies=_COPIES)
def adsl(data: StudyData, settings: AdslSettings) -> pl.DataFrame:
    """A variable that its sources cannot give is left out, and is an error for whoever asks for it."""
    dm = data.source("dm", texts=("ARM", "RFICDTC"))
    carried = [name for name in dm.columns if name not in (*LABELS, "DOMAIN", SIMULATED) and name[0] != "_"]
    subjects = with_texts(dm.drop(*LABELS, strict=False), ("ACTARM", "ARMNRS", "RFPENDTC"))
    _query_demographics(data, dm)
    subjects = _without_impossible_ages(data, subjects)
    built = Assembly(data, subjects.with_columns(ENRLFL=pl.lit("Y")))
    built.add(["RFICDT"], partial(consent, data))
    built.add(["TRT01P"], lambda planned: planned.with_columns(TRT01P=arm_in("ARM")))
    built.add([*_FIRST_DOSE, *_LAST_DOSE, HAS_OPEN_DOSE], partial(_dosing, data, settings))
    built.add(["TRT01A"], partial(actual_arm, data, settings.dosed, settings.regimens), uses=["SAFFL"])
    built.add(["RANDFL"], partial(randomized, data, settings.randomized))
    built.add(["RANDDT", "RANDSEQ"], partial(randomization_dates, data, settings.randomized), uses=["RANDFL"])
    built.add(["DTHFL", "DTHDT", "DTHDTF"], partial(death, data))
    built.add(["LSTALVDT"], partial(last_alive, data), uses=["DTHDT"])
    built.add(["DTHCAUS"], partial(causes_of_death, data), uses=["DTHFL"])
    before = ["SAFFL", "TRT01P", "DTHDT"]
    built.add(["EOSSTT", "EOSDT", "DCSREAS", "SCRFREAS"], partial(study_status, data, settings), uses=before)
    of_treatment = partial(treatment_status, data, settings, settings.dosed)
    built.add(["EOTSTT", "EOTDT", "DCTREAS", "NTRTREAS"], of_treatment, uses=before)
    if HAS_OPEN_DOSE in built.subjects.columns and built.subjects[HAS_OPEN_DOSE].any():
        extended = partial(with_open_doses, data, settings.dosed, settings.open_doses)
        built.add(_LAST_DOSE, extended, uses=["SAFFL", "EOTDT", "DTHDT" if data.cutoff else "LSTALVDT"])
    for test in UNITS:
        built.add([f"{test}BL"], partial(baseline_measurement, data, test), uses=["TRTSDT", "RANDDT"])
    area = body_surface(settings.bsa, pl.col("HEIGHTBL"), pl.col("WEIGHTBL"))
    built.add(["BSABL"], lambda sized: sized.with_columns(BSABL=area), uses=["HEIGHTBL", "WEIGHTBL"])
    failed = {*data.store.failed_variables["adsl"], *data.withhold("dm", ["ARM"], ["TRT01P"])}
    made = [name for name in LABELS if name in built.subjects.columns and name not in failed]
    return built.subjects.select(*carried, *made).sort(SUBJECT)


def _dosing(data: StudyData, settings: AdslSettings, subjects: pl.DataFrame) -> pl.DataFrame:
    dosed = dosing_period(data, settings.dosed, settings.open_doses)
    domain, start = ("ex", "EXSTDTC") if data.has("ex") else ("dm", "RFXSTDTC")
    query_before_consent(data, domain, start, data.sources.texts(domain, start), "dose")
    periods = subjects.select(SUBJECT).join(dosed, on=SUBJECT, how="left")
    return periods.with_columns(pl.col("SAFFL").fill_null("N"))


def _without_impossible_ages(data: StudyData, dm: pl.DataFrame) -> pl.DataFrame:
    if "AGE" not in dm.columns:
        return dm
    ages = dm["AGE"].cast(pl.Float64, strict=False)
    is_odd = ~ages.is_between(0, _OLDEST_YEARS).fill_null(True)
    if not is_odd.any():
        return dm
    in_years = (
        folded(pl.col("AGEU")).is_in(["YEARS", "YEAR"]).fill_null(True) if "AGEU" in dm.columns else True
    )
    is_impossible = pl.lit(is_odd) & (pl.lit(ages < 0) | in_years)
    with data.part(variables=["AGE"]):
        data.report.query(
            "impossible-age",
            "dm",
            "AGE",
            dm.filter(is_impossible),
            finding=f"is below zero or over {_OLDEST_YEARS} years",
            rule="the age counts as missing",
            advice="have it corrected",
        )
    return dm.with_columns(AGE=pl.when(~is_impossible).then("AGE"))


def _query_demographics(data: StudyData, dm: pl.DataFrame) -> None:
    dm = with_texts(dm, ("AGEU", "COUNTRY"))
    with data.part(variables=["AGE"]):
        data.report.query(
            "age-not-in-years",
            "dm",
            "AGEU",
            dm.filter(~folded(pl.col("AGEU")).is_in(["YEARS", "YEAR"])),
            finding="is a unit of age other than years",
            rule="AGE is used as it stands",
            advice="declare a variable with the age in one unit under [variables.adsl]",
            about="values",
        )
    with data.part(variables=["COUNTRY"]):
        listed = list(data.sources.terms.of("dm", "COUNTRY").known)
        country = folded(pl.col("COUNTRY"))
        uncoded = dm.filter(~country.str.contains("^[A-Z]{3}$"), ~country.is_in(listed))
        data.report.unknown("dm", "COUNTRY", uncoded, rule="it matches no three-letter code of ISO 3166")
