"""ADPC: each sample's concentration, its actual and nominal time, and why it is left out, if it is."""

from typing import Literal

import polars as pl
from pydantic import Field

from tlf.derive.data import StudyData
from tlf.derive.pharmacology.doses import PROFILE, analyte_doses, first_doses, with_dose_gap
from tlf.derive.pharmacology.levels import with_levels
from tlf.derive.pharmacology.nominal import hours_in_name, with_nominal_time
from tlf.derive.pharmacology.reasons import IS_PREDOSE, query_left_out, with_reasons
from tlf.derive.pharmacology.specimens import blood_samples, with_specimens_apart
from tlf.derive.pharmacology.times import exact_datetime, hours_between
from tlf.derive.registry import derivation
from tlf.derive.unknown import not_known
from tlf.expressions import evaluate, names_in
from tlf.extracts.columns import FILE, ROW
from tlf.study.base import Settings
from tlf.values.dates import complete_date, study_day

OPTIONAL = (
    *("PCSEQ", "PCTEST", "PCSPEC", "PCSTAT", "PCTPT", "PCTPTNUM", "PCELTM", "VISIT"),
    *("PCSTRESN", "PCSTRESC", "PCSTRESU", "PCORRES", "PCLLOQ"),
)
COPIES = {"PARAMCD": ["pc.PCTESTCD"], "ATPT": ["pc.PCTPT"], "AVISIT": ["pc.VISIT"], "AVALU": ["pc.PCSTRESU"]}

LABELS = {
    "PARAM": "Analyte",
    "ATPT": "Time point",
    "ADTM": "Date and time",
    "NFRLT": "Nominal time (h)",
    "AFRLT": "Actual time (h)",
    "EFRLT": "Actual or else estimated time (h)",
    "AVAL": "Value analyzed",
    "AVALC": "Concentration",
    "ALLOQ": "Limit of quantification",
    "BLQFL": "Below quantification",
    "FANLDT": "Date of first dose",
    "FANLDTM": "Time of first dose",
    "DOSEA": "Dose received (mg)",
    "DOSEDUR": "Duration of dose (h)",
    "NOENDFL": "May be an infusion without an end",
    "NEXTDOSE": "Time of second dose (h)",
    "DOSEGAP": "Days since last dosing day",
    "ANL01FL": "In summaries",
    "ANL01RS": "Left out of summaries",
    "ANL02FL": "In the profile",
    "ANL02RS": "Left out of the profile",
}


class ConcentrationSettings(Settings):
    where: str | None = None
    """A filter on PC. By default every sample of blood, serum or plasma."""
    doses: dict[str, str] = {}
    """For a PCTESTCD, a filter on EX that picks its drug. By default EXTRT equals PCTEST."""
    same_dose_hours: float = Field(0, ge=0)
    """EX records that start within this time of the first are one dose, as when an infusion is resumed."""
    nominal_hours: str | None = None
    """An expression on PC for the planned hours since the first dose. By default PCELTM, or else PCTPT."""
    below_limit: Literal["missing", "zero", "half"] = "missing"
    """In summaries, a result below quantification after a quantifiable one. `half` is half the limit."""
    exclude: dict[str, str] = {}
    """Reasons to leave a sample out of everything, each with a filter on ADPC, PC and ADSL."""
    exclude_from_summaries: dict[str, str] = {}
    """Likewise for summaries by nominal time alone, as for a sample taken far from its planned time."""

    def names(self) -> list[str]:
        """The variables of PC and ADSL that the filters read."""
        rules = (*self.exclude.values(), *self.exclude_from_summaries.values())
        made = {*LABELS, "PARAMCD", "AVALU", "AVISIT", "ADT", "ADY"}
        return [name for name in names_in(self.where, self.nominal_hours, *rules) if name not in made]


@derivation(sources=("pc", "ex"), labels=LABELS, settings=ConcentrationSettings, copies=COPIES)
def adpc(data: StudyData, settings: ConcentrationSettings) -> pl.DataFrame:
    samples = with_levels(data, with_specimens_apart(data, _samples(data, settings)))
    data.define_parameters(
        "adpc", [*settings.doses, *data.sources.uncut("pc")["PCTESTCD"].drop_nulls().unique()]
    )
    doses = analyte_doses(data, samples, settings.doses)
    rules = names_in(*settings.exclude.values(), *settings.exclude_from_summaries.values())
    first = first_doses(data, doses, settings.same_dose_hours)
    samples = (
        with_dose_gap(data, samples, doses, decides="DOSEGAP" in rules)
        .join(first, on=PROFILE, how="left", maintain_order="left")
        .with_columns(AFRLT=hours_between("FANLDTM", "ADTM"), ADY=study_day("FANLDT", "ADT"))
        .with_columns(EFRLT=_estimated_hours())
        .sort(*PROFILE, ~IS_PREDOSE, "EFRLT", "ADT", "ADTM", "NFRLT", nulls_last=True, maintain_order=True)
    )
    if {"PCTPT", "ATPT"} & {*rules}:
        _query_time_points(data, samples)
    samples = with_reasons(
        samples,
        exclude=_matching(data, samples, settings.exclude),
        exclude_from_summaries=_matching(data, samples, settings.exclude_from_summaries),
        below_limit=settings.below_limit,
        may_restart=settings.nominal_hours is None,
    )
    query_left_out(data, samples, nominal_source=next(iter(names_in(settings.nominal_hours)), "PCELTM"))
    return samples.drop(name for name in samples.columns if name[0] == "_" and name not in (ROW, FILE))


def _samples(data: StudyData, settings: ConcentrationSettings) -> pl.DataFrame:
    samples = data.get("pc", "PCTESTCD", "PCDTC", *settings.names(), optional=OPTIONAL)
    uncoded = samples.filter(pl.col("PCTESTCD").is_null())
    data.report.uncoded("pc", "PCTESTCD", uncoded, by="the choice of each analyte's samples")
    samples = samples.drop_nulls("PCTESTCD")
    samples = data.filtered("pc", samples, settings.where) if settings.where else blood_samples(data, samples)
    samples = samples.with_columns(
        PARAMCD="PCTESTCD",
        PARAM=pl.coalesce("PCTEST", "PCTESTCD"),
        AVISIT="VISIT",
        ATPT=pl.col("PCTPT").cast(pl.String),
        ADT=complete_date("PCDTC"),
        ADTM=exact_datetime("PCDTC"),
    )
    if settings.nominal_hours is None:
        return with_nominal_time(data, samples)
    data.steering.check_expression("pc", samples, settings.nominal_hours, is_filter=False)
    return samples.with_columns(NFRLT=evaluate(samples, settings.nominal_hours).cast(pl.Float64))


def _estimated_hours() -> pl.Expr:
    """Without a time, the planned one as far as the date allows, or else noon. No parameter uses it."""
    midnight = (pl.col("ADT").cast(pl.Datetime("us")) - pl.col("FANLDTM")).dt.total_seconds() / 3600
    nominal = pl.col("NFRLT")
    on_its_day = pl.min_horizontal(pl.max_horizontal(nominal, midnight), midnight + 24)
    estimate = pl.when(nominal.is_not_null()).then(on_its_day).otherwise(midnight + 12)
    return pl.when(pl.col("FANLDTM").is_not_null()).then(pl.coalesce("AFRLT", estimate))


def _matching(data: StudyData, samples: pl.DataFrame, rules: dict[str, str]) -> dict[str, pl.Expr]:
    return {reason: pl.lit(data.matches("adpc", samples, where)) for reason, where in rules.items()}


def _query_time_points(data: StudyData, samples: pl.DataFrame) -> None:
    """Where a rule leaves samples out by their time point, one in other words would be lost unseen."""
    unknown = not_known(data, "pc", samples, "PCTPT")
    unread = [name for name in unknown["ATPT"].unique() if hours_in_name(name) is None]
    by = "the exclusions of [derive.adpc]"
    data.report.unknown(
        "pc", "PCTPT", unknown.filter(pl.col("ATPT").is_in(unread)), rule=f"it does not match in {by}"
    )
    data.report.uncoded(
        "pc", "PCTPT", samples.filter(pl.col("ATPT").is_null(), pl.col("AVALC").is_not_null()), by=by
    )
