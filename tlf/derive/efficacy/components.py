"""Checks overall responses against their parts. The overall response is always the one that is used."""

from datetime import timedelta

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.lesions import NO_LESION
from tlf.derive.efficacy.readers import READER, REJECTED, of_assessor
from tlf.derive.efficacy.visits import LONGEST_UNSCHEDULED, apart_from
from tlf.extracts.columns import ROW, SUBJECT
from tlf.sources.reads import NEW, NON_TARGET, ROLE
from tlf.values.coded import folded
from tlf.values.dates import earliest_date, latest_date
from tlf.values.text import with_texts

_TEST, _RESULT = pl.col("RSTESTCD"), folded(pl.col("RSSTRESC"))
_PARTS = ["TRGRESP", "NTRGRESP", "NEWLPROG", "NEWLIND"]
_EVALUABLE = ["CR", "PR", "SD", "NON-CR/NON-PD", "PD", "UNEQUIVOCAL"]
_NO_PROGRESSION = "only an overall response of PD is a progression, so this is none"
_CORRECT = "have the overall response entered or corrected"


def query_components(
    data: StudyData, settings: ResponseSettings, code: str, *, reads: pl.DataFrame, standing: pl.DataFrame
) -> None:
    """`reads` are all the assessor's overall responses, with AVALC, and `standing` those that are used."""
    parts = with_texts(data.get("rs", "RSTESTCD", "RSSTRESC", "RSDTC"), ("RSTESTCD", "RSSTRESC", "RSDTC"))
    parts = parts.filter(_TEST.is_in([*_PARTS, "BESTRESP"]))
    if parts.height:
        parts = of_assessor(data, "rs", parts, settings, code).join(reads, on=[SUBJECT, ROW], how="anti")
        _query_parts(data, parts.filter(~REJECTED), reads, standing)
    if data.extracts.has("tu") and ROLE in (tu := data.get("tu", SUBJECT)).columns:
        new = with_texts(tu.filter(pl.col(ROLE) == NEW), ("TULOC", "TUDTC", "TULNKID"))
        if settings.has_bone:
            # PCWG3 counts new bone lesions by a rule of its own.
            new = new.filter(
                ~folded(pl.concat_str("TUSTRESC", "TULOC", ignore_nulls=True)).str.contains("BONE")
            )
        if new.height:
            new = _without_progression(of_assessor(data, "tu", new, settings, code), "TUDTC", reads, standing)
            data.report.query(
                "new-lesion-without-progression",
                "tu",
                "TUSTRESC",
                _unequivocal(data, new, parts),
                finding="marks a new lesion, but its reader has no overall response of PD by then",
                rule=_NO_PROGRESSION,
                advice=_CORRECT,
            )


def query_responses_without_target(data: StudyData, code: str, responses: pl.DataFrame) -> None:
    partial = responses.filter(AVALC="PR")
    if partial.is_empty() or not data.has("adtu"):
        return
    lesions = data.get("adtu", "PARQUAL", optional=["AVALC"], parameters=[code]).filter(PARQUAL=code)
    is_other = pl.col("AVALC").is_in([NON_TARGET, NO_LESION]).fill_null(False)
    data.report.query(
        "response-without-target",
        "rs",
        "RSSTRESC",
        partial.join(lesions.filter(is_other.all().over(SUBJECT)), on=SUBJECT, how="semi").select(SUBJECT),
        finding="the subject has a PR, which needs a target lesion, and TU has none at baseline",
        rule="the PR is used as recorded",
        advice="have the response or the baseline lesions corrected",
    )


def _query_parts(data: StudyData, parts: pl.DataFrame, reads: pl.DataFrame, standing: pl.DataFrame) -> None:
    is_best = _TEST == "BESTRESP"
    signs = parts.filter(~is_best, _RESULT.is_in(["PD", "UNEQUIVOCAL"]))
    indicated = parts.filter(_TEST == "NEWLIND", _RESULT == "Y")
    signs = pl.concat([signs, apart_from(indicated, parts.filter(_RESULT == "EQUIVOCAL"), "RSDTC")])
    signs = _without_progression(signs, "RSDTC", reads, standing)
    data.report.query(
        "part-shows-progression",
        "rs",
        "RSSTRESC",
        signs,
        finding="shows progression in a part of the response, but its reader has no overall PD by then",
        rule=_NO_PROGRESSION,
        advice=_CORRECT,
    )
    others = parts.filter(_RESULT.is_in(_EVALUABLE)).join(signs, on=[SUBJECT, ROW], how="anti")
    alone = [
        apart_from(before_progression(others.filter(~is_best), standing), reads, "RSDTC"),
        others.filter(is_best).join(reads, on=SUBJECT, how="anti"),
    ]
    data.report.query(
        "no-overall-response",
        "rs",
        "RSTESTCD",
        pl.concat(alone),
        finding="has a result, but there is no overall response of a time point to go with it",
        rule="the record is not used",
        advice=_CORRECT,
    )


def before_progression(records: pl.DataFrame, responses: pl.DataFrame) -> pl.DataFrame:
    """Nothing that is read after a progression changes a result. `responses` have AVALC."""
    if records.is_empty():
        return records
    first = responses.filter(AVALC="PD").group_by(SUBJECT).agg(_PROGRESSED=latest_date("RSDTC").min())
    records = records.join(first, on=SUBJECT, how="left", maintain_order="left")
    is_before = (earliest_date("RSDTC") < pl.col("_PROGRESSED")).fill_null(True)
    return records.filter(is_before).drop("_PROGRESSED")


def _without_progression(
    signs: pl.DataFrame, dtc: str, reads: pl.DataFrame, standing: pl.DataFrame
) -> pl.DataFrame:
    """The signs of progression, by a reader who counts, that no overall response of PD bears out."""
    if signs.is_empty():
        return signs
    who = folded(READER)
    counted: dict[str, set[str | None]] = {}
    for subject, reader in standing.select(SUBJECT, who).unique().iter_rows():
        counted.setdefault(subject, set()).add(reader)
    progressions = (
        reads.filter(AVALC="PD")
        .select(SUBJECT, who, _FIRST=earliest_date("RSDTC"))
        .rows_by_key(SUBJECT, include_key=True)
    )
    last_day = latest_date(dtc) + timedelta(LONGEST_UNSCHEDULED)
    keep = []
    for subject, reader, last in signs.select(SUBJECT, who, _LAST=last_day).iter_rows():
        counts = reader is None or not counted.get(subject, {None}).isdisjoint((reader, None))
        is_borne_out = any(
            (reader is None or other in (reader, None)) and (day is None or last is None or day <= last)
            for _, other, day in progressions.get(subject, ())
        )
        keep.append(counts and not is_borne_out)
    return signs.filter(pl.Series(keep), ~REJECTED)


def _unequivocal(data: StudyData, new: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """A new lesion that RS or TR calls equivocal is no progression yet."""
    if new.is_empty():
        return new
    doubts = parts.filter(_RESULT == "EQUIVOCAL").with_columns(TUDTC="RSDTC")
    states = data.sources.texts("tr", "TRLNKID", "TRSTRESC").filter(folded(pl.col("TRSTRESC")) == "EQUIVOCAL")
    new = new.join(states, left_on=[SUBJECT, "TULNKID"], right_on=[SUBJECT, "TRLNKID"], how="anti")
    return apart_from(new, doubts, "TUDTC")
