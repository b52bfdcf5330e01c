"""ADMH: medical history, with its dates made whole."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.extracts.columns import ROW, SIMULATED, SUBJECT
from tlf.sources.timing import END_LATEST, ONGOING, timed
from tlf.study.base import Settings
from tlf.values.dates import flag_of_date, middle_date

LABELS = {
    "ASTDT": "Start date",
    "ASTDTF": "Imputed part of start date",
    "AENDT": "End date",
    "AENDTF": "Imputed part of end date",
    "ONGOFL": "Ongoing",
}


@derivation(sources=("mh",), labels=LABELS)
def admh(data: StudyData, _: Settings) -> pl.DataFrame:
    """A partial date is the 15th or 1 July. ONGOFL is missing where nothing is known of the end."""
    history = data.source("mh", texts=("MHSTDTC", "MHENDTC"))
    history = timed(history, "mh", cutoff=data.cutoff, report=data.report)
    with data.part(variables=["ASTDT", "ASTDTF"]):
        data.expect("mh", "MHSTDTC", "no condition has a start date")
    with data.part(variables=["AENDT", "AENDTF", "ONGOFL"]):
        data.expect("mh", "MHENDTC", "no condition has an end date")
    with data.part(variables=["ONGOFL"]):
        if data.lacks("mh", "MHENRTPT", "MHENRF"):
            data.expect("mh", "MHENRTPT", "a condition without an end is not known to be ongoing")
    ongoing = pl.when(ONGOING).then(pl.lit("Y")).when(END_LATEST.is_not_null()).then(pl.lit("N"))
    dates = {}
    for name, dtc in (("ASTDT", "MHSTDTC"), ("AENDT", "MHENDTC")):
        dates[name] = middle_date(dtc)
        dates[f"{name}F"] = flag_of_date(dtc, dates[name])
    return (
        history.with_columns(**dates, ONGOFL=ongoing)
        .sort(SUBJECT, maintain_order=True)
        .drop("DOMAIN", ROW, SIMULATED, strict=False)
    )
