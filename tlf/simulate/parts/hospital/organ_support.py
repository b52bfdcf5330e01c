"""CM and PR: support for failing organs, with breaks of all lengths. RS: the scores that go with it."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Literal

from tlf.errors import UserError
from tlf.simulate.chance import Chance, Share, Weights, days
from tlf.simulate.parts.hospital.hospital_stay import Stay
from tlf.simulate.parts.pharmacology.sampling import Draw, draws, first_dose_times
from tlf.simulate.registry import part
from tlf.simulate.trial import Subject, Trial
from tlf.study.base import Settings

Spell = tuple[datetime, datetime]
DISCHARGE_VISIT = "INDEX HOSPITALIZATION DISCHARGE"


class Support(Settings):
    domain: Literal["CM", "PR"]
    treatments: Weights
    where: str | None = None
    """A filter on the traits, for the subjects who need it."""
    share: Share = 1
    """Of those subjects."""
    dying: Share = 0
    """The share who get it in any case, of the subjects who die in hospital."""
    breaks: list[int] = []
    """Hours off it, after which it is needed again. Subjects take these in turn, and 0 is no break."""
    untimed: Share = 0.15
    """The share of subjects whose records have dates alone."""
    record: dict[str, str] = {}
    """Further variables of each record, such as --CAT."""
    system: str | None = None
    """The organ system that scores 3 or 4 while it is given."""


class OrganSupport(Settings):
    supports: dict[str, Support] = {}
    """By any name."""
    systems: dict[str, str] = {}
    """Each RSTESTCD of the organ failure score, with its name."""
    score_days: list[int] = []
    """The study days on which it is scored in hospital. It is also scored at discharge."""


@part(settings=OrganSupport, order=35)
def organ_support(trial: Trial, settings: OrganSupport, chance: Chance) -> None:
    if any("stay" not in subject.notes for subject in trial.assigned):
        raise UserError("organ support needs the table [hospital_stay].")
    supported: dict[tuple[Subject, str | None], list[Spell]] = {}
    for name, support in settings.supports.items():
        own = chance.stream(name)
        for turn, subject in enumerate(s for s in trial.assigned if _needs(trial, s, support, own)):
            pause = support.breaks[turn % len(support.breaks)] if support.breaks else 0
            spells = list(_spells(subject, pause, own))
            supported.setdefault((subject, support.system), []).extend(spells)
            _record(trial, subject, support, spells, own)
    dosed = first_dose_times(trial)
    for subject in trial.treated:
        own, stay = chance.stream(subject.id), subject.notes["stay"]
        visits = [
            d
            for d in draws(subject, dosed[subject.id], settings.score_days, 0, own)
            if d.at.date() < stay.until
        ]
        if stay.until < subject.last_contact and settings.score_days:
            visits.append(Draw(0, datetime.combine(stay.until, time(8))))
        for code, label in settings.systems.items():
            usual = own.choice((0, 0, 1, 1, 2, 2.6))
            for draw in visits:
                is_supported = any(a <= draw.at <= b for a, b in supported.get((subject, code), ()))
                score = (
                    own.choice((3, 3, 4))
                    if is_supported
                    else _score(subject, stay, usual, draw.at.date(), own)
                )
                if draw.day == 1 or not own.happens(0.004):
                    result = dict.fromkeys(("RSORRES", "RSSTRESC", "RSSTRESN"), score)
                    visit = draw.visit if draw.day else {"VISIT": DISCHARGE_VISIT}
                    trial.add(
                        "RS",
                        subject,
                        RSTESTCD=code,
                        RSTEST=label,
                        RSCAT="SOFA",
                        **result,
                        **visit,
                        RSDTC=draw.at,
                    )


def _needs(trial: Trial, subject: Subject, support: Support, chance: Chance) -> bool:
    usual = support.share if trial.matches(subject, support.where) else 0
    return chance.happens(max(usual, support.dying if subject.notes["stay"].died else 0))


def _spells(subject: Subject, pause: int, chance: Chance) -> Iterator[Spell]:
    """Whoever dies in hospital is on it to the end."""
    stay: Stay = subject.notes["stay"]
    start = chance.at_time(chance.day_between(stay.admitted, subject.consent - days(1)), (7, 24))
    dosed = subject.first_dose or subject.start
    end = chance.at_time(chance.day_between(dosed, stay.intensive_until - days(2 + pause / 24)), (14, 22))
    last = chance.at_time(stay.until if stay.died else stay.intensive_until - days(1), (6, 12))
    resumed = end + timedelta(hours=pause)
    if pause and resumed < last:
        yield from ((start, end), (resumed, last))
    else:
        yield start, max(end, last) if stay.died else end


def _record(trial: Trial, subject: Subject, support: Support, spells: list[Spell], chance: Chance) -> None:
    domain, treatment = support.domain, chance.pick(support.treatments)
    is_untimed = chance.happens(support.untimed)
    for start, end in spells:
        is_ongoing = end.date() >= subject.last_contact
        values = {
            "TRT": treatment.capitalize(),
            "DECOD": treatment,
            "STDTC": start.date() if is_untimed else start,
            "ENDTC": None if is_ongoing else end.date() if is_untimed else end,
            "ENRTPT": "ONGOING" if is_ongoing else None,
        }
        trial.add(
            domain, subject, **{domain + name: value for name, value in values.items()}, **support.record
        )


def _score(subject: Subject, stay: Stay, usual: float, day: date, chance: Chance) -> int:
    """An organ without support recovers over the stay, unless the subject dies."""
    dosed = subject.first_dose or subject.start
    passed = (day - dosed).days / max((stay.until - dosed).days, 1)
    level = usual + passed if stay.died else usual * (1 - 0.8 * passed)
    return min(max(round(level + chance.gauss(0, 0.3)), 0), 3)
