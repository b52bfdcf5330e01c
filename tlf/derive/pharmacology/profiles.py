"""Each subject's first-dose profile, its parameters, and which of them a lost sample would change."""

import math
from typing import Any, Literal, get_args

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.pharmacology.doses import PROFILE
from tlf.derive.pharmacology.levels import MILLIGRAMS, amount_a_litre
from tlf.derive.pharmacology.reasons import ABOVE, EARLY, NO_TIME, OTHER_UNIT, SAME_TIME
from tlf.stats.nca import Trapezoids, nca

Code = Literal[
    "CMAX", "TMAX", "CMIN", "CAVG", "AUCLST", "TLST",
    "LAMZ", "LAMZNPT", "R2ADJ", "LAMZHL", "AUCIFO", "AUCPEO", "CLO", "VZO",
]  # fmt: skip
CODES: tuple[Code, ...] = get_args(Code)
# A sample with one of these reasons was measured, and only a fault of the data keeps it out.
LOST = (NO_TIME, SAME_TIME, EARLY, ABOVE, OTHER_UNIT)


def profile_samples(data: StudyData) -> pl.DataFrame:
    needed = ("PARAMCD", "PARAM", "AVAL", "AVALU", "AFRLT", "FANLDT", "DOSEA", "DOSEDUR", "ANL02FL")
    samples = data.get("adpc", *needed, optional=("ANL02RS", "EFRLT", "NEXTDOSE", "NOENDFL"))
    return samples.drop_nulls("FANLDT").with_columns(pl.col("EFRLT", "NEXTDOSE").cast(pl.Float64))


def profiles_of(
    data: StudyData, samples: pl.DataFrame, trapezoids: Trapezoids, percent: float
) -> pl.DataFrame:
    """One record for each dosed subject and analyte, with a column for each parameter.

    DECIDED lists the parameters that the lost samples would change by more than `percent`.
    """
    # The one predose sample of a profile stands at time 0.
    samples = samples.with_columns(_TIME=pl.col("AFRLT").fill_null(0).clip(0))
    used = pl.col("ANL02FL") == "Y"
    repeated = samples.filter(used).filter(pl.len().over(*PROFILE, "_TIME") > 1)
    data.report.refuse("adpc", repeated, "AFRLT", "hours is the time of two samples. Correct or exclude one")
    postdose, reason = used & (pl.col("_TIME") > 0), pl.col("ANL02RS")
    has_level = (pl.col("AVAL") > 0).fill_null(reason.is_in([ABOVE, OTHER_UNIT]))
    lost = reason.is_in(LOST) & has_level & (pl.col("EFRLT") <= pl.col("NEXTDOSE")).fill_null(True)
    planned = pl.col("NFRLT") if "NFRLT" in samples.columns else pl.lit(None)
    profiles = samples.group_by(PROFILE, maintain_order=True).agg(
        pl.col("AVALU", "DOSEA", "DOSEDUR", "NOENDFL").first(),
        pl.col("_TIME", "AVAL").filter(used),
        _LOST_TIME=pl.when(reason == EARLY).then(planned).otherwise("EFRLT").clip(0).filter(lost),
        _LOST=pl.col("AVAL").filter(lost),
        PPCAT=pl.col("PARAM").first(),
        NSAMPLES=(postdose & (pl.col("AVAL") > 0)).sum().cast(pl.Float64),
        TFIRST=pl.col("_TIME").filter(postdose).min(),
    )
    rows = []
    for profile in profiles.iter_rows(named=True):
        points = list(zip(profile["_TIME"], profile["AVAL"], strict=True))
        values = _parameters(profile, points if profile["NSAMPLES"] else [], trapezoids)
        rows.append((*values, _decided(profile, points, values, trapezoids, percent)))
    schema = pl.Schema([*((code, pl.Float64()) for code in CODES), ("DECIDED", pl.List(pl.String))])
    profiles = profiles.drop("_TIME", "AVAL", "_LOST_TIME", "_LOST").rename({"PARAMCD": "PARCAT1"})
    return profiles.hstack(pl.DataFrame(rows, schema=schema, orient="row"))


def _parameters(
    profile: dict[str, Any], points: list[tuple[float, float]], trapezoids: Trapezoids
) -> tuple[float | None, ...]:
    size = amount_a_litre(profile["AVALU"], MILLIGRAMS)
    dose = profile["DOSEA"] / size if profile["DOSEA"] and size else None
    times, levels = [time for time, _ in points], [level for _, level in points]
    found = nca(times, levels, dose, trapezoids, profile["DOSEDUR"] or 0.0)
    phase = found.terminal
    return (
        *(found.cmax, found.tmax, found.cmin, found.cavg, found.auc_last, found.tlast),
        *((phase.lambda_z, phase.points, phase.adjusted_r2) if phase else (None, None, None)),
        *(found.half_life, found.auc_inf, found.extrapolated_percent, found.clearance, found.vz),
    )


def _decided(
    profile: dict[str, Any],
    points: list[tuple[float, float]],
    values: tuple[float | None, ...],
    trapezoids: Trapezoids,
    percent: float,
) -> list[Code]:
    """Puts the lost samples back at their estimated times. One without time or level may change any."""
    lost = list(zip(profile["_LOST_TIME"], profile["_LOST"], strict=True))
    if not lost:
        return []
    if any(None in point for point in lost):
        return list(CODES)
    # Sorted by level too, so that of the samples at one time the highest is kept.
    restored = _parameters(profile, list(dict(sorted(points + lost)).items()), trapezoids)
    return [
        code
        for code, one, other in zip(CODES, values, restored, strict=True)
        if one != other
        and (one is None or other is None or not math.isclose(one, other, rel_tol=percent / 100))
    ]
