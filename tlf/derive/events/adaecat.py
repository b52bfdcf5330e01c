"""ADAECAT: a record of ADAE once for each list and category that holds its term."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.adae import LABELS as EVENT_LABELS
from tlf.derive.events.periods import window_flag
from tlf.derive.events.settings import event_settings
from tlf.derive.events.terms import categorised
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings

CATEGORY_LABELS = {
    "ALIST": "Term list",
    "ACAT1": "Category",
    "ACAT2": "Subcategory",
    "ENDOFL": "Endocrine",
    "QUALFL": "Meets the definition",
}


@derivation(sources=("adae",), labels=EVENT_LABELS | CATEGORY_LABELS)
def adaecat(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = event_settings(data)
    if not settings.lists:
        raise UserError("name a term list under [derive.adae.lists].")
    needed = ["AESEQ", "AEDECOD", "ASTDT"]
    for name, rules in settings.lists.items():
        needed += [window_flag(settings.window_of(name)), *names_in(rules.where)]
        needed += ["IMMFL"] if rules.needs_medication else []
    events = data.get("adae", *needed)
    records = pl.concat(categorised(data, events, settings, name) for name in settings.lists)
    return records.sort(SUBJECT, "ALIST", "ACAT1", "ACAT2", "ASTDT", "AESEQ")
