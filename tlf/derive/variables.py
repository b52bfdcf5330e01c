"""Computes the variables that a study file declares."""

from collections.abc import Iterable
from typing import Protocol

import polars as pl

from tlf.derive.parts import parameters_in
from tlf.derive.picks import BY_ORDER, IN_TIME, LIMIT, VALUE, Picking, time_of
from tlf.derive.steering import Steering
from tlf.errors import UserError
from tlf.expressions import evaluate, names_in
from tlf.extracts.columns import SUBJECT
from tlf.queries.report import Report
from tlf.study.variables import Variable


class Datasets(Protocol):
    """Where a rule finds the variables that it names."""

    report: Report
    steering: Steering

    def get(
        self,
        dataset: str,
        *variables: str,
        optional: Iterable[str] = (),
        parameters: Iterable[str] | None = None,
    ) -> pl.DataFrame: ...

    def every_record(
        self, dataset: str, *variables: str, parameters: Iterable[str] | None = None
    ) -> pl.DataFrame: ...

    def filtered(self, dataset: str, frame: pl.DataFrame, where: str | None) -> pl.DataFrame: ...


def declared_values(data: Datasets, dataset: str, name: str, variable: Variable) -> pl.Series:
    """One value for each record of the dataset, in its order."""
    if variable.source is None:
        records = data.every_record(dataset, *(names_in(variable.value) or [SUBJECT]), parameters=())
        values = _evaluate(data, dataset, records, variable.value or "")
    else:
        picked = _pick_for_each_subject(data, name, variable, variable.source.lower())
        subjects = data.every_record(dataset, SUBJECT, parameters=()).select(SUBJECT)
        values = subjects.join(picked, on=SUBJECT, how="left", maintain_order="left")[VALUE]
    if variable.pick in ("any", "count", "distinct"):
        values = values.fill_null(False if variable.pick == "any" else 0)
    values = _as_adam_type(values, name)
    if variable.breaks:
        values = _categorise(values, variable)
    if variable.otherwise is not None:
        values = values.fill_null(variable.otherwise)
    return values.alias(name)


def _evaluate(data: Datasets, dataset: str, records: pl.DataFrame, text: str) -> pl.Series:
    values = evaluate(records, text)
    data.steering.check_expression(dataset, records, text, is_filter=False)
    return values


def _pick_for_each_subject(data: Datasets, name: str, variable: Variable, source: str) -> pl.DataFrame:
    day, order = _order_of(data, source, variable)
    needed = [*names_in(variable.value, variable.where), *order, *([day] if day else [])]
    records = data.get(source, SUBJECT, *needed, parameters=parameters_in(variable.where))
    records = data.filtered(source, records, variable.where)
    values = _evaluate(data, source, records, variable.value or "1")
    records = records.with_columns(values.alias(VALUE)).drop_nulls(VALUE)
    if variable.pick == "baseline":
        if day is None:
            date = "ADT" if source.startswith("ad") else f"{source.upper()}DTC"
            raise UserError(f"{source} has no date, such as {date}, by which to pick a baseline.")
        records = _against_first_dose(data, records, day)
    if order:
        records = records.sort(order, maintain_order=True, nulls_last=variable.pick == "first")
    Picking(data.steering.sources, source, variable, day, order).query(records)
    if variable.pick == "baseline":
        records = records.filter(IN_TIME)
    if variable.pick == "only":
        repeated = records.filter(pl.col(VALUE).n_unique().over(SUBJECT) > 1)
        message = f"{name} has several values for this subject. Choose one with 'where' or 'pick'"
        data.report.refuse(source, repeated, None, message)
    value = pl.col(VALUE)
    picks = {
        "only": value.first(),
        "first": value.first(),
        "last": value.last(),
        "baseline": value.last(),
        "any": pl.len() > 0,
        "count": pl.len(),
        "distinct": value.n_unique(),
        "list": value.cast(pl.String).unique().sort().str.join(", "),
        "min": value.min(),
        "max": value.max(),
        "sum": value.sort().sum(),
        "mean": value.sort().mean(),
    }
    return records.group_by(SUBJECT).agg(picks[variable.pick].alias(VALUE))


def _order_of(data: Datasets, source: str, variable: Variable) -> tuple[str | None, list[str]]:
    """The source's date variable, and the variables that sort its records."""
    if variable.pick not in BY_ORDER:
        return None, []
    columns, prefix = data.get(source, SUBJECT, parameters=()).columns, source.upper()
    dates = ("ADT", "ASTDT", f"{prefix}DT", f"{prefix}STDT")
    day = next((name for name in dates if name in columns or f"{name}C" in columns), None)
    usual = [name for name in (f"{day}C", f"{day}M", f"{prefix}SEQ", "ASEQ") if name in columns]
    return day, [name.upper() for name in variable.order] or ([day, *usual] if day else usual)


def _against_first_dose(data: Datasets, records: pl.DataFrame, day: str) -> pl.DataFrame:
    """For a subject never treated, up to randomization; for one never randomized either, every record."""
    adsl = data.get("adsl", "TRTSDT", optional=["RANDDT", "TRTSDTM"])
    limits = adsl.select(
        SUBJECT,
        pl.coalesce("TRTSDT", pl.col("RANDDT").cast(pl.Date)).alias(LIMIT),
        _FIRST_TIME=time_of(adsl, "TRTSDT"),
    )
    joined = records.join(limits, on=SUBJECT, how="left", maintain_order="left")
    in_time = pl.coalesce(
        time_of(records, day) <= pl.col("_FIRST_TIME"), pl.col(day) <= pl.col(LIMIT), pl.col(LIMIT).is_null()
    )
    return joined.with_columns(in_time.alias(IN_TIME))


def _as_adam_type(values: pl.Series, name: str) -> pl.Series:
    if values.dtype == pl.Boolean:
        return values.replace_strict({True: "Y", False: "N"}, return_dtype=pl.String)
    if values.dtype.is_numeric():
        return values.cast(pl.Int32).cast(pl.Date) if name.endswith("DT") else values.cast(pl.Float64)
    return values.cast(pl.String) if values.dtype == pl.Null else values


def _categorise(values: pl.Series, variable: Variable) -> pl.Series:
    if not values.dtype.is_numeric() and not values.is_null().all():
        raise UserError("breaks need a value that is a number.")
    # Rounded, so that 89.99999999999999 from a division falls where 90 does.
    numbers = values.cast(pl.Float64).round(9)
    passed = [
        (numbers >= limit if variable.closed == "left" else numbers > limit) for limit in variable.breaks
    ]
    index = sum((above.cast(pl.UInt32) for above in passed[1:]), passed[0].cast(pl.UInt32))
    return pl.Series(list(variable.level_labels() or ())).gather(index)
