"""The steps from LB to a graded analysis dataset, which ADLB and its variants share."""

from functools import reduce

import polars as pl
from pydantic import Field

from tlf.adam.results import with_range_indicator
from tlf.derive.data import StudyData
from tlf.derive.files import read_settings_file
from tlf.derive.findings import records as findings
from tlf.derive.findings.analysis import (
    add_baseline,
    add_timing,
    add_visits,
    finish,
    last_before,
)
from tlf.derive.findings.asking import query_tests
from tlf.derive.findings.checks import check_analysed, check_collected, check_fasting, without_negatives
from tlf.derive.findings.criteria import Criteria, Rules, rules_of
from tlf.derive.findings.grading import DIRECTIONS, add_grades
from tlf.derive.findings.measurements import MEASUREMENT_LABELS, copied_from
from tlf.derive.findings.relatives import query_relatives
from tlf.derive.findings.series import MeasurementSettings, with_series
from tlf.derive.findings.specimens import identify_tests
from tlf.derive.findings.units import System, convert_units
from tlf.sources.units import BUNDLED_TESTS, Catalogue

LABELS = MEASUREMENT_LABELS | {
    "PARAMN": "Parameter number",
    "ATOXDSCL": "Toxicity, low",
    "ATOXDSCH": "Toxicity, high",
    "ATOXGRL": "Grade, low",
    "ATOXGRH": "Grade, high",
    "BTOXGRL": "Baseline grade, low",
    "BTOXGRH": "Baseline grade, high",
    "ATOXVER": "Grading criteria",
}
COPIES = copied_from("lb")
_ORIGINALS = ("LBORRES", "LBORRESU", "LBORNRLO", "LBORNRHI")


class LabSettings(MeasurementSettings):
    criteria: list[str] = Field(["laboratory/ctcae-4.03.toml"])
    """Files of grading criteria; laboratory/ctcae-5.0.toml is bundled too. A later file overrides."""
    tests: list[str] = []
    """Files that add tests, codes and units to the bundled laboratory/tests.toml."""
    units: System = "standard"
    """`standard` keeps LBSTRESU, and converts to SI only a test that has several."""
    assume_symptoms: bool = False
    """Where one range has two grades, with and without symptoms, gives the higher, as admiral does."""
    graded_baseline: list[str] = []
    """The tests whose baseline, for a treated subject, is the last predose result that has a grade."""


def read_criteria(data: StudyData, settings: LabSettings) -> tuple[Catalogue, Rules]:
    catalogues = (
        read_settings_file(data.study, name, Catalogue) for name in (BUNDLED_TESTS, *settings.tests)
    )
    criteria = [read_settings_file(data.study, name, Criteria) for name in settings.criteria]
    return reduce(Catalogue.followed_by, catalogues), rules_of(criteria)


def laboratory(
    data: StudyData, dataset: str, settings: LabSettings, period: int | None = None
) -> pl.DataFrame:
    catalogue, rules = read_criteria(data, settings)
    data.define_parameters(dataset, [*catalogue.tests, *(code for code, _ in rules), "HCG"])

    def grade(records: pl.DataFrame) -> pl.DataFrame:
        return add_grades(records, rules, catalogue, settings.assume_symptoms)

    synonyms = {other: code for code, test in catalogue.tests.items() for other in test.codes}
    records = findings.read_findings(
        data, "lb", "LBSPEC", "LBSCAT", "LBFAST", "LBORNRLO", "LBORNRHI", synonyms=synonyms
    )
    records = identify_tests(data, records, catalogue)
    check_collected(data, "lb", records)
    if settings.units == "US" and not data.lacks("lb", *_ORIGINALS):
        for name in _ORIGINALS:
            data.expect("lb", name, "a result in US units is converted back from the standardized one")
    records = findings.one_unit_each(data, "lb", convert_units(records, catalogue, settings.units), catalogue)
    graded = {code for code, _ in rules}
    records = without_negatives(data, "lb", records, {*graded, *catalogue.tests})
    query_relatives(data, records, catalogue, graded)
    records = with_series(data, "lb", with_range_indicator(findings.name_parameters(records)), settings)
    records = add_timing(data, records, settings, period)

    needs_grade = pl.col("PARAMCD").is_in(settings.graded_baseline) & pl.col("_TREATED")
    predose = records.filter(needs_grade, "_BEFORE").with_columns(
        BASE=pl.lit(None, pl.Float64), BNRIND=pl.lit("")
    )
    with_grade = grade(predose).filter(pl.coalesce("ATOXGRL", "ATOXGRH").is_not_null())["_ORDER"]
    records = grade(
        add_baseline(records, settings, ~needs_grade | pl.col("_ORDER").is_in(with_grade.implode()))
    )
    _query_gaps(data, records)
    check_fasting(data, records, [code for (code, _), rule in rules.items() if rule.term.needs_fasting])
    if period is None:
        check_analysed(data, "lb", records, settings)

    keys = settings.series_keys
    for side in DIRECTIONS:
        # A fasting result may give the high baseline grade, and a later one the low.
        eligible = (
            pl.when(needs_grade).then(pl.col(f"ATOXGR{side}").is_not_null()).otherwise(pl.col("ABLFL") == "Y")
        )
        grades = last_before(records, settings, eligible).select(
            *keys, pl.col(f"ATOXGR{side}").alias(f"BTOXGR{side}")
        )
        records = records.join(grades, on=keys, how="left", nulls_equal=True, maintain_order="left")
    return finish(add_visits(data, records, settings))


def _query_gaps(data: StudyData, records: pl.DataFrame) -> None:
    gaps, rule = records.drop_nulls("_GAP"), "the result is not graded"
    query_tests(
        data,
        "unknown-unit",
        "lb",
        "LBSTRESU",
        gaps.filter(_GAP="unit").with_columns(LBSTRESU=pl.col("AVALU").fill_null("(no unit)")),
        finding="is not a known unit of its test",
        rule=rule,
        advice="map it with synonyms under [terms.LBSTRESU], or add its factor through derive.adlb.tests",
    )
    for side, limit in (("L", "LO"), ("H", "HI")):
        name = f"ANR{limit}"
        numbers = records.select("PARAMCD", "AVAL", name).drop_nulls("AVAL")
        ranged = numbers.drop_nulls(name)["PARAMCD"].unique()
        if numbers.height and ranged.is_empty():
            with data.part(variables=[name, "ANRIND", "BNRIND", f"ATOXGR{side}"]):
                data.report.absent("lb", f"LBSTNR{limit}", rule="no result is compared with that limit")
            continue
        ungraded = pl.col("_GAP").eq_missing("range") & pl.col(f"ATOXDSC{side}").is_not_null()
        # A test without grades is judged against a limit too, if its other results have one.
        unjudged = pl.col("ATOXVER").is_null() & pl.col("PARAMCD").is_in(ranged.implode())
        query_tests(
            data,
            "no-limit",
            "lb",
            f"LBSTNR{limit}",
            records.filter(pl.col(name).is_null(), pl.col("AVAL").is_not_null(), ungraded | unjudged),
            finding="the result has no limit of normal, in standardized or original units",
            rule="it is neither graded nor counted as normal",
            advice="have the laboratory's range supplied",
        )
    query_tests(
        data,
        "open-result",
        "lb",
        "LBSTRESC",
        gaps.filter(_GAP="bound"),
        shown="AVALC",
        finding="could be any of several grades",
        rule=rule,
        advice="have the exact result supplied",
    )
