"""ADAE: one record for each record of AE."""

from collections.abc import Sequence

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.events import periods
from tlf.derive.events.adimm import treatments
from tlf.derive.events.periods import END, FIRST_DOSE, ONSET, window_flag
from tlf.derive.events.settings import EventSettings
from tlf.derive.events.spans import number_spans
from tlf.derive.events.terms import TERM, categorised, matched_as
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import days_between, study_day
from tlf.values.flags import yes_no
from tlf.values.text import as_text

LABELS = {
    "ATERM": "Preferred term",
    "ASTDT": "Onset date",
    "ASTDTM": "Onset date and time",
    "ASTDTF": "Onset imputed",
    "ASTDY": "Onset day",
    "AENDT": "Resolution date",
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
_OPTIONAL = ("AEENDTC", "AETERM", "AEDECOD", "AETOXGR", "AESER", "AEOUT")
_FROM_ACTION = ("AACN", "DISCFL", "DELAYFL", "REDUCFL", "DOSMODFL")


@derivation(sources=("ae", "adsl"), labels=LABELS, settings=EventSettings)
def adae(data: StudyData, settings: EventSettings) -> pl.DataFrame:
    events = _source(data, settings)
    subjects = _subjects(data, settings.periods)
    borrowed = [name for name in subjects.columns if name != SUBJECT]
    events = events.drop(borrowed, strict=False).join(subjects, on=SUBJECT, how="left", maintain_order="left")
    events = _add_timing(data, events, settings)
    events = _add_assessments(data, events, settings)
    events = _add_episodes(events)
    if settings.medication.is_defined:
        events = _flag(events, treatments(data, events, settings), "IMMFL")
    for name in settings.lists:
        if f"{name}FL" in LABELS:
            raise UserError(f"a list cannot be named {name}, as {name}FL has another meaning.")
        qualifying = categorised(data, events, settings, name).filter(pl.col("QUALFL") == "Y")
        events = _flag(events, qualifying, f"{name}FL")
    events = events.drop(*borrowed, *_unsupported(data, settings))
    return events.sort(SUBJECT, "ASTDT", "AESEQ", nulls_last=True)


def _unsupported(data: StudyData, settings: EventSettings) -> list[str]:
    """Without its source, a flag would say that no event was serious or severe, or changed the dosing."""
    if data.lacks("ae", *settings.relationship.variables):
        data.expect("ae", settings.relationship.variables[0], "every event counts as drug-related")
    return [
        *data.withhold("ae", ["AESER"], ["AESER"]),
        *data.withhold("ae", ["AEOUT"], ["AEOUT"]),
        *data.withhold("ae", ["AETOXGR"], ["AETOXGR", "ATOXGR", "ATOXGRN"]),
        *data.withhold("ae", settings.actions.variables, _FROM_ACTION),
    ]


def _source(data: StudyData, settings: EventSettings) -> pl.DataFrame:
    link = settings.medication.link
    named = [*([link.event] if link else []), *names_in(*(rules.where for rules in settings.lists.values()))]
    required = [name for name in named if name not in LABELS]
    optional = list(_OPTIONAL)
    for rules in (settings.relationship, settings.actions):
        (required if "variables" in rules.model_fields_set else optional).extend(rules.variables)
    events = data.get("ae", "AESEQ", "AESTDTC", *required, optional=optional)
    data.report.refuse(
        "ae", events.filter(pl.col("AESEQ").is_null()), "AESEQ", "the sequence number is missing"
    )
    repeated = events.filter(~pl.struct(SUBJECT, "AESEQ").is_first_distinct())
    data.report.refuse("ae", repeated, "AESEQ", "is the sequence number of another event too")
    data.report.refuse("ae", events.filter(~pl.col("AESER").is_in(["Y", "N"])), "AESER", "should be Y or N")
    uncoded = events.filter(pl.col("AEDECOD").is_null())
    data.report.warn("ae", uncoded, "AETERM", "has no preferred term, and is shown as Uncoded")
    if "AEBODSYS" not in events.columns and "AESOC" in events.columns:
        events = events.with_columns(AEBODSYS="AESOC")
    reported = pl.concat_str(pl.lit("Uncoded"), "AETERM", separator=": ", ignore_nulls=True)
    return events.with_columns(ATERM=pl.coalesce("AEDECOD", reported))


def _subjects(data: StudyData, period_count: int) -> pl.DataFrame:
    prefixes = ["TRT", *(f"AP{number:02d}" for number in range(1, period_count + 1))]
    doses = [prefix + ending for prefix in prefixes for ending in ("SDT", "EDT")]
    times = [f"{prefix}SDTM" for prefix in prefixes]
    days = ["RANDDT", "DTHDT", "LSTALVDT"]
    return data.get("adsl", *doses, optional=[*times, *days, "EOTSTT"]).select(
        SUBJECT, "EOTSTT", pl.col(*doses, *days).cast(pl.Date), pl.col(times).cast(pl.Datetime("us"))
    )


def _add_timing(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    events = periods.add_resolution(periods.add_onset(events))
    message = "is before the onset. The event has no duration, and is collapsed as if it lasted one day"
    data.report.warn("ae", events.filter(END < ONSET), "AEENDTC", message)
    after_last_dose = days_between("TRTEDT", ONSET)
    events = events.with_columns(
        ASTDY=study_day(FIRST_DOSE, ONSET),
        AENDY=study_day(FIRST_DOSE, END),
        ADURN=pl.when(END >= ONSET).then(days_between(ONSET, END) + 1),
        LDOSEDY=pl.when(~STILL_TREATED & (after_last_dose > 0)).then(after_last_dose),
        PREFL=yes_no(periods.is_pretreatment()),
        TRTEMFL=yes_no(periods.is_emergent(settings.windows[0])),
        **{window_flag(days): yes_no(periods.is_emergent(days)) for days in settings.windows},
    )
    if settings.periods:
        events = events.with_columns(APERIOD=periods.period_of_onset(settings.periods, settings.windows[0]))
    return events


def _add_assessments(data: StudyData, events: pl.DataFrame, settings: EventSettings) -> pl.DataFrame:
    """Grade, relationship and action. An event whose relationship is missing counts as related."""
    grade = pl.col("AETOXGR").str.extract(r"(?i)^(?:grade\s*)?([1-5])(?:\.0)?$")
    ungraded = events.filter(pl.col("AETOXGR").is_not_null() & grade.is_null())
    data.report.refuse("ae", ungraded, "AETOXGR", "is not a grade from 1 to 5")
    causes, actions = settings.relationship, settings.actions
    _refuse_unlisted(data, events, causes.variables, [*causes.related, *causes.unrelated], "relationship")
    known = [*actions.discontinued, *actions.delayed, *actions.reduced, *actions.other]
    _refuse_unlisted(data, events, actions.variables, known, "actions")
    unassessed = pl.all_horizontal(pl.col(causes.variables).is_null())
    taken = {"Withdrawn": actions.discontinued, "Delayed": actions.delayed, "Reduced": actions.reduced}
    named = [pl.when(_any_is(actions.variables, values)).then(pl.lit(name)) for name, values in taken.items()]
    return events.with_columns(
        AACN=pl.concat_str(named, separator=", ", ignore_nulls=True).replace("", None),
        ATOXGR=grade,
        ATOXGRN=grade.cast(pl.Float64),
        RELFL=yes_no(unassessed | _any_is(causes.variables, causes.related)),
        DISCFL=yes_no(_any_is(actions.variables, actions.discontinued)),
        DELAYFL=yes_no(_any_is(actions.variables, actions.delayed)),
        REDUCFL=yes_no(_any_is(actions.variables, actions.reduced)),
        DOSMODFL=yes_no(_any_is(actions.variables, [*actions.delayed, *actions.reduced])),
    )


def _any_is(variables: Sequence[str], values: Sequence[str]) -> pl.Expr:
    return pl.any_horizontal(
        pl.col(name).cast(pl.String).str.to_uppercase().is_in(list(values)) for name in variables
    )


def _refuse_unlisted(
    data: StudyData, events: pl.DataFrame, variables: Sequence[str], known: list[str], table: str
) -> None:
    for name in variables:
        unlisted = events.filter(~as_text(events[name]).str.to_uppercase().is_in(known))
        data.report.refuse("ae", unlisted, name, f"is in none of the lists under [derive.adae.{table}]")


def _add_episodes(events: pl.DataFrame) -> pl.DataFrame:
    """EPISODE numbers a subject's distinct occurrences of events. BTOXGRN is the term's grade at first dose.

    A pre-treatment record is never joined to a later one, which would hide the later one from the rates.
    """
    events = events.with_columns(matched_as(pl.col("ATERM")))
    events = number_spans(events, [SUBJECT, TERM, "PREFL"], "EPISODE")
    events = events.with_columns(_FIRST=ONSET.min().over(SUBJECT, TERM, "PREFL", "EPISODE"))
    # A grade that changes on the day of the first dose ends on the day before.
    at_first_dose = (pl.col("PREFL") == "Y") & (days_between(END, FIRST_DOSE) <= 1).fill_null(True)
    return events.with_columns(
        EPISODE=pl.struct("_FIRST", TERM, "PREFL", "EPISODE").rank("dense").over(SUBJECT).cast(pl.Float64),
        BTOXGRN=pl.when(at_first_dose).then("ATOXGRN").max().over(SUBJECT, TERM),
    ).drop(TERM, "_FIRST")


def _flag(events: pl.DataFrame, chosen: pl.DataFrame, name: str) -> pl.DataFrame:
    flags = chosen.select(SUBJECT, "AESEQ").unique().with_columns(pl.lit("Y").alias(name))
    joined = events.drop(name, strict=False).join(flags, on=[SUBJECT, "AESEQ"], how="left")
    return joined.with_columns(pl.col(name).fill_null("N"))
