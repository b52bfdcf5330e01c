"""ADAECAT: a record of ADAE once for each list and category that holds its term."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.adae import LABELS as EVENT_LABELS
from tlf.derive.events.settings import event_settings
from tlf.derive.events.terms import categorised, variables_behind
from tlf.derive.registry import derivation
from tlf.errors import UserError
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
    found = []
    for name in settings.lists:
        with data.part(parameters=[name]):
            if not data.extracts.has("adae"):
                data.get("adae", f"{name}FL")  # Its errors name the extract that is at fault.
            events = data.get("adae", "AESEQ", "ASTDT", *variables_behind(settings, name))
            found.append(categorised(data, events, settings, name))
    if not found:
        raise next(iter(data.store.failed_parameters["adaecat"].values()))
    # A variable that only one list's filter has fetched would be missing for the others.
    shared = [name for name in found[0].columns if all(name in records.columns for records in found)]
    listed = pl.concat(records.select(shared) for records in found)
    return listed.sort(SUBJECT, "ALIST", "ACAT1", "ACAT2", "ASTDT", "AESEQ")


def inherit_lists(data: StudyData) -> None:
    """For a dataset that is made from ADAECAT: a list's queries and errors reach only the list's users."""
    for name in event_settings(data).lists:
        with data.part(parameters=[name]):
            data.get("adaecat", "QUALFL", parameters=[name])
