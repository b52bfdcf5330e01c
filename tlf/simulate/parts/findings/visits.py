"""The visits at which findings are collected."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.simulate.chance import Chance, days
from tlf.simulate.parts.findings.settings import Schedule
from tlf.simulate.trial import Subject, Trial
from tlf.values.dates import complete_date, complete_datetime

Visit = tuple[str, float, int, date]
"""VISIT, VISITNUM, the planned study day (0 at screening, -1 if there is none) and the date."""
FOLLOW_UP_NUMBER = 9000
SCHEMA: dict[str, pl.DataType | type[pl.DataType]] = {
    "WHO": pl.Int64,
    SUBJECT: pl.String,
    "VISIT": pl.String,
    "VISITNUM": pl.Float64,
    "PLANNED": pl.Int64,
    "WHEN": pl.Datetime("us"),
    "DAY": pl.Int64,
    "TREATED": pl.Boolean,
}


def draw_visits(trial: Trial, schedule: Schedule, chance: Chance) -> pl.DataFrame:
    """WHO is the place among the assigned subjects, and DAY counts from the first dose as 0."""
    doses, rows = _doses(trial), []
    for who, subject in enumerate(trial.assigned):
        dose_days, last_dose, first_time = doses.get(subject.id, ([], None, None))
        for name, number, planned, day in _visits(subject, schedule, dose_days, last_dose, chance):
            when = datetime.combine(day, time(6)) + timedelta(minutes=chance.randrange(120))
            if first_time and day == first_time.date():
                when = max(min(when, first_time - timedelta(minutes=20)), datetime.combine(day, time()))
            since = (day - (subject.first_dose or subject.start)).days
            treated = subject.first_dose is not None and since > 0 and number < FOLLOW_UP_NUMBER
            rows.append((who, subject.id, name, number, planned, when, since, treated))
    return pl.DataFrame(rows, schema=SCHEMA, orient="row")


def _doses(trial: Trial) -> dict[str, tuple[list[date], date | None, datetime | None]]:
    """Each subject's dosing days, the last day of any dose, and the time of the first."""
    ex = trial.records("EX")
    if "EXSTDTC" not in ex.columns:
        return {}
    start, end = complete_date("EXSTDTC"), complete_date("EXENDTC" if "EXENDTC" in ex.columns else "EXSTDTC")
    found = ex.group_by(SUBJECT).agg(
        days=start.drop_nulls().unique().sort(),
        last=pl.max_horizontal(start, end).max(),
        first=complete_datetime("EXSTDTC").min(),
    )
    return {subject: (dose_days, last, first) for subject, dose_days, last, first in found.iter_rows()}


def _visits(
    subject: Subject, schedule: Schedule, dose_days: list[date], last_dose: date | None, chance: Chance
) -> Iterator[Visit]:
    yield "SCREENING", 1, 0, chance.day_between(subject.consent, subject.start - days(1))
    if (first := subject.first_dose) is None:
        return
    later: list[Visit] = [("DAY 1", 2, 1, first)]
    last_dose = last_dose or subject.treated_until
    for planned in (day for day in schedule.days if day > 1):
        leeway = planned // 14
        later.append(
            (
                f"DAY {planned}",
                1 + planned,
                planned,
                first + days(planned - 1) + chance.days((-leeway, leeway)),
            )
        )
    if every := schedule.every:
        end = (
            min(last_dose + days(every // 2), subject.treated_until)
            if subject.treatment_end
            else subject.last_contact
        )
        for offset in range(every, (end - first).days + 1, every):
            day = _nearest(dose_days, first + days(offset), (every - 1) // 2)
            later.append((f"WEEK {offset // 7 + 1}", 2 + offset, offset + 1, day))
    for number, after in enumerate(schedule.follow_up if subject.treatment_end else (), 1):
        day = last_dose + days(after) + chance.days((-7, 14))
        later.append((f"FOLLOW-UP {number}", FOLLOW_UP_NUMBER + number, -1, day))
    for name, visit_number, planned, day in later:
        if day > subject.last_contact or chance.happens(schedule.missed):
            continue
        yield name, visit_number, planned, day
        if chance.happens(schedule.repeated) and (again := day + chance.days((1, 9))) <= subject.last_contact:
            yield "UNSCHEDULED", visit_number + 0.1, -1, again


def _nearest(dose_days: list[date], day: date, within: int) -> date:
    at = bisect_left(dose_days, day)
    nearest = min(dose_days[max(at - 1, 0) : at + 1], key=lambda dose: abs(dose - day), default=day)
    return nearest if abs((nearest - day).days) <= within else day
