"""IS: anti-drug antibody samples. Responses have fixed shares, so that a small trial has each kind."""

import math
from typing import Literal

from pydantic import Field

from tlf.simulate.chance import Chance, Share
from tlf.simulate.parts.pharmacology.sampling import Schedule, draws, first_dose_times
from tlf.simulate.registry import part
from tlf.simulate.trial import Trial
from tlf.study.base import Settings

Response = Literal["persistent", "last", "transient", "boosted", "baseline"]
FOLLOW_UP_DAYS = 100
LOWEST_TITER = 2
PERSISTENT_DAYS = 56


class Agent(Schedule):
    where: str | None = None
    """A filter on the traits and ACTARM, for the subjects who are sampled."""
    responses: dict[Response, Share] = {}
    """The share of subjects with each kind. The rest stay negative."""


class Antibodies(Settings):
    agents: dict[str, Agent] = Field(min_length=1)
    """By the drug's name, ISBDAGNT."""


@part(settings=Antibodies, order=60)
def antibodies(trial: Trial, settings: Antibodies, chance: Chance) -> None:
    dosed = first_dose_times(trial)
    for name, agent in settings.agents.items():
        own, subjects = chance.stream(name), [s for s in trial.treated if trial.matches(s, agent.where)]
        waiting = [
            kind for kind, share in agent.responses.items() for _ in range(math.ceil(share * len(subjects)))
        ]
        for subject in own.sample(subjects, len(subjects)):
            planned = draws(subject, dosed[subject.id], agent.days, agent.missed, chance.stream(subject.id))
            samples = [draw for draw in planned if draw.at.date() <= subject.until(FOLLOW_UP_DAYS)]
            is_long = len(samples) > 3 and samples[0].day == 1
            is_long = is_long and (samples[-1].at - samples[1].at).days >= PERSISTENT_DAYS
            titers = _titers(waiting.pop() if waiting and is_long else None, len(samples), own)
            for draw, titer in zip(samples, titers, strict=True):
                trial.add(
                    "IS",
                    subject,
                    ISTESTCD="ADA_BAB",
                    ISTEST="Binding Antidrug Antibody",
                    ISBDAGNT=name,
                    ISORRES=titer or "NEGATIVE",
                    ISSTRESC=titer or "NEGATIVE",
                    ISSTRESN=titer or None,
                    ISSTRESU="titer" if titer else None,
                    ISSPEC="SERUM",
                    **draw.visit,
                    ISDTC=draw.at,
                )


def _titers(kind: Response | None, count: int, chance: Chance) -> list[int]:
    """0 is a negative sample."""
    titer, titers = LOWEST_TITER << chance.randint(0, 2), [0] * count
    if kind == "persistent":
        titers[1:] = [titer << min(index, 4) for index in range(count - 1)]
    elif kind == "last":
        titers[-1] = titer
    elif kind == "transient":
        titers[chance.randint(1, 2)] = titer
    elif kind in ("boosted", "baseline"):
        titers[:3] = [titer, titer * (4 if kind == "boosted" else 2), titer]
    return titers
