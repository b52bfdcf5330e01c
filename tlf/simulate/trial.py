"""What the parts of a simulation share: each subject's course, and the records made so far.

A part is one file below tlf/simulate/parts/, named as its table in the simulation settings:

    class Visits(Settings):
        where: str | None = None
        every: int = 28

    @part(settings=Visits, order=50)
    def visits(trial: Trial, settings: Visits, chance: Chance) -> None:
        for subject in trial.select(settings.where):
            trial.add("SV", subject, VISIT="SCREENING", SVSTDTC=subject.consent)

It runs only if the settings have its table. It draws only from its own `chance`, and dates no record
after the subject's `last_contact`.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from tlf.errors import UserError, suggest
from tlf.expressions import matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.simulate.domains import as_frame, stack
from tlf.study.study import Study

# Reasons for ending treatment or the study, as DSDECOD has them. Settings may name further ones.
PROGRESSION = "PROGRESSIVE DISEASE"
TOXICITY = "STUDY DRUG TOXICITY"
UNRELATED_EVENT = "ADVERSE EVENT"
COMPLETED = "COMPLETED"
DEATH = "DEATH"
WITHDRAWAL = "WITHDRAWAL BY SUBJECT"


@dataclass(slots=True, eq=False)
class Subject:
    """What truly happened to one subject. A date is None unless it came on or before `last_contact`.

    consent <= start <= first_dose <= treatment_end <= last_contact <= the end of data, and
    start < progression <= last_contact. A screen failure has no arm, and nothing but traits and a
    `study_end_reason`.
    """

    id: str
    """USUBJID."""
    site: str
    consent: date
    start: date
    """Randomization, or assignment to an arm if there is none. For a screen failure, the day of failing."""
    last_contact: date
    """Death, drop-out, the end of planned follow-up or the end of data, whichever came first."""
    traits: dict[str, Any]
    """COUNTRY and each trait of the settings: the true value, even where its record is missing."""
    wave: int = 0
    """Which period of accrual the subject came in."""
    arm: str | None = None
    """As planned."""
    actual_arm: str | None = None
    """Whose drugs the subject got, throughout. None if never treated."""
    randomized: date | None = None
    first_dose: date | None = None
    """Every treated subject has a dose on this very day."""
    treatment_end: date | None = None
    """The decision to stop all treatment: no dose is later. None if never treated or still on treatment."""
    treatment_end_reason: str | None = None
    """Also says why an assigned subject was never treated."""
    progression: date | None = None
    """From this day a scan would show it."""
    beyond_progression: bool = False
    """Whether treatment went on for months, rather than weeks, after progression."""
    death: date | None = None
    death_cause: str | None = None
    """PROGRESSIVE DISEASE, STUDY DRUG TOXICITY or another of the settings' causes."""
    study_end_reason: str | None = None
    """Why the study ended for the subject on `last_contact`. None if still followed."""
    notes: dict[str, Any] = field(default_factory=dict)
    """What one part leaves for a later one, such as the dates of the doses."""

    @property
    def treated_until(self) -> date:
        """The last day on which a treated subject can have a dose."""
        return self.treatment_end or self.last_contact

    def until(self, days_after_treatment: int) -> date:
        """The last day of a follow-up of that length."""
        return min(date.fromordinal(self.treated_until.toordinal() + days_after_treatment), self.last_contact)


class Trial:
    end: date
    """The end of data."""

    def __init__(self, study: Study, scale: float) -> None:
        self.study, self.scale = study, scale
        self.enrolled: list[Subject] = []
        """Everyone who consented, in that order."""
        self.labels: dict[str, str] = {}
        """QLABEL for each variable that SDTM does not define."""
        self._frames: defaultdict[str, list[pl.DataFrame]] = defaultdict(list)
        self._rows: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        self._matching: dict[str, set[Subject]] = {}

    @property
    def assigned(self) -> list[Subject]:
        """All but the screen failures."""
        return [subject for subject in self.enrolled if subject.arm]

    @property
    def treated(self) -> list[Subject]:
        return [subject for subject in self.enrolled if subject.first_dose]

    def matches(self, subject: Subject, where: str | None) -> bool:
        """Whether a filter on the traits, ARM (planned) and ACTARM (received) holds. None always does."""
        if where is None:
            return True
        if where not in self._matching:
            found = matches(self.traits(*names_in(where)), where)
            self._matching[where] = {s for s, match in zip(self.enrolled, found, strict=True) if match}
        return subject in self._matching[where]

    def select(self, where: str | None) -> list[Subject]:
        """The assigned subjects who match."""
        return [subject for subject in self.assigned if self.matches(subject, where)]

    def traits(self, *names: str) -> pl.DataFrame:
        """USUBJID, ARM, ACTARM and these traits, for everyone enrolled."""
        everyone = self.enrolled
        columns = [
            pl.Series(name, [getattr(subject, attribute) for subject in everyone], pl.String)
            for name, attribute in ((SUBJECT, "id"), ("ARM", "arm"), ("ACTARM", "actual_arm"))
        ]
        for name in sorted(set(names) - {SUBJECT, "ARM", "ACTARM"}):
            if name not in everyone[0].traits:
                raise UserError(f"there is no trait {name}." + suggest(name, everyone[0].traits))
            columns.append(pl.Series(name, [subject.traits[name] for subject in everyone], strict=False))
        return pl.DataFrame(columns)

    def add(self, domain: str, subject: Subject, /, **values: Any) -> None:
        """One record. A --DTC may be a date, a datetime or ISO text; None is a missing value.

        STUDYID, DOMAIN, --SEQ and SIMULFL are filled in on writing. A variable that SDTM does not
        define goes to SUPP--, and so comes back as text. A name that starts with _ is not written.
        """
        self._rows[domain].append({SUBJECT: subject.id, **values})

    def add_frame(self, domain: str, frame: pl.DataFrame) -> None:
        """Many records at once, with the column USUBJID."""
        self._flush(domain)
        self._frames[domain].append(as_frame(frame))

    def records(self, domain: str) -> pl.DataFrame:
        """What all parts have added so far, with each --DTC as text. Only USUBJID if that is nothing."""
        self._flush(domain)
        return stack(self._frames[domain])

    def domains(self) -> list[str]:
        return sorted(name for name in {*self._rows, *self._frames} if self._rows[name] or self._frames[name])

    def _flush(self, domain: str) -> None:
        if rows := self._rows.pop(domain, None):
            self._frames[domain].append(as_frame(rows))
