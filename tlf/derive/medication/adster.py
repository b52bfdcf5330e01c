"""ADSTER: each subject's average daily corticosteroid dose, at baseline and in periods of treatment."""

import polars as pl

from tlf.adam.steroids import ALL, BASELINE, SteroidSettings, Use
from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.medication.steroid_doubts import (
    query_baseline,
    query_baseline_days,
    query_uncoded,
    query_unsorted,
)
from tlf.derive.registry import derivation, derivation_settings
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import days_between
from tlf.values.text import optional_columns, term

LABELS = {
    "PARAM": "Corticosteroids",
    "AVISIT": "Period",
    "AVISITN": "Period number",
    "ASTDT": "First day of period",
    "AENDT": "Last day of period",
    "USEFL": "Corticosteroid used",
    "AVAL": "Average dose (mg/day of dexamethasone)",
}


@derivation(sources=("adcm", "adsl"), labels=LABELS, settings=SteroidSettings)
def adster(data: StudyData, settings: SteroidSettings) -> pl.DataFrame:
    windows = _windows(data, settings)
    uses = {ALL: Use(label="All corticosteroids", where="TRUE"), **settings.uses}
    data.define_parameters("adster", uses)
    medication = data.get("adcm", "STERFL", "ASTDT", "AENDT", "ONTRTFL")
    is_derived = not data.extracts.has("adcm")
    if is_derived:
        query_baseline(data, medication, windows.filter(pl.col("AVISIT") == BASELINE))
    has_doses = False
    with data.part(variables=["AVAL"]):
        data.get("adcm", "DEXDOSE")
        has_doses = True
        if is_derived:
            query_baseline_days(data, medication, windows.filter(pl.col("AVISIT") == BASELINE))
            query_uncoded(data, medication, windows.filter(pl.col("AVISIT") != BASELINE))
    parameters = []
    for code, use in uses.items():
        with data.part(parameters=[code]):
            steroids = data.get("adcm", "STERFL", *names_in(use.where)).filter(term("STERFL") == "Y")
            taken = data.filtered("adcm", steroids, use.where)
            if is_derived:
                query_unsorted(data, steroids, use)
            averages = _averages(windows, optional_columns(taken, "DEXDOSE"))
            named = {"PARAMCD": pl.lit(code), "PARAM": pl.lit(use.label)}
            parameters.append(averages.select(SUBJECT, **named).hstack(averages.drop(SUBJECT)))
    return pl.concat(parameters).drop([] if has_doses else ["AVAL"]).sort(SUBJECT, maintain_order=True)


def _windows(data: StudyData, settings: SteroidSettings) -> pl.DataFrame:
    """The periods that each subject entered, ending where the time on treatment does."""
    dates = ("TRTSDT", "TRTEDT", "RANDDT", "LSTALVDT", "DTHDT")
    adsl = data.get("adsl", optional=(*dates, "EOTSTT")).with_columns(pl.col(dates).cast(pl.Date))

    def after(day: str | pl.Expr, days: int) -> pl.Expr:
        return (pl.col(day) if isinstance(day, str) else day) + pl.duration(days=days)

    reference = pl.coalesce("TRTSDT", "RANDDT")
    window_end = after("TRTEDT", derivation_settings(data.study, "adcm").window)
    followed_to = pl.coalesce("DTHDT", "LSTALVDT", "TRTEDT")
    end = pl.min_horizontal(pl.when(~STILL_TREATED).then(window_end), followed_to)
    limits = [
        (pl.col("RANDDT"), pl.col("RANDDT")),
        (after(reference, -settings.baseline_days), after(reference, -1)),
        (pl.col("TRTSDT"), end),
        *(
            (
                after("TRTSDT", p.first - 1),
                pl.min_horizontal(end, after("TRTSDT", p.last - 1)) if p.last else end,
            )
            for p in settings.periods
        ),
    ]
    return pl.concat(
        adsl.select(SUBJECT, AVISIT=pl.lit(label), AVISITN=pl.lit(float(number)), ASTDT=first, AENDT=last)
        for number, (label, (first, last)) in enumerate(zip(settings.visits(), limits, strict=True), -2)
    ).filter(pl.col("ASTDT") <= pl.col("AENDT"))


def _averages(windows: pl.DataFrame, taken: pl.DataFrame) -> pl.DataFrame:
    """The total taken in a period over all its days. One record of unknown dose makes it unknown."""
    # ONTRTFL keeps a record that ended before the time of the first dose out of the later periods.
    taken = taken.select(
        SUBJECT,
        _FROM=pl.col("ASTDT").cast(pl.Date),
        _TO=pl.col("AENDT").cast(pl.Date),
        _DOSE=pl.col("DEXDOSE").cast(pl.Float64),
        _ON=pl.col("ONTRTFL") == "Y",
    )
    days = days_between(pl.max_horizontal("ASTDT", "_FROM"), pl.min_horizontal("AENDT", "_TO")) + 1
    totals = (
        windows.join(taken, on=SUBJECT, maintain_order="left_right")
        .filter(days > 0, pl.col("_ON") | (pl.col("AVISITN") < 0))
        .group_by(SUBJECT, "AVISIT")
        .agg(
            _TOTAL=pl.when(~pl.col("_DOSE").has_nulls()).then((days * pl.col("_DOSE")).sum()),
            USEFL=pl.lit("Y"),
        )
    )
    average = pl.col("_TOTAL") / (days_between("ASTDT", "AENDT") + 1)
    return (
        windows.join(totals, on=[SUBJECT, "AVISIT"], how="left", maintain_order="left")
        .with_columns(
            AVAL=pl.when(pl.col("USEFL").is_null()).then(0.0).otherwise(average.round(9)),
            USEFL=pl.col("USEFL").fill_null("N"),
        )
        .drop("_TOTAL")
    )
