"""Queries about adverse events whose variables disagree, in AE or in a supplied ADAE."""

import polars as pl

from tlf.queries.report import Report
from tlf.values.text import with_texts

_CRITERIA = ("AESDTH", "AESLIFE", "AESHOSP", "AESDISAB", "AESCONG", "AESMIE", "AESINTV")


def query_seriousness(report: Report, dataset: str, events: pl.DataFrame) -> None:
    events, serious = with_texts(events, ("AESER", "AEOUT", "AETOXGR", *_CRITERIA)), pl.col("AESER")
    neither = "the event counts as neither serious nor non-serious"
    is_unanswered = serious.is_in(["U", "NA"]).fill_null(True)
    report.query(
        "seriousness-unknown",
        dataset,
        "AESER",
        events.filter(is_unanswered).with_columns(AESER=None),
        finding="AESER does not say whether the event is serious",
        rule=neither,
        advice="have AESER set to Y or N",
    )
    report.unknown(dataset, "AESER", events.filter(~is_unanswered, ~serious.is_in(["Y", "N"])), rule=neither)
    meets_criterion = pl.any_horizontal(
        pl.col(_CRITERIA) == "Y", pl.col("AEOUT") == "FATAL", pl.col("AETOXGR") == "5"
    )
    report.query(
        "criterion-without-seriousness",
        dataset,
        "AESER",
        events.filter(meets_criterion, serious.ne_missing("Y")).with_columns(AESER=None),
        finding="AESER is not Y, though the event was fatal or meets a criterion such as AESHOSP or AESDTH",
        rule="AESER decides, so it is not counted as serious",
        advice="have AESER or the criterion corrected",
    )


def query_grade_conflicts(report: Report, dataset: str, events: pl.DataFrame, grade: str) -> None:
    events, outcome = with_texts(events, (grade, "AEOUT", "AESDTH")), pl.col("AEOUT")
    is_fatal = (outcome == "FATAL") | (pl.col("AESDTH") == "Y")
    too_low = is_fatal & pl.col(grade).is_in(["1", "2", "3", "4"])
    too_high = (pl.col(grade) == "5") & outcome.str.contains("RECOVER")
    report.query(
        "grade-against-outcome",
        dataset,
        grade,
        events.filter(too_low | too_high),
        finding="disagrees with AEOUT or AESDTH: an event is of grade 5 if it is fatal, and only then",
        rule="tables by grade go by the grade",
        advice="have the grade or the outcome corrected",
    )


def with_organ_classes(report: Report, dataset: str, events: pl.DataFrame) -> pl.DataFrame:
    """A coded event without an organ class takes the one that its term has in the other records."""
    organ, is_coded = pl.col("AEBODSYS"), pl.col("AEDECOD").is_not_null()
    classes = organ.drop_nulls().n_unique().over("AEDECOD")
    # The commonest class is the likely one, so the query points to the other records.
    usual = organ.drop_nulls().mode().sort().first().over("AEDECOD")
    report.query(
        "term-in-two-classes",
        dataset,
        "AEDECOD",
        events.filter(is_coded, organ != usual),
        finding="is under more than one organ class in AEBODSYS",
        rule="the term has a row under each class",
        advice="have the records coded with one version of the dictionary",
        about="values",
    )
    report.query(
        "no-organ-class",
        dataset,
        "AEBODSYS",
        events.filter(is_coded, organ.is_null()),
        finding="the event has a preferred term but no organ class",
        rule="it takes the class of the term's other records if they agree, and is otherwise under Uncoded",
        advice="have the record coded",
    )
    return events.with_columns(organ.fill_null(pl.when(is_coded, classes == 1).then(usual)))
