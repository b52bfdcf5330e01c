"""Why a sample is left out of the summaries by nominal time, or of the profile, and the queries about it."""

from collections.abc import Mapping

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.pharmacology.doses import OF_PROFILE, PROFILE
from tlf.derive.pharmacology.nominal import IS_UNSCHEDULED
from tlf.values.flags import yes_no

NOT_GIVEN, ABOVE, OTHER_UNIT = "Drug not given", "Above quantification", "In another unit"
NO_NOMINAL, SAME_NOMINAL = "No nominal time", "Shares its nominal time with another sample"
LATER_DOSE = "Planned from a later dose"
LATE, EARLY = "Predose sample taken after the dose began", "Postdose sample taken before the dose"
NO_TIME, SAME_TIME = "No time of sample", "Shares its time with another sample"

_NOMINAL, _ACTUAL, _DAY = pl.col("NFRLT"), pl.col("AFRLT"), pl.col("ADY")
# Without times, a sample on the day of the dose is placed by when it was planned.
IS_PREDOSE = pl.coalesce(_ACTUAL <= 0, (_DAY < 1) | ((_DAY == 1) & (_NOMINAL <= 0)), False)


def with_reasons(
    samples: pl.DataFrame,
    *,
    exclude: Mapping[str, pl.Expr],
    exclude_from_summaries: Mapping[str, pl.Expr],
    below_limit: str,
    may_restart: bool,
) -> pl.DataFrame:
    """The samples are in time order. `may_restart` says that nominal times may count from each dose anew."""
    is_below = pl.col("BLQFL") == "Y"
    unusable = {
        "Not done": pl.col("PCSTAT").cast(pl.String) == "NOT DONE",
        "Another specimen": pl.col("_OTHER_SPECIMEN"),
        "No result": pl.col("AVAL").is_null() & ~is_below & ~pl.col("_ABOVE") & ~pl.col("_OTHER_UNIT"),
        NOT_GIVEN: pl.col("_DOSED").is_null(),
        "No date of dose": pl.col("FANLDT").is_null(),
        **exclude,
        ABOVE: pl.col("_ABOVE"),
        OTHER_UNIT: pl.col("_OTHER_UNIT"),
    }
    samples = samples.with_columns(_UNUSABLE=_first_reason(unusable))
    usable = pl.col("_UNUSABLE").is_null()
    has_risen = (usable & pl.col("AVAL").is_not_null() & ~IS_PREDOSE).cum_sum().over(PROFILE) > 0
    later = {"missing": pl.lit(None), "zero": pl.lit(0.0), "half": pl.col("ALLOQ") / 2}[below_limit]
    value = pl.when(~is_below).then("AVAL").when(has_risen).then(later).otherwise(0.0)
    is_misplaced = (_NOMINAL > 0).fill_null(False) & pl.coalesce(_ACTUAL < 0, _DAY < 1, False)
    not_summarised = {
        NO_NOMINAL: _NOMINAL.is_null(),
        LATER_DOSE: _is_planned_from_later_dose() & may_restart,
        LATE: (_NOMINAL <= 0) & pl.coalesce(_ACTUAL > 0, _DAY > 1),
        EARLY: is_misplaced,
        **exclude_from_summaries,
    }
    candidate = usable & IS_PREDOSE & ~is_misplaced
    not_in_profile = {
        "No time of dose": pl.col("FANLDTM").is_null(),
        EARLY: is_misplaced,
        "After the second dose": pl.col("EFRLT") > pl.col("NEXTDOSE"),
        NO_TIME: _ACTUAL.is_null() & ~IS_PREDOSE,
        "Not the last predose sample": candidate & (candidate.cum_sum(reverse=True).over(PROFILE) > 1),
        "Below quantification after a quantifiable sample": is_below & has_risen,
    }
    samples = samples.with_columns(
        AVAL=value,
        ANL01RS=pl.coalesce("_UNUSABLE", _first_reason(not_summarised)),
        ANL02RS=pl.coalesce("_UNUSABLE", _first_reason(not_in_profile)),
        _HALF_UNKNOWN=is_below & value.is_null() & (below_limit == "half"),
    )
    samples = samples.with_columns(
        _or_repeated("ANL01RS", "NFRLT", SAME_NOMINAL), _or_repeated("ANL02RS", "AFRLT", SAME_TIME)
    )
    return samples.with_columns(yes_no(pl.col(f"ANL0{n}RS").is_null()).alias(f"ANL0{n}FL") for n in (1, 2))


def _is_planned_from_later_dose() -> pl.Expr:
    """Most of a day late, over twice as late as planned, and around or after the second dose."""
    elapsed = pl.coalesce("EFRLT", (_DAY - 1) * 24)
    return (
        (elapsed - _NOMINAL.clip(0) >= 20) & (elapsed > 2 * _NOMINAL) & (elapsed + 12 >= pl.col("NEXTDOSE"))
    )


def _or_repeated(reason: str, time: str, text: str) -> pl.Expr:
    is_repeated = pl.col(reason).is_null().sum().over(*PROFILE, time) > 1
    return pl.coalesce(reason, pl.when(is_repeated).then(pl.lit(text)))


def _first_reason(reasons: Mapping[str, pl.Expr]) -> pl.Expr:
    return pl.coalesce(pl.when(applies).then(pl.lit(reason)) for reason, applies in reasons.items())


def query_left_out(data: StudyData, samples: pl.DataFrame, *, nominal_source: str) -> None:
    """For the samples that a fault of the data leaves out, and no rule of the study."""
    summaries, profile, query = pl.col("ANL01RS"), pl.col("ANL02RS"), data.report.query
    query(
        "measured-but-not-given",
        "pc",
        "PCTEST",
        samples.filter(summaries == NOT_GIVEN, pl.col("AVAL") > 0),
        finding="was measured, but no EXTRT of the subject has that name",
        rule="the sample is only listed",
        advice="name the analyte's drug with 'doses' in [derive.adpc]",
    )
    query(
        "postdose-sample-before-dose",
        "pc",
        "PCDTC",
        samples.filter((summaries == EARLY) | (profile == EARLY)),
        finding="is before the drug's first EXSTDTC, but the sample was planned after it",
        rule="the sample is only listed",
    )
    with data.part(variables=["ANL01FL", "ANL01RS", "NFRLT"]):
        _query_summaries(data, samples, nominal_source)
    with data.part(variables=OF_PROFILE):
        rule = "it is left out of the profile, and a parameter that it would change is excluded"
        untimed, same_time = (samples.filter(profile == reason) for reason in (NO_TIME, SAME_TIME))
        query("sample-without-time", "pc", "PCDTC", untimed, finding="the sample has no time", rule=rule)
        query(
            "samples-at-one-time", "pc", "PCDTC", same_time, finding="is the time of two samples", rule=rule
        )


def _query_summaries(data: StudyData, samples: pl.DataFrame, nominal_source: str) -> None:
    reason, set_hours = pl.col("ANL01RS"), "set nominal_hours in [derive.adpc]"

    def left_out(cause: str, variable: str, which: pl.Expr, finding: str, advice: str) -> None:
        rule = "the sample is left out of the summaries by nominal time"
        data.report.query(
            cause, "pc", variable, samples.filter(which), finding=finding, rule=rule, advice=advice
        )

    left_out(
        "no-nominal-time",
        nominal_source,
        (reason == NO_NOMINAL) & ~IS_UNSCHEDULED,
        "the sample has no nominal time, and PCTPT does not give one",
        f"supply {nominal_source}, or {set_hours}",
    )
    left_out(
        "nominal-time-of-later-dose",
        "PCDTC",
        reason == LATER_DOSE,
        "is far from the time that PCELTM or PCTPT plans after the first dose",
        f"if planned times restart with each dose, {set_hours}",
    )
    left_out(
        "samples-at-one-nominal-time",
        "PCDTC",
        reason == SAME_NOMINAL,
        "is one of a subject's several samples with the same nominal time",
        f"leave one out with 'exclude', or {set_hours}",
    )
    left_out(
        "predose-sample-after-dose",
        "PCDTC",
        reason == LATE,
        "is after the drug's first EXSTDTC, but the sample was planned before it",
        "",
    )
    left_out(
        "no-limit-to-halve",
        "PCLLOQ",
        reason.is_null() & pl.col("_HALF_UNKNOWN"),
        "the result is below quantification, and has no limit to take half of",
        "supply PCLLOQ, or declare it under [variables.pc]",
    )
