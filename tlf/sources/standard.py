"""The steps that bring a supplied dataset to the one form that derivations and programs read."""

from collections.abc import Callable

import polars as pl

from tlf.sources.disposition import with_disposition
from tlf.sources.doses import with_doses
from tlf.sources.doubts import with_doubts_asked
from tlf.sources.events import with_event_grades, with_supplied_events_checked
from tlf.sources.flags import with_flags_as_letters
from tlf.sources.occurrence import with_occurrence_asked
from tlf.sources.parameter_units import with_one_unit
from tlf.sources.reading import Reading
from tlf.sources.reads import with_read_results
from tlf.sources.results import with_standard_results
from tlf.sources.signs_of_life import with_survival_status
from tlf.sources.spelling import with_one_spelling
from tlf.sources.timing import with_timing

Step = Callable[[pl.DataFrame, Reading], pl.DataFrame]

# In order. Each leaves alone the datasets that it is not about.
STEPS: list[Step] = [
    with_doubts_asked,
    with_flags_as_letters,
    with_one_spelling,
    with_occurrence_asked,
    with_standard_results,
    with_disposition,
    with_survival_status,
    with_doses,
    with_one_unit,
    with_timing,
    with_read_results,
    with_event_grades,
    with_supplied_events_checked,
]


def standardized(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    for step in STEPS:
        frame = step(frame, reading)
    return frame
