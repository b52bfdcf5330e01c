"""ADAEMED: each qualifying record of ADAECAT with each immune-modulating medication given for it."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.adae import LABELS as EVENT_LABELS
from tlf.derive.events.adaecat import CATEGORY_LABELS, inherit_lists
from tlf.derive.events.adimm import LABELS as MEDICATION_LABELS
from tlf.derive.events.settings import event_settings
from tlf.derive.events.treatments import treatments
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings

LABELS = EVENT_LABELS | CATEGORY_LABELS | MEDICATION_LABELS | {"ASTDT": "Start date", "AENDT": "End date"}


@derivation(sources=("adaecat", "adimm"), labels=LABELS)
def adaemed(data: StudyData, _: Settings) -> pl.DataFrame:
    """The dates are the medication's."""
    settings = event_settings(data)
    link = settings.medication.link
    if not data.extracts.has("adae") and settings.medication.is_defined:
        data.get("adae", "IMMFL")  # Its errors name the extract that is at fault.
    tying = [link.event] if link else ["ASTDT", "AENDT"]
    pairs = treatments(data, data.get("adae", "AESEQ", *tying), settings)
    inherit_lists(data)
    # A query about a variable that is only carried over reaches its users by the variable's name.
    events = data.get("adaecat", "AESEQ", "QUALFL", parameters=()).filter(QUALFL="Y")
    of_event = ["AESEQ", "ALIST", "ACAT1", "ACAT2", "AEDECOD", "ATOXGRN", "RELFL"]
    events = events.select(SUBJECT, *(name for name in of_event if name in events.columns))
    drugs = data.get("adimm", "CMSEQ")
    of_drug = ["CMSEQ", "CMCLAS", "CMDECOD", "ASTDT", "AENDT", "STERFL", "PREDDOSE"]
    drugs = drugs.select(SUBJECT, *(name for name in of_drug if name in drugs.columns))
    records = events.join(pairs, on=[SUBJECT, "AESEQ"]).join(drugs, on=[SUBJECT, "CMSEQ"])
    return records.sort(SUBJECT, "ALIST", "ACAT1", "ACAT2", "AESEQ", "CMSEQ")
