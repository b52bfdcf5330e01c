"""Finds systemic corticosteroids among the medication, and their daily dose in equivalents."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, Self

import polars as pl
from pydantic import PositiveFloat, model_validator

from tlf.derive.data import StudyData
from tlf.derive.events.resemblance import resembling
from tlf.derive.exposure.amounts import doses_a_day, is_daily_total, unit_factor, unit_of_amount
from tlf.derive.subjects.body_size import with_body_size
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.coded import fold, folded
from tlf.values.flags import yes_no
from tlf.values.frequencies import SINGLE_DOSE
from tlf.values.text import with_texts

DOSES = ("DEXDOSE", "PREDDOSE")
_NO_CODE = ("UNCODED", "NOT CODED", "UNKNOWN")
_IF_PRESENT = ("CMMODIFY", "CMCLASCD", "CMDOSFRM", "CMDOSTOT")
# Languages spell a generic name differently, as in DEXAMETASONA, DESAMETASONE and PREDNIZON.
_SOUNDS = str.maketrans({"H": None, "Y": "I", "Z": "S", "X": "S", "K": "C"})
_NUMBERING = re.compile(r"CM(SEQ|SPID|REFID|GRPID|TRT|MODIFY|DTC|DY)")
_USE = "the record counts as systemic corticosteroid use of unknown dose"


class Corticosteroids(Settings):
    format: Literal[1] = 1
    equivalents: dict[str, PositiveFloat]
    references: dict[Literal["DEXDOSE", "PREDDOSE"], str]
    salts: list[str] = []
    brands: dict[str, str] = {}
    without_equivalent: list[str] = []
    classes: list[str] = []
    class_codes: list[str] = []
    not_counted: list[str] = []
    systemic_routes: list[str]
    local_routes: list[str] = []
    local_forms: list[str] = []

    @model_validator(mode="after")
    def _references_are_listed(self) -> Self:
        if len(self.references) < 2 or not set(self.references.values()) <= set(self.equivalents):
            raise ValueError("references must give DEXDOSE and PREDDOSE each a drug of the equivalents")
        if unlisted := set(self.brands.values()) - set(self.equivalents):
            raise ValueError(f"brands names {min(unlisted)}, which is not a drug of the equivalents")
        return self

    def milligrams(self) -> dict[str, float]:
        """The equivalent dose under every name of a drug: alone, with a salt, or as a brand."""
        salted = {
            fold(f"{drug} {salt}"): mg for drug, mg in self.equivalents.items() for salt in ("", *self.salts)
        }
        return salted | {fold(brand): self.equivalents[drug] for brand, drug in self.brands.items()}


def add_corticosteroids(
    data: StudyData, cm: pl.DataFrame, listed: Corticosteroids, frequencies: Mapping[str, float]
) -> pl.DataFrame:
    """Adds STERFL, DEXDOSE and PREDDOSE. Use whose dose cannot be worked out is queried, and still use.

    _MAY_BE_STEROID marks an uncoded drug of which nothing says whether it is one.
    """
    records = _identified(with_texts(cm, _IF_PRESENT), listed, data.sources.terms.of("cm", "CMDECOD").listed)
    steroids = records.filter("_IS_STEROID")
    with data.part(variables=["STERFL", *DOSES]):
        _query_alike(data, steroids.filter("_IS_ALIKE"))
        data.report.query(
            "steroid-route",
            "cm",
            "CMROUTE",
            steroids.filter(~_among("CMROUTE", listed.systemic_routes)),
            finding="the route of a corticosteroid is missing, or listed as neither systemic nor local",
            rule=_USE,
            advice="map it under [terms.CMROUTE], or list it in the file of corticosteroids",
        )
    cm = cm.with_columns(records["_MAY_BE_STEROID"], STERFL=yes_no(pl.lit(records["_IS_STEROID"])))
    with data.part(variables=DOSES):
        cm = cm.with_columns(_daily_doses(data, records, listed, frequencies))
        _query_repeated(data, steroids)
    return cm


def _query_alike(data: StudyData, alike: pl.DataFrame) -> None:
    for (is_coded,), records in alike.group_by(pl.col("_CODED").is_not_null()):
        data.report.query(
            "resembles-steroid",
            "cm",
            "CMDECOD" if is_coded else "CMTRT",
            records,
            finding="is not a listed corticosteroid, but resembles one",
            rule=_USE,
            advice="under [terms.CMDECOD], map it with synonyms, or list it as known if it is another drug"
            if is_coded
            else "have the record coded",
            about="values",
        )


def _query_repeated(data: StudyData, steroids: pl.DataFrame) -> None:
    facts = [name for name in steroids.columns if name.startswith("CM") and not _NUMBERING.fullmatch(name)]
    data.report.query(
        "repeated-steroid",
        "cm",
        "CMTRT",
        steroids.filter(~pl.struct(SUBJECT, "_NAME", *facts).is_first_distinct()),
        finding="repeats another record of the corticosteroid, with the same dates and dose",
        rule="both count, so their doses add up",
        advice="have the record removed if it was entered twice",
    )


def _spelt_alike(names: Iterable[str], drugs: Iterable[str]) -> list[str]:
    """The names with a word that sounds like one of the drugs, but for its ending and one more letter."""

    def stem(word: str) -> str:
        return re.sub("(UM|[AEO])$", "", word.translate(_SOUNDS))

    stems = {name: {*map(stem, re.findall(r"[^\W\d]{6,}", name))} for name in names}
    alike = set(resembling(set().union(*stems.values()), [stem(fold(drug)) for drug in drugs]))
    return [name for name, words in stems.items() if words & alike]


def _among(name: str, values: Iterable[str]) -> pl.Expr:
    return folded(pl.col(name)).is_in([*map(fold, values)]).fill_null(False)


def _mentions(name: str, words: Iterable[str]) -> pl.Expr:
    patterns = [re.escape(fold(word)) for word in words]
    found = pl.col(name).str.contains(rf"\b({'|'.join(patterns)})\b")
    return found.fill_null(False) if patterns else pl.lit(False)


def _identified(cm: pl.DataFrame, listed: Corticosteroids, others: set[str]) -> pl.DataFrame:
    """By the generic name, or the reported one if the drug is not coded, and else by the class.

    `others` are the names that the study lists as known, which are no misspellings.
    """
    cm = cm.with_columns(
        _CODED=pl.when(~_among("CMDECOD", _NO_CODE)).then(folded(pl.col("CMDECOD"))),
        _REPORTED=folded(pl.coalesce("CMMODIFY", "CMTRT")),
    ).with_columns(_NAME=pl.coalesce("_CODED", "_REPORTED"))
    milligrams = listed.milligrams()
    in_class = pl.any_horizontal(
        _among("CMCLAS", listed.classes),
        *(folded(pl.col("CMCLASCD")).str.starts_with(code).fill_null(False) for code in listed.class_codes),
    )
    names = (*listed.equivalents, *listed.brands, *listed.without_equivalent)
    is_named = _mentions("_NAME", names) | _among("_REPORTED", milligrams)
    is_local = _among("CMROUTE", listed.local_routes) | (
        _among("CMDOSFRM", listed.local_forms) & ~_among("CMROUTE", listed.systemic_routes)
    )
    counts = ~is_local & ~_mentions("_NAME", listed.not_counted) & pl.col("CMDOSE").ne_missing(0)
    # A name that another record has as its generic name, or has had coded, is known not to be one.
    coded = cm.drop_nulls("_CODED")
    is_known = pl.col("_NAME").is_in(pl.concat([coded["_CODED"], coded["_REPORTED"]]).unique().implode())
    alike = _spelt_alike(set(cm["_NAME"].drop_nulls().unique()) - others, names)
    is_alike = pl.col("_NAME").is_in(alike).fill_null(False)
    return cm.with_columns(
        _IS_ALIKE=is_alike & ~is_named & ~in_class,
        _EQUIVALENT=pl.col("_NAME").replace_strict(milligrams, default=None, return_dtype=pl.Float64),
        _IS_STEROID=counts & (is_named | in_class | is_alike),
    ).with_columns(_MAY_BE_STEROID=counts & ~pl.col("_IS_STEROID") & ~is_known.fill_null(False))


def _daily_doses(
    data: StudyData, cm: pl.DataFrame, listed: Corticosteroids, frequencies: Mapping[str, float]
) -> pl.DataFrame:
    is_steroid, unit = pl.col("_IS_STEROID"), unit_of_amount("CMDOSU")
    by_size = is_steroid & unit.str.contains("/")
    if cm.filter(by_size).height:
        cm = with_body_size(data, cm, latest=by_size)
    else:
        cm = cm.with_columns(WEIGHT=pl.lit(None, pl.Float64), BSA=pl.lit(None, pl.Float64))
    # A single dose on a record of several days is spread over them.
    days = (pl.col("AENDT") - pl.col("ASTDT")).dt.total_days() + 1
    a_day = doses_a_day("CMDOSFRQ", frequencies)
    frequency = (
        pl.when(is_daily_total("CM"))
        .then(a_day.clip(upper_bound=1).fill_null(1))
        .when(pl.col("CMDOSFRQ").is_in(SINGLE_DOSE))
        .then(1 / days)
        .otherwise(a_day)
    )
    factors = {
        "CMDECOD": (1 / pl.col("_EQUIVALENT"), "the corticosteroid has no equivalent dose under its name"),
        "CMDOSE": (pl.when(pl.col("CMDOSE") >= 0).then("CMDOSE"), "the corticosteroid has no dose"),
        "CMDOSU": (unit_factor(unit, "mg"), "the corticosteroid's unit cannot be converted to mg"),
        "CMDOSFRQ": (frequency, "the corticosteroid's frequency gives no number of doses a day"),
    }
    potency: pl.Expr = pl.when(is_steroid & _among("CMROUTE", listed.systemic_routes)).then(1.0)
    for name, (factor, finding) in factors.items():
        faulty = cm.filter(potency.is_not_null(), factor.is_null())
        advice = (
            ""
            if name == "CMDOSE"
            else f"if it is another word for a known value, map it under [terms.{name}]"
        )
        data.report.query("steroid-dose", "cm", name, faulty, finding=finding, rule=_USE, advice=advice)
        potency *= factor
    # Rounded, so that a dose on a limit does not pass it by binary noise.
    return cm.select(
        (potency * listed.equivalents[drug]).round(9).alias(name) for name, drug in listed.references.items()
    )
