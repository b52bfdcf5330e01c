"""The ways in which one variable of an extract is altered."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from random import Random

import polars as pl

from tlf.extracts.columns import ROW, SIMULATED
from tlf.extracts.types import TEXT, dtype_of

KINDS = ("absent", "case", "mixed", "reworded")
MARK = "qzq"
"""Goes into the middle of a reworded value, so that no rule knows it and a comparison can find it."""

# Not taken from tlf, which would then choose what it is tested on.
_SUBJECT_KEYS = re.compile(r"STUDYID|U?SUBJID|DOMAIN")
_IDENTIFIERS = re.compile(r"STUDYID|U?SUBJID|SITEID|..(SPID|GRPID|REFID|LNKID|LNKGRP|LOT)")
_MEASUREMENTS = re.compile(r"..(ORRES|STRESC|ORNRLO|ORNRHI)")
_ANSWERS = {"Y": "Yes", "N": "No"}


@dataclass(frozen=True)
class Alteration:
    dataset: str
    """In a SUPP-- dataset, the variable is a qualifier's QNAM."""
    variable: str
    kind: str
    value: str | None = None
    """The one that is reworded."""

    def __str__(self) -> str:
        return f"{self.dataset}.{self.variable} {self.kind}" + (f" '{self.value}'" if self.value else "")

    @property
    def is_of_case(self) -> bool:
        return self.kind in ("case", "mixed")

    def applied(self, frame: pl.DataFrame, seed: int) -> pl.DataFrame:
        is_qualifier = self.dataset.startswith("supp")
        own = pl.col("QNAM") == self.variable if is_qualifier else pl.lit(True)
        if self.kind == "absent":
            return frame.filter(~own) if is_qualifier else frame.drop(self.variable)
        name, random = "QVAL" if is_qualifier else self.variable, Random(f"{seed} {self}")
        values = pl.Series([value and self._written(value, random) for value in frame[name]], dtype=TEXT)
        return frame.with_columns(pl.when(own).then(values).otherwise(name).alias(name))

    def _written(self, value: str, random: Random) -> str:
        if self.kind == "reworded":
            return _reworded(value) if value == self.value else value
        other = _ANSWERS.get(value) or (value.lower() if value.isupper() else value.upper())
        return other if self.kind == "case" else random.choice((value, other, value.lower(), value.title()))


def values_of(frame: pl.DataFrame, dataset: str, variable: str) -> list[str]:
    values = frame.filter(QNAM=variable)["QVAL"] if dataset.startswith("supp") else frame[variable]
    return sorted(values.drop_nulls().unique())


def is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.]+", text) is not None


def alterations(
    tables: Mapping[str, pl.DataFrame], matters: Callable[[str, str, str], bool], seed: int
) -> Iterator[Alteration]:
    """Of every variable. A value that `matters` in its domain and variable is the first to be reworded."""
    for dataset, frame in tables.items():
        names = sorted(frame["QNAM"].unique()) if dataset.startswith("supp") else frame.columns
        for name in (name for name in names if name not in (ROW, SIMULATED)):
            yield Alteration(dataset, name, "absent")
            if name.endswith("DTC") or dtype_of(name) not in (TEXT, None):
                continue
            values = values_of(frame, dataset, name)
            if not _IDENTIFIERS.fullmatch(name) and any(value.lower() != value.upper() for value in values):
                yield from (Alteration(dataset, name, kind) for kind in ("case", "mixed"))
            # A grade or a site can be put in other words, but a measurement cannot.
            words = [value for value in values if not (is_number(value) and _MEASUREMENTS.fullmatch(name))]
            if words and not _SUBJECT_KEYS.fullmatch(name):
                telling = [word for word in words if matters(dataset.removeprefix("supp"), name, word)]
                chosen = Random(f"{seed} {dataset} {name}").choice(telling or words)
                yield Alteration(dataset, name, "reworded", chosen)


def _reworded(value: str) -> str:
    word = max(value.split(), key=len)
    middle = (len(word) + 1) // 2
    return value.replace(word, word[:middle] + MARK + word[middle:], 1)
