"""PSA response and progression from one subject's values, after PCWG3."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt

from tlf.study.base import Settings

# Lets a value that is exactly at a threshold reach it, whichever way its last bit falls.
_MARGIN = 1e-9


class PsaSettings(Settings):
    where: str = "LBTESTCD = 'PSA'"
    """A filter on LB."""
    response_percent: float = Field(50, gt=0, le=100)
    """The least fall from baseline that is a response."""
    rise_percent: NonNegativeFloat = 25
    """The least rise over the nadir that is progression."""
    rise: NonNegativeFloat = 2
    """The same in ng/mL. Both must be met."""
    confirm_days: PositiveInt = 21
    """The least time from a response or a rise to the value that confirms it."""
    progression_from: NonNegativeInt = 84
    """Days after the first dose before which a rise is not progression."""
    confirm_without_decline: bool = False
    """Whether a rise needs confirming in a subject whose PSA never fell below baseline."""


class Value(NamedTuple):
    days: int
    """Since the first dose."""
    psa: float
    position: int = 0


def psa_progression(baseline: float, values: Sequence[Value], settings: PsaSettings) -> Value | None:
    """The first rise that is confirmed, or that needs no confirmation."""
    nadir = baseline
    for index, value in enumerate(values):
        threshold = nadir * (1 + settings.rise_percent / 100) - _MARGIN
        has_risen = value.psa >= threshold and value.psa - nadir >= settings.rise - _MARGIN
        if has_risen and value.days >= settings.progression_from:
            if nadir == baseline and not settings.confirm_without_decline:
                return value
            for later in values[index + 1 :]:
                if later.psa < threshold:
                    break
                if later.days - value.days >= settings.confirm_days:
                    return value
        nadir = min(nadir, value.psa)
    return None


def psa_response(
    baseline: float, values: Sequence[Value], progression: Value | None, settings: PsaSettings
) -> Value | None:
    """The first fall that a later value confirms before progression."""
    threshold = baseline * (1 - settings.response_percent / 100) + _MARGIN
    low = [v for v in values if v.psa <= threshold and (progression is None or v.days < progression.days)]
    is_confirmed = baseline > 0 and low and low[-1].days - low[0].days >= settings.confirm_days
    return low[0] if is_confirmed else None
