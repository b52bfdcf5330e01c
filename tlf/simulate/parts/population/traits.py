"""A subject's characteristics: how each is drawn, and where SDTM records it."""

import math
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from tlf.expressions import evaluate, names_in
from tlf.simulate.chance import Chance, Share, Weights
from tlf.simulate.trial import Trial
from tlf.study.base import Settings


class Distribution(Settings):
    where: str | None = None
    """A filter on other traits and ARM. Other subjects have no value."""
    values: Weights | None = None
    """Categories and their relative frequencies."""
    mean: float | None = None
    """Of a normal distribution."""
    median: float | None = Field(None, gt=0)
    """Of a log-normal distribution."""
    sd: float = Field(0, ge=0)
    """With `median`, on the log scale."""
    value: str | None = None
    """An expression of other traits."""

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if sum(rule is not None for rule in (self.values, self.mean, self.median, self.value)) != 1:
            raise ValueError("give one of values, mean, median and value")
        return self


class Trait(Distribution):
    cases: list[Distribution] = []
    """The first whose `where` holds replaces the trait's own distribution."""
    limits: tuple[float, float] = (-math.inf, math.inf)
    decimals: int = 0
    differs: Share = 0
    """The share of subjects who get another category, as when two sources disagree."""
    missing: Share = 0
    """The share of subjects without a record. They still have the trait."""
    to: Literal["DM", "SC", "QS", "VS", "MI", "LB", "FA", "RS"] | None = None
    """The domain that records it. What DM does not define goes to SUPPDM. By default it is not recorded."""
    label: str | None = None
    """--TEST or QLABEL."""
    unit: str | None = None
    record: dict[str, str] = {}
    """Further variables of the record, such as --CAT, or a --TESTCD other than the trait's name."""
    repeated: Share = 0
    """The share of subjects who also have an earlier record, with another subject's value."""
    failed: dict[str, Share] = {}
    """Results such as INDETERMINATE, each with the share of records that have it in place of the value."""

    def depends_on(self) -> list[str]:
        return names_in(*(text for rule in (self, *self.cases) for text in (rule.where, rule.value)))


def draw_trait(trial: Trial, name: str, trait: Trait, chance: Chance) -> None:
    rules = [*trait.cases, trait]
    computed = {
        r.value: evaluate(trial.traits(*names_in(r.value)), r.value).to_list() for r in rules if r.value
    }
    drawn: list[Any] = []
    for index, subject in enumerate(trial.enrolled):
        rule = next((rule for rule in rules if trial.matches(subject, rule.where)), None)
        if rule is None or not trial.matches(subject, trait.where):
            drawn.append(None)
        else:
            drawn.append(computed[rule.value][index] if rule.value else _draw(rule, trait, chance))
    levels = sorted({value for value in drawn if value is not None}) if trait.differs else []
    for subject, value in zip(trial.enrolled, drawn, strict=True):
        differs = len(levels) > 1 and value is not None and chance.happens(trait.differs)
        subject.traits[name] = chance.choice([v for v in levels if v != value]) if differs else value


def _draw(rule: Distribution, trait: Trait, chance: Chance) -> str | float:
    if rule.values:
        return chance.pick(rule.values)
    noise = chance.gauss(0, rule.sd)
    number = rule.median * math.exp(noise) if rule.median else (rule.mean or 0) + noise
    return round(min(max(number, trait.limits[0]), trait.limits[1]), trait.decimals)


def record_trait(trial: Trial, name: str, trait: Trait, chance: Chance) -> None:
    """Screen failures have only DM's own variables. Findings are dated in screening."""
    if trait.to is None:
        return
    trial.labels[name] = trait.label or name
    assigned = trial.assigned
    for subject in trial.enrolled if trait.to == "DM" else assigned:
        value = subject.traits[name]
        if value is None or chance.happens(trait.missing):
            continue
        if trait.to == "DM":
            if subject.arm or name in ("AGE", "SEX", "RACE", "ETHNIC"):
                subject.notes.setdefault("DM", {})[name] = value
            continue
        day = chance.day_between(subject.consent, subject.start)
        findings, earlier = [(value, day)], chance.choice(assigned).traits[name]
        if chance.happens(trait.repeated) and earlier is not None:
            findings.insert(0, (earlier, chance.day_between(subject.consent, day)))
        for number, (result, when) in enumerate(findings, 1):
            result = next((text for text, share in trait.failed.items() if chance.happens(share)), result)
            specimen = {"MIREFID": f"S{subject.id[-5:]}-{number}"} if trait.to == "MI" else {}
            record = _finding(name, trait, result, when) | specimen | trait.record
            trial.add(trait.to, subject, **record, VISIT="SCREENING")


def _finding(name: str, trait: Trait, value: Any, day: date) -> dict[str, Any]:
    is_number = not isinstance(value, str) or value.isdecimal()
    finding = {
        "TESTCD": name,
        "TEST": trait.label or name,
        "ORRES": value,
        "ORRESU": trait.unit if is_number else None,
        "STRESC": value,
        "STRESN": float(value) if is_number else None,
        "STRESU": trait.unit if is_number else None,
        "DTC": day,
        **({"OBJ": "DISEASE UNDER STUDY"} if trait.to == "FA" else {}),
    }
    return {f"{trait.to}{suffix}": item for suffix, item in finding.items()}
