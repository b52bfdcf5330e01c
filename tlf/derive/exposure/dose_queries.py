"""Queries about dosing records whose amount or modification is not known, or that overlap."""

import re
from difflib import get_close_matches

import polars as pl

from tlf.adam.exposure import REPORTED
from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import is_daily_total
from tlf.derive.subjects.treatment import END, START
from tlf.derive.unknown import not_known
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.dates import days_between, is_before

_NO_TOTAL = "the subject's cumulative dose and dose intensity are missing"
_DAYS_IN_A_ROW = re.compile(
    r"(?P<count>\d+)[- ]?(?P<unit>D|DAYS?|W|WKS?|WEEKS?)\b[- ]?"
    r"(ON\b|(OF|OUT OF|IN|EVERY|A|PER|/) ?(\d|WEEK|EACH|EVERY))"
    r"|\bD(AYS?)? ?1 ?(-|TO|THROUGH) ?D?(AY)? ?(?P<last>\d+)"
)
_RESTS = re.compile(r"\b(OFF|REST|BREAK|INTERMITTENT|WEEKDAYS)\b")


def query_modifications(data: StudyData, ex: pl.DataFrame) -> None:
    """Each query reaches the outputs that name the flag or the reason."""
    reasons = {name: {*map(fold, ex[name].unique().drop_nulls())} for _, name in REPORTED.values()}
    for flag, reason in REPORTED.values():
        with data.part(variables=[flag]):
            outcome = (
                "no dose is shown as flagged, and a count that rests on the flag is NE "
                f"""(if no dose had it, declare {flag} = {{ value = "'N'" }} under [variables.ex])"""
            )
            data.expect("ex", flag, outcome)
            data.report.query(
                "neither-yes-nor-no",
                "ex",
                flag,
                ex.filter(~pl.col(flag).is_in(["Y", "N"])),
                finding="is neither Y nor N",
                rule="the dose does not count as modified",
                advice=f'under [terms.{flag}], map it to "Y" or "N" with synonyms',
                about="values",
            )
            if reason != "EXADJ" and not data.lacks("ex", flag):
                data.report.query(
                    "reason-without-flag",
                    "ex",
                    reason,
                    ex.filter(pl.col(reason).is_not_null(), pl.col(flag).fill_null("N") == "N"),
                    finding=f"is a reason for a modification, but {flag} is not Y",
                    rule="the dose does not count as flagged",
                )
        is_omitted = (pl.col("DOSEFL") == "N") & (reason == "EXADJ")
        # An omission's reason is also that of the interruption which is derived from it.
        with data.part(variables=[reason, *["EXINTRS"] * ex.select(is_omitted.any()).item()]):
            if ex.filter((pl.col(flag) == "Y") | is_omitted).height:
                data.expect("ex", reason, "these modifications have no reason")
            if alike := _reworded(reasons, reason):
                records = not_known(data, "ex", ex.filter(folded(pl.col(reason)).is_in(alike)), reason)
                data.report.unknown(
                    "ex", reason, records, rule="it is counted apart from a reason close to it"
                )


def _reworded(reasons: dict[str, set[str]], name: str) -> list[str]:
    """One variable's reasons that are nearly those of another, with which a table would count them."""
    others = set().union(*(values for other, values in reasons.items() if other != name))
    return [v for v in reasons[name] - others if get_close_matches(v, others - reasons[name], cutoff=0.85)]


def query_amounts(data: StudyData, given: pl.DataFrame, factor: pl.Expr) -> None:
    if data.lacks("ex", "EXDOSE"):
        data.report.absent("ex", "EXDOSE", rule=_NO_TOTAL)
        return
    unknown = given.filter(pl.col("EXDOSE").is_null())
    finding = "the dose is missing, and EXDOSTXT and EXDOSTOT do not give it"
    data.report.query("no-dose", "ex", "EXDOSE", unknown, finding=finding, rule=_NO_TOTAL)
    if not data.lacks("ex", "EXDOSTOT"):
        _query_daily_totals(data, given)
    has_unit = given.with_columns(WEIGHT=1.0, BSA=1.0).select(factor.is_not_null()).to_series()
    data.report.query(
        "unknown-unit",
        "ex",
        "EXDOSU",
        given.filter(~has_unit, pl.col("EXDOSE") > 0),
        finding="the dose's unit cannot be converted to that of the drug",
        rule=_NO_TOTAL,
        advice="map it under [terms.EXDOSU], or set the drug's unit under [derive.adex.drugs]",
    )
    unsized = pl.col("ADOSE").is_null() | (pl.col("PLANDOSE").is_null() & pl.col("CYCLEN").is_not_null())
    data.report.query(
        "no-body-size",
        "ex",
        "EXTRT",
        given.filter(has_unit, unsized, pl.col("EXDOSE").is_not_null(), pl.col("_TIMES").is_not_null()),
        finding="has no weight or height in VS (VSTESTCD WEIGHT and HEIGHT) to be measured against",
        rule="the subject's cumulative dose or dose intensity is missing",
    )


def _query_daily_totals(data: StudyData, given: pl.DataFrame) -> None:
    doses = pl.when(is_daily_total("EX")).then(1.0).when(pl.col("_A_DAY") >= 1).then("_A_DAY")
    total, keys = pl.col("EXDOSTOT").cast(pl.Float64, strict=False), (SUBJECT, "ASTDT", "AENDT")
    # A morning record and an evening record may each give the total of both. A dose may be rounded.
    daily = pl.col("EXDOSE") * doses
    differs = ((amount - total).abs() > total / 100 for amount in (daily, daily.sum().over(keys)))
    data.report.query(
        "other-daily-total",
        "ex",
        "EXDOSTOT",
        given.filter(*differs),
        finding="is not EXDOSE times the doses a day of EXDOSFRQ",
        rule="EXDOSE and EXDOSFRQ decide",
        advice="have one of them corrected",
    )


def query_rest_days(data: StudyData, given: pl.DataFrame) -> None:
    if "EXDOSRGM" not in given.columns:
        return
    regimen = given["EXDOSRGM"].cast(pl.String)
    runs = {text: _days_in_a_row(text.upper()) for text in regimen.drop_nulls().unique()}
    longest = pl.lit(regimen).replace_strict(runs, default=None, return_dtype=pl.Float64)
    data.report.query(
        "rest-days-in-a-record",
        "ex",
        "EXDOSRGM",
        given.filter(pl.col("_A_DAY") >= 1, days_between(START, END) + 1 > longest),
        finding="has days of rest, but the record runs on through them",
        rule="every day of the record counts as a dosing day",
        advice="supply one record for each run of dosing days",
    )


def _days_in_a_row(regimen: str) -> int | None:
    """None for a regimen without rest. One that does not say how long its runs are may rest on any day."""
    if found := _DAYS_IN_A_ROW.search(regimen):
        return int(found["last"] or int(found["count"]) * (7 if found["unit"][0] == "W" else 1))
    return 1 if _RESTS.search(regimen) else None


def query_overlaps(data: StudyData, given: pl.DataFrame) -> None:
    twin = ~pl.struct(SUBJECT, "EXSTDTC", "EXENDTC", "EXDOSE", "EXDOSFRQ").is_first_distinct()
    dosed_to, last_time = END.cum_max().shift().over(SUBJECT), pl.col("AENDTM").shift().over(SUBJECT)
    last_time = pl.when(last_time.dt.date() == dosed_to).then(last_time)
    follows = is_before(dosed_to, last_time, START, pl.col("ASTDTM"))
    # A morning dose and an evening dose are two records of the same days.
    alike = pl.col("EXDOSFRQ").str.contains("QAM|QPM|QHS|QN|MORNING|AFTERNOON|EVENING|NIGHT").not_()
    alike |= pl.col("EXDOSFRQ") == pl.col("EXDOSFRQ").shift().over(SUBJECT)
    data.report.query(
        "overlapping-doses",
        "ex",
        "EXSTDTC",
        given.filter(twin | (pl.col("_A_DAY").is_not_null() & ~follows & alike)),
        finding="repeats or overlaps an earlier record of the drug",
        rule="both are counted",
    )
