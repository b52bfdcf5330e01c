"""Death, its cause and the last day known alive at the cut-off, with a query wherever records disagree."""

from datetime import date

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.death_reports import by_cutoff, query_deaths_in_words, query_early_reports
from tlf.errors import some_of
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import SCOPE
from tlf.sources.occurrence import that_happened
from tlf.sources.signs_of_life import DATES, STATUS
from tlf.sources.vital_status import LONE_AFTER_DAYS, dates_disagree, deaths_in_ds, is_fatal
from tlf.values.coded import folded
from tlf.values.dates import complete_date, earliest_date, latest_date
from tlf.values.flags import yes_or_missing

_CORRECT = "have the wrong record corrected"
_FAR = f"is more than {LONE_AFTER_DAYS} days after the rest of the study's data"


def death(data: StudyData, subjects: pl.DataFrame) -> pl.DataFrame:
    """DTHFL, DTHDT and DTHDTF."""
    vital, status = data.sources.vital_status(), _status(data, subjects)
    vital.refuse_faults("ds", "ss", "dd")
    imputed = status.filter("IS_DEAD", pl.col("DTHDTF").is_not_null())
    if imputed.height:  # Such a date rests on the last day known alive.
        vital.refuse_faults(*vital.faults)
    _query_dates_of_death(data, status)
    _query_unreported_deaths(data, status)
    query_early_reports(data, status)
    query_deaths_in_words(data, status)
    doubtful = _doubtful(data, status)
    _query_after_death(data, doubtful)
    _query_lone_dates(data, doubtful.filter("DEAD", complete_date("DTHDTC").is_null()))
    return status.select(
        SUBJECT, pl.when("IS_DEAD").then(pl.col("DTHDT", "DTHDTF")), DTHFL=yes_or_missing(pl.col("IS_DEAD"))
    )


def last_alive(data: StudyData, subjects: pl.DataFrame) -> pl.DataFrame:
    """LSTALVDT. A subject who is known to have outlived the cut-off was alive on that day."""
    vital, status = data.sources.vital_status(), _status(data, subjects)
    vital.refuse_faults(*vital.faults)
    for domain, dates in DATES.items():
        if domain != "dm" and data.lacks(domain, *dates):
            data.report.absent(domain, dates[0], rule="its records do not show a subject alive")
    doubtful = _doubtful(data, status)
    _query_lone_dates(data, doubtful.filter(pl.col("AFTER_DEATH") | complete_date("DTHDTC").is_null()))
    ds = data.sources.texts("ds", "DSDECOD", "DSSTDTC", SCOPE).join(
        status.filter(~pl.col("DEAD")), on=SUBJECT
    )
    deciding = ds.filter(earliest_date("DSSTDTC") == pl.col("LSTALVDT"), pl.col(SCOPE).is_not_null())
    rule = "it shows the subject alive, as it is not death, loss to follow-up or an act of the sponsor"
    data.report.unknown("ds", "DSDECOD", _unknown(data, deciding, "ds", "DSDECOD", "DSDECOD"), rule=rule)
    return status.select(
        SUBJECT,
        LSTALVDT=pl.when("OUTLIVED")
        .then(pl.lit(data.cutoff, pl.Date))
        .otherwise(pl.min_horizontal("LSTALVDT", "DTHDT")),
    )


def causes_of_death(data: StudyData, subjects: pl.DataFrame) -> pl.DataFrame:
    """DTHCAUS: DD's primary cause, or else a qualifier DTHCAUS of DM."""
    causes = [data.source("dm", texts=["DTHCAUS"]).select(SUBJECT, "DTHCAUS")]
    if data.has("dd"):
        details = data.source("dd", "DDTESTCD", texts=("DDSTRESC", "DDORRES"))
        data.steering.check_codes("dd", details, "DDTESTCD", ["PRCDTH"], "the rule for the cause of death")
        if data.lacks("dd", "DDSTRESC", "DDORRES"):
            data.report.absent("dd", "DDSTRESC", rule="no death has a cause")
        primary = details.filter(pl.col("DDTESTCD") == "PRCDTH")
        primary = primary.with_columns(DTHCAUS=pl.coalesce("DDSTRESC", "DDORRES")).drop_nulls("DTHCAUS")
        data.report.query(
            "several-causes-of-death",
            "dd",
            "DDSTRESC",
            primary.filter(folded(pl.col("DTHCAUS")).n_unique().over(SUBJECT) > 1),
            finding="is one of several primary causes of one death",
            rule="the first counts",
            advice=_CORRECT,
        )
        causes.insert(0, primary.select(SUBJECT, "DTHCAUS"))
    elif data.lacks("dm", "DTHCAUS") and subjects["DTHFL"].count():
        data.report.absent("dd", rule="no death has a cause")
    return pl.concat(causes).drop_nulls().unique(SUBJECT, keep="first")


def _status(data: StudyData, subjects: pl.DataFrame) -> pl.DataFrame:
    """The vital status of the subjects who are enrolled at the cut-off."""
    status = data.sources.vital_status().subjects.join(subjects, on=SUBJECT, how="semi")
    outlived = (pl.col("LIVED") > data.cutoff).fill_null(False) if data.cutoff else pl.lit(False)
    return status.with_columns(OUTLIVED=outlived, IS_DEAD=pl.col("DEAD") & ~outlived)


def _in_dm(data: StudyData, subjects: pl.DataFrame) -> pl.DataFrame:
    return data.sources.texts("dm", "DTHDTC", "DTHFL").join(subjects, on=SUBJECT, how="semi")


def _query_dates_of_death(data: StudyData, status: pl.DataFrame) -> None:
    dm = _in_dm(data, status).select(SUBJECT, _IN_DM="DTHDTC")
    records = deaths_in_ds(data.sources.texts).join(status, on=SUBJECT).join(dm, on=SUBJECT)
    stopped_earlier = pl.col("ENDS_TREATMENT") & (latest_date("DSSTDTC") < earliest_date("DTHDTC"))
    differs = dates_disagree("DSSTDTC", "DTHDTC") | dates_disagree("DSSTDTC", "_IN_DM")
    matters = (
        pl.col("IS_DEAD")
        | by_cutoff(data, "DSSTDTC")
        | (pl.col("_IN_DM").is_not_null() & by_cutoff(data, "_IN_DM"))
    )
    data.report.query(
        "two-dates-of-death",
        "ds",
        "DSSTDTC",
        records.filter(differs, ~stopped_earlier, matters),
        finding="is a date of death that DM's DTHDTC or another record contradicts",
        rule="DTHDTC counts, unless DS has a fuller date",
        advice=_CORRECT,
    )
    if (horizon := data.sources.vital_status().horizon) < date.max:
        unseen = (pl.col("LSTALVDT") < data.cutoff).fill_null(True) if data.cutoff else pl.lit(True)
        far = _in_dm(data, status.filter(earliest_date("DTHDTC") > horizon, unseen))
        data.report.query(
            "date-beyond-study",
            "dm",
            "DTHDTC",
            far.drop_nulls("DTHDTC"),
            finding=_FAR,
            rule="the date of death stands",
            advice="have the date checked",
        )
    may_be_later = latest_date("DTHDTC") > data.cutoff if data.cutoff else pl.lit(False)
    data.report.query(
        "imputed-death",
        "dm",
        "DTHDTC",
        _in_dm(
            data, status.filter("IS_DEAD", may_be_later.fill_null(True) | earliest_date("DTHDTC").is_null())
        ).drop("DTHDTC"),
        finding="a death has no date, or one that can mean a day after the cut-off",
        rule="it counts, on the last day known alive or the 1st of its month",
        advice="have the date completed",
    )


def _query_unreported_deaths(data: StudyData, status: pl.DataFrame) -> None:
    report, living = data.report, status.filter(~pl.col("DEAD"))
    if not data.has("ds") and data.lacks("dm", "DTHDTC", "DTHFL"):
        report.absent("dm", "DTHDTC", rule="only DD and SS can say that a subject died")
    report.unknown(
        "dm",
        "DTHFL",
        _unknown(data, _in_dm(data, living), "dm", "DTHFL", "DTHFL"),
        rule="the subject counts as alive",
    )
    report.query(
        "death-denied",
        "dm",
        "DTHFL",
        _in_dm(data, status.filter("IS_DEAD")).filter(pl.col("DTHFL") == "N"),
        finding="denies a death that DTHDTC, DS, DD or SS reports",
        rule="the subject counts as dead",
        advice=_CORRECT,
    )
    if "ae" not in data.sources.vital_status().faults:
        events = that_happened("ae", data.sources.texts("ae", "AESTDTC", "AEOUT"))
        fatal = events.filter(is_fatal(events), by_cutoff(data, "AESTDTC"))
        report.query(
            "fatal-event-without-death",
            "ae",
            "AEOUT",
            fatal.join(living, on=SUBJECT, how="semi").drop("AEOUT"),
            finding="the event is fatal by AEOUT, AESDTH or AETOXGR, but DM, DS, DD and SS have no death",
            rule="the subject counts as alive",
            advice="have DTHDTC filled in, or the event corrected",
        )
    if data.lacks("ss", "SSSTRESC", "SSORRES"):
        report.absent("ss", "SSSTRESC", rule="no contact shows a subject alive or dead")
    contacts = data.sources.texts("ss", "SSTESTCD", "SSSTRESC", "SSORRES", STATUS)
    is_survival = pl.col(STATUS).is_in(["ALIVE", "DEAD"]).any()
    contacts = contacts.filter(
        is_survival.over("SSTESTCD") | ~is_survival | (pl.col("SSTESTCD") == "SURVSTAT")
    )
    contacts = contacts.with_columns(SSSTRESC=pl.coalesce("SSSTRESC", "SSORRES")).join(
        status, on=SUBJECT, how="semi"
    )
    rule = "the contact shows the subject neither alive nor dead"
    report.unknown("ss", "SSSTRESC", _unknown(data, contacts, "ss", "SSSTRESC", STATUS), rule=rule)


def _unknown(
    data: StudyData, records: pl.DataFrame, dataset: str, variable: str, column: str
) -> pl.DataFrame:
    values = records[column].drop_nulls().unique()
    return records.filter(
        pl.col(column).is_in([v for v in values if not data.sources.terms.is_known(dataset, variable, v)])
    )


def _doubtful(data: StudyData, status: pl.DataFrame) -> pl.DataFrame:
    """Those that can bear on this cut: not of a subject whom other records show alive after it."""
    signs = data.sources.vital_status().doubtful.join(status.select(SUBJECT, "OUTLIVED"), on=SUBJECT)
    if data.cutoff is None:
        return signs
    died_by_cutoff = pl.col("DEAD") & by_cutoff(data, "DTHDTC")
    return signs.filter(
        died_by_cutoff | (pl.col("BEFORE_GAP").lt(data.cutoff).fill_null(True) & ~pl.col("DEAD"))
    )


def _query_after_death(data: StudyData, doubtful: pl.DataFrame) -> None:
    later = doubtful.filter("AFTER_DEATH", "COUNTS")
    data.report.query(
        "record-after-death",
        "dm",
        "DTHDTC",
        _in_dm(data, later),
        finding=f"is a death before the subject's last date in {some_of(sorted(set(later['VARIABLE'])))}",
        rule="a whole date of death stands, and a partial one moves to the last of those dates",
        advice=_CORRECT,
    )


def _query_lone_dates(data: StudyData, doubtful: pl.DataFrame) -> None:
    late = doubtful.filter(pl.col("LONE") | pl.col("FAR"))
    lone = f"is more than {LONE_AFTER_DAYS} days after the subject's other records"
    for (domain, name, is_lone), signs in late.partition_by(
        "DOMAIN", "VARIABLE", "LONE", as_dict=True
    ).items():
        data.report.query(
            "lone-date" if is_lone else "date-beyond-study",
            domain,
            name,
            signs.rename({"DTC": name}),
            finding=lone if is_lone else _FAR,
            rule="it shows the subject alive, unless it follows death, withdrawal or loss to follow-up",
            advice="have the date checked",
        )
