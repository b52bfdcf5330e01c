"""ADPP: the non-compartmental parameters of each subject's first dose, on actual times."""

from typing import Literal, get_args

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import MILLIGRAMS
from tlf.derive.pharmacology.doses import PROFILE
from tlf.derive.registry import derivation
from tlf.expressions import matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.stats.nca import Trapezoids, nca
from tlf.study.base import Settings
from tlf.values.flags import yes_no

Code = Literal[
    "CMAX", "TMAX", "CMIN", "CAVG", "AUCLST", "TLST",
    "LAMZ", "LAMZNPT", "R2ADJ", "LAMZHL", "AUCIFO", "AUCPEO", "CLO", "VZO",
]  # fmt: skip
CODES: tuple[Code, ...] = get_args(Code)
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
MASSES = MILLIGRAMS | {"ng": 1e-6, "pg": 1e-9}
LITRES = {"l": 1.0, "dl": 0.1, "ml": 0.001}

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
    """A SQL filter on ADSL, the profile's parameters by code, and DOSEA, DOSEDUR, NSAMPLES and TFIRST."""
    parameters: list[Code] = list(CODES)
    """Those that it keeps out of the summaries. By default all."""


class ParameterSettings(Settings):
    trapezoids: Trapezoids = "linear_up_log_down"
    exclude: list[Exclusion] = []
    """An excluded value is still listed, with the first reason that applies."""


@derivation(sources=("adpc",), labels=LABELS, settings=ParameterSettings)
def adpp(data: StudyData, settings: ParameterSettings) -> pl.DataFrame:
    data.define_parameters("adpp", CODES)
    profiles = _profiles(data, settings.trapezoids)
    wanted = [name for name in names_in(*(e.where for e in settings.exclude)) if name not in profiles.columns]
    subjects = data.get("adsl", *wanted).select(SUBJECT, *wanted)
    profiles = profiles.join(subjects, on=SUBJECT, how="left", maintain_order="left")
    excluded = [(rule, pl.lit(matches(profiles, rule.where))) for rule in settings.exclude]
    records = []
    for code, (name, unit) in PARAMETERS.items():
        reasons = [
            pl.when(pl.col(code).is_null()).then(_why_missing(code)),
            *(pl.when(hit).then(pl.lit(rule.reason)) for rule, hit in excluded if code in rule.parameters),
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


def _why_missing(code: Code) -> pl.Expr:
    no_phase = pl.col("LAMZ").is_null() & (code in NEED_TERMINAL_PHASE)
    return (
        pl.when(pl.col("NSAMPLES") == 0)
        .then(pl.lit("No usable quantifiable sample after the dose"))
        .when(no_phase)
        .then(pl.lit("No terminal phase"))
        .otherwise(pl.lit("The unit of dose or concentration is not known"))
    )


def _profiles(data: StudyData, trapezoids: Trapezoids) -> pl.DataFrame:
    """One record for each dosed subject and analyte, with a column for each parameter."""
    needed = ("PARAMCD", "PARAM", "AVAL", "AVALU", "AFRLT", "FANLDT", "DOSEA", "DOSEDUR", "ANL02FL")
    # The one predose sample of a profile stands at time 0.
    samples = data.get("adpc", *needed).drop_nulls("FANLDT")
    samples = samples.with_columns(_TIME=pl.col("AFRLT").fill_null(0).clip(0))
    used = pl.col("ANL02FL") == "Y"
    repeated = samples.filter(used).filter(pl.len().over(*PROFILE, "_TIME") > 1)
    data.report.refuse("adpc", repeated, "AFRLT", "hours is the time of two samples. Correct or exclude one")
    postdose = used & (pl.col("_TIME") > 0)
    profiles = samples.group_by(PROFILE, maintain_order=True).agg(
        pl.col("AVALU", "DOSEA", "DOSEDUR").first(),
        pl.col("_TIME", "AVAL").filter(used),
        PPCAT=pl.col("PARAM").first(),
        NSAMPLES=(postdose & (pl.col("AVAL") > 0)).sum().cast(pl.Float64),
        TFIRST=pl.col("_TIME").filter(postdose).min(),
    )
    values = []
    for profile in profiles.iter_rows(named=True):
        size = _milligrams_a_litre(profile["AVALU"])
        dose = profile["DOSEA"] / size if profile["DOSEA"] and size else None
        times, levels = (profile["_TIME"], profile["AVAL"]) if profile["NSAMPLES"] else ([], [])
        found = nca(times, levels, dose, trapezoids, profile["DOSEDUR"] or 0.0)
        phase = found.terminal
        values.append(
            (
                *(found.cmax, found.tmax, found.cmin, found.cavg, found.auc_last, found.tlast),
                *((phase.lambda_z, phase.points, phase.adjusted_r2) if phase else (None, None, None)),
                *(found.half_life, found.auc_inf, found.extrapolated_percent, found.clearance, found.vz),
            )
        )
    parameters = pl.DataFrame(values, schema=dict.fromkeys(CODES, pl.Float64), orient="row")
    return profiles.drop("_TIME", "AVAL").rename({"PARAMCD": "PARCAT1"}).hstack(parameters)


def _milligrams_a_litre(unit: str | None) -> float | None:
    mass, _, volume = (unit or "").strip().lower().replace("μ", "µ").partition("/")
    return MASSES[mass] / LITRES[volume] if mass in MASSES and volume in LITRES else None
