"""Proposes the shells of adverse events."""

from typing import Any

import polars as pl

from tlf.authoring.survey import Survey, filled, first_filled, quoted, values_of
from tlf.derive.events.settings import Relationship, event_settings
from tlf.errors import some_of
from tlf.sources.events import qualifiers_of

_RELATED_NOTE = "An event with no relationship recorded counts as drug-related."
_BY_TERM = "by System Organ Class and Preferred Term"


def adverse_events(survey: Survey) -> None:
    if (events := survey.records("adae", "adverse events", "AE")) is None:
        return
    draft, population = survey.draft, survey.safety
    emergent, note = _emergence(survey, events)
    terms = [first_filled(events, "AEBODSYS", "AESOC") or "AEBODSYS", "AEDECOD"]
    common = {"terms": terms} if terms[0] != "AEBODSYS" else {}
    kinds = _kinds(survey, events)
    related_notes = [_RELATED_NOTE] * ("related" in kinds)

    rows = [{"label": label, "where": where} for label, _, where in kinds.values()]
    overview = {"rows": [{"label": "Any treatment-emergent event", "where": emergent}]}
    overview["rows"] += [row | {"where": f"{emergent} AND {row['where']}"} for row in rows]
    title = "Overview of Treatment-Emergent Adverse Events"
    notes = [note, *related_notes]
    draft.shell("t-ae-overview", "14.3.1", "ae_overview", title, population, overview, footnotes=notes)

    def table(name: str, title: str, where: str, **more: Any) -> None:
        notes = [note, *related_notes * (name == "t-ae-related")]
        options = {"where": where, **common, **more}
        draft.shell(name, "14.3.1", "ae_summary", title, population, options, footnotes=notes)

    table("t-ae", f"Treatment-Emergent Adverse Events {_BY_TERM}", emergent, events=True)
    grade = first_filled(events, "ATOXGR", "AETOXGR")
    if scale := grade or first_filled(events, "ASEV", "AESEV"):
        title = f"Treatment-Emergent Adverse Events by Worst {'Grade' if grade else 'Severity'}"
        table("t-ae-worst", title, emergent, grades="grouped" if grade else "severity", grade_variable=scale)
    for name, (_, heading, where) in kinds.items():
        if heading:
            table(f"t-ae-{name}", heading, f"{emergent} AND {where}")

    start, end = first_filled(events, "AESTDTC", "ASTDT"), first_filled(events, "AEENDTC", "AENDT")
    facts = filled(
        events, "AEDECOD", start or "", end or "", scale or "", "AESER", "AEREL", "AEOUT", "TRTEMFL"
    )
    arm = survey.data.study.arms.actual
    listing = {"dataset": "adae", "columns": [arm, "USUBJID", *facts], "grouped": 2}
    listing["sort"] = [arm, "USUBJID", *filled(events, "ASTDT", "AEDECOD")]
    draft.shell("l-ae", "16.2.7", "listing", "Adverse Events", population, listing)


def _emergence(survey: Survey, events: pl.DataFrame) -> tuple[str, str]:
    """The filter for treatment-emergent events, and its footnote."""
    if not survey.is_supplied("adae"):
        days, *_ = windows = event_settings(survey.data).windows
        guess = f"events count up to {days} days after the last dose, as windows and the footnotes say."
        survey.draft.add("[derive.adae]", {"windows": windows}, guess=guess)
        return (
            "TRTEMFL = 'Y'",
            f"Includes events that began from the first dose to {days} days after the last.",
        )
    if "TRTEMFL" in events.columns:
        return "TRTEMFL = 'Y'", "Includes the events that the analysis dataset flags as treatment-emergent."
    survey.draft.guess("ADAE has no TRTEMFL, so an event counts if it began on or after the first dose date.")
    return "ASTDT >= TRTSDT", "Includes events known to have begun on or after the day of the first dose."


def _kinds(survey: Survey, events: pl.DataFrame) -> dict[str, tuple[str, str, str]]:
    """The kinds of event that the data record: each one's row label, its table's title, and its filter."""
    kinds = {}
    if related := _related(survey, events):
        kinds["related"] = ("Drug-related", f"Drug-Related Adverse Events {_BY_TERM}", related)
    if {"Y", "N"} & set(values_of(events, "AESER")):  # Any other value beside them raises a query.
        kinds["serious"] = ("Serious", f"Serious Adverse Events {_BY_TERM}", "AESER = 'Y'")
    elif events.height:
        survey.draft.omit("serious events", "AESER is absent, or is not coded Y and N.")
    # The derived flag also sees a withdrawal behind an AEACN of MULTIPLE.
    signs = {"DISCFL": "Y"}
    if survey.is_supplied("adae"):
        signs = dict.fromkeys(["AEACN", *qualifiers_of(events, "AEACN")], "DRUG WITHDRAWN")
    tests = [f"{n} = {quoted(v)}" for n, v in signs.items() if v in map(str.upper, values_of(events, n))]
    if tests:
        where = tests[0] if len(tests) == 1 else f"({' OR '.join(tests)})"
        kinds["discontinuation"] = (
            "Leading to discontinuation",
            "Adverse Events Leading to Discontinuation",
            where,
        )
    elif events.height:
        survey.draft.omit("events leading to discontinuation", "no AEACN is DRUG WITHDRAWN.")
    if "FATAL" in map(str.upper, values_of(events, "AEOUT")):
        kinds["fatal"] = ("Fatal", "", "AEOUT = 'FATAL'")
    return kinds


def _related(survey: Survey, events: pl.DataFrame) -> str | None:
    if (variable := first_filled(events, "AREL", "AEREL")) is None:
        return None
    values, known = values_of(events, variable), Relationship()
    unrelated = [value for value in values if value.upper() in known.unrelated]
    if survey.is_supplied("adae"):
        if unknown := [value for value in values if value.upper() not in known.related + known.unrelated]:
            survey.draft.omit(
                "drug-related events", f"it is not clear what {variable} means by {some_of(unknown)}."
            )
            return None
        where = f"COALESCE({variable}, '') NOT IN ({quoted(*unrelated or known.unrelated)})"
    else:
        where = "RELFL = 'Y'"
    if unrelated:
        survey.draft.guess(f"an event is drug-related unless {variable} is {' or '.join(unrelated)}.")
    return where
