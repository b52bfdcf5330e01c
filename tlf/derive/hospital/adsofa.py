"""ADSOFA: the Sequential Organ Failure Assessment, by organ system and in total."""

from typing import Annotated

import polars as pl
from pydantic import AfterValidator, Field

from tlf.adam.results import result_sign
from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings, analyse
from tlf.derive.findings.records import LABELS, finding_records
from tlf.derive.named_visits import query_named_visits, window_visits, with_named_visits
from tlf.derive.registry import derivation
from tlf.derive.unknown import not_known
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.text import as_text

TOTAL = "SOFATOT"
SCORES = [0.0, 1.0, 2.0, 3.0, 4.0]
ASSESSMENT = (SUBJECT, "ADT", "_ASSESSMENT")


class SofaSettings(FindingsSettings):
    systems: list[Annotated[str, AfterValidator(fold)]] = Field(
        ["SOFARESP", "SOFACOAG", "SOFALIV", "SOFACV", "SOFACNS", "SOFAREN"], min_length=6, max_length=6
    )
    """The RSTESTCDs of the six organ systems."""


@derivation(sources=("rs", "adsl"), labels=LABELS | {"DTYPE": "Derivation"}, settings=SofaSettings)
def adsofa(data: StudyData, settings: SofaSettings) -> pl.DataFrame:
    data.define_parameters("adsofa", [*settings.systems, TOTAL])
    records = finding_records(data, "rs")
    scores = records.filter(pl.col("PARAMCD").is_in(settings.systems))
    _query_codes(data, records, scores, settings.systems)
    visits = window_visits(data, settings.visit_windows)
    query_named_visits(data, "rs", scores, visits)
    scores = _usable(data, _with_assessments(with_named_visits(scores, visits)))
    totals = _totals(scores.filter("_GIVEN"), settings)
    return analyse(data, pl.concat([scores, totals], how="diagonal"), settings)


def _query_codes(
    data: StudyData,
    records: pl.DataFrame,
    scores: pl.DataFrame,
    systems: list[Annotated[str, AfterValidator(fold)]],
) -> None:
    """RS holds other scales too, so only a test that looks like one of SOFA's is asked about."""
    alike = records.filter(
        pl.any_horizontal(folded(pl.col(name)).str.starts_with("SOFA") for name in ("PARAMCD", "PARCAT1"))
        | pl.col("PARAM").is_in(scores["PARAM"].unique().implode()),
        ~pl.col("PARAMCD").is_in([*systems, TOTAL]),
        ~folded(pl.col("PARAM")).str.contains("TOTAL"),
    )
    unknown = not_known(data, "rs", alike.with_columns(RSTESTCD="PARAMCD"), "RSTESTCD")
    data.report.unknown("rs", "RSTESTCD", unknown, rule="it is not taken for an organ system of SOFA")
    answered = {*data.sources.texts("rs", "RSTESTCD", "RSSTRESC").drop_nulls("RSSTRESC")["RSTESTCD"].unique()}
    if unknown.is_empty() and (lacking := [code for code in systems if code not in answered]):
        data.report.unmatched("rs", "RSTESTCD", lacking, rule="no assessment has a SOFA total")


def _with_assessments(scores: pl.DataFrame) -> pl.DataFrame:
    """A day's scores are one assessment. If a system is scored again, time and visit part them."""
    day = (SUBJECT, "ADT")
    repeats = pl.col("PARAMCD").n_unique().over(day) < pl.len().over(day)
    own = pl.concat_str("RSDTC", "VISIT", separator=" ", ignore_nulls=True)
    return scores.with_columns(_ASSESSMENT=pl.when(repeats).then(own))


def _usable(data: StudyData, scores: pl.DataFrame) -> pl.DataFrame:
    """A score that is out of range, or that another contradicts, is listed and has no AVAL."""
    given, value = pl.col("AVALC").is_not_null(), pl.col("AVAL")
    fits = value.is_in(SCORES).fill_null(False) & result_sign().is_null()
    wrong, rule = scores.filter(given, ~fits), "the system has no score, and the assessment no total"
    wrong = wrong.with_columns(RSSTRESC="AVALC")
    data.report.query(
        "not-a-sofa-score", "rs", "RSSTRESC", wrong, finding="is not a score from 0 to 4", rule=rule
    )
    scores = scores.with_columns(AVAL=pl.when(fits).then(value), _GIVEN=given)
    twice = value.drop_nulls().n_unique().over(*ASSESSMENT, "PARAMCD") > 1
    finding = "has two different scores for one organ system"
    data.report.query("scored-twice", "rs", "RSDTC", scores.filter(twice), finding=finding, rule=rule)
    return scores.with_columns(AVAL=pl.when(~twice).then(value))


def _totals(scored: pl.DataFrame, settings: SofaSettings) -> pl.DataFrame:
    """An assessment that lacks a system has no total. It is timed by its last score."""
    assessments = scored.group_by(ASSESSMENT, maintain_order=True).agg(
        pl.col("RSDTC", "ADTM", "ADTF").max(),
        pl.col("VISIT", "VISITNUM", "SRCDOM").drop_nulls().first(),
        *(pl.col("AVAL").filter(pl.col("PARAMCD") == code).max().alias(code) for code in settings.systems),
    )
    totals = assessments.with_columns(AVAL=pl.sum_horizontal(settings.systems, ignore_nulls=False))
    return totals.drop(settings.systems).with_columns(
        PARAMCD=pl.lit(TOTAL),
        PARAM=pl.lit("SOFA total score"),
        AVALC=as_text(totals["AVAL"]),
        DTYPE=pl.lit("SUM"),
    )
