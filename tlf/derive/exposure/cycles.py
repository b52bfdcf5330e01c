"""Sets the doses given against the protocol's schedule: cycles, planned doses and delays."""

import polars as pl

from tlf.adam.exposure import Basis, Drug
from tlf.derive.data import StudyData
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import days_between

COURSE = (SUBJECT, "PARAMCD")
"""One subject's doses of one drug."""
PLAN = ("PLANDOSE", "CYCLEN", "CYCDAYS")
CYCLES = (*PLAN, "CYCLE", "CYCSDT", "LSTCYCDT", "DELAY")


def body_measure(basis: Basis) -> pl.Expr:
    return {"flat": pl.lit(1.0), "kg": pl.col("WEIGHT"), "m2": pl.col("BSA")}[basis]


def add_plan(data: StudyData, given: pl.DataFrame, drug: Drug) -> pl.DataFrame:
    """PLANDOSE, CYCLEN and CYCDAYS, from the first schedule that each record matches."""
    given = given.with_columns(pl.lit(None, pl.Float64).alias(name) for name in PLAN)
    for schedule in reversed(drug.schedules):
        applies = data.matches("ex", given, schedule.where) if schedule.where else pl.lit(True)
        values = (
            schedule.dose * body_measure(schedule.per or drug.per),
            pl.lit(schedule.every),
            pl.lit(schedule.days),
        )
        given = given.with_columns(
            pl.when(applies).then(value).otherwise(name).alias(name)
            for name, value in zip(PLAN, values, strict=True)
        )
    if drug.schedules:
        data.report.query(
            "no-schedule",
            "ex",
            "EXTRT",
            given.filter(pl.col("CYCLEN").is_null()),
            finding="has doses that match none of the drug's schedules",
            rule="they have no cycle and no delay, and the subject has no dose intensity",
            advice="add a schedule under [derive.adex.drugs]",
        )
    if given["ASTDT"].has_nulls():
        # A dose without a date may be in any gap between the others.
        is_dated = ~pl.col("ASTDT").has_nulls().over(SUBJECT)
        given = given.with_columns(pl.when(is_dated).then(name).alias(name) for name in PLAN)
    return given


def add_cycles(given: pl.DataFrame) -> pl.DataFrame:
    """CYCLE, its start CYCSDT, the start LSTCYCDT of the last cycle that the record reaches, and DELAY.

    The records are in order of date. One starts a cycle unless it falls in the last cycle's dosing days.
    """
    starts: list[int | None] = []
    last_starts: list[int | None] = []
    cycles: list[int | None] = []
    delays: list[int | None] = []
    subject, number, start, length, dosing_days = None, 0, 0, 0, 0
    rows = given.select(SUBJECT, pl.col("ASTDT", "_LAST_DOSE", "CYCLEN", "CYCDAYS").cast(pl.Int32))
    for who, first, last, every, days in rows.iter_rows():
        if who != subject:
            subject, number = who, 0
        if every is None:
            for values in (starts, last_starts, cycles, delays):
                values.append(None)
            continue
        delay = None
        if number == 0 or first >= start + dosing_days:
            delay = first - start - length if number and length > dosing_days else None
            number, start, length, dosing_days = number + 1, first, every, days
        starts.append(start)
        cycles.append(number)
        delays.append(delay)
        further = max(last - start, 0) // length
        number, start = number + further, start + further * length
        last_starts.append(start)
    return given.with_columns(
        CYCLE=pl.Series(cycles, dtype=pl.Float64),
        CYCSDT=pl.Series(starts, dtype=pl.Int32).cast(pl.Date),
        LSTCYCDT=pl.Series(last_starts, dtype=pl.Int32).cast(pl.Date),
        DELAY=pl.Series(delays, dtype=pl.Float64),
    )


def relative_intensity(given: pl.DataFrame, by_cycle: bool) -> pl.DataFrame:
    """USUBJID and RDI, for records of one drug in order of date.

    A cycle's planned dose covers the cycle's planned days, so each dose is worth some days of treatment.
    Intensity is the days' worth given over the days elapsed, the last cycle counting at its planned length.
    Under one schedule that is cumulative dose / ((last cycle - first dose + length) x dose / length).
    """
    amount = pl.when(pl.col("TOTDOSE") > 0).then("TOTDOSE")  # A placebo has no intensity.
    worth = amount / (pl.col("PLANDOSE") * pl.col("CYCDAYS")) * pl.col("CYCLEN")
    cycles = given.group_by(SUBJECT, "CYCLE", maintain_order=True).agg(
        _WORTH=pl.when(~worth.has_nulls()).then(worth.sum()),
        _START=pl.col("CYCSDT").first(),
        _PLANNED=days_between(pl.col("CYCSDT").first(), pl.col("LSTCYCDT").last()) + pl.col("CYCLEN").last(),
    )
    elapsed = pl.coalesce(days_between("_START", pl.col("_START").shift(-1).over(SUBJECT)), "_PLANNED")
    worth, days = pl.col("_WORTH"), pl.col("_DAYS")
    ratio = (worth / days).mean() if by_cycle else worth.sum() / days.sum()
    return (
        cycles.with_columns(_DAYS=elapsed)
        .group_by(SUBJECT, maintain_order=True)
        .agg(RDI=pl.when(~worth.has_nulls()).then(100 * ratio).round(9))
    )
