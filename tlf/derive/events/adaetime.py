"""ADAETIME: onset, resolution and medication, for each subject and category or subcategory of a term list.

There is a record for any grade and for grade 3-5 (AGRADE), of all and of drug-related events (ACAUSE),
wherever the subject has such an event. ACAT2 is missing on the record for a whole category.
"""

from collections.abc import Sequence

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.adaecat import CATEGORY_LABELS, inherit_lists
from tlf.derive.events.courses import course_summaries
from tlf.derive.events.outcomes import UNRESOLVED, with_unresolved_ends
from tlf.derive.events.periods import ONSET
from tlf.derive.events.settings import event_settings
from tlf.derive.events.spans import number_spans, span_end
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between
from tlf.values.flags import yes_no

LABELS = CATEGORY_LABELS | {
    "ACAUSE": "Causality",
    "AGRADE": "Grade",
    "EPISODES": "Unique events",
    "ONSETDY": "Time to onset (days)",
    "AESEQ": "First event of the longest cluster",
    "ATERMS": "Preferred terms",
    "ASTDT": "Onset date",
    "AENDT": "Resolution or censoring date",
    "ADURN": "Time to resolution (days)",
    "CNSR": "Censored",
    "IMMFL": "Immune-modulating medication started",
    "IMMDUR": "Immune-modulating medication (days)",
    "HIGHDUR": "High-dose corticosteroid (days)",
    "TAPERDUR": "Corticosteroid taper (days)",
    "INITDOSE": "Initial prednisone equivalent (mg/kg/day)",
}
GROUP = [SUBJECT, "ALIST", "ACAT1", "ACAT2", "ACAUSE"]
KEYS = [*GROUP, "AGRADE"]
ANY_GRADE, SEVERE = "Any grade", "Grade 3-5"
GRADE, QUALIFIES = pl.col("ATOXGRN"), pl.col("QUALFL") == "Y"
_OF_CLUSTER = ("AESEQ", "ATERMS", "ASTDT", "AENDT", "ADURN", "CNSR")
_OF_COURSES = ("IMMDUR", "HIGHDUR", "TAPERDUR", "INITDOSE")


@derivation(sources=("adaecat",), labels=LABELS)
def adaetime(data: StudyData, _: Settings) -> pl.DataFrame:
    medication = event_settings(data).medication
    inherit_lists(data)
    records = (
        _counted(data, "ASTDY").group_by(KEYS).agg(pl.col("ENDOFL").first(), ONSETDY=pl.col("ASTDY").min())
    )
    with data.part(variables=["EPISODES"]):
        count = pl.col("EPISODE").n_unique().cast(pl.Float64)
        records = _joined(records, _counted(data, "EPISODE").group_by(KEYS).agg(EPISODES=count))
    with data.part(variables=[*_OF_CLUSTER, *["IMMFL"] * medication.is_defined]):
        records = _joined(records, _clusters(data))
    if medication.is_defined:
        if "AENDT" in records.columns:
            with data.part(variables=["IMMFL"]):
                records = _add_medication_started(data, records)
        with data.part(variables=_OF_COURSES):
            drugs = data.get("adaemed", "ASTDT", "AENDT", "STERFL", "PREDDOSE", parameters=())
            drugs = _by_grade(_by_cause(_by_category(drugs)))
            records = _joined(records, course_summaries(data, drugs, KEYS, medication.high_dose))
    return records.sort(KEYS)


def _events(data: StudyData, *names: str, optional: Sequence[str] = ()) -> pl.DataFrame:
    return data.get("adaecat", "ATOXGRN", "RELFL", *names, optional=optional, parameters=())


def _counted(data: StudyData, name: str) -> pl.DataFrame:
    """Each qualifying event once for each record that it counts in."""
    return _by_grade(_by_cause(_by_category(_events(data, name).filter(QUALIFIES))))


def _joined(records: pl.DataFrame, more: pl.DataFrame) -> pl.DataFrame:
    return records.join(more, on=KEYS, how="left", nulls_equal=True)


def _clusters(data: StudyData) -> pl.DataFrame:
    needed = ("AESEQ", "AEDECOD", "ASTDT", "AENDT", "BTOXGRN", "EPISODE", "DTHDT", "LSTALVDT")
    events = with_unresolved_ends(_events(data, *needed, optional=["ASTDTM", "AEOUT"]), "AEDECOD")
    clusters = _longest_clusters(_with_continuations(_by_category(events)))
    unfollowed = data.get("adsl", "LSTALVDT").filter(pl.col("LSTALVDT").is_null())
    data.report.query(
        "censored-without-date",
        "adsl",
        "LSTALVDT",
        unfollowed.join(clusters.filter(CNSR=1), on=SUBJECT, how="semi"),
        finding="a subject with an unresolved event has no last date known alive",
        rule="the time to resolution is censored at the onset",
        advice="supply the date",
    )
    return clusters


def _with_continuations(events: pl.DataFrame) -> pl.DataFrame:
    """For each causality, the qualifying records and the later ones of their episodes.

    An event that changes grade after the window has closed, or turns fatal, has not resolved.
    """
    related = QUALIFIES & (pl.col("RELFL") == "Y")
    events = pl.concat(
        [
            events.with_columns(ACAUSE=pl.lit("All")),
            events.with_columns(ACAUSE=pl.lit("Related"), QUALFL=yes_no(related)),
        ]
    ).sort(*GROUP, "EPISODE", "ASTDT", "ASTDTM", "AESEQ")
    return events.filter(QUALIFIES.cum_sum().over(*GROUP, "EPISODE") > 0)


def _by_category(records: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([records.with_columns(ACAT2=pl.lit(None, pl.String)), records.drop_nulls("ACAT2")])


def _by_cause(records: pl.DataFrame) -> pl.DataFrame:
    related = records.filter(pl.col("RELFL") == "Y").with_columns(ACAUSE=pl.lit("Related"))
    return pl.concat([records.with_columns(ACAUSE=pl.lit("All")), related])


def _by_grade(records: pl.DataFrame) -> pl.DataFrame:
    severe = records.filter(GRADE >= 3).with_columns(AGRADE=pl.lit(SEVERE))
    return pl.concat([records.with_columns(AGRADE=pl.lit(ANY_GRADE)), severe])


def _longest_clusters(events: pl.DataFrame) -> pl.DataFrame:
    """Of equally long clusters, an unresolved one is taken, then the earliest."""
    at_baseline = (pl.col("BTOXGRN") >= GRADE).fill_null(False)
    was_worse = (pl.col("BTOXGRN") < GRADE).fill_null(False).cum_sum().over(*GROUP, "EPISODE") > 0
    events = number_spans(events.filter(~(at_baseline & was_worse)), GROUP, "_CLUSTER")
    cluster = [*GROUP, "_CLUSTER"]
    ends = events.group_by(cluster).agg(
        pl.col("DTHDT", "LSTALVDT").first(),
        _NEVER_RESOLVED=((GRADE == 5) | (pl.col("AEOUT") == "FATAL") | UNRESOLVED).any(),
        AENDT=span_end(),
        ATERMS=pl.col("AEDECOD").unique().sort().str.join("; "),
    )
    starts = (
        _by_grade(events.filter(QUALIFIES)).group_by(*cluster, "AGRADE").agg(pl.col("AESEQ", "ASTDT").first())
    )
    end = pl.col("AENDT")
    unresolved = pl.col("_NEVER_RESOLVED") | end.is_null() | (end >= pl.col("DTHDT")).fill_null(False)
    clusters = (
        starts.join(ends, on=cluster, nulls_equal=True)
        .with_columns(
            AENDT=pl.when(unresolved).then(pl.max_horizontal("LSTALVDT", ONSET)).otherwise(end),
            CNSR=unresolved.cast(pl.Float64),
        )
        .with_columns(ADURN=days_between("ASTDT", "AENDT") + 1)
        .sort("ADURN", "CNSR", "ASTDT", descending=[True, True, False])
    )
    return clusters.unique(KEYS, keep="first").select(*KEYS, *_OF_CLUSTER)


def _add_medication_started(data: StudyData, records: pl.DataFrame) -> pl.DataFrame:
    starts = data.get("adimm", "ASTDT").select(SUBJECT, _START="ASTDT")
    started = (
        records.join(starts, on=SUBJECT)
        .filter(pl.col("_START").is_between("ASTDT", "AENDT"))
        .select(*KEYS, IMMFL=pl.lit("Y"))
        .unique()
    )
    return _joined(records, started).with_columns(pl.col("IMMFL").fill_null("N"))
