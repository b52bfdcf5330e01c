"""The steps from LB to a graded analysis dataset, which ADLB and its variants share."""

from functools import reduce

import polars as pl
from pydantic import Field

from tlf.adam.results import with_range_indicator
from tlf.derive.data import StudyData
from tlf.derive.files import read_settings_file
from tlf.derive.findings import records as findings
from tlf.derive.findings.analysis import (
    FindingsSettings,
    add_baseline,
    add_timing,
    add_visits,
    finish,
    last_before,
    series_keys,
)
from tlf.derive.findings.criteria import Criteria, Rules, rules_of
from tlf.derive.findings.grading import DIRECTIONS, add_grades
from tlf.derive.findings.units import System, convert_units, identify_tests
from tlf.extracts.columns import ROW
from tlf.sources.units import BUNDLED_TESTS, Catalogue

LABELS = findings.LABELS | {
    "PARAMN": "Parameter number",
    "ATOXDSCL": "Toxicity, low",
    "ATOXDSCH": "Toxicity, high",
    "ATOXGRL": "Grade, low",
    "ATOXGRH": "Grade, high",
    "BTOXGRL": "Baseline grade, low",
    "BTOXGRH": "Baseline grade, high",
    "ATOXVER": "Grading criteria",
}
_GAPS = {
    "unit": ("AVALU", "LBSTRESU", "is not a known unit of {}, so the result is not graded"),
    "range": ("AVALC", "LBSTRESC", "has no normal limit to settle its grade for {}, so it is not graded"),
    "bound": ("AVALC", "LBSTRESC", "could be any of several grades of {}, so it is not graded"),
}


class LabSettings(FindingsSettings):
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

    records = findings.read_findings(data, "lb", "LBSPEC", "LBFAST", "LBORNRLO", "LBORNRHI")
    records = convert_units(identify_tests(records, catalogue), catalogue, settings.units)
    records = with_range_indicator(findings.name_parameters(findings.one_unit_each(data, "lb", records)))
    records = add_timing(data, records, settings, period)

    needs_grade = pl.col("PARAMCD").is_in(settings.graded_baseline) & pl.col("_TREATED")
    predose = records.filter(needs_grade, "_BEFORE").with_columns(
        BASE=pl.lit(None, pl.Float64), BNRIND=pl.lit("")
    )
    with_grade = grade(predose).filter(pl.coalesce("ATOXGRL", "ATOXGRH").is_not_null())["_ORDER"]
    records = grade(
        add_baseline(records, settings, ~needs_grade | pl.col("_ORDER").is_in(with_grade.implode()))
    )
    _report_gaps(data, records)

    keys = series_keys(settings)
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


def _report_gaps(data: StudyData, records: pl.DataFrame) -> None:
    gaps = records.drop_nulls("_GAP").sort("_GAP", "PARAMCD", ROW)
    for (gap, code), part in gaps.group_by("_GAP", "PARAMCD", maintain_order=True):
        shown, column, message = _GAPS[gap]
        data.report.warn(
            "lb", part.with_columns(pl.col(shown).fill_null("").alias(column)), column, message.format(code)
        )
