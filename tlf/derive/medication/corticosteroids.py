"""Finds systemic corticosteroids among the medication, and their daily dose in equivalents."""

from collections.abc import Mapping
from typing import Literal, Self

import polars as pl
from pydantic import PositiveFloat, model_validator

from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import SINGLE_DOSE, doses_a_day, unit_factor
from tlf.derive.subjects.body_size import with_body_size
from tlf.study.base import Settings
from tlf.values.flags import yes_no
from tlf.values.text import term


class Corticosteroids(Settings):
    format: Literal[1] = 1
    equivalents: dict[str, PositiveFloat]
    references: dict[Literal["DEXDOSE", "PREDDOSE"], str]
    salts: list[str] = []
    classes: list[str] = []
    not_counted: list[str] = []
    systemic_routes: list[str]
    local_routes: list[str] = []

    @model_validator(mode="after")
    def _references_are_listed(self) -> Self:
        if len(self.references) < 2 or not set(self.references.values()) <= set(self.equivalents):
            raise ValueError("references must give DEXDOSE and PREDDOSE each a drug of the equivalents")
        return self

    def spellings(self, drug: str) -> list[str]:
        return [name.upper() for name in (drug, *(f"{drug} {salt}" for salt in self.salts))]


def add_corticosteroid_dose(
    data: StudyData, cm: pl.DataFrame, listed: Corticosteroids, frequencies: Mapping[str, float]
) -> pl.DataFrame:
    """Adds STERFL, DEXDOSE and PREDDOSE. Use whose dose cannot be worked out is reported, and still use."""

    def among(name: str, values: list[str]) -> pl.Expr:
        return term(name).is_in([value.upper() for value in values]).fill_null(False)

    equivalents = {name: mg for drug, mg in listed.equivalents.items() for name in listed.spellings(drug)}
    cm = with_body_size(
        data, cm, latest=among("CMDECOD", list(equivalents)) & term("CMDOSU").str.contains("/")
    )
    cm = cm.with_columns(
        _NAME=pl.when(term("CMDECOD") != "UNCODED").then("CMDECOD").fill_null(pl.col("CMTRT"))
    )
    equivalent = term("_NAME").replace_strict(equivalents, default=None, return_dtype=pl.Float64)
    excepted = among("_NAME", [name for drug in listed.not_counted for name in listed.spellings(drug)])
    is_steroid = (equivalent.is_not_null() | among("CMCLAS", listed.classes)) & ~excepted
    is_steroid &= ~among("CMROUTE", listed.local_routes)
    # A single dose on a record of several days is spread over them.
    days = (pl.col("AENDT") - pl.col("ASTDT")).dt.total_days() + 1
    frequency = doses_a_day("CMDOSFRQ", frequencies)
    parts = {
        "CMDECOD": (equivalent, "has no corticosteroid equivalent"),
        "CMROUTE": (pl.when(among("CMROUTE", listed.systemic_routes)).then(1.0), "is not a listed route"),
        "CMDOSE": (pl.when(pl.col("CMDOSE") >= 0).then("CMDOSE"), "is not a dose"),
        "CMDOSU": (unit_factor("CMDOSU", "mg"), "cannot be converted to mg"),
        "CMDOSFRQ": (
            pl.when(term("CMDOSFRQ").is_in(SINGLE_DOSE)).then(1 / days).otherwise(frequency),
            "gives no number of doses a day",
        ),
    }
    is_steroid &= pl.col("CMDOSE").ne_missing(0)
    unreported = cm.filter(is_steroid)
    for column, (value, fault) in parts.items():
        faulty = unreported.filter(value.is_null())
        outcome = "so the record counts as corticosteroid use of unknown dose"
        data.report.warn("cm", faulty.drop_nulls(column), column, f"{fault}, {outcome}")
        data.report.warn("cm", faulty.filter(pl.col(column).is_null()), column, f"is missing, {outcome}")
        unreported = unreported.filter(value.is_not_null())
    _, route, dose, unit, a_day = (value for value, _ in parts.values())
    potency = pl.when(is_steroid).then(route * dose * unit * a_day / equivalent)
    return cm.with_columns(
        STERFL=yes_no(is_steroid),
        # Rounded, so that a dose on a limit does not pass it by binary noise.
        **{name: (potency * listed.equivalents[drug]).round(9) for name, drug in listed.references.items()},
    ).drop("_NAME", "WEIGHT", "BSA")
