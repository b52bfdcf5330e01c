"""A subject's true lesions, and how their size runs over time."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

from tlf.simulate.chance import Chance, Share, Weights
from tlf.simulate.trial import Subject, Trial
from tlf.study.base import Settings

NODE = "LYMPH NODE"
BONE_SCAN = "B01"
"""The identifier of the disease seen on the bone scan."""
SMALLEST_NODE = 6.0
# Days in which a lesion covers about two thirds of the way to its best size.
RESPONSE_DAYS = 38
MONTHLY_GROWTH = 0.05
# A tumour that progresses within this many days never shrinks much.
RESISTANT_DAYS = 60


class Extent(Settings):
    where: str | None = None
    """A filter on the traits and arms. The first case that matches holds."""
    measurable: Share
    """The share with target lesions."""
    none: Share = 0
    """The share with no lesion at all, unless a site rule gives them one."""


class Benefit(Settings):
    where: str | None = None
    partial: Share
    """The share whose lesions shrink enough for a PR, if progression leaves them the time."""
    complete: Share = 0


class Disease(Settings):
    criteria: Literal["RECIST 1.1", "RANO", "PCWG3"] = "RECIST 1.1"
    sites: Weights
    """Where lesions can be in any subject."""
    sites_where: dict[str, str] = {}
    """Sites at which exactly the subjects who match the filter have a lesion."""
    bone_where: str | None = None
    """The subjects who have lesions on the bone scan."""
    most_targets: int = 4
    extent: list[Extent] = [Extent(measurable=1)]
    response: list[Benefit] = []


@dataclass
class Lesion:
    id: str
    site: str
    size: float | None
    """The diameter at baseline in mm, for a target lesion."""


@dataclass
class Tumour:
    lesions: list[Lesion]
    start: date
    shrinkage: float
    """The fraction of each diameter that is lost in the end: 1 for a CR, negative for slow growth."""
    failure: Literal["growth", "new lesion", "bone"]
    """How progression shows."""

    def factor(self, day: date, progressed: date | None) -> float:
        """Diameters on that day, relative to baseline."""
        elapsed = (min(day, progressed or day) - self.start).days
        reached = 1 - self.shrinkage * (1 - math.exp(-max(elapsed, 0) / RESPONSE_DAYS))
        reached = 0.0 if self.shrinkage == 1 and reached < 0.08 else reached
        if progressed is None or day < progressed or self.failure == "bone":
            return reached
        jump = 1.3 * reached + 0.08 if self.failure == "growth" else 1.05 * reached
        return jump * (1 + MONTHLY_GROWTH * (day - progressed).days / 30)


def draw_tumour(trial: Trial, subject: Subject, disease: Disease, chance: Chance) -> Tumour:
    extent = next((case for case in disease.extent if trial.matches(subject, case.where)), None)
    draw = chance.random()
    is_measurable = extent is not None and draw < extent.measurable
    is_clear = not is_measurable and (extent is None or draw >= 1 - extent.none)
    sites = [site for site, where in disease.sites_where.items() if trial.matches(subject, where)]
    targets = chance.randint(1, disease.most_targets) if is_measurable else 0
    count = 0 if is_clear else max(targets + chance.randint(0, disease.most_targets // 2), 1)
    sites += [chance.pick(disease.sites) for _ in range(count - len(sites))]
    lesions = []
    for index, site in enumerate(sites):
        # RECIST allows two targets an organ.
        if index < targets and sites[:index].count(site) < 2:
            least = 16 if site == NODE else 13
            lesions.append(
                Lesion(f"T{index + 1:02}", site, least + chance.gammavariate(2, 4 if site == NODE else 8))
            )
        else:
            lesions.append(Lesion(f"NT{index + 1:02}", site, None))
    if disease.bone_where and trial.matches(subject, disease.bone_where):
        lesions.append(Lesion(BONE_SCAN, "BONE", None))
    in_bone = disease.criteria == "PCWG3" and chance.happens(0.45)
    return Tumour(
        lesions,
        subject.first_dose or subject.start,
        _shrinkage(trial, subject, disease, chance),
        "bone" if in_bone else "growth" if targets and chance.happens(0.55) else "new lesion",
    )


def _shrinkage(trial: Trial, subject: Subject, disease: Disease, chance: Chance) -> float:
    benefit = next((case for case in disease.response if trial.matches(subject, case.where)), None)
    draw = chance.random()
    is_resistant = subject.progression and (subject.progression - subject.start).days < RESISTANT_DAYS
    if subject.first_dose is None or is_resistant:
        return chance.uniform(-0.06, 0.08)
    if benefit is None or draw >= benefit.complete + benefit.partial:
        return chance.uniform(-0.06, 0.26)
    return 1 if draw < benefit.complete else chance.triangular(0.28, 0.85, 0.4)
