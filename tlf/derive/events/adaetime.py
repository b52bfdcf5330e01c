"""ADAETIME: onset, resolution and medication, for each subject and category or subcategory of a term list.

There is a record for any grade and for grade 3-5 (AGRADE), of all and of drug-related events (ACAUSE),
wherever the subject has such an event. ACAT2 is missing on the record for a whole category.
"""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.adaecat import CATEGORY_LABELS
from tlf.derive.events.courses import course_summaries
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
_NEEDED = ("AESEQ", "AEDECOD", "ASTDT", "AENDT", "ASTDY", "ATOXGRN", "BTOXGRN", "RELFL", "EPISODE", "DTHDT")


@derivation(sources=("adaecat",), labels=LABELS)
def adaetime(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = event_settings(data)
    events = data.get("adaecat", *_NEEDED, "LSTALVDT")
    events = _with_continuations(_by_category(events))
    counted = _by_grade(events.filter(QUALIFIES))
    onsets = counted.group_by(KEYS).agg(
        pl.col("ENDOFL").first(),
        EPISODES=pl.col("EPISODE").n_unique().cast(pl.Float64),
        ONSETDY=pl.col("ASTDY").min(),
    )
    records = onsets.join(_longest_clusters(events), on=KEYS, how="left", nulls_equal=True)
    if settings.medication.is_defined:
        records = _add_medication(data, records, settings.medication.high_dose)
    return records.sort(KEYS)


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
    ).sort(*GROUP, "EPISODE", "ASTDT", "AESEQ")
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
        _FATAL=(GRADE == 5).any(),
        AENDT=span_end(),
        ATERMS=pl.col("AEDECOD").unique().sort().str.join("; "),
    )
    starts = (
        _by_grade(events.filter(QUALIFIES)).group_by(*cluster, "AGRADE").agg(pl.col("AESEQ", "ASTDT").first())
    )
    end = pl.col("AENDT")
    unresolved = pl.col("_FATAL") | end.is_null() | (end >= pl.col("DTHDT")).fill_null(False)
    clusters = (
        starts.join(ends, on=cluster, nulls_equal=True)
        .with_columns(
            AENDT=pl.when(unresolved).then(pl.max_horizontal("LSTALVDT", ONSET)).otherwise(end),
            CNSR=unresolved.cast(pl.Float64),
        )
        .with_columns(ADURN=days_between("ASTDT", "AENDT") + 1)
        .sort("ADURN", "CNSR", "ASTDT", descending=[True, True, False])
    )
    return clusters.unique(KEYS, keep="first").select(
        *KEYS, "AESEQ", "ATERMS", "ASTDT", "AENDT", "ADURN", "CNSR"
    )


def _add_medication(data: StudyData, records: pl.DataFrame, high_dose: float) -> pl.DataFrame:
    starts = data.get("adimm").select(SUBJECT, _START="ASTDT")
    started = (
        records.join(starts, on=SUBJECT)
        .filter(pl.col("_START").is_between("ASTDT", "AENDT"))
        .select(*KEYS, IMMFL=pl.lit("Y"))
        .unique()
    )
    drugs = _by_grade(_by_cause(_by_category(data.get("adaemed"))))
    return (
        records.join(started, on=KEYS, how="left", nulls_equal=True)
        .with_columns(pl.col("IMMFL").fill_null("N"))
        .join(course_summaries(data, drugs, KEYS, high_dose), on=KEYS, how="left", nulls_equal=True)
    )
