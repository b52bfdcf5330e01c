"""ADFU: the extent and currentness of follow-up, one record for each subject and parameter of ADTTE."""

import polars as pl
from pydantic import Field

from tlf.adam.times import with_days
from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.errors import UserError, suggest
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import DAYS_IN
from tlf.values.flags import yes_no

LABELS = {
    "STARTDT": "Start date",
    "ADT": "Date of event or censoring",
    "DCUTDT": "Cut-off date",
    "EVENTFL": "Event",
    "EXTENT": "Extent of follow-up (days)",
    "CURRENT": "Currentness of follow-up (days)",
    "EXTENTM": "Extent of follow-up (months)",
    "CURRENTM": "Currentness of follow-up (months)",
}


class FollowUpSettings(Settings):
    parameters: list[str] = Field(["OS"], min_length=1)
    """The PARAMCDs of ADTTE to describe."""


@derivation(sources=("adtte",), labels=LABELS, settings=FollowUpSettings)
def adfu(data: StudyData, settings: FollowUpSettings) -> pl.DataFrame:
    known = data.parameters("adtte")
    if unknown := [code for code in settings.parameters if code not in known]:
        raise UserError(f"adtte has no parameter '{unknown[0]}'." + suggest(unknown[0], known))
    data.define_parameters("adfu", settings.parameters)
    adtte = data.get("adtte", "AVAL", "CNSR", "STARTDT", "ADT", optional=["AVALU"], parameters=())
    parts = [adtte.clear().with_columns(EXTENT=pl.lit(None, pl.Float64))]
    for code in dict.fromkeys(settings.parameters):
        with data.part(parameters=[code]):
            parts.append(_times(data, code))
    records = pl.concat(parts)
    cutoff = pl.lit(data.cutoff or adtte["ADT"].max(), pl.Date)
    event = pl.col("CNSR") == 0
    gap = (cutoff - pl.col("ADT").cast(pl.Date)).dt.total_days().clip(lower_bound=0)
    return (
        records.select(
            SUBJECT,
            "PARAMCD",
            "STARTDT",
            "ADT",
            "EXTENT",
            DCUTDT=cutoff,
            EVENTFL=yes_no(event),
            CURRENT=pl.when(event).then(0).otherwise(gap).cast(pl.Float64),
        )
        .with_columns(
            EXTENTM=pl.col("EXTENT") / DAYS_IN["months"], CURRENTM=pl.col("CURRENT") / DAYS_IN["months"]
        )
        .sort(SUBJECT, "PARAMCD")
    )


def _times(data: StudyData, code: str) -> pl.DataFrame:
    adtte = data.get("adtte", "AVAL", "CNSR", "STARTDT", "ADT", optional=["AVALU"], parameters=[code])
    records = with_days(adtte.filter(PARAMCD=code), code, data.study.settings.study.time_unit, "EXTENT")
    for name in ("STARTDT", "ADT"):
        data.report.refuse(
            "adtte", records.filter(pl.col(name).is_null()), name, "is missing, and follow-up needs it"
        )
    return records
