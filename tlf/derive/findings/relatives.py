"""Finds results that go ungraded because their test is only a near relative of a graded one."""

import re
from collections.abc import Collection

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.asking import query_tests
from tlf.derive.findings.specimens import BLOOD
from tlf.extracts.columns import SUBJECT
from tlf.sources.units import Catalogue

# CA and K begin many codes that have nothing to do with them.
_SHORTEST_STEM = 3


def query_relatives(
    data: StudyData, records: pl.DataFrame, catalogue: Catalogue, graded: Collection[str]
) -> None:
    settled = [*graded, *catalogue.tests, *data.sources.terms.of("lb", "LBTESTCD").listed]
    in_blood = pl.col("_SPECIMEN").fill_null(BLOOD) == BLOOD
    others = records.filter(~pl.col("PARAMCD").is_in(settled), in_blood, pl.col("AVAL").is_not_null())
    if others.is_empty():
        return
    tests = others.select("PARAMCD", "PARAM").unique().rows()
    for code in sorted(graded):
        words = _words(catalogue.tests[code].name) if code in catalogue.tests else None
        alike = [
            other
            for other, name in tests
            if (len(code) >= _SHORTEST_STEM and code in (other[: len(code)], other[-len(code) :]))
            or (words and words <= _words(name))
        ]
        if not alike:
            continue
        measured = records.filter(pl.col("PARAMCD") == code, pl.col("AVAL").is_not_null())
        lacking = others.filter(pl.col("PARAMCD").is_in(alike)).join(measured, on=SUBJECT, how="anti")
        query_tests(
            data,
            "resembles-graded-test",
            "lb",
            "LBTESTCD",
            lacking.with_columns(LBTESTCD="PARAMCD", PARAMCD=pl.lit(code)),
            finding="is not graded, but resembles a graded test of which the subject has no result",
            rule="the subject is in no table of the graded test",
            advice="under [terms.LBTESTCD], map it to that test with synonyms, or list it with known",
        )


def _words(name: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[a-z0-9]+", name.lower().replace("ae", "e"))}
