"""What the efficacy derivations share, above all the dates that bound a subject's assessments."""

from datetime import date

import polars as pl

from tlf.derive.data import StudyData
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import complete_date, earliest_date, latest_date

ORIGIN, BASELINE_END = "_ORIGIN", "_BASELINE_END"


def subject_dates(data: StudyData, origin: str) -> pl.DataFrame:
    """ORIGIN, TRTSDT, DTHDT, LSTALVDT, and BASELINE_END: the first dose, or the origin if never treated."""
    others = ("TRTSDT", "DTHDT", "LSTALVDT")
    adsl = data.get("adsl", origin, optional=others)
    return adsl.select(
        SUBJECT, dated(data, "adsl", adsl, origin).alias(ORIGIN), pl.col(others).cast(pl.Date)
    ).with_columns(pl.coalesce("TRTSDT", ORIGIN).alias(BASELINE_END))


def dated(data: StudyData, dataset: str, frame: pl.DataFrame, name: str) -> pl.Series:
    """A variable that a setting names as a date."""
    values = frame[name]
    if not values.dtype.is_temporal():
        data.report.refuse(
            dataset, frame.drop_nulls(name).head(1), name, "is not of a date variable, such as ADT"
        )
    return values.cast(pl.Date)


def with_dates(frame: pl.DataFrame, dates: pl.DataFrame) -> pl.DataFrame:
    frame = frame.drop([name for name in dates.columns if name != SUBJECT], strict=False)
    return frame.join(dates, on=SUBJECT, maintain_order="left")


def on_study(dtc: str, imputed: pl.Expr, cutoff: date | None) -> pl.Expr:
    """An imputed date is not before an origin that fits it, nor after death or the cut-off."""
    fits_origin = pl.col(ORIGIN).is_between(earliest_date(dtc), latest_date(dtc))
    raised = pl.when(fits_origin).then(pl.max_horizontal(imputed, ORIGIN)).otherwise(imputed)
    bounded = pl.min_horizontal(raised, "DTHDT", pl.lit(cutoff, pl.Date))
    return pl.coalesce(complete_date(dtc), pl.when(imputed.is_not_null()).then(bounded))


def numbered(frame: pl.DataFrame, *order: str) -> pl.DataFrame:
    """Sorted, with ASEQ."""
    ordered = frame.sort(SUBJECT, *order, nulls_last=True, maintain_order=True)
    return ordered.with_columns(ASEQ=pl.int_range(1, pl.len() + 1).over(SUBJECT).cast(pl.Float64))
