"""Best overall response from one subject's visit responses, as in RECIST 1.1 table 3."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from tlf.derive.efficacy.criteria import ResponseSettings

RESPONSES = ("CR", "PR")
_STABLE = ("SD", "NON-CR/NON-PD", "NED")


class Visit(NamedTuple):
    day: date
    value: str
    seq: float | None = None
    imputed: str | None = None
    """Its ADTF."""


class Best(NamedTuple):
    value: str
    visit: Visit | None = None
    """The first assessment that gives the best response."""
    response: Visit | None = None
    """The first CR or PR that was confirmed."""
    reason: str | None = None
    """Why the best response is NE."""


def best_response(visits: Sequence[Visit], origin: date, settings: ResponseSettings) -> Best:
    """`visits` are in date order, and end at progression or subsequent therapy."""
    confirmed = [
        (value, visit)
        for index, visit in enumerate(visits)
        if (value := _confirmed_as(visit, visits[index + 1 :], settings))
    ]
    for wanted in RESPONSES:
        for value, visit in confirmed:
            if value == wanted:
                return Best(value, visit, confirmed[0][1])
    lasting = [visit for visit in visits if (visit.day - origin).days >= settings.stable_days]
    for wanted in _STABLE:
        for visit in lasting:
            # A response that was not confirmed counts as stable disease.
            if visit.value == wanted or (wanted == "SD" and visit.value in RESPONSES):
                return Best(wanted, visit)
    if visits and visits[-1].value == "PD":
        return Best("PD", visits[-1])
    if not visits:
        return Best("NE", reason="No on-study assessment")
    is_early = any(visit.value != "NE" for visit in visits)
    return Best("NE", visits[0], reason="Assessed too early" if is_early else "No evaluable assessment")


def _confirmed_as(first: Visit, later: Sequence[Visit], settings: ResponseSettings) -> str | None:
    if first.value not in RESPONSES:
        return None
    if settings.confirm_days == 0:
        return first.value
    unevaluable, stable, was_complete = 0, 0, first.value == "CR"
    for visit in later:
        if visit.value == "NE":
            unevaluable += 1
        elif was_complete and visit.value != "CR":
            return None  # Disease seen after a CR confirms nothing.
        elif visit.value in RESPONSES:
            if (visit.day - first.day).days >= settings.confirm_days:
                return first.value
            was_complete = visit.value == "CR"
        else:
            stable += 1
        if unevaluable > settings.most_unevaluable or stable > settings.most_stable:
            return None
    return None
