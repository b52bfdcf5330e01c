"""ADAE: one record for each record of AE. It is made in parts, so that an output needs only what it uses."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.events import assessments, date_queries, periods
from tlf.derive.events.periods import END, FIRST_DOSE, ONSET, window_flag
from tlf.derive.events.settings import EventSettings
from tlf.derive.events.spans import number_spans
from tlf.derive.events.terms import TERM, categorised, matched_as, variables_behind
from tlf.derive.events.treatments import treatments
from tlf.derive.exposure.dose_times import dose_times
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.event_conflicts import query_grade_conflicts, query_seriousness, with_organ_classes
from tlf.sources.timing import END_LATEST, timed
from tlf.values.dates import days_between, study_day
from tlf.values.flags import yes_no
from tlf.values.text import with_texts

LABELS = {
    "ATERM": "Preferred term",
    "ASTDT": "Onset date",
    "ASTDTM": "Onset date and time",
    "ASTDTF": "Onset imputed",
    "ASTDY": "Onset day",
    "AENDT": "Resolution date",
    "AENDTM": "Resolution date and time",
    "AENDTF": "Resolution imputed",
    "AENDY": "Resolution day",
    "ADURN": "Duration (days)",
    "LDOSEDY": "Days after last dose",
    "ATOXGR": "Grade",
    "ATOXGRN": "Grade",
    "BTOXGRN": "Grade at baseline",
    "PREFL": "Pre-treatment",
    "TRTEMFL": "On treatment",
    "APERIOD": "Treatment period",
    "RELFL": "Drug-related",
    "DISCFL": "Led to discontinuation",
    "DELAYFL": "Led to dose delay",
    "REDUCFL": "Led to dose reduction",
    "DOSMODFL": "Led to dose delay or reduction",
    "AACN": "Action taken",
    "IMMFL": "Immune-modulating medication",
    "EPISODE": "Episode",
}
_TEXTS = ("AEENDTC", "AETERM", "AEDECOD", "AETOXGR", "AESER", "AEOUT")
_FROM_ACTION = ("AACN", "DISCFL", "DELAYFL", "REDUCFL", "DOSMODFL")
_FROM_GRADE = ("AETOXGR", "ATOXGR", "ATOXGRN", "BTOXGRN")
_FROM_END = ("AENDT", "AENDTM", "AENDTF", "AENDY", "ADURN", "EPISODE", "BTOXGRN")


@derivation(sources=("ae", "adsl"), labels=LABELS, settings=EventSettings, copies={"ATERM": ["ae.AEDECOD"]})
def adae(data: StudyData, settings: EventSettings) -> pl.DataFrame:
    subjects = _subjects(data, settings.periods)
    borrowed = [name for name in subjects.columns if name != SUBJECT]
    events = _source(data).drop(borrowed, strict=False)
    events = events.join(subjects, on=SUBJECT, how="left", maintain_order="left")
    events = _add_terms(data, events, settings)
    events = _add_timing(data, events, settings)
    events = _add_assessments(data, events, settings)
    events = _add_episodes(events)
    absent = _unsupported(data, settings)
    if settings.medication.is_defined:
        with _part(data, settings, "IMMFL"):
            events = _add_medication(data, events, settings)
    for name in settings.lists:
        events = _add_list(data, events, settings, name)
    events = events.drop(
        *borrowed, *absent, *periods.WORKING, *data.store.failed_variables["adae"], strict=False
    )
    return events.sort(SUBJECT, "ASTDT", "ASTDTM", "AESEQ", nulls_last=[True, True, False, True])


def _part(data: StudyData, settings: EventSettings, *names: str) -> AbstractContextManager[None]:
    """The part that makes these variables, and so also bears on the flags that are made from them."""
    made, medication = list(names), settings.medication
    if medication.is_defined and medication.link is None and "AENDT" in names:
        made.append("IMMFL")
    flags = [f"{name}FL" for name in settings.lists if set(variables_behind(settings, name)) & set(made)]
    return data.part(variables=[*made, *flags])


def _unsupported(data: StudyData, settings: EventSettings) -> list[str]:
    """Without its source, a variable would say that no event was serious, severe or resolved."""
    with data.part(variables=["AEENDTC"]):
        data.expect("ae", "AEENDTC", "no event is shown with an end")
    with _part(data, settings, *_FROM_END):
        if data.withhold("ae", ["AEENDTC", "AEDUR"], ["EPISODE"]):
            raise UserError(*data.store.withheld["EPISODE"])
    return [
        *data.withhold("ae", ["AESER"], ["AESER"]),
        *data.withhold("ae", ["AEOUT"], ["AEOUT"]),
        *data.withhold("ae", ["AETOXGR"], _FROM_GRADE),
        *data.withhold("ae", settings.actions.variables, _FROM_ACTION),
    ]


def _source(data: StudyData) -> pl.DataFrame:
    events = with_texts(data.get("ae", "AESEQ", "AESTDTC", optional=_TEXTS), ("AESTDTC", *_TEXTS))
    data.report.refuse(
        "ae", events.filter(pl.col("AESEQ").is_null()), "AESEQ", "the sequence number is missing"
    )
    repeated = events.filter(~pl.struct(SUBJECT, "AESEQ").is_first_distinct())
    data.report.refuse("ae", repeated, "AESEQ", "is the sequence number of another event too")
    return timed(events, "ae", cutoff=data.cutoff, report=data.report)


def _with_source_variables(
    data: StudyData, events: pl.DataFrame, names: Iterable[str], *, required: bool = True
) -> pl.DataFrame:
    """Fetched inside a part, so that only its users fail for want of one. Any may be a declared variable."""
    names = list(names)
    source = data.get("ae", "AESEQ", *(names if required else ()), optional=() if required else names)
    new = [name for name in names if name not in events.columns]
    keys = [SUBJECT, "AESEQ"]
    return events.join(source.select(*keys, *new), on=keys, how="left", maintain_order="left")


def _subjects(data: StudyData, period_count: int) -> pl.DataFrame:
    prefixes = ["TRT", *(f"AP{number:02d}" for number in range(1, period_count + 1))]
    doses = [prefix + ending for prefix in prefixes for ending in ("SDT", "EDT")]
    times = [f"{prefix}SDTM" for prefix in prefixes]
    subjects = data.get("adsl", *doses, optional=[*times, "RANDDT", "EOTSTT"]).select(
        SUBJECT, "EOTSTT", pl.col(*doses, "RANDDT").cast(pl.Date), pl.col(times).cast(pl.Datetime("us"))
    )
    return subjects.join(dose_times(data, [f"{prefix}SDT" for prefix in prefixes]), on=SUBJECT)


def _add_terms(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    with _part(data, settings, "AEDECOD", "ATERM", "AEBODSYS", "EPISODE"):
        uncoded = "is shown as Uncoded, and is on no term list"
        data.expect("ae", "AEDECOD", f"every event {uncoded}")
        if not data.lacks("ae", "AEDECOD"):
            data.report.query(
                "uncoded",
                "ae",
                "AEDECOD",
                events.filter(pl.col("AEDECOD").is_null()),
                finding="the event has no preferred term",
                rule=f"it {uncoded}",
                advice="have the record coded",
            )
    if classes := [name for name in ("AEBODSYS", "AESOC") if name in events.columns]:
        with _part(data, settings, "AEBODSYS"):
            events = with_texts(events, classes).with_columns(AEBODSYS=pl.coalesce(classes))
            events = with_organ_classes(data.report, "ae", events)
    reported = pl.concat_str(pl.lit("Uncoded"), "AETERM", separator=": ", ignore_nulls=True)
    return events.with_columns(ATERM=pl.coalesce("AEDECOD", reported))


def _add_timing(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    events = periods.add_resolution(periods.add_onset(_with_last_days(data, events, settings)))
    after_last_dose = days_between("TRTEDT", ONSET)
    flags = {"PREFL": periods.is_pretreatment(), "TRTEMFL": periods.is_emergent(settings.windows[0])}
    flags |= {window_flag(days): periods.is_emergent(days) for days in settings.windows}
    deciding = {name: yes_no(flag) for name, flag in flags.items()}
    if settings.periods:
        deciding["APERIOD"] = periods.period_of_onset(settings.periods, settings.windows[0])
    for name, value in deciding.items():
        with _part(data, settings, name):
            date_queries.query_deciding_onsets(data, events, value)
    with _part(data, settings, *(name for name in deciding if name != "PREFL"), "LDOSEDY"):
        date_queries.query_open_windows(data, events)
    with _part(data, settings, *_FROM_END):
        if not data.lacks("ae", "AEENDTC", "AEDUR"):
            date_queries.query_ends(data, events)
    with data.part(variables=["AENDT", "AENDY", "ADURN"]):
        date_queries.query_unresolved_ends(data, events)
    return events.with_columns(
        ASTDY=study_day(FIRST_DOSE, ONSET),
        AENDY=study_day(FIRST_DOSE, END),
        ADURN=pl.when(END >= ONSET).then(days_between(ONSET, END) + 1),
        LDOSEDY=pl.when(~STILL_TREATED & (after_last_dose > 0)).then(after_last_dose),
        **deciding,
    )


def _with_last_days(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    """Death and the last contact limit only an imputed end, so their queries reach only those who use it."""
    with _part(data, settings, *_FROM_END):
        subjects = data.get("adsl", optional=["DTHDT", "LSTALVDT"])
        last = subjects.select(SUBJECT, _LAST_DAY=pl.coalesce(pl.col("DTHDT", "LSTALVDT").cast(pl.Date)))
        return events.join(last, on=SUBJECT, how="left", maintain_order="left")
    return events.with_columns(_LAST_DAY=pl.lit(None, pl.Date))


def _add_assessments(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    with _part(data, settings, "AESER"):
        if not data.lacks("ae", "AESER"):
            query_seriousness(data.report, "ae", events)
    with _part(data, settings, *_FROM_GRADE):
        assessments.query_grades(data, events)
    with _part(data, settings, *_FROM_GRADE, "AEOUT"):
        query_grade_conflicts(data.report, "ae", events, "AETOXGR")
    events = assessments.add_grade(events)
    causes, actions = settings.relationship, settings.actions
    with _part(data, settings, "RELFL"):
        events = _with_source_variables(data, events, causes.variables, required=causes.names_variables)
        events = assessments.add_relationship(data, events, causes)
    with _part(data, settings, *_FROM_ACTION):
        events = _with_source_variables(data, events, actions.variables, required=actions.names_variables)
        events = assessments.add_actions(data, events, actions)
    return events


def _add_episodes(events: pl.DataFrame) -> pl.DataFrame:
    """EPISODE numbers a subject's distinct occurrences of events. BTOXGRN is the term's grade at first dose.

    A pre-treatment record is never joined to a later one, which would hide the later one from the rates.
    """
    events = events.with_columns(matched_as(pl.col("ATERM")))
    events = number_spans(events, [SUBJECT, TERM, "PREFL"], "EPISODE", by_time=True)
    began = pl.coalesce("ASTDTM", ONSET.cast(pl.Datetime("us")))
    events = events.with_columns(_FIRST=began.min().over(SUBJECT, TERM, "PREFL", "EPISODE"))
    # A grade that changes on the day of the first dose ends on the day before.
    lasted = (days_between(pl.coalesce(END, END_LATEST), FIRST_DOSE) <= 1).fill_null(True)
    return events.with_columns(
        EPISODE=pl.struct("_FIRST", TERM, "PREFL", "EPISODE").rank("dense").over(SUBJECT).cast(pl.Float64),
        BTOXGRN=pl.when(pl.col("PREFL") == "Y", lasted).then("ATOXGRN").max().over(SUBJECT, TERM),
    ).drop(TERM, "_FIRST")


def _add_medication(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    if link := settings.medication.link:
        events = _with_source_variables(data, events, [link.event])
    return _flag(events, treatments(data, events, settings), "IMMFL")


def _add_list(data: StudyData, events: pl.DataFrame, settings: EventSettings, name: str) -> pl.DataFrame:
    flag = f"{name}FL"
    if flag in LABELS:
        raise UserError(f"a list cannot be named {name}, as {flag} has another meaning.")
    if flag in data.store.failed_variables["adae"]:
        return events
    with data.part(variables=[flag]):
        named = names_in(settings.lists[name].where)
        if lacking := [
            problem for used in named if used in LABELS for problem in data.store.withheld.get(used, ())
        ]:
            raise UserError(*lacking)
        derived = {*LABELS, *map(window_flag, settings.windows), *(f"{other}FL" for other in settings.lists)}
        events = _with_source_variables(data, events, (used for used in named if used not in derived))
        events = _flag(events, categorised(data, events, settings, name).filter(QUALFL="Y"), flag)
    return events


def _flag(events: pl.DataFrame, chosen: pl.DataFrame, name: str) -> pl.DataFrame:
    flags = chosen.select(SUBJECT, "AESEQ").unique().with_columns(pl.lit("Y").alias(name))
    joined = events.drop(name, strict=False).join(flags, on=[SUBJECT, "AESEQ"], how="left")
    return joined.with_columns(pl.col(name).fill_null("N"))
