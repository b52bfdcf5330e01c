"""ADPP: the non-compartmental parameters of each subject's first dose, on actual times."""

import polars as pl
from pydantic import Field

from tlf.derive.data import StudyData
from tlf.derive.pharmacology.levels import MILLIGRAMS, amount_a_litre
from tlf.derive.pharmacology.profiles import CODES, Code, profile_samples, profiles_of
from tlf.derive.registry import derivation
from tlf.expressions import evaluate, names_in
from tlf.extracts.columns import SUBJECT
from tlf.stats.nca import Trapezoids
from tlf.study.base import Settings
from tlf.values.flags import yes_no

# Each name and unit; {} is the unit of concentration.
PARAMETERS: dict[Code, tuple[str, str | None]] = {
    "CMAX": ("Cmax", "{}"),
    "TMAX": ("Tmax", "h"),
    "CMIN": ("Cmin", "{}"),
    "CAVG": ("Cavg", "{}"),
    "AUCLST": ("AUC(0-T)", "h·{}"),
    "TLST": ("T", "h"),
    "LAMZ": ("Terminal rate constant", "1/h"),
    "LAMZNPT": ("Terminal points", None),
    "R2ADJ": ("Adjusted R²", None),
    "LAMZHL": ("Half-life", "h"),
    "AUCIFO": ("AUC(INF)", "h·{}"),
    "AUCPEO": ("AUC extrapolated", "%"),
    "CLO": ("Clearance", "L/h"),
    "VZO": ("Volume of distribution", "L"),
}
NEED_TERMINAL_PHASE = CODES[CODES.index("LAMZ") :]
LOST_SAMPLE = "A sample that would change it could not be used"
COPIES = {"PARCAT1": ["pc.PCTESTCD"], "PPCAT": ["pc.PCTEST"], "AVALU": ["pc.PCSTRESU"]}

LABELS = {
    "PARCAT1": "Analyte code",
    "PPCAT": "Analyte",
    "DOSEA": "Dose received (mg)",
    "DOSEDUR": "Duration of dose (h)",
    "NSAMPLES": "Quantifiable samples after the dose",
    "TFIRST": "Time of first sample after the dose (h)",
    "AUCMETH": "Trapezoids",
    "ANL01FL": "In summaries",
    "ANL01RS": "Reason for exclusion",
}
PROFILE_NUMBERS = ("DOSEA", "DOSEDUR", "NSAMPLES", "TFIRST")


class Exclusion(Settings):
    reason: str
    where: str
    """A filter on ADSL, the profile's parameters by code, and DOSEA, DOSEDUR, NSAMPLES and TFIRST."""
    parameters: list[Code] = list(CODES)
    """Those that it keeps out of the summaries. By default all."""


class ParameterSettings(Settings):
    trapezoids: Trapezoids = "linear_up_log_down"
    exclude: list[Exclusion] = []
    """An excluded value is still listed, with the first reason that applies."""
    lost_sample_percent: float = Field(5, ge=0)
    """A value is excluded if a sample that could not be used would change it by more than this."""


@derivation(sources=("adpc",), labels=LABELS, settings=ParameterSettings, copies=COPIES)
def adpp(data: StudyData, settings: ParameterSettings) -> pl.DataFrame:
    data.define_parameters("adpp", CODES)
    samples = profile_samples(data)
    _query_units(data, samples)
    profiles = profiles_of(data, samples, settings.trapezoids, settings.lost_sample_percent)
    wanted = [name for name in names_in(*(e.where for e in settings.exclude)) if name not in profiles.columns]
    subjects = data.get("adsl", SUBJECT, *wanted).select(SUBJECT, *wanted)
    profiles = profiles.join(subjects, on=SUBJECT, how="left", maintain_order="left")
    excluded = [(rule, _reason(data, profiles, rule)) for rule in settings.exclude]
    records = []
    for code, (name, unit) in PARAMETERS.items():
        reasons = [
            pl.when(pl.col("DECIDED").list.contains(pl.lit(code))).then(pl.lit(LOST_SAMPLE)),
            pl.when(pl.col(code).is_null()).then(_why_missing(code)),
            *(reason for rule, reason in excluded if code in rule.parameters),
        ]
        units = pl.format(unit, "AVALU") if unit and "{}" in unit else pl.lit(unit, pl.String)
        records.append(
            profiles.select(
                SUBJECT,
                "PARCAT1",
                "PPCAT",
                pl.lit(code).alias("PARAMCD"),
                pl.coalesce(name + " (" + units + ")", pl.lit(name)).alias("PARAM"),
                pl.col(code).alias("AVAL"),
                units.alias("AVALU"),
                *PROFILE_NUMBERS,
                ANL01RS=pl.coalesce(reasons),
            )
        )
    return (
        pl.concat(records)
        .sort(SUBJECT, "PARCAT1", maintain_order=True)
        .with_columns(
            ANL01FL=yes_no(pl.col("ANL01RS").is_null()),
            AUCMETH=pl.lit(settings.trapezoids),
            SRCDOM=pl.lit("ADPC"),
        )
    )


def _reason(data: StudyData, profiles: pl.DataFrame, rule: Exclusion) -> pl.Expr:
    """A rule that cannot be judged, for want of the dose's amount or end, excludes the value too."""
    reason = pl.when(pl.lit(data.matches("adpp", profiles, rule.where))).then(pl.lit(rule.reason))
    unknown = {"DOSEDUR": pl.col("NOENDFL") == "Y", "DOSEA": pl.col("DOSEA").is_null()}
    lacking = [lacks for name, lacks in unknown.items() if name in names_in(rule.where)]
    if not lacking:
        return reason
    in_doubt = pl.any_horizontal(lacking) & pl.lit(evaluate(profiles, rule.where).is_null())
    return reason.when(in_doubt).then(pl.lit(f"Cannot be ruled out: {rule.reason}"))


def _query_units(data: StudyData, samples: pl.DataFrame) -> None:
    units = [unit for unit in samples["AVALU"].unique().drop_nulls() if not amount_a_litre(unit, MILLIGRAMS)]
    dataset, name = ("adpc", "AVALU") if data.extracts.has("adpc") else ("pc", "PCSTRESU")
    with data.part(parameters=["CLO", "VZO"]):
        data.report.query(
            "concentration-not-by-mass",
            dataset,
            name,
            samples.filter(pl.col("AVALU").is_in(units)).with_columns(pl.col("AVALU").alias(name)),
            finding="is not a mass in a volume, such as ng/mL",
            rule="there is no clearance or volume",
            advice=f"if it is one, map its spelling under [terms.{name}]",
            about="values",
        )


def _why_missing(code: Code) -> pl.Expr:
    no_phase = pl.col("LAMZ").is_null() & (code in NEED_TERMINAL_PHASE)
    return (
        pl.when(pl.col("NSAMPLES") == 0)
        .then(pl.lit("No usable quantifiable sample after the dose"))
        .when(no_phase)
        .then(pl.lit("No terminal phase"))
        .otherwise(pl.lit("The unit of dose or concentration is not known"))
    )
