"""ADSOFA: the Sequential Organ Failure Assessment, by organ system and in total."""

import polars as pl
from pydantic import Field

from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings, analyse
from tlf.derive.findings.records import LABELS, finding_records
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.values.text import as_text

TOTAL = "SOFATOT"
SCORES = [0.0, 1.0, 2.0, 3.0, 4.0]
ASSESSMENT = (SUBJECT, "RSDTC", "VISIT")


class SofaSettings(FindingsSettings):
    systems: list[str] = Field(
        ["SOFARESP", "SOFACOAG", "SOFALIV", "SOFACV", "SOFACNS", "SOFAREN"], min_length=6, max_length=6
    )
    """The RSTESTCDs of the six organ systems."""


@derivation(sources=("rs", "adsl"), labels=LABELS | {"DTYPE": "Derivation"}, settings=SofaSettings)
def adsofa(data: StudyData, settings: SofaSettings) -> pl.DataFrame:
    data.define_parameters("adsofa", [*settings.systems, TOTAL])
    scores = finding_records(data, "rs").filter(pl.col("PARAMCD").is_in(settings.systems))
    wrong = scores.filter(pl.col("AVALC").is_not_null() & ~pl.col("AVAL").is_in(SCORES).fill_null(False))
    data.report.refuse("rs", wrong.with_columns(RSSTRESC="AVALC"), "RSSTRESC", "is not a score from 0 to 4")
    scored = scores.drop_nulls("AVAL")
    twice = scored.filter(pl.len().over(*ASSESSMENT, "PARAMCD") > 1)
    data.report.refuse("rs", twice, "RSDTC", "has two scores for one organ system")
    return analyse(data, pl.concat([scores, _totals(scored, settings)], how="diagonal"), settings)


def _totals(scored: pl.DataFrame, settings: SofaSettings) -> pl.DataFrame:
    """An assessment that lacks a system has no total."""
    assessments = scored.group_by(ASSESSMENT, maintain_order=True).agg(
        pl.col("ADT", "ADTM", "ADTF", "VISITNUM", "SRCDOM").first(),
        *(pl.col("AVAL").filter(pl.col("PARAMCD") == code).first().alias(code) for code in settings.systems),
    )
    totals = assessments.with_columns(AVAL=pl.sum_horizontal(settings.systems, ignore_nulls=False))
    return totals.drop(settings.systems).with_columns(
        PARAMCD=pl.lit(TOTAL),
        PARAM=pl.lit("SOFA total score"),
        AVALC=as_text(totals["AVAL"]),
        DTYPE=pl.lit("SUM"),
    )
