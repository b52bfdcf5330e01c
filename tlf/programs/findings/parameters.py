"""The options that name a findings dataset's records and parameters, and the parameters' headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl
from pydantic import Field, model_validator

from tlf.programs.context import Context
from tlf.programs.needs import DatasetName, Need, Options
from tlf.study.base import Settings

IS_BASELINE = pl.col("ABLFL").eq_missing("Y")
ON_TREATMENT = "ONTRTFL = 'Y'"


class Parameter(Settings):
    """A PARAMCD alone, or a table."""

    code: str
    label: str | None = None
    """Replaces the name in PARAM. The unit is added from the data."""
    direction: Literal["low", "high", "both"] = "both"
    """Which toxicity grades are shown."""
    decimals: int | None = Field(None, ge=0, le=10)
    """Of the values as collected. By default what the data need, up to two."""

    @model_validator(mode="before")
    @classmethod
    def _from_code(cls, value: Any) -> Any:
        return {"code": value} if isinstance(value, str) else value


class FindingsOptions(Options):
    dataset: DatasetName = "adlb"
    parameters: list[Parameter] = []
    """In the order shown. By default every one in the records, by category, PARAMN and name."""
    where: str | None = None
    """A filter on all records, the baseline included."""
    during: str | None = None
    """A filter on the records after the baseline, such as "ONTRTFL = 'Y'"."""

    def needs(self) -> list[Need]:
        return [
            Need(
                self.dataset,
                ["PARAMCD"],
                numbers=["PARAMN"],
                optional=["PARAM", "PARAMN", "PARCAT1", "AVALU", "ABLFL", "ASERIES", "AVAL"],
                filters=[self.during],
                parameters=[parameter.code for parameter in self.parameters],
                where=self.where,
            ),
            need_tests(self.dataset, [parameter.code for parameter in self.parameters]),
        ]


def need_tests(dataset: str, codes: Sequence[str]) -> Need:
    """So that a test which no record has raises a query."""
    return Need(dataset, codes={"PARAMCD": codes})


def after_baseline(ctx: Context, records: pl.DataFrame, during: str | None) -> pl.DataFrame:
    return ctx.filter(records.filter(~IS_BASELINE), during)


@dataclass(frozen=True)
class Found:
    parameter: Parameter
    name: str
    unit: str | None
    records: pl.DataFrame
    series: str | None = None
    """What tells it from the test's other series, if there are any."""

    @property
    def key(self) -> str:
        return f"{self.code} {self.series}" if self.series else self.code

    def scope(self, ctx: Context) -> Context:
        ctx = ctx.within("PARAMCD", self.code)
        return ctx.within("ASERIES", self.series) if self.series else ctx

    @property
    def code(self) -> str:
        return self.parameter.code

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def each_parameter(ctx: Context, parameters: Sequence[Parameter], records: pl.DataFrame) -> Iterator[Found]:
    """The parameters asked for, with or without records, and each series or unit of one by itself."""
    for parameter in parameters or _all_parameters(ctx, records):
        whole = records.filter(pl.col("PARAMCD").cast(pl.String) == parameter.code)
        for series, own_unit, part in _each_series(whole):
            name, unit = (part[column].drop_nulls().cast(pl.String).min() for column in ("PARAM", "AVALU"))
            name, unit = _without_unit(str(name or parameter.code), None if unit is None else str(unit))
            name = ", ".join(filter(None, (parameter.label or name, series and _in_words(series))))
            key = ", ".join(filter(None, (series, own_unit))) or None
            yield Found(parameter, name, "<unit>" if ctx.mock else unit, part, key)


def _each_series(records: pl.DataFrame) -> list[tuple[str | None, str | None, pl.DataFrame]]:
    """Numbers in several units, as a supplied dataset may have, are never summarized together."""
    units = records["AVALU"].filter(records["AVAL"].is_not_null()).drop_nulls()
    is_mixed = units.n_unique() > 1
    if not is_mixed and not records["ASERIES"].count():
        return [(None, None, records)]
    keys = {"_SERIES": pl.col("ASERIES"), "_UNIT": pl.col("AVALU") if is_mixed else pl.lit(None, pl.String)}
    parts = records.with_columns(**keys).partition_by(*keys, as_dict=True, include_key=False)
    return [(key[0], key[1], parts[key]) for key in sorted(parts, key=lambda key: [k or "" for k in key])]


def _in_words(series: str) -> str:
    return ", ".join(word.lower() if word.isupper() else word for word in series.split(", "))


def _without_unit(name: str, unit: str | None) -> tuple[str, str | None]:
    """Without AVALU, the unit is what PARAM ends with in brackets."""
    if unit is not None:
        return name.removesuffix(f" ({unit})"), unit
    ending = re.fullmatch(r"(.+?) \(((?:[^()]|\([^()]*\))+)\)", name)
    return (ending[1], ending[2]) if ending else (name, None)


def _all_parameters(ctx: Context, records: pl.DataFrame) -> list[Parameter]:
    if ctx.mock:
        return [Parameter(code=f"<Parameter {number}>") for number in (1, 2)]
    order = ["PARCAT1", "PARAMN", "PARAM"]
    firsts = records.drop_nulls("PARAMCD").group_by("PARAMCD").agg(pl.col(order).min())
    return [Parameter(code=code) for code in firsts.sort([*order, "PARAMCD"], nulls_last=True)["PARAMCD"]]
