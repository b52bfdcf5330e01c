"""Units of measurement: the catalogue of laboratory tests, and the conversions that need no test."""

from functools import cache
from typing import NamedTuple, Self

import polars as pl
from pydantic import NonNegativeInt, PositiveFloat, model_validator

from tlf.resources import LIBRARY
from tlf.study.base import Settings
from tlf.study.files import read_toml

BUNDLED_TESTS = "laboratory/tests.toml"
_LITRES = {"l": 1.0, "dl": 0.1, "ml": 1e-3}
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
# The size of each unit, for each kind of quantity.
_SIZES: list[dict[str, float]] = [
    {"kg": 1.0, "g": 1e-3, "lb": 0.45359237, "lbs": 0.45359237},
    {"cm": 1.0, "mm": 0.1, "m": 100.0, "in": 2.54, "inch": 2.54, "inches": 2.54},
    {"ms": 1.0, "msec": 1.0, "s": 1e3, "sec": 1e3},
    {"mmhg": 1.0, "kpa": 7.50062},
    {"beats/min": 1.0, "bpm": 1.0, "/min": 1.0, "breaths/min": 1.0},
    *(
        {f"{p}{amount}/{v}": size / litres for p, size in _PREFIXES.items() for v, litres in _LITRES.items()}
        for amount in ("g", "mol")
    ),
]
_CELSIUS, _FAHRENHEIT = ({letter, f"°{letter}", f"deg{letter}"} for letter in "cf")


class Conversion(NamedTuple):
    factor: float
    offset: float = 0.0


class LabTest(Settings):
    name: str
    codes: list[str] = []
    """Other values of LBTESTCD for the same test."""
    si: str
    us: str | None = None
    """By default the SI unit."""
    units: dict[str, PositiveFloat] = {}
    """The factor that turns a result in each other unit into the SI unit."""
    decimals: tuple[NonNegativeInt, NonNegativeInt] = (2, 2)
    """For printing a converted result, in SI and in US units."""

    @property
    def factors(self) -> dict[str, float]:
        return {self.si: 1.0, **self.units}

    @model_validator(mode="after")
    def _us_converts(self) -> Self:
        if self.us and self.us not in self.factors:
            raise ValueError(f"units has no factor for {self.us}")
        return self


class Catalogue(Settings):
    spellings: dict[str, list[str]] = {}
    """The other ways in which each unit is written."""
    tests: dict[str, LabTest] = {}

    def followed_by(self, other: "Catalogue") -> "Catalogue":
        spellings = {unit: [*self.spellings.get(unit, []), *more] for unit, more in other.spellings.items()}
        return Catalogue(spellings=self.spellings | spellings, tests=self.tests | other.tests)

    def test(self, code: str | None) -> LabTest | None:
        by_synonym = (test for test in self.tests.values() if code in test.codes)
        return self.tests.get(code or "") or next(by_synonym, None)

    def spelled(self, code: str | None, unit: str) -> str:
        """The unit as the catalogue writes it, or as it is if unknown.

        The test's own units come first, since letter case cannot be trusted to tell G/L, a thousand
        million cells in a litre, from g/L.
        """
        own = list(test.factors) if (test := self.test(code)) else []
        if "10^9/L" in own and plain_unit(unit) == "g/l":
            return "10^9/L"
        if not own and plain_unit(unit) == "g/l":
            return unit
        named = [(other, name) for name, others in self.spellings.items() for other in others]
        named += [(name, name) for test in self.tests.values() for name in test.factors]
        named += [(name, name) for name in self.spellings]
        named.sort(key=lambda pair: pair[1] not in own)
        return next((name for other, name in named if plain_unit(other) == plain_unit(unit)), unit)

    def conversion(self, code: str | None, unit: str | None, wanted: str | None) -> Conversion | None:
        """From one unit of a test to another. None if it is not known."""
        if unit is None or wanted is None:
            return None
        unit, wanted = self.spelled(code, unit), self.spelled(code, wanted)
        old, new = plain_unit(unit), plain_unit(wanted)
        if old == new:
            return Conversion(1.0)
        if (test := self.test(code)) and {unit, wanted} <= set(test.factors):
            return Conversion(test.factors[unit] / test.factors[wanted])
        if {old, new} <= _CELSIUS or {old, new} <= _FAHRENHEIT:
            return Conversion(1.0)
        if {old, new} <= _CELSIUS | _FAHRENHEIT:
            return Conversion(5 / 9, -160 / 9) if new in _CELSIUS else Conversion(1.8, 32.0)
        return next((Conversion(s[old] / s[new]) for s in _SIZES if old in s and new in s), None)


def plain_unit(unit: str) -> str:
    return unit.lower().replace(" ", "").replace("\u00b5", "u").replace("\u03bc", "u")


@cache
def bundled_catalogue() -> Catalogue:
    return Catalogue.model_validate(read_toml(LIBRARY / BUNDLED_TESTS))


def with_conversion(
    records: pl.DataFrame, catalogue: Catalogue, *, test: str, unit: str, wanted: str
) -> pl.DataFrame:
    """Adds _FACTOR and _OFFSET, which `converted` uses. They are missing where no conversion is known."""
    keys = [test, unit, wanted]
    known = [
        (*key, *found)
        for key in records.select(keys).unique().rows()
        if (found := catalogue.conversion(*key))
    ]
    schema = dict.fromkeys(keys, pl.String()) | dict.fromkeys(("_FACTOR", "_OFFSET"), pl.Float64())
    factors = pl.DataFrame(known, schema=schema, orient="row")
    return records.join(factors, on=keys, how="left", nulls_equal=True, maintain_order="left")


def converted(number: pl.Expr, *, is_difference: bool = False) -> pl.Expr:
    """As it is where no conversion is known. Ten digits leave off binary noise."""
    offset = 0.0 if is_difference else pl.col("_OFFSET")
    return pl.coalesce((number * pl.col("_FACTOR") + offset).round_sig_figs(10), number)
