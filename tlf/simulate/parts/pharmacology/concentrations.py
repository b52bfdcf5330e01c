"""PC: concentrations that follow the simulated doses, as a sum of exponentials."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from pydantic import Field, PositiveFloat

from tlf.extracts.columns import SUBJECT
from tlf.simulate.chance import Chance, Share
from tlf.simulate.parts.pharmacology.sampling import Draw, Schedule, dose_time, draws
from tlf.simulate.registry import part
from tlf.simulate.trial import Subject, Trial
from tlf.study.base import Settings
from tlf.values.frequencies import DOSES_A_DAY

HOUR = timedelta(hours=1)
DAYS_OFF_DRUG = 7


class Phase(Settings):
    share: Share = 1
    half_life: PositiveFloat
    """In hours."""


class Analyte(Schedule):
    treatment: str
    """EXTRT, and PCTEST."""
    specimen: str = "SERUM"
    volume: PositiveFloat
    """The litres that a dose in mg first spreads into. Concentrations are in ug/mL."""
    phases: list[Phase] = Field(min_length=1)
    limit: PositiveFloat
    """Of quantification."""
    after_dose: dict[str, PositiveFloat] = {}
    """Further time points on Day 1, each with its hours from the start of the dose."""
    troughs: bool = False
    """Whether every sample is taken before the day's dose, and only while the drug is being given."""
    between: float = Field(0.25, ge=0)
    """The SD of log volume and log half-life."""
    within: float = Field(0.08, ge=0)
    spoiled: Share = 0.01
    """The share of samples that are hemolyzed."""


class Concentrations(Settings):
    analytes: dict[str, Analyte] = Field(min_length=1)
    """By PCTESTCD."""


@dataclass(frozen=True)
class Dosed:
    """Equal doses at equal intervals, or one infusion."""

    start: datetime
    end: datetime
    amount: float
    interval: float | None

    def remaining(self, at: datetime, rate: float) -> float:
        elapsed = (at - self.start) / HOUR
        if elapsed <= 0:
            return 0.0
        length = (self.end - self.start) / HOUR
        if self.interval:
            # The dose that is due within half an interval of the sample waits for it.
            count = min(round(elapsed / self.interval), round((length + 24) / self.interval))
            built_up = math.expm1(-rate * self.interval * count) / math.expm1(-rate * self.interval)
            return self.amount * built_up * math.exp(-rate * (elapsed - (count - 1) * self.interval))
        infused = min(elapsed, length)
        share = -math.expm1(-rate * infused) / (rate * length) if length else 1.0
        return self.amount * share * math.exp(-rate * (elapsed - infused))


@part(settings=Concentrations, order=60)
def concentrations(trial: Trial, settings: Concentrations, chance: Chance) -> None:
    records = trial.records("EX").to_dicts()
    for code, analyte in settings.analytes.items():
        doses = defaultdict(list)
        for record in records:
            if record["EXTRT"] == analyte.treatment and record["EXDOSE"]:
                doses[record[SUBJECT]].append(_dosed(record, trial))
        for subject in trial.treated:
            if given := doses.get(subject.id):
                for sample in _samples(subject, analyte, given, chance.stream(f"{code}/{subject.id}")):
                    trial.add("PC", subject, PCTESTCD=code, PCTEST=analyte.treatment.capitalize(), **sample)


def _dosed(record: dict[str, Any], trial: Trial) -> Dosed:
    a_day = DOSES_A_DAY.get(record.get("EXDOSFRQ") or "")
    end = dose_time(record.get("EXENDTC") or (trial.end.isoformat() if a_day else record["EXSTDTC"]))
    return Dosed(dose_time(record["EXSTDTC"]), end, record["EXDOSE"], 24 / a_day if a_day else None)


def _times(
    subject: Subject, analyte: Analyte, doses: list[Dosed], chance: Chance
) -> Iterator[tuple[Draw, str, float]]:
    """Each sample with its time point and its planned hours since the first dose."""
    first = min(doses, key=lambda dose: dose.start)
    for label, hours in analyte.after_dose.items():
        at = max(first.start + hours * HOUR, first.end) + timedelta(minutes=chance.randint(0, 10))
        if at.date() <= subject.last_contact and not chance.happens(analyte.missed):
            yield Draw(1, at), label, hours
    stopped = max(dose.end for dose in doses) + timedelta(DAYS_OFF_DRUG)
    for draw in draws(subject, first.start, analyte.days, analyte.missed, chance):
        hours = 24.0 * (draw.day - 1)
        if not analyte.troughs or draw.at <= stopped:
            yield draw, "Predose" if analyte.troughs or not hours else f"{hours:g} h", hours


def _samples(
    subject: Subject, analyte: Analyte, doses: list[Dosed], chance: Chance
) -> Iterator[dict[str, Any]]:
    volume, slowness = (chance.lognormvariate(0, analyte.between) for _ in range(2))
    rates = [(phase.share, math.log(2) / (phase.half_life * slowness)) for phase in analyte.phases]
    for draw, label, hours in sorted(_times(subject, analyte, doses, chance), key=lambda found: found[0].at):
        amount = sum(share * dose.remaining(draw.at, rate) for share, rate in rates for dose in doses)
        level = amount / (analyte.volume * volume) * chance.lognormvariate(0, analyte.within)
        number = float(f"{level:.3g}") if level >= analyte.limit else None
        result = f"<{analyte.limit:g}" if number is None else number
        yield {
            **dict.fromkeys(("PCORRES", "PCSTRESC"), result),
            **dict.fromkeys(("PCORRESU", "PCSTRESU"), "ug/mL"),
            "PCSTRESN": number,
            "PCSPEC": analyte.specimen,
            "PCSPCCND": "HEMOLYZED" if chance.happens(analyte.spoiled) else None,
            "PCLLOQ": analyte.limit,
            **draw.visit,
            "PCDTC": draw.at,
            "PCTPT": label,
            "PCELTM": "PT0H" if analyte.troughs else f"PT{hours:g}H",
        }
