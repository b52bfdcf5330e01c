"""Which records of RS are an assessor's responses under the study's criteria."""

import json

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import query_unmatched
from tlf.derive.efficacy.components import before_progression
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.readers import IS_ADJUDICATOR, of_assessor
from tlf.derive.efficacy.visits import apart_from
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.text import with_texts

_CATEGORIES = {
    "RECIST 1.1": ["RECIST 1.1"],
    "RANO": ["RANO", "RANO ELLINGSON 2017"],
    # PCWG3 reads soft tissue by RECIST.
    "PCWG3": ["PCWG SCHER PROSTATE CANCER 2016", "PCWG3", "RECIST 1.1"],
}
CLINICAL_TESTS = ["SYMPTDTR", "NRADPROG"]
_PROTOCOL_DEFINED = "PROTOCOL DEFINED RESPONSE CRITERIA"
_RESULTS = ["CR", "PR", "SD", "NON-CR/NON-PD", "NED", "PD", "NON-PD", "PDU", "Y"]
_CATEGORY = folded(pl.col("RSCAT"))


def records_of_tests(data: StudyData, tests: list[str], where: str | None) -> pl.DataFrame:
    """Those of the study's filter if it has one, and else those of these tests."""
    required = ("RSTESTCD", "RSSTRESC", "RSDTC")
    if where:
        return with_texts(data.where("rs", where, *required), (*required, "RSCAT"))
    return with_texts(data.get("rs", *required), (*required, "RSCAT")).filter(pl.col("RSTESTCD").is_in(tests))


def query_unknown_tests(data: StudyData, settings: ResponseSettings, code: str | None) -> None:
    """RS also holds clinical scales, so only a test whose result reads as a response is asked about."""
    frame = with_texts(data.get("rs", "RSTESTCD", "RSSTRESC"), ["RSTESTCD"])
    tests = frame["RSTESTCD"].unique().drop_nulls()
    known = [test for test in tests if data.sources.terms.is_known("rs", "RSTESTCD", test)]
    results = [*_RESULTS, *map(fold, settings.values)]
    frame = frame.filter(
        ~pl.col("RSTESTCD").is_in(known).fill_null(False), folded(pl.col("RSSTRESC")).is_in(results)
    )
    if frame.height and code:
        frame = of_assessor(data, "rs", frame, settings, code).filter(~IS_ADJUDICATOR)
    data.report.unknown("rs", "RSTESTCD", frame, rule="the record is not used")


def assessments(
    data: StudyData, settings: ResponseSettings, code: str, *, test: str, where: str | None
) -> pl.DataFrame:
    """One assessor's records of one test, by all its readers."""
    every = records_of_tests(data, [test], where)
    frame = of_assessor(data, "rs", every, settings, code)
    supplied = data.sources.uncut("rs")
    if frame.is_empty() and data.get("rs", SUBJECT).height:
        assessor = settings.assessors[code]
        rule = f"no subject has such an assessment by {assessor.label}"
        if every.height and not data.lacks("rs", "RSEVAL"):
            query_unmatched(data, "rs", "RSEVAL", [assessor.evaluator], rule=rule)
        elif not where and test not in supplied["RSTESTCD"].cast(pl.String):
            query_unmatched(data, "rs", "RSTESTCD", [test], rule=rule)
    return frame if "RSCAT" in names_in(where) else _under_criteria(data, frame, settings)


def _under_criteria(data: StudyData, frame: pl.DataFrame, settings: ResponseSettings) -> pl.DataFrame:
    terms, report = data.sources.terms.of("rs", "RSCAT"), data.report
    named = [fold(name) for name in settings.categories or _CATEGORIES[settings.criteria]]
    own = [*named, *(fold(terms.spellings.get(name, name)) for name in named)]
    is_own = _CATEGORY.is_in(own).fill_null(True)
    kept, others = frame.filter(is_own), frame.filter(~is_own)
    if others.is_empty():
        return kept
    wanted = [*(settings.categories or _CATEGORIES[settings.criteria]), *others["RSCAT"].unique().sort()]
    advice = (
        "to use these responses too, keep the study's own in the list under [derive.adrs]: "
        f"categories = {json.dumps(wanted, ensure_ascii=False)}"
    )
    if kept.is_empty() and others["RSCAT"].n_unique() == 1 and not settings.categories:
        finding, rule = f"is not {settings.criteria}", "these responses are used, as there are no others"
        report.query(
            "other-criteria", "rs", "RSCAT", others, finding=finding, rule=rule, advice=advice, about="values"
        )
        return others
    is_known = _CATEGORY.is_in(list(terms.known))
    report.unknown("rs", "RSCAT", others.filter(~is_known), rule="the response is left out")
    results = kept.with_columns(AVALC=folded(pl.col("RSSTRESC")))
    alone = apart_from(before_progression(others.filter(is_known), results), kept, "RSDTC")
    # The SDTM guide gives a symptomatic deterioration an overall response under this category.
    is_clinical = (_CATEGORY == _PROTOCOL_DEFINED) & pl.lit(not kept.is_empty())
    clinical = records_of_tests(data, CLINICAL_TESTS, settings.clinical_where)
    report.query(
        "only-other-criteria",
        "rs",
        "RSCAT",
        pl.concat([alone.filter(~is_clinical), apart_from(alone.filter(is_clinical), clinical, "RSDTC")]),
        finding="is not among the study's criteria, and the time point has no response that is",
        rule="the response is left out",
        advice=advice,
    )
    finding = "the category is missing, and RS has several criteria"
    rule = f"the response is taken as by {settings.criteria}"
    report.query("no-criteria", "rs", "RSCAT", kept.filter(_CATEGORY.is_null()), finding=finding, rule=rule)
    return kept
