"""What happened before the study: the diagnosis, earlier therapy and medical history."""

from datetime import date
from typing import Any, Literal

from pydantic import Field

from tlf.expressions import evaluate, names_in
from tlf.simulate.chance import Chance, Share, Span, days
from tlf.simulate.registry import part
from tlf.simulate.trial import Subject, Trial
from tlf.study.base import Settings


class Past(Settings):
    domain: Literal["MH", "CM", "PR"]
    where: str | None = None
    share: Share = 1
    """Of the subjects who match, those who have any such record."""
    record: dict[str, str] = {}
    """Variables that every record has."""
    computed: dict[str, str] = {}
    """Variables that are expressions of the traits."""
    choices: list[dict[str, str]] = Field([{}], min_length=1)
    """The variables of each possible record. Earlier ones are more frequent, and a subject has none twice."""
    count: Span = (1, 1)
    began: Span | str | None = None
    """Days before assignment to an arm: a range, or an expression of the traits."""
    ended: Span | str | None = None
    """Likewise. Never before it began."""
    ongoing: Share = 0
    partial_dates: Share = 0
    """The share of dates that are partial."""


class History(Settings):
    records: dict[str, Past]
    labels: dict[str, str] = {}
    """Of the variables that SDTM does not define."""


@part(settings=History, order=30)
def history(trial: Trial, settings: History, chance: Chance) -> None:
    trial.labels |= settings.labels
    for name, past in settings.records.items():
        _add_records(trial, past, chance.stream(name))


def _add_records(trial: Trial, past: Past, chance: Chance) -> None:
    texts = [*past.computed.values(), *(when for when in (past.began, past.ended) if isinstance(when, str))]
    worked_out = {
        text: dict(zip(trial.enrolled, evaluate(trial.traits(*names_in(text)), text), strict=True))
        for text in texts
    }

    def day(subject: Subject, when: Span | str | None) -> date | None:
        if when is None:
            return None
        return subject.start - (
            days(worked_out[when][subject]) if isinstance(when, str) else chance.days(when)
        )

    weights = [1 / (rank + 2) for rank in range(len(past.choices))]
    for subject in trial.select(past.where):
        if not chance.happens(past.share):
            continue
        values: dict[str, Any] = {name: worked_out[text][subject] for name, text in past.computed.items()}
        for index in dict.fromkeys(
            chance.choices(range(len(weights)), weights, k=chance.randint(*past.count))
        ):
            began, ended, timing = day(subject, past.began), day(subject, past.ended), {}
            if began:
                timing[f"{past.domain}STDTC"] = chance.partial(began, past.partial_dates)
            if chance.happens(past.ongoing):
                timing |= {f"{past.domain}ENRTPT": "ONGOING", f"{past.domain}ENTPT": "SCREENING"}
            elif ended:
                timing[f"{past.domain}ENDTC"] = chance.partial(max(ended, began or ended), past.partial_dates)
            record = past.record | past.choices[index] | values | timing
            reported = past.domain + ("TERM" if past.domain == "MH" else "TRT")
            record.setdefault(reported, record.get(f"{past.domain}DECOD", "").upper())
            trial.add(past.domain, subject, **record)
