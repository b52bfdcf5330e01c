import numpy as np
import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.resources import LIBRARY
from tlf.simulate.chance import Chance
from tlf.simulate.parts.findings.levels import draw_levels
from tlf.simulate.parts.findings.settings import Findings, Measure, Panel
from tlf.simulate.parts.findings.visits import draw_visits
from tlf.simulate.registry import part
from tlf.simulate.trial import Trial
from tlf.sources.units import BUNDLED_TESTS, Catalogue, LabTest
from tlf.stats.arrays import Floats
from tlf.study.files import read_toml

REFLEX_DONE = 0.75
NOT_DONE = 0.004
KEEPS_ITS_CATEGORY = 0.8


@part(settings=Findings, order=50)
def findings(trial: Trial, settings: Findings, chance: Chance) -> None:
    """LB, VS, EG and any other domain that a panel names."""
    visits = draw_visits(trial, settings.schedule, chance.stream("visits"))
    if visits.is_empty():
        return
    levels = draw_levels(trial, settings, visits, chance.stream("levels"))
    visits = visits.with_columns(
        FEMALE=_of_subjects(trial, visits, "SEX = 'F'"), US=_of_subjects(trial, visits, settings.us_units)
    )
    catalogue = Catalogue.model_validate(read_toml(LIBRARY / BUNDLED_TESTS))
    domains: dict[str, list[pl.DataFrame]] = {}
    for code, test in settings.tests.items():
        if test.panel not in settings.collect:
            continue
        panel, stream = settings.panels[test.panel], chance.stream(code)
        taken = _of_subjects(trial, visits, panel.where) & _is_due(visits, panel, settings.schedule.every)
        taken &= pl.Series(stream.numpy.random(visits.height) >= NOT_DONE) | (panel.domain != "LB")
        if test.reflex:
            low, high = settings.tests[test.reflex].normal or (-np.inf, np.inf)
            abnormal = (levels[test.reflex] < low) | (levels[test.reflex] > high)
            taken &= pl.Series(abnormal & (stream.numpy.random(visits.height) < REFLEX_DONE))
        results = (
            _categories(visits, test, stream)
            if test.values
            else _numbers(visits, test, levels[code], catalogue.tests.get(code))
        )
        if test.fasting is not None:
            results = results.with_columns(
                FAST=np.where(stream.numpy.random(visits.height) < test.fasting, "Y", "N")
            )
        named = results.select(
            pl.lit(code).alias("TESTCD"),
            pl.lit(test.name).alias("TEST"),
            pl.lit(panel.category, pl.String).alias("CAT"),
            pl.all(),
            DTC=visits["WHEN"],
        )
        records = named.select(pl.all().name.prefix(panel.domain))
        domains.setdefault(panel.domain, []).append(
            visits.select(SUBJECT, "VISITNUM", "VISIT").hstack(records).filter(taken)
        )
    for domain, frames in domains.items():
        trial.add_frame(
            domain, pl.concat(frames, how="diagonal").sort(SUBJECT, f"{domain}DTC", maintain_order=True)
        )


def _of_subjects(trial: Trial, visits: pl.DataFrame, where: str | None) -> pl.Series:
    return pl.Series([trial.matches(subject, where) for subject in trial.assigned]).gather(visits["WHO"])


def _is_due(visits: pl.DataFrame, panel: Panel, days_apart: int | None) -> pl.Series:
    planned = visits["PLANNED"]
    if panel.days is not None or panel.every == 0:
        return planned.is_in([0, *(panel.days or ())])
    if panel.every == 1:
        return planned.is_not_null()
    is_turn = (planned > 0) & ((planned - 1) // (days_apart or 1) % panel.every == 0)
    return (planned == 0) | is_turn | (visits["VISIT"] == "FOLLOW-UP 1")


def _categories(visits: pl.DataFrame, test: Measure, chance: Chance) -> pl.DataFrame:
    names, weights = zip(*(test.values or {}).items(), strict=True)
    own, passing = chance.numpy.choice(names, (2, visits.height), p=np.array(weights) / sum(weights))
    values = np.where(
        chance.numpy.random(visits.height) < KEEPS_ITS_CATEGORY, own[visits["WHO"].to_numpy()], passing
    )
    return pl.DataFrame({"ORRES": values, "STRESC": values})


def _numbers(visits: pl.DataFrame, test: Measure, levels: Floats, known: LabTest | None) -> pl.DataFrame:
    """The result as the subject's laboratory reports it, and standardized."""
    us_unit, factor, us_decimals = test.unit, 1.0, test.decimals
    if known and known.us and known.si == test.unit:
        us_unit, factor, us_decimals = known.us, known.factors[known.us], known.decimals[1]
    value = pl.col("LEVEL").round(test.decimals)
    too_low = pl.col("LEVEL") < (test.lowest if test.lowest is not None else -np.inf)

    def text(number: pl.Expr, decimals: int) -> pl.Expr:
        return number.round(decimals).cast(pl.Decimal(18, decimals)).cast(pl.String)

    def original(number: pl.Expr) -> pl.Expr:
        return pl.when("US").then(text(number / factor, us_decimals)).otherwise(text(number, test.decimals))

    reported, sign = (
        pl.when(too_low).then(pl.lit(test.lowest)).otherwise(value),
        pl.when(too_low).then(pl.lit("<")),
    )
    columns = {
        "ORRES": pl.concat_str(sign, original(reported), ignore_nulls=True),
        "ORRESU": pl.when("US").then(pl.lit(us_unit, pl.String)).otherwise(pl.lit(test.unit, pl.String)),
        "STRESC": pl.concat_str(sign, text(reported, test.decimals), ignore_nulls=True),
        "STRESN": pl.when(~too_low).then(value),
        "STRESU": pl.lit(test.unit, pl.String),
    }
    if test.normal:
        for name, usual, female in zip(
            ("LO", "HI"), test.normal, test.normal_female or test.normal, strict=True
        ):
            limit = pl.when("FEMALE").then(float(female)).otherwise(float(usual))
            columns |= {f"ORNR{name}": original(limit), f"STNR{name}": limit}
    return visits.with_columns(LEVEL=levels).select(**columns)
