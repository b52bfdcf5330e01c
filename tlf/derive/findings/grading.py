"""Grades laboratory results, in each direction."""

import operator

import polars as pl

from tlf.adam.results import tidy, with_comparable
from tlf.derive.findings.criteria import Direction, Limit, Rule, Rules, Scale
from tlf.derive.findings.specimens import BLOOD
from tlf.sources.units import Catalogue

DIRECTIONS: tuple[Direction, ...] = ("L", "H")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# The baseline itself, and what comes before it, is graded as if there were none.
_BASELINE = pl.when("_AFTER").then("BASE")
_BASELINE_HIGH = (pl.col("BNRIND").eq_missing("HIGH") & _BASELINE.is_not_null()).fill_null(False)
_REFERENCES = {"LLN": pl.col("ANRLO"), "ULN": pl.col("ANRHI"), "baseline": _BASELINE}
_INPUTS = ("PARAMCD", "AVAL", "AVALC", "AVALU", "ANRLO", "ANRHI", "BASE", "BNRIND", "LBFAST", "_AFTER")


def add_grades(records: pl.DataFrame, rules: Rules, catalogue: Catalogue, symptoms: bool) -> pl.DataFrame:
    """Adds ATOXDSCL, ATOXGRL and the like, and _GAP: why a number that should have a grade has none."""
    inputs = with_comparable(records.select(*_INPUTS, "_SPECIMEN").with_row_index("_AT"))
    nothing = pl.lit(None, pl.String)

    def graded(part: pl.DataFrame, code: str, unit: str | None) -> pl.DataFrame:
        columns, gaps, sources = {}, [nothing], []
        for side in DIRECTIONS:
            rule = rules.get((code, side))
            grade, gap = (
                _grade(rule, *_scales(rule, code, unit, catalogue), symptoms) if rule else (nothing,) * 2
            )
            columns[f"ATOXDSC{side}"] = pl.lit(rule and rule.name, pl.String)
            columns[f"ATOXGR{side}"] = grade
            gaps.append(gap)
            sources += [rule.source] if rule else []
        source = pl.lit(", ".join(dict.fromkeys(sources)) or None, pl.String)
        # A lazy query works out each comparison once, however many columns use it.
        return part.lazy().select("_AT", **columns, ATOXVER=source, _GAP=pl.coalesce(gaps)).collect()

    parts = inputs.partition_by("PARAMCD", "AVALU", as_dict=True) or {("", None): inputs}
    grades = pl.concat(graded(part, code, unit) for (code, unit), part in parts.items())
    return records.with_columns(grades.sort("_AT").drop("_AT"))


def _scales(
    rule: Rule, code: str, unit: str | None, catalogue: Catalogue
) -> tuple[list[Scale], float | None]:
    """The scales for a unit, and the factor to theirs. The factor is None for a unit that is not known."""
    units = [scale.unit for scale in rule.term.scales if scale.unit]
    factor: float | None = 1.0
    if units and unit not in units:
        conversion = catalogue.conversion(code, unit, units[0])
        factor = conversion.factor if conversion else None
        unit = units[0]
    return [scale for scale in rule.term.scales if scale.unit in (None, unit)], factor


def _grade(rule: Rule, scales: list[Scale], factor: float | None, symptoms: bool) -> tuple[pl.Expr, pl.Expr]:
    """The highest grade reached, unless a higher one cannot be ruled out; and the reason for no grade."""
    has_value = pl.col("_VALUE").is_not_null()
    if factor is None:
        return pl.lit(None, pl.String), pl.when(has_value).then(pl.lit("unit"))
    reached, unknown, applicable = [pl.lit(0)], [pl.lit(0)], []
    for scale in scales:
        applies = _applies(scale, symptoms)
        applicable.append(applies)
        for grade, limit in scale.limits.items():
            beyond = _is_beyond(limit, factor)
            reached.append(pl.when(applies & beyond).then(grade))
            # With no baseline, a test is graded on its other limits.
            if limit.reference != "baseline":
                unknown.append(pl.when(applies & beyond.is_null()).then(grade))
    highest, wanted = pl.max_horizontal(reached), has_value & pl.any_horizontal(applicable)
    # <100 proves no high grade, whatever 100 would be.
    points_away = pl.col("_SIDE") == (1 if rule.term.direction == "L" else -1)
    gap = (
        pl.when(wanted & (pl.max_horizontal(unknown) > highest))
        .then(pl.lit("range"))
        .when(wanted & points_away & (highest > 0))
        .then(pl.lit("bound"))
    )
    return pl.when(wanted & gap.is_null()).then(highest.cast(pl.String)), gap


def _applies(scale: Scale, symptoms: bool) -> pl.Expr:
    conditions = {
        None: pl.lit(True),
        "baseline high": _BASELINE_HIGH,
        "baseline not high": ~_BASELINE_HIGH,
        "result low": (pl.col("_VALUE") < pl.col("ANRLO")).fill_null(False),
        "stated blood": pl.col("_SPECIMEN").eq_missing(BLOOD),
        "fasting": pl.col("LBFAST").cast(pl.String).eq_missing("Y"),
        "symptoms": pl.lit(symptoms),
    }
    return conditions[scale.when]


def _is_beyond(limit: Limit, factor: float) -> pl.Expr:
    reference = _REFERENCES[limit.reference] * limit.times if limit.reference else pl.lit(0.0)
    beyond: pl.Expr = _COMPARE[limit.sign](pl.col("_VALUE"), tidy(reference + limit.plus / factor))
    return beyond
