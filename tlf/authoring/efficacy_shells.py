"""Proposes the shells of time-to-event endpoints and of tumour response."""

import re
from typing import Any

import polars as pl

from tlf.authoring.survey import Survey, filled, first_filled, quoted, values_of
from tlf.extracts.columns import SUBJECT
from tlf.programs.efficacy.responses import RESPONSE_LABELS, response_levels
from tlf.values.dates import DAYS_IN, days_between

_UNIT_IN_NAME = re.compile(r"(?i)\s*[(\[](?:in )?(day|week|month|year)s?[)\]]")
_LANDMARK_STEPS = (1, 2, 3, 6, 12, 24, 60)
_BEST_RESPONSE = re.compile(r"C?BOR[A-Z]*|BESTRESP")


def efficacy(survey: Survey) -> None:
    has_responses = _response(survey)
    if survey.is_supplied("adtte"):
        _supplied_times(survey)
    else:
        _derived_times(survey, has_responses and not survey.is_supplied("adrs"))


def _response(survey: Survey) -> bool:
    """Whether the investigator's responses can give progression-free survival."""
    responses = survey.records("adrs", "response")
    if responses is None:
        return False
    codes = []
    if len(filled(responses, "PARAMCD", "AVALC")) == 2:
        assessed = responses.filter(pl.col("AVALC").is_in(["CR", "PR", "SD", "PD"]))
        codes = list(filter(_BEST_RESPONSE.fullmatch, values_of(assessed, "PARAMCD")))
    if not codes:
        survey.draft.omit("response", "ADRS has no best response, such as BOR. From RS, see [derive.adrs].")
        return False
    options: dict[str, Any] = {"param": "${response.id}"}
    best = responses.filter(pl.col("PARAMCD").is_in(codes))
    if others := [value for value in values_of(best, "AVALC") if value not in RESPONSE_LABELS]:
        options["categories"] = response_levels(best["AVALC"]) | {
            value: value.capitalize() for value in others
        }
    if not survey.is_supplied("adrs"):
        survey.draft.guess("response follows RECIST 1.1, confirmed after 28 days. See [derive.adrs].")
    repeat = {"response": [{"id": code, "label": _label(best, code)} for code in codes]}
    survey.draft.shell(
        "t-response", "14.2.1", "response_summary", "${response.label}", survey.main, options, repeat=repeat
    )
    return "BORINV" in codes


def _derived_times(survey: Survey, with_progression: bool) -> None:
    adsl = survey.adsl
    origin = first_filled(adsl, "RANDDT", "TRTSDT")
    if origin is None or len(filled(adsl, "DTHDT", "LSTALVDT")) < 2:
        survey.draft.omit(
            "survival", "there is no ADTTE, and ADSL lacks dates of origin, death or last contact."
        )
        return
    parameters: dict[str, dict[str, Any]] = {"OS": {"label": "Overall Survival"}}
    if with_progression:
        label = "Progression-Free Survival by Investigator"
        parameters["PFSINV"] = {"label": label, "assessor": "INV", "censor_at_therapy": True}
    guess = f"times run from {origin}. Compare the events and the censoring with the analysis plan's."
    survey.draft.add("[derive.adtte]", {"origin": origin, "parameters": parameters}, guess=guess)
    longest = adsl.select(days_between(origin, "LSTALVDT").max()).item() or 0
    endpoints = [{"id": code, "label": rules["label"]} for code, rules in parameters.items()]
    _survival(survey, "", endpoints, longest, {})


def _supplied_times(survey: Survey) -> None:
    times = survey.records("adtte", "survival")
    if times is None or len(filled(times, "PARAMCD", "AVAL")) < 2:
        return
    units = {code: _unit(times, code) for code in values_of(times, "PARAMCD")}
    if not _declare_units(survey, times, units):
        return
    days = pl.col("AVAL") * pl.col("PARAMCD").replace_strict({c: DAYS_IN[unit] for c, unit in units.items()})
    longest = times.select(days.max()).item()
    subjects = survey.data.where("adsl", survey.populations[survey.main].get("where"))
    counts = dict(times.join(subjects, on=SUBJECT, how="semi")["PARAMCD"].value_counts().iter_rows())
    endpoints = [{"id": code, "label": _label(times, code)} for code in units if code in counts]
    # An endpoint of a few subjects, such as duration of response, is not a randomized comparison.
    few = [e for e in endpoints if counts[e["id"]] < 0.9 * subjects.height]
    _survival(survey, "", [e for e in endpoints if e not in few], longest, {})
    _survival(survey, "subset", few, longest, {"where": "AVAL IS NOT NULL", "compare": False})


def _unit(times: pl.DataFrame, code: str) -> str:
    """As AVALU or the parameter's name says, or else as its dates show. With no sign at all, days."""
    own = times.filter(pl.col("PARAMCD") == code)
    for text in (*(f"({unit})" for unit in values_of(own, "AVALU")), *values_of(own, "PARAM")):
        if named := _UNIT_IN_NAME.search(text):
            return f"{named[1].lower()}s"
    if len(filled(own, "STARTDT", "ADT")) == 2:
        dated = own.drop_nulls(["STARTDT", "ADT", "AVAL"])
        days, total = dated.select((days_between("STARTDT", "ADT") + 1).sum(), _SUM=pl.col("AVAL").sum()).row(
            0
        )
        return min(DAYS_IN, key=lambda unit: abs(total * DAYS_IN[unit] - days))
    return "days"


def _declare_units(survey: Survey, times: pl.DataFrame, units: dict[str, str]) -> bool:
    """For the records without AVALU. False if the study file cannot give their units."""
    unstated = times.filter(pl.col("AVALU").is_null()) if "AVALU" in times.columns else times
    guessed = {code: units[code] for code in values_of(unstated, "PARAMCD")}
    read_as = ", ".join(f"{code} in {unit}" for code, unit in guessed.items())
    if len(distinct := set(guessed.values())) == 1:
        survey.draft.blocks[0].values["time_unit"] = distinct.pop()
    elif distinct and "AVALU" in times.columns:
        survey.draft.omit("survival", f"AVALU is empty, and the units seem to differ: {read_as}.")
        return False
    elif distinct:
        cases = " ".join(f"WHEN {quoted(code)} THEN {quoted(unit)}" for code, unit in guessed.items())
        survey.draft.declare("adtte", "AVALU", value=f"CASE PARAMCD {cases} END")
    if guessed:
        survey.draft.guess(f"ADTTE does not give AVALU. Its times are read as: {read_as}.")
    return True


def _label(records: pl.DataFrame, code: str) -> str:
    names = values_of(records.filter(pl.col("PARAMCD") == code), "PARAM")
    return _UNIT_IN_NAME.sub("", names[0]) if names else code


def _survival(
    survey: Survey, group: str, endpoints: list[dict[str, str]], longest_days: float, more: dict[str, Any]
) -> None:
    if not endpoints:
        return
    months = longest_days / DAYS_IN["months"]
    step = max((step for step in _LANDMARK_STEPS if 3 * step <= months), default=1)
    landmarks = [step * n for n in (1, 2, 3) if step * n <= months]
    options, title = {"param": "${endpoint.id}", **more}, "${endpoint.label}"
    notes = ["Includes only the subjects who have a record for this endpoint."] if more else []
    for kind, program, heading, own in (
        ("t", "survival_summary", title, {"landmarks": landmarks}),
        ("f", "km_plot", f"Kaplan-Meier Plot of {title}", {}),
    ):
        name, repeat = f"{kind}-{group or 'time'}", {"endpoint": endpoints}
        survey.draft.shell(
            name, "14.2.2", program, heading, survey.main, options | own, repeat=repeat, footnotes=notes
        )
