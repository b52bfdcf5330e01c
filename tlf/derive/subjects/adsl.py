"""ADSL: one record for each subject of DM."""

from typing import Literal

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.derive.subjects.arms import arm_in, arms_received
from tlf.derive.subjects.body_size import KILOGRAMS, body_surface
from tlf.derive.subjects.milestones import Milestones, disposition_variables, milestones
from tlf.derive.subjects.treatment import dosing_period
from tlf.extracts.columns import ROW, SIMULATED, SUBJECT
from tlf.values.dates import complete_datetime, earliest_date, latest_date, middle_date_up_to
from tlf.values.flags import yes_no, yes_or_missing
from tlf.values.text import term_or_blank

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
_UNITS = {"HEIGHT": {"CM": 1.0, "M": 100.0, "IN": 2.54}, "WEIGHT": KILOGRAMS}


class AdslSettings(Milestones):
    dosed: str | None = None
    """A SQL filter on EX for doses that were given. By default all but a zero dose of an active drug."""
    regimens: dict[str, str] = {}
    """For each arm, a SQL filter on EX for doses that only it gets. Without these, DM's ACTARM is taken."""
    bsa: Literal["mosteller", "dubois"] = "mosteller"
    """The formula for body surface area."""


@derivation(sources=("dm",), labels=LABELS, settings=AdslSettings)
def adsl(data: StudyData, settings: AdslSettings) -> pl.DataFrame:
    dm = data.source("dm", texts=("ARM", "RFICDTC"))
    carried = [name for name in dm.columns if name not in (*LABELS, "DOMAIN", SIMULATED) and name[0] != "_"]
    subjects = dm.select(carried)
    for part in (
        *milestones(data, settings),
        dosing_period(data, settings.dosed),
        arms_received(data, settings.dosed, settings.regimens),
        _survival(data),
        _causes_of_death(data),
    ):
        subjects = subjects.join(part, on=SUBJECT, how="left", maintain_order="left")
    subjects = subjects.with_columns(
        RFICDT=pl.coalesce(middle_date_up_to("RFICDTC", data.cutoff), "_CONSENT"),
        ENRLFL=pl.lit("Y"),
        RANDFL=yes_no(pl.col("RANDDT").is_not_null()),
        SAFFL=pl.col("SAFFL").fill_null("N"),
        TRT01P=arm_in("ARM"),
        TRT01A=pl.when(pl.col("SAFFL") == "Y").then(pl.coalesce("RECEIVED", arm_in("ARM"))),
    ).with_columns(**disposition_variables())
    for test in _UNITS:
        subjects = subjects.join(
            _baseline(data, subjects, test), on=SUBJECT, how="left", maintain_order="left"
        )
    area = body_surface(settings.bsa, pl.col("HEIGHTBL"), pl.col("WEIGHTBL"))
    _warn_of_contradictions(data, dm, subjects)
    return subjects.with_columns(BSABL=area).select(*carried, *LABELS).sort(SUBJECT)


def _survival(data: StudyData) -> pl.DataFrame:
    """A subject who is known to have outlived the cut-off was alive on that day."""
    status = data.sources.vital_status()
    outlived = (pl.col("LIVED") > data.cutoff).fill_null(False) if data.cutoff else pl.lit(False)
    dead = pl.col("DEAD") & ~outlived
    too_late = status.filter(dead & (pl.col("LSTALVDT") > latest_date("DTHDTC")))
    message = "is before other records of the subject; a complete date of death stands"
    data.report.warn("dm", data.get("dm").select(SUBJECT, ROW).join(too_late, on=SUBJECT), "DTHDTC", message)
    return status.select(
        SUBJECT,
        pl.when(dead).then(pl.col("DTHDT", "DTHDTF")),
        DTHFL=yes_or_missing(dead),
        LSTALVDT=pl.when(outlived)
        .then(pl.lit(data.cutoff, pl.Date))
        .otherwise(pl.min_horizontal("LSTALVDT", "DTHDT")),
    )


def _causes_of_death(data: StudyData) -> pl.DataFrame:
    """DD's primary cause, or else a qualifier DTHCAUS of DM."""
    causes = [data.source("dm", texts=["DTHCAUS"]).select(SUBJECT, "DTHCAUS")]
    if data.has("dd"):
        details = data.source("dd", "DDTESTCD", texts=("DDSTRESC", "DDORRES"))
        primary = details.filter(pl.col("DDTESTCD") == "PRCDTH")
        causes.insert(0, primary.select(SUBJECT, DTHCAUS=pl.coalesce("DDSTRESC", "DDORRES")))
    return pl.concat(causes).drop_nulls().unique(SUBJECT, keep="first")


def _baseline(data: StudyData, subjects: pl.DataFrame, test: str) -> pl.DataFrame:
    """The last value up to the first dose, or up to randomization for a subject never treated."""
    if not data.has("vs"):
        return pl.DataFrame(schema={SUBJECT: pl.String, f"{test}BL": pl.Float64})
    signs = data.source("vs", "VSTESTCD", texts=("VSSTRESN", "VSSTRESU", "VSDTC"))
    signs = signs.filter(pl.col("VSTESTCD") == test).drop_nulls("VSSTRESN")
    factor = term_or_blank("VSSTRESU").replace_strict(
        _UNITS[test] | {"": 1.0}, default=None, return_dtype=pl.Float64
    )
    message = f"is not a unit of {test.lower()}: use {', '.join(_UNITS[test]).lower()}"
    data.report.refuse("vs", signs.filter(factor.is_null()), "VSSTRESU", message)
    limits = subjects.select(SUBJECT, _DAY=pl.coalesce("TRTSDT", "RANDDT"), _TIME="TRTSDTM")
    in_time = pl.coalesce(
        complete_datetime("VSDTC") <= pl.col("_TIME"),
        latest_date("VSDTC") <= pl.col("_DAY"),
        pl.col("_DAY").is_null(),
    )
    before = signs.join(limits, on=SUBJECT, maintain_order="left").filter(in_time)
    last = before.sort(earliest_date("VSDTC"), "VSDTC", maintain_order=True).unique(SUBJECT, keep="last")
    return last.select(SUBJECT, (pl.col("VSSTRESN").cast(pl.Float64) * factor).alias(f"{test}BL"))


def _warn_of_contradictions(data: StudyData, dm: pl.DataFrame, subjects: pl.DataFrame) -> None:
    def warn(condition: pl.Expr, message: str) -> None:
        data.report.warn(
            "dm", dm.filter(subjects.select(condition.fill_null(False)).to_series()), None, message
        )

    warn(pl.col("TRTSDT") < pl.col("RANDDT"), "the first dose is before randomization; both dates stand")
    if data.study.arms.control:
        unrandomized = (pl.col("SAFFL") == "Y") & (pl.col("RANDFL") == "N")
        warn(unrandomized, "treated without a record of randomization in DS, so not counted as randomized")
