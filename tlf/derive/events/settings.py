"""`[derive.adae]`, which also steers the datasets made from ADAE."""

from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from tlf.derive.data import StudyData
from tlf.study.base import Settings

Days = Annotated[int, Field(ge=0)]
Upper = Annotated[str, StringConstraints(to_upper=True)]
ListName = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9]{0,5}$")]


class Question(Settings):
    """Something that is asked of each event, once or for each drug."""

    variables: list[Upper]

    @property
    def names_variables(self) -> bool:
        return "variables" in self.model_fields_set


class Relationship(Question):
    variables: list[Upper] = Field(["AEREL"], min_length=1)
    """One for each drug, where they are collected apart. An event is related if any says so, or none says."""
    related: list[Upper] = [
        "RELATED",
        "Y",
        "POSSIBLE",
        "PROBABLE",
        "DEFINITE",
        "POSSIBLY RELATED",
        "PROBABLY RELATED",
        "DEFINITELY RELATED",
    ]
    unrelated: list[Upper] = [
        "NOT RELATED",
        "UNRELATED",
        "N",
        "NONE",
        "REMOTE",
        "UNLIKELY",
        "UNLIKELY RELATED",
    ]
    """A value in neither list raises a query, and counts as related meanwhile."""


class Actions(Question):
    variables: list[Upper] = Field(["AEACN"], min_length=1)
    """One for each drug, where they are collected apart. An action on any drug counts."""
    discontinued: list[Upper] = ["DRUG WITHDRAWN"]
    delayed: list[Upper] = ["DOSE DELAYED", "DRUG INTERRUPTED"]
    reduced: list[Upper] = ["DOSE REDUCED"]
    other: list[Upper] = [
        "DOSE NOT CHANGED",
        "DOSE INCREASED",
        "DOSE RATE REDUCED",
        "NOT APPLICABLE",
        "UNKNOWN",
    ]
    """A value in none of the four lists raises a query, and sets no flag meanwhile."""


class Link(Settings):
    event: Upper
    """A variable of AE, such as AELNKGRP."""
    medication: Upper
    """The variable of CM that holds the same value."""


class Medication(Settings):
    file: str | None = None
    """A list of immune-modulating drugs, with the column TERM, matched to CMDECOD."""
    where: str | None = None
    """A filter on ADCM for records that are immune-modulating whether or not they are on that list."""
    for_event: str = "CMINDC = 'ADVERSE EVENT'"
    """A filter on ADCM for medication given to manage an adverse event.

    Unless this is set, a drug with a `link` to an event counts too, if its indication names no other use.
    """
    premedication: str = "CMINDC = 'PREMEDICATION'"
    """A filter on ADCM."""
    link: Link | None = None
    """Ties a medication to its event. Without it, a medication treats each event during which it starts."""
    high_dose: float = Field(40, gt=0)
    """The lowest high dose of a corticosteroid, in mg of prednisone a day."""

    @property
    def is_defined(self) -> bool:
        return bool(self.file or self.where)


class TermList(Settings):
    file: str
    """Has the columns CATEGORY and TERM, and may have SUBCATEGORY and ENDOCRINE (Y or N)."""
    window: Days | None = None
    """Days after the last dose within which an event qualifies. By default the first of `windows`."""
    needs_medication: bool = False
    """An event qualifies only if treated with immune-modulating medication, unless it is endocrine."""
    where: str | None = None
    """A further filter on ADAE that an event must match, such as the investigator's assessment."""


class EventSettings(Settings):
    windows: list[Days] = Field([30, 100], min_length=1)
    """Days after the last dose. Each gives a flag such as TRT30FL, and the first also gives TRTEMFL."""
    periods: int = Field(0, ge=0, le=99)
    """How many treatment periods ADSL has, as AP01SDT, AP01EDT and so on. They give APERIOD."""
    relationship: Relationship = Field(default_factory=Relationship)
    actions: Actions = Field(default_factory=Actions)
    medication: Medication = Field(default_factory=Medication)
    """Which concomitant medication is immune-modulating."""
    lists: dict[ListName, TermList] = {}
    """Term lists, by a name of up to six capitals. The list IMAE gives the flag IMAEFL."""

    def window_of(self, name: str) -> int:
        window = self.lists[name].window
        return self.windows[0] if window is None else window

    @model_validator(mode="after")
    def _lists_can_be_applied(self) -> Self:
        for name, terms in self.lists.items():
            if self.window_of(name) not in self.windows:
                raise ValueError(f"the window of the list {name}, {terms.window}, is not one of windows")
            if terms.needs_medication and not self.medication.is_defined:
                raise ValueError(f"the list {name} needs medication.file or medication.where")
        return self


def event_settings(data: StudyData) -> EventSettings:
    return data.study.derive_settings("adae", EventSettings)
