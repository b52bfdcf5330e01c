"""ADMH: medical history, with its dates made whole."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.extracts.columns import ROW, SIMULATED, SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import flag_of_date, middle_date
from tlf.values.flags import yes_no
from tlf.values.text import term_or_blank

LABELS = {
    "ASTDT": "Start date",
    "ASTDTF": "Imputed part of start date",
    "AENDT": "End date",
    "AENDTF": "Imputed part of end date",
    "ONGOFL": "Ongoing",
}


@derivation(sources=("mh",), labels=LABELS)
def admh(data: StudyData, _: Settings) -> pl.DataFrame:
    """A partial date is the 15th or 1 July. Conditions that were asked about and denied are left out."""
    history = data.source("mh", texts=("MHSTDTC", "MHENDTC", "MHOCCUR", "MHENRTPT", "MHENRF"))
    ongoing = (term_or_blank("MHENRTPT") == "ONGOING") | term_or_blank("MHENRF").is_in(
        ["ONGOING", "AFTER", "DURING/AFTER"]
    )
    dates = {}
    for name, dtc in (("ASTDT", "MHSTDTC"), ("AENDT", "MHENDTC")):
        dates[name] = middle_date(dtc)
        dates[f"{name}F"] = flag_of_date(dtc, dates[name])
    return (
        history.filter(term_or_blank("MHOCCUR") != "N")
        .with_columns(**dates, ONGOFL=yes_no(ongoing))
        .sort(SUBJECT, maintain_order=True)
        .drop("DOMAIN", ROW, SIMULATED, strict=False)
    )
