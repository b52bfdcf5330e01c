"""ADEXMOD: one record for each delay, interruption, rate reduction, dose reduction and omission."""

import polars as pl

from tlf.adam.exposure import REPORTED
from tlf.derive.data import StudyData
from tlf.derive.exposure.adex import QUALIFIERS, study_drugs
from tlf.derive.exposure.cycles import COURSE, CYCLES
from tlf.derive.registry import derivation, derivation_settings
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between
from tlf.values.flags import yes_no
from tlf.values.spelling import respelled
from tlf.values.text import term

LABELS = {
    "PARAM": "Drug",
    "MODTYPE": "Modification",
    "ASTDT": "Date",
    "ASTDY": "Study day",
    "CYCLE": "Cycle",
    "MODDAYS": "Length (days)",
    "REASON": "Reason",
    "FIRSTFL": "First of its kind for the drug",
}
READ = ("PARAMCD", "PARAM", "DOSEFL", "DELAYFL", "ASTDT", "ASTDY", "AENDT", "AENDY", "EXSEQ")


@derivation(
    sources=("adex",), labels=LABELS, copies={"REASON": [f"ex.{why}" for _, why in REPORTED.values()]}
)
def adexmod(data: StudyData, _: Settings) -> pl.DataFrame:
    drugs = study_drugs(data, derivation_settings(data.study, "adex"))
    data.define_parameters("adexmod", drugs)
    # The queries about a flag or a reason reach only the outputs that name it.
    adex = data.get("adex", *READ, *CYCLES, *(QUALIFIERS if data.extracts.has("adex") else ()))
    given, omitted = (adex.filter(pl.col("DOSEFL") == flag) for flag in "YN")
    scheduled = pl.col("PARAMCD").is_in([code for code, drug in drugs.items() if drug.schedules])
    derived = pl.col("PARAMCD").is_in([code for code, d in drugs.items() if d.interruptions == "derived"])

    def reported(kind: str, records: pl.DataFrame) -> pl.DataFrame:
        flag, reason = REPORTED[kind]
        return _as_kind(records.filter(term(flag) == "Y"), kind, pl.col(reason))

    modifications = pl.concat(
        [
            _as_kind(given.filter(pl.col("DELAYFL") == "Y"), "DELAY", pl.col("EXDLYRS"), pl.col("DELAY")),
            reported("DELAY", given.filter(~scheduled)),
            reported("INTERRUPTION", given.filter(~derived)),
            _missed_days(given.filter(derived), omitted),
            reported("RATE REDUCTION", given),
            reported("REDUCTION", given),
            _as_kind(omitted, "OMISSION", pl.col("EXADJ"), days_between("ASTDT", "AENDT") + 1),
        ]
    ).sort(SUBJECT, "ASTDT", maintain_order=True)
    is_first = pl.int_range(pl.len()).over(*COURSE, "MODTYPE") == 0
    # The reasons are counted, and EXADJ arrives as it was collected.
    reasons = respelled(modifications["REASON"], {}, unify=True)
    return modifications.with_columns(reasons, FIRSTFL=yes_no(is_first))


def _as_kind(records: pl.DataFrame, kind: str, reason: pl.Expr, days: pl.Expr | None = None) -> pl.DataFrame:
    return records.select(
        *COURSE,
        "PARAM",
        pl.lit(kind).alias("MODTYPE"),
        "ASTDT",
        "ASTDY",
        "CYCLE",
        MODDAYS=pl.lit(None, pl.Float64) if days is None else days,
        REASON=reason,
        SRCDOM=pl.lit("EX"),
        SRCSEQ=pl.col("EXSEQ").cast(pl.Float64),
    )


def _missed_days(given: pl.DataFrame, omitted: pl.DataFrame) -> pl.DataFrame:
    """A run of planned dosing days without a dose, after which dosing went on.

    The reason is that of a record of no dose on its first day, or else that of the record before it.
    """
    dosed_to = pl.col("AENDT").cum_max().over(COURSE)
    to_next = days_between(dosed_to, pl.col("ASTDT").shift(-1).over(COURSE)) - 1
    left_in_cycle = pl.col("CYCDAYS") - days_between("LSTCYCDT", dosed_to) - 1
    has_rest = pl.col("CYCDAYS") < pl.col("CYCLEN")
    missed = pl.when(has_rest & (left_in_cycle < to_next)).then(left_in_cycle).otherwise(to_next)
    gaps = given.with_columns(
        _MISSED=missed,
        _UNDATED=pl.col("ASTDT").has_nulls().over(COURSE),
        ASTDT=dosed_to + pl.duration(days=1),
        ASTDY=pl.col("AENDY").cum_max().over(COURSE) + 1,
    )
    gaps = gaps.filter(pl.col("_MISSED") > 0, ~pl.col("_UNDATED"))
    reasons = omitted.group_by(*COURSE, "ASTDT").agg(_REASON=pl.col("EXADJ").drop_nulls().first())
    gaps = gaps.join(reasons, on=[*COURSE, "ASTDT"], how="left", maintain_order="left")
    return _as_kind(gaps, "INTERRUPTION", pl.coalesce("_REASON", "EXINTRS"), pl.col("_MISSED"))
