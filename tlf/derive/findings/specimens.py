"""Tells blood from other specimens, since the limits for a test are those for blood."""

import re

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.asking import by_test, query_tests
from tlf.sources.units import Catalogue

_URINE = re.compile(r"\bURIN|DIPSTICK|^UA$|\bURN?\b(?!\.? ?AC)|^U[-_]|\(U\)|, ?U$", re.IGNORECASE)
_BLOOD = re.compile(r"BLOOD|SERUM|PLASMA", re.IGNORECASE)
# CDISC's specimens with one of those words that are not the subject's blood, as the limits mean it.
_ONLY_FROM_BLOOD = re.compile(r"\b(CORD|MENSTRUAL|CELLS?|RICH|ULTRAFILTRATE|\w+NATANT)\b", re.IGNORECASE)
_OTHER = re.compile(
    r"\b(CSF|CEREBROSPINAL|SALIVA|STOOL|FECES|PLEURAL|ASCITES|SYNOVIAL|MARROW)\b", re.IGNORECASE
)
_CLUES = ["PARAMCD", "LBSPEC", "PARCAT1", "LBSCAT", "PARAM"]
BLOOD, URINE = "BLOOD", "URINE"


def identify_tests(data: StudyData, records: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """Gives a known test its place, and adds _SPECIMEN, which is missing where nothing tells it.

    Outside blood a known test is another parameter: GLUC is UGLUC in urine, and GLUC_SALIVA in saliva.
    """
    places = {code: float(place) for place, code in enumerate(catalogue.tests, 1)}
    records = records.with_columns(pl.col(_CLUES[1:]).cast(pl.String))
    rows = []
    for clues in records.select(_CLUES).unique().rows():
        code, name, specimen = clues[0], clues[-1], _specimen(*clues[1:])
        if specimen not in (None, BLOOD) and code in catalogue.tests:
            code = f"U{code}" if specimen == URINE else f"{code}_{re.sub('[^A-Z0-9]', '', str(specimen))}"
            name = f"{name}, {str(specimen).lower()}"
        rows.append((*clues, code, name, specimen, places.get(code)))
    schema = dict.fromkeys((*_CLUES, "_CODE", "_NAME", "_SPECIMEN"), pl.String()) | {"PARAMN": pl.Float64()}
    kinds = pl.DataFrame(rows, schema=schema, orient="row")
    records = records.join(kinds, on=_CLUES, how="left", nulls_equal=True, maintain_order="left")
    _query_doubts(data, records, kinds.filter(pl.col("PARAMCD").is_in(list(catalogue.tests))))
    return records.with_columns(PARAMCD="_CODE", PARAM="_NAME").drop("_CODE", "_NAME")


def _specimen(specimen: str | None, *others: str | None) -> str | None:
    words = [text for text in (specimen, *others) if text]
    if any(_URINE.search(text) for text in words):
        return URINE
    if specimen:
        return (
            BLOOD if _BLOOD.search(specimen) and not _ONLY_FROM_BLOOD.search(specimen) else specimen.upper()
        )
    if other := next(filter(None, map(_OTHER.search, words)), None):
        return other[0].upper()
    return BLOOD if any(_BLOOD.search(text) for text in words) else None


def _query_doubts(data: StudyData, records: pl.DataFrame, kinds: pl.DataFrame) -> None:
    def records_of(some: pl.DataFrame) -> pl.DataFrame:
        return records.join(some, on=_CLUES, how="semi", nulls_equal=True) if some.height else records.clear()

    def unknown(some: pl.DataFrame, name: str, variable: str) -> pl.DataFrame:
        values = [v for v in some[name].unique() if v and not data.sources.terms.is_known("lb", variable, v)]
        return records_of(some.filter(pl.col(name).is_in(values))).with_columns(pl.col(name).alias(variable))

    specimen = pl.col("_SPECIMEN")
    query_tests(
        data,
        "specimen-conflict",
        "lb",
        "LBSPEC",
        records_of(kinds.filter(specimen == URINE, pl.col("LBSPEC").str.contains(f"(?i){_BLOOD.pattern}"))),
        finding="is blood, but the category or the test's name says urine",
        rule="the result counts as urine, and is not graded",
        advice="have one of them corrected",
    )
    strange = unknown(kinds.filter(~specimen.is_in([BLOOD, URINE])), "LBSPEC", "LBSPEC")
    for _, part in by_test(data, "lb", strange):
        data.report.unknown(
            "lb", "LBSPEC", part, rule="the result does not count as blood, and is not graded"
        )
    # Without a specimen, a second category may be all that marks a test's results in urine.
    unsure = kinds.filter(pl.col("PARCAT1").drop_nulls().n_unique().over("PARAMCD") > 1, specimen.is_null())
    for _, part in by_test(data, "lb", unknown(unsure, "PARCAT1", "LBCAT")):
        data.report.unknown("lb", "LBCAT", part, rule="with no LBSPEC, the result counts as blood")
