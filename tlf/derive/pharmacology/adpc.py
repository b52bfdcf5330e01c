"""ADPC: each sample's concentration, its actual and nominal time, and why it is left out, if it is."""

from collections.abc import Mapping
from typing import Literal

import polars as pl
from pydantic import Field

from tlf.derive.data import StudyData
from tlf.derive.pharmacology.doses import PROFILE, analyte_doses, first_doses, with_dose_gap
from tlf.derive.pharmacology.times import duration_hours, exact_datetime, hours_between
from tlf.derive.registry import derivation
from tlf.expressions import evaluate, filtered, matches, names_in
from tlf.study.base import Settings
from tlf.values.dates import complete_date, study_day
from tlf.values.flags import yes_no
from tlf.values.text import term

BELOW_LIMIT = r"^<|^(BLQ|BQL|BLOQ|BLLOQ)\b"
BLOOD = "BLOOD|SERUM|PLASMA"
OPTIONAL = ("PCSEQ", "PCSTRESC", "PCSTRESU", "PCLLOQ", "PCSPEC", "PCSTAT", "PCTPT", "PCELTM", "VISIT")

LABELS = {
    "PARAM": "Analyte",
    "ATPT": "Time point",
    "ADTM": "Date and time",
    "NFRLT": "Nominal time (h)",
    "AFRLT": "Actual time (h)",
    "AVAL": "Value analyzed",
    "AVALC": "Concentration",
    "ALLOQ": "Limit of quantification",
    "BLQFL": "Below quantification",
    "FANLDT": "Date of first dose",
    "FANLDTM": "Time of first dose",
    "DOSEA": "Dose received (mg)",
    "DOSEDUR": "Duration of dose (h)",
    "NEXTDOSE": "Time of second dose (h)",
    "DOSEGAP": "Days since last dosing day",
    "ANL01FL": "In summaries",
    "ANL01RS": "Left out of summaries",
    "ANL02FL": "In the profile",
    "ANL02RS": "Left out of the profile",
}


class ConcentrationSettings(Settings):
    where: str | None = None
    """A SQL filter on PC. By default every sample of blood, serum or plasma."""
    doses: dict[str, str] = {}
    """For a PCTESTCD, a SQL filter on EX that picks its drug. By default EXTRT equals PCTEST."""
    same_dose_hours: float = Field(0, ge=0)
    """EX records that start within this time of the first are one dose, as when an infusion is resumed."""
    nominal_hours: str | None = None
    """A SQL expression on PC for the planned hours since the first dose. By default PCELTM."""
    below_limit: Literal["missing", "zero", "half"] = "missing"
    """In summaries, a result below quantification after a quantifiable one. `half` is half the limit."""
    exclude: dict[str, str] = {}
    """Reasons to leave a sample out of everything, each with a SQL filter on ADPC, PC and ADSL."""
    exclude_from_summaries: dict[str, str] = {}
    """Likewise for summaries by nominal time alone, as for a sample taken far from its planned time."""

    def names(self) -> list[str]:
        """The variables of PC and ADSL that the filters read."""
        rules = (*self.exclude.values(), *self.exclude_from_summaries.values())
        made = {*LABELS, "PARAMCD", "AVALU", "AVISIT", "ADT", "ADY"}
        return [name for name in names_in(self.where, self.nominal_hours, *rules) if name not in made]


@derivation(sources=("pc", "ex"), labels=LABELS, settings=ConcentrationSettings)
def adpc(data: StudyData, settings: ConcentrationSettings) -> pl.DataFrame:
    samples = _with_results(data, _samples(data, settings))
    data.define_parameters(
        "adpc", [*settings.doses, *data.sources.uncut("pc")["PCTESTCD"].drop_nulls().unique()]
    )
    doses = analyte_doses(data, samples, settings.doses)
    samples = (
        with_dose_gap(samples, doses)
        .join(first_doses(doses, settings.same_dose_hours), on=PROFILE, how="left", maintain_order="left")
        .with_columns(AFRLT=hours_between("FANLDTM", "ADTM"), ADY=study_day("FANLDT", "ADT"))
        .sort(*PROFILE, "ADT", "ADTM", "NFRLT", nulls_last=True, maintain_order=True)
    )
    undosed = samples.filter(pl.col("FANLDT").is_null() & (pl.col("AVAL") > 0))
    data.report.warn(
        "pc", undosed, "PCTEST", "was measured, but EX has no dose of it, so the sample is left out"
    )
    samples = _with_reasons(samples, settings)
    repeated = samples.filter(pl.col("ANL01FL") == "Y").filter(pl.len().over(*PROFILE, "NFRLT") > 1)
    message = (
        "shares its nominal time with another sample. Exclude one, or set nominal_hours in [derive.adpc]"
    )
    data.report.refuse("pc", repeated, "PCDTC", message)
    return samples


def _samples(data: StudyData, settings: ConcentrationSettings) -> pl.DataFrame:
    samples = data.get("pc", "PCTESTCD", "PCTEST", "PCSTRESN", "PCDTC", *settings.names(), optional=OPTIONAL)
    if settings.where is None:
        is_blood = term("PCSPEC").str.contains(BLOOD).fill_null(True)
        data.report.warn("pc", samples.filter(~is_blood), "PCSPEC", "is not blood, so the sample is left out")
        samples = samples.filter(is_blood)
    samples = filtered(samples, settings.where)
    if settings.nominal_hours:
        samples = samples.with_columns(NFRLT=evaluate(samples, settings.nominal_hours).cast(pl.Float64))
    else:
        samples = samples.with_columns(NFRLT=duration_hours("PCELTM"))
        unread = samples.filter(pl.col("PCELTM").is_not_null() & pl.col("NFRLT").is_null())
        data.report.refuse("pc", unread, "PCELTM", "is not an ISO 8601 duration, such as PT1H30M")
    return samples.with_columns(
        PARAMCD="PCTESTCD",
        PARAM="PCTEST",
        AVISIT="VISIT",
        ATPT=pl.col("PCTPT").cast(pl.String),
        ADT=complete_date("PCDTC"),
        ADTM=exact_datetime("PCDTC"),
    )


def _with_results(data: StudyData, samples: pl.DataFrame) -> pl.DataFrame:
    number, unit = pl.col("PCSTRESN"), pl.col("PCSTRESU").cast(pl.String)
    data.report.refuse("pc", samples.filter(number < 0), "PCSTRESN", "is negative")
    mixed = samples.filter(unit != unit.drop_nulls().first().over("PARAMCD"))
    data.report.refuse("pc", mixed, "PCSTRESU", "is not the unit of the analyte's other samples")
    stated = term("PCSTRESC").str.extract(r"^<\s*([\d.]+)$").cast(pl.Float64, strict=False)
    limit = pl.coalesce(pl.col("PCLLOQ").cast(pl.Float64), stated)
    is_below = (term("PCSTRESC").str.contains(BELOW_LIMIT) | (number < limit) | (number == 0)).fill_null(
        False
    )
    return samples.with_columns(
        AVAL=pl.when(~is_below).then(number),
        AVALC=pl.coalesce("PCSTRESC", number.cast(pl.String)),
        AVALU=unit.drop_nulls().first().over("PARAMCD"),
        ALLOQ=limit,
        BLQFL=yes_no(is_below),
    )


def _with_reasons(samples: pl.DataFrame, settings: ConcentrationSettings) -> pl.DataFrame:
    is_below, nominal, actual = pl.col("BLQFL") == "Y", pl.col("NFRLT"), pl.col("AFRLT")
    unusable = {
        "Not done": term("PCSTAT") == "NOT DONE",
        "No result": pl.col("AVAL").is_null() & ~is_below,
        "Drug not given": pl.col("FANLDT").is_null(),
        **_matching(samples, settings.exclude),
    }
    samples = samples.with_columns(_UNUSABLE=_first_reason(unusable))
    usable = pl.col("_UNUSABLE").is_null()
    # Without times, a sample on the day of the dose is placed by when it was planned.
    day = pl.col("ADY")
    is_predose = pl.coalesce(actual <= 0, (day < 1) | ((day == 1) & (nominal <= 0)), False)
    has_risen = (usable & pl.col("AVAL").is_not_null() & ~is_predose).cum_sum().over(PROFILE) > 0
    later = {"missing": pl.lit(None), "zero": pl.lit(0.0), "half": pl.col("ALLOQ") / 2}[settings.below_limit]
    value = pl.when(~is_below).then("AVAL").when(has_risen).then(later).otherwise(0.0)
    is_misplaced = ((nominal > 0) & (actual < 0)).fill_null(False)
    not_summarised = {
        "No nominal time": nominal.is_null(),
        "Predose sample taken after the dose began": (nominal <= 0) & (actual > 0),
        "Postdose sample taken before the dose": is_misplaced,
        **_matching(samples, settings.exclude_from_summaries),
    }
    candidate = usable & is_predose & ~is_misplaced
    not_in_profile = {
        "No time of dose": pl.col("FANLDTM").is_null(),
        "No time of sample": actual.is_null() & ~is_predose,
        "Postdose sample taken before the dose": is_misplaced,
        "After the second dose": actual > pl.col("NEXTDOSE"),
        "Not the last predose sample": candidate & (candidate.cum_sum(reverse=True).over(PROFILE) > 1),
        "Below quantification after a quantifiable sample": is_below & has_risen,
    }
    samples = samples.with_columns(
        AVAL=value,
        ANL01RS=pl.coalesce("_UNUSABLE", _first_reason(not_summarised)),
        ANL02RS=pl.coalesce("_UNUSABLE", _first_reason(not_in_profile)),
    )
    flags = (yes_no(pl.col(f"ANL0{n}RS").is_null()).alias(f"ANL0{n}FL") for n in (1, 2))
    return samples.with_columns(flags).drop("_UNUSABLE")


def _matching(samples: pl.DataFrame, rules: Mapping[str, str]) -> dict[str, pl.Expr]:
    return {reason: pl.lit(matches(samples, where)) for reason, where in rules.items()}


def _first_reason(reasons: Mapping[str, pl.Expr]) -> pl.Expr:
    return pl.coalesce(pl.when(applies).then(pl.lit(reason)) for reason, applies in reasons.items())
