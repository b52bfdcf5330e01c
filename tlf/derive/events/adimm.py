"""ADIMM: the immune-modulating records of ADCM, and the events that they treat."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.events.periods import window_flag
from tlf.derive.events.settings import EventSettings, event_settings
from tlf.derive.events.terms import TERM, matched_as, read_list
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.expressions import matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between
from tlf.values.flags import yes_no
from tlf.values.text import as_text

FOR_EVENT = "Management of adverse event"
LABELS = {
    "AUSE": "Use",
    "PREDDOSE": "Prednisone equivalent (mg/day)",
    "CMDECOD": "Generic name",
    "CMCLAS": "Medication class",
}


@derivation(sources=("adcm", "adsl"), labels=LABELS)
def adimm(data: StudyData, _: Settings) -> pl.DataFrame:
    """A window's flag is Y if the drug was taken on any day from the first dose to the window's end."""
    settings = event_settings(data)
    rules = settings.medication
    if not rules.is_defined:
        raise UserError("set file or where under [derive.adae.medication] to say which drugs count.")
    filters = names_in(rules.where, rules.for_event, rules.premedication)
    needed = ["CMSEQ", "CMDECOD", "ASTDT", "AENDT", "TRTSDT", "TRTEDT", *filters]
    records = data.get("adcm", *needed, optional=["EOTSTT", "CMCLAS", "PREFL", "ONTRTFL"])
    counts = pl.lit(matches(records, rules.where)) if rules.where else pl.lit(False)
    if rules.file:
        drugs = read_list(data, rules.file, ("medication",), ["TERM"])[TERM]
        counts |= matched_as(pl.col("CMDECOD")).is_in(drugs.implode())
    records = records.filter(counts)
    use = (
        pl.when(matches(records, rules.for_event))
        .then(pl.lit(FOR_EVENT))
        .when(matches(records, rules.premedication))
        .then(pl.lit("Premedication"))
        .otherwise(pl.lit("Other use"))
    )
    # ADCM knows of a medication that ended before treatment on a date not recorded.
    only_prior = pl.col("PREFL").eq_missing("Y") & pl.col("ONTRTFL").eq_missing("N")
    still_taken = (pl.col("AENDT") >= pl.col("TRTSDT")).fill_null(~only_prior)
    reaches_dosing = pl.col("TRTSDT").is_not_null() & still_taken
    after = days_between("TRTEDT", "ASTDT")
    flags = {
        window_flag(days): yes_no(reaches_dosing & (STILL_TREATED | (after <= days).fill_null(True)))
        for days in settings.windows
    }
    return records.with_columns(AUSE=use, **flags).sort(SUBJECT, "ASTDT", "CMSEQ")


def treatments(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    """USUBJID, AESEQ and CMSEQ of each event and immune-modulating medication given for it."""
    link = settings.medication.link
    records = data.get("adimm", *([link.medication] if link else []))
    given = records.filter(pl.col("AUSE") == FOR_EVENT)
    if given.is_empty():
        message = (
            "no immune-modulating medication matches derive.adae.medication.for_event, "
            "so no event counts as treated with one. This is the first such medication"
        )
        data.report.warn("cm", records.head(1), None, message)
    if link is None:
        pairs = events.select(SUBJECT, "AESEQ", "ASTDT", "AENDT").join(
            given.select(SUBJECT, "CMSEQ", _START="ASTDT"), on=SUBJECT
        )
        start = pl.col("_START")
        pairs = pairs.filter(start >= pl.col("ASTDT"), (start <= pl.col("AENDT")).fill_null(True))
    else:
        pairs = events.select(SUBJECT, "AESEQ", _LINK=as_text(events[link.event])).join(
            given.select(SUBJECT, "CMSEQ", _LINK=as_text(given[link.medication])), on=[SUBJECT, "_LINK"]
        )
        unlinked = given.join(pairs, on=[SUBJECT, "CMSEQ"], how="anti")
        message = "ties this immune-modulating medication to no event, so none counts as treated by it"
        data.report.warn("cm", unlinked, link.medication, message)
    return pairs.select(SUBJECT, "AESEQ", "CMSEQ")
