"""ADPR: surgery and radiotherapy from before the study, with their dates made whole."""

from typing import Literal

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.expressions import names_in
from tlf.extracts.columns import ROW, SIMULATED, SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import complete_date, earliest_date, flag_of_date, middle_date

LABELS = {
    "ACAT": "Kind of therapy",
    "ASTDT": "Start date",
    "ASTDTF": "Imputed part of start date",
    "AENDT": "End date",
    "AENDTF": "Imputed part of end date",
}


class PriorProcedureSettings(Settings):
    surgery: str = "PRCAT = 'PRIOR SURGERY'"
    """A filter on PR."""
    radiotherapy: str = "PRCAT = 'PRIOR RADIOTHERAPY'"
    """A filter on PR."""
    procedure_dates: Literal["middle", "earliest"] = "middle"
    """For a partial date. `middle` is the 15th or 1 July. `earliest` puts surgery on the 1st or 1 January,
    and leaves every other partial date missing."""


@derivation(sources=("pr",), labels=LABELS, settings=PriorProcedureSettings)
def adpr(data: StudyData, settings: PriorProcedureSettings) -> pl.DataFrame:
    """Procedures on study are in ADCT."""
    named = names_in(settings.surgery, settings.radiotherapy)
    records = data.source("pr", *named, texts=("PRSTDTC", "PRENDTC"))
    kind = (
        pl.when(data.matches("pr", records, settings.surgery))
        .then(pl.lit("Surgery"))
        .when(data.matches("pr", records, settings.radiotherapy))
        .then(pl.lit("Radiotherapy"))
    )
    records = records.with_columns(ACAT=kind).drop_nulls("ACAT")
    for name, dates in (("PRSTDTC", ["ASTDT", "ASTDTF"]), ("PRENDTC", ["AENDT", "AENDTF"])):
        with data.part(variables=[name, *dates]):
            data.expect("pr", name, "that date is missing for every procedure")
    known_start, known_end = complete_date("PRSTDTC"), complete_date("PRENDTC")
    if settings.procedure_dates == "earliest":
        start = pl.when(pl.col("ACAT") == "Surgery").then(earliest_date("PRSTDTC")).otherwise(known_start)
        end = known_end
    else:
        start, end = middle_date("PRSTDTC"), middle_date("PRENDTC")
    # Of two dates that cross, the imputed one gives way.
    start = pl.when(known_start.is_null() & (start > end)).then(end).otherwise(start)
    end = pl.when(known_end.is_null() & (start > end)).then(start).otherwise(end)
    return (
        records.with_columns(
            ASTDT=start,
            ASTDTF=flag_of_date("PRSTDTC", start),
            AENDT=end,
            AENDTF=flag_of_date("PRENDTC", end),
        )
        .sort(SUBJECT, "ASTDT", maintain_order=True, nulls_last=True)
        .drop("DOMAIN", ROW, SIMULATED, strict=False)
    )
