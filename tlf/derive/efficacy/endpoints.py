"""The `[derive.adtte]` settings: each time-to-event definition is one table of them."""

from typing import Annotated, Any, Literal, Self

from pydantic import PositiveInt, StringConstraints, model_validator

from tlf.derive.efficacy.criteria import TherapyDay
from tlf.errors import suggest
from tlf.study.base import Settings

RESPONSE = "response"
Category = Literal["no_baseline", "no_assessment", "therapy", "never_treated"]
ParameterCode = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9_]{0,7}$")]


class Source(Settings):
    dataset: str
    where: str | None = None
    """A filter on its records."""
    date: str = "ADT"
    """Its date variable."""


class EventSource(Source):
    label: str
    """The EVNTDESC of such an event."""


class Endpoint(Settings):
    label: str
    like: str | None = None
    """An earlier parameter, whose settings hold unless they are given here."""
    origin: str | None = None
    """An ADSL date, or `response` for the assessor's first confirmed response. Without it, no record."""
    assessor: str | None = None
    """One of derive.adrs.assessors. It supplies the events, the assessments and the baseline."""
    event: Literal["progression", "response"] = "progression"
    """Which of the assessor's findings is the event."""
    clinical_progression: bool = False
    """Whether clinical progression is an event."""
    death: bool = True
    """Whether death is an event."""
    events: list[EventSource] = []
    """Further events. The earliest counts; of two on one day, the one listed first, and death last."""
    assessments: list[Source] = []
    """Records at the last of which a subject is censored. Without any, at the last known alive date."""
    baseline: Source | None = None
    """A record that a subject must have to be followed at all."""
    no_baseline: Literal["censored", "death_counts", "ignored"] = "censored"
    """A subject without a baseline is censored at the origin, unless they die, or is like any other."""
    censor_at_therapy: bool = False
    """Whether events and assessments after the start of subsequent therapy are set aside."""
    therapy_where: str | None = None
    """A filter on ADCT, where only some subsequent therapy censors."""
    therapy_day: TherapyDay = "counts"
    """Whether an event or assessment on the day that the therapy starts still counts."""
    longest_gap: PositiveInt | None = None
    """An event more days than this after the last assessment, or the origin, is censored there."""
    categories: list[Category] = ["no_baseline", "no_assessment", "therapy", "never_treated"]
    """Which of these are status categories. A subject in none of them has their follow-up status."""
    progressed_by: str | None = None
    """The assessor by whom the status On treatment is split into progressed and not progressed."""
    current_within: PositiveInt | None = None
    """Makes the status on study current or not, by the days from the censoring date to the cut-off."""
    optional: bool = False
    """Whether it is left out when a dataset that it reads is absent. Otherwise an output that uses it, or
    that uses every parameter, is refused."""

    @property
    def is_assessed(self) -> bool:
        """Whether it is censored at an assessment, rather than at the last known alive date."""
        return bool(self.assessor or self.assessments)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.assessor is None and (self.origin == RESPONSE or self.event == RESPONSE):
            raise ValueError("a response needs an assessor")
        if not (self.death or self.assessor or self.events or self.clinical_progression):
            raise ValueError("nothing is an event")
        if self.longest_gap and not self.is_assessed:
            raise ValueError("longest_gap needs an assessor or assessments")
        return self


class TimeToEventSettings(Settings):
    origin: str = "RANDDT"
    """The ADSL date from which time runs, unless a parameter has its own."""
    add_day: bool = True
    """Whether a duration is the difference of the dates plus one."""
    lost: list[str] = ["LOST TO FOLLOW-UP"]
    """The values of DCSREAS, in any letter case, that mean lost to follow-up."""
    withdrew: list[str] = ["WITHDRAWAL BY SUBJECT", "WITHDRAWAL OF CONSENT", "SUBJECT WITHDREW CONSENT"]
    """The values of DCSREAS that mean withdrawn consent."""
    parameters: dict[ParameterCode, Endpoint] = {}
    """By PARAMCD. Without any: OS, and PFSINV where there is an RS."""

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not isinstance(values.get("parameters"), dict):
            return values
        whole: dict[str, Any] = {}
        for code, own in values["parameters"].items():
            if isinstance(own, dict) and isinstance(like := own.get("like"), str):
                if not isinstance(whole.get(like), dict):
                    raise ValueError(
                        f"{code} is like '{like}', which is no earlier parameter.{suggest(like, whole)}"
                    )
                own = {key: value for key, value in whole[like].items() if key != "label"} | own
            whole[code] = own
        return values | {"parameters": whole}
