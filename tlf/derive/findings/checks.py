"""Queries about measurements: each function finds one thing that could change a number unseen."""

import re
from collections.abc import Iterable

import polars as pl

from tlf.adam.visits import UNSCHEDULED
from tlf.derive.data import StudyData
from tlf.derive.files import read_settings_file
from tlf.derive.findings.asking import by_test, query_tests
from tlf.derive.findings.series import MeasurementSettings
from tlf.derive.findings.visits import Windows
from tlf.extracts.columns import FILE, ROW, SUBJECT

VISIT_VARIABLES = ("AVISIT", "AVISITN", "AWTARGET", "ANL01FL")


def check_collected(data: StudyData, domain: str, records: pl.DataFrame) -> None:
    """Before units and names are made the same."""
    _unread_parts(data, domain)
    _unread_numbers(data, domain, records)
    _one_name_with_two_codes(data, domain, records)


def check_analysed(
    data: StudyData, domain: str, records: pl.DataFrame, settings: MeasurementSettings
) -> None:
    """Once the baselines are chosen."""
    _other_baseline_flagged(data, domain, records, settings)
    _unclear_time_points(data, domain, records)
    visits = records.select(SUBJECT, "VISIT", "VISITNUM", "_AFTER", "_USABLE", f"^({ROW}|{FILE})$")
    file = settings.visit_windows
    windows = read_settings_file(data.study, file, Windows) if file else None
    with data.part(variables=VISIT_VARIABLES):
        if windows is None:
            query_unclear_visits(data, domain, visits)
        elif named := [visit.collected for visit in windows.visits if visit.collected]:
            data.expect(domain, "VISIT", "no record is in a visit that the windows know by its name")
            data.steering.check_codes(domain, visits, "VISIT", named, "the visit windows")


def _unread_parts(data: StudyData, domain: str) -> None:
    for name in data.extracts.names:
        if re.fullmatch(rf"{domain}[a-z0-9]{{1,2}}", name):
            data.report.query(
                "split-domain",
                name,
                None,
                pl.DataFrame({FILE: [name]}),
                finding=f"it is named as a part of {domain.upper()}, which is read from another file",
                rule="its records are not analysed",
                advice=f"list every part in files under [extracts.datasets.{domain}]",
                about="absence",
            )


def _unread_numbers(data: StudyData, domain: str, records: pl.DataFrame) -> None:
    """Among a test's numbers, or with a unit. A dipstick's 2+ and a count of 0-5 are words."""
    unread = records.filter(pl.col("AVAL").is_null(), pl.col("AVALC").str.contains(r"\d"))
    if unread.is_empty():
        return
    numeric = records.select("PARAMCD", "AVAL").drop_nulls()["PARAMCD"].unique()
    is_word = pl.col("AVALC").str.contains(r"^\d+\s*(\+|-\s*\d+)$") & pl.col("ANRHI").is_null()
    name = f"{domain.upper()}STRESC"
    query_tests(
        data,
        "unread-number",
        domain,
        name,
        unread.filter(pl.col("PARAMCD").is_in(numeric.implode()) | pl.col("AVALU").is_not_null(), ~is_word),
        shown="AVALC",
        finding="has digits, but cannot be read as one number",
        rule="the result is listed and not analysed",
        advice=f'have it corrected, or under [terms.{name}] write, say, synonyms = {{ "1,250" = "1250" }}',
    )


def _one_name_with_two_codes(data: StudyData, domain: str, records: pl.DataFrame) -> None:
    """SDTM gives a test one code and one name, so the results under the other code would be missed."""
    keys, name = ["PARAM", "PARCAT1", "AVALU"], f"{domain.upper()}TESTCD"
    twins = records.select("PARAMCD", *keys).unique().filter(pl.len().over(keys) > 1)
    if twins.height:
        query_tests(
            data,
            "two-codes",
            domain,
            name,
            records.join(twins, on=twins.columns, how="semi", nulls_equal=True),
            shown="PARAMCD",
            finding="is one of several codes for tests of the same name",
            rule="each code is a test of its own",
            advice=f"if they are one test, map one code to the other with synonyms under [terms.{name}]",
        )


def _other_baseline_flagged(
    data: StudyData, domain: str, records: pl.DataFrame, settings: MeasurementSettings
) -> None:
    """--LOBXFL means what our baseline does. --BLFL may mark any record before the first dose."""
    differs = pl.col("_USABLE") & pl.col("_TREATED") & pl.col("AVALC").ne_missing(pl.col("BASEC"))
    for suffix, conflicts in (("LOBXFL", differs), ("BLFL", differs & ~pl.col("_BEFORE"))):
        if (name := domain.upper() + suffix) in records.columns:
            # An undated result has a query of its own.
            flagged = records.filter(pl.col(name).cast(pl.String) == "Y", pl.col("ADT").is_not_null())
            agrees = pl.col("ABLFL").eq_missing("Y").any().over(settings.series_keys)
            query_tests(
                data,
                "other-baseline",
                domain,
                name,
                flagged.filter(conflicts, ~agrees),
                finding="marks a result that by its date and time is not the last before the first dose",
                rule="the dates and times decide the baseline",
                advice="have the flag or the date corrected",
            )


def _unclear_time_points(data: StudyData, domain: str, records: pl.DataFrame) -> None:
    if records["_ASSUMED_AFTER"].any():
        name = f"{domain.upper()}TPT"
        query_tests(
            data,
            "unclear-time-point",
            domain,
            name,
            records.filter("_ASSUMED_AFTER", "_USABLE"),
            shown="ATPT",
            finding="gives an elapsed time on the day of the first dose, and does not say since what",
            rule="the result counts as after the dose",
            advice=f"supply {name}REF, or under [terms.{name}] map it to a name with POST-DOSE or PREDOSE",
        )


def without_negatives(
    data: StudyData, domain: str, records: pl.DataFrame, tests: Iterable[str]
) -> pl.DataFrame:
    """`tests` cannot be negative, so a result such as -99 is a code for something else."""
    is_impossible = pl.col("PARAMCD").is_in(list(tests)) & (pl.col("AVAL") < 0)
    if (impossible := records.filter(is_impossible)).is_empty():
        return records
    query_tests(
        data,
        "negative-result",
        domain,
        f"{domain.upper()}STRESC",
        impossible,
        shown="AVALC",
        finding="is negative, which this test cannot be",
        rule="the result is listed and not analysed",
        advice="have it corrected",
    )
    return records.with_columns(
        pl.when(is_impossible).then(None).otherwise(n).alias(n) for n in ("AVAL", "ANRIND")
    )


def query_unclear_visits(data: StudyData, domain: str, records: pl.DataFrame) -> None:
    later = records.filter("_AFTER", "_USABLE")
    if later.height and not records["VISIT"].count():
        data.report.absent(domain, "VISIT", rule="no result after the baseline is in a table by visit")
        return
    data.report.query(
        "no-visit",
        domain,
        "VISIT",
        later.filter(pl.col("VISIT").is_null()),
        finding="the result has no visit",
        rule="it is in no table by visit",
        advice=f"have it recorded, or set visit_windows under [derive.{data.store.deriving}]",
    )
    visits = later.select("VISITNUM", "VISIT").unique().drop_nulls()
    twins = visits.filter(~pl.col("VISIT").str.contains(UNSCHEDULED)).filter(pl.len().over("VISITNUM") > 1)
    if twins.height:
        data.report.query(
            "two-names",
            domain,
            "VISIT",
            later.join(twins, on=twins.columns, how="semi"),
            finding="is one of several names for one VISITNUM",
            rule="each name is a visit of its own",
            advice="if they are one visit, map one name to the other with synonyms under [terms.VISIT]",
            about="values",
        )


def check_fasting(data: StudyData, records: pl.DataFrame, tests: list[str]) -> None:
    """`tests` have a scale for fasting results."""
    high = records.filter(pl.col("PARAMCD").is_in(tests), pl.col("ANRIND") == "HIGH")
    rule = "a high result is not graded on the limits for fasting"
    for code, part in by_test(data, "lb", high):
        with data.bearing_on(variables=["ATOXGRH", "BTOXGRH"], parameters=[code]):
            if not records["LBFAST"].count():
                data.report.absent("lb", "LBFAST", rule=rule)
            values = part["LBFAST"].cast(pl.String).drop_nulls().unique()
            unknown = [value for value in values if not data.sources.terms.is_known("lb", "LBFAST", value)]
            data.report.unknown(
                "lb", "LBFAST", part.filter(pl.col("LBFAST").cast(pl.String).is_in(unknown)), rule=rule
            )
