"""ADEXSUM: one record for each subject and therapy, with its duration as a time to event."""

import polars as pl

from tlf.adam.exposure import REPORTED, Drug, ExposureSettings, Therapy
from tlf.derive.data import StudyData
from tlf.derive.exposure.adex import AMOUNTS, study_drugs
from tlf.derive.exposure.cycles import CYCLES, relative_intensity
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between
from tlf.values.text import term

LABELS = {
    "PARAM": "Therapy",
    "ASTDT": "First dose date",
    "ASTDTM": "First dose time",
    "AENDT": "Last dose date",
    "AVAL": "Duration of treatment (days)",
    "NDOSES": "Doses received",
    "NCYCLES": "Cycles received",
    "CUMDOSE": "Cumulative dose",
    "DOSEU": "Unit",
    "RDI": "Relative dose intensity (%)",
    "PLANPCT": "Share of planned dose (%)",
    "INFDUR": "Mean infusion duration (minutes)",
    "NOTCOLL": "Modifications not collected",
}
READ = ("PARAMCD", "DOSEFL", "ASTDT", "ASTDTM", "AENDT", "NDOSES", "INFDUR", *CYCLES)
SINGLE_DRUG = ("NDOSES", "NCYCLES", "CUMDOSE", "RDI", "PLANPCT", "INFDUR")


@derivation(sources=("adex", "adsl"), labels=LABELS)
def adexsum(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = data.study.derive_settings("adex", ExposureSettings)
    drugs = study_drugs(data, settings)
    therapies = settings.all_therapies(drugs)
    data.define_parameters("adexsum", therapies)
    # A supplied ADEX must have the amounts. Queries about those of a derived one bear only on the totals.
    read = (*READ, *AMOUNTS) if data.extracts.has("adex") else READ
    data.get("adex", *read)
    with data.part(variables=["CUMDOSE", "RDI", "PLANPCT"]):
        data.get("adex", *AMOUNTS)
    parts = []
    for code, therapy in therapies.items():
        with data.report.blame("derive", "adex", "therapies", code):
            given = data.where("adex", therapy.where, *read).filter(pl.col("DOSEFL") == "Y")
            if therapy.drugs:
                given = given.filter(pl.col("PARAMCD").is_in(therapy.drugs))
            if therapy.together:
                summary = _dates_together(given, therapy)
            elif len(therapy.drugs) == 1:
                summary = _one_drug(given, drugs[therapy.drugs[0]], settings)
                unknown = _not_collected(data, drugs[therapy.drugs[0]])
                summary = summary.with_columns(NOTCOLL=pl.lit(", ".join(unknown) or None, pl.String))
            else:
                summary = given.group_by(SUBJECT).agg(_span())
            summary = _add_duration(data, summary, therapy)
        parts.append(summary.with_columns(PARAMCD=pl.lit(code), PARAM=pl.lit(therapy.label)))
    columns = {
        **dict.fromkeys((SUBJECT, "PARAMCD", "PARAM", "DOSEU", "NOTCOLL"), pl.String),
        **dict.fromkeys(SINGLE_DRUG, pl.Float64),
    }
    return pl.concat([pl.DataFrame(schema=columns), *parts], how="diagonal_relaxed").sort(
        SUBJECT, maintain_order=True
    )


def _not_collected(data: StudyData, drug: Drug) -> list[str]:
    """The kinds of modification that only a flag of EX could show, where EX lacks that flag."""
    derived = {"DELAY": bool(drug.schedules), "INTERRUPTION": drug.interruptions == "derived"}
    return [kind for kind, (flag, _) in REPORTED.items() if not derived.get(kind) and data.lacks("ex", flag)]


def _span() -> list[pl.Expr]:
    first_day = pl.col("ASTDTM").filter(pl.col("ASTDT") == pl.col("ASTDT").min())
    return [pl.col("ASTDT").min(), first_day.min(), pl.col("AENDT").max()]


def _one_drug(given: pl.DataFrame, drug: Drug, settings: ExposureSettings) -> pl.DataFrame:
    further_cycles = days_between("CYCSDT", "LSTCYCDT") / pl.col("CYCLEN")
    summary = given.group_by(SUBJECT).agg(
        *_span(),
        pl.when(~pl.col("NDOSES").has_nulls()).then(pl.col("NDOSES").sum()),
        pl.col("INFDUR").mean(),
        NCYCLES=(pl.col("CYCLE") + further_cycles).max() - pl.col("CYCLE").min() + 1,
        CUMDOSE=pl.when(~pl.col("ADOSE").has_nulls()).then(pl.col("ADOSE").sum().round(9)),
        DOSEU=pl.lit(drug.reported_unit),
    )
    share = (100 * pl.col("CUMDOSE") / pl.lit(drug.planned_total, pl.Float64)).round(9)
    intensity = relative_intensity(given, by_cycle=settings.intensity == "cycles")
    return summary.with_columns(PLANPCT=share).join(intensity, on=SUBJECT)


def _dates_together(given: pl.DataFrame, therapy: Therapy) -> pl.DataFrame:
    shared = given.filter(pl.col("PARAMCD").n_unique().over(SUBJECT, "ASTDT") == len(set(therapy.drugs)))
    return shared.group_by(SUBJECT).agg(*_span(), NDOSES=pl.col("ASTDT").n_unique().cast(pl.Float64))


def _add_duration(data: StudyData, summary: pl.DataFrame, therapy: Therapy) -> pl.DataFrame:
    """The last dose is an event for a subject who is off study therapy, and otherwise censored."""
    off = data.get("adsl", "EOTSTT").filter(term("EOTSTT").is_in(["DISCONTINUED", "COMPLETED"]))[SUBJECT]
    is_event = pl.col(SUBJECT).is_in(off.implode())
    if therapy.ended:
        is_event |= pl.col(SUBJECT).is_in(data.where("adsl", therapy.ended)[SUBJECT].implode())
    return summary.with_columns(
        AVAL=days_between("ASTDT", "AENDT") + 1,
        AVALU=pl.lit("DAYS"),
        CNSR=pl.when(is_event).then(0.0).otherwise(1.0),
        EVNTDESC=pl.when(is_event).then(pl.lit("Off therapy")).otherwise(pl.lit("Still on study therapy")),
    )
