"""The `[derive.adrs]` settings, which ADTU, ADTR and ADCT share."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, StringConstraints

from tlf.derive.data import StudyData
from tlf.study.base import Settings

INVESTIGATOR = "INVESTIGATOR"

Response = Literal["CR", "PR", "SD", "NON-CR/NON-PD", "NED", "NE", "PD"]
TherapyDay = Literal["counts", "excluded"]
AssessorCode = Annotated[str, StringConstraints(pattern=r"^[A-Z]{1,4}$")]


class Assessor(Settings):
    label: str
    evaluator: str
    """Its value of RSEVAL, TREVAL and TUEVAL. A missing value there means INVESTIGATOR."""
    first_reader: str | None = None
    """The --EVALID used where nobody adjudicated and no read is flagged as accepted."""
    adjudication: str | None = None
    """A filter on RS, for the records whose RSSTRESC names the reader with whom the adjudicator agrees.
    By default, each of the assessor's records whose result is the RSEVALID of a reader."""


class ResponseSettings(Settings):
    criteria: Literal["RECIST 1.1", "RANO", "PCWG3"] = "RECIST 1.1"
    """RANO sums products of diameters. PCWG3 reads soft tissue and bone apart."""
    origin: str = "RANDDT"
    """The ADSL date from which assessments and subsequent therapy count."""
    assessors: dict[AssessorCode, Assessor] = Field(
        {
            "INV": {"label": "investigator", "evaluator": INVESTIGATOR},
            "BICR": {"label": "BICR", "evaluator": "INDEPENDENT ASSESSOR"},
        },
        validate_default=True,
        min_length=1,
    )
    """By the code that ends their PARAMCDs, as in BORINV."""
    categories: list[str] = []
    """The values of RSCAT whose responses are used. By default, CDISC's terms for the criteria."""
    response_where: str | None = None
    """The RS records of the visit response. By default RSTESTCD is OVRLRESP, or SFTSRESP under PCWG3."""
    bone_where: str = "RSTESTCD = 'BONERESP'"
    """The RS records of the bone scans, under PCWG3."""
    clinical_where: str | None = None
    """The RS records of clinical progression, whoever the evaluator. By default RSTESTCD is SYMPTDTR or
    NRADPROG, and the result does not deny it."""
    values: dict[str, Response] = {}
    """Other spellings of RSSTRESC, with what they mean."""
    confirm_days: NonNegativeInt = 28
    """The least time from a response to its confirmation. With 0 a response needs none."""
    most_unevaluable: NonNegativeInt = 1
    """How many NE assessments may lie between a response and its confirmation."""
    most_stable: NonNegativeInt = 0
    """How many SD assessments may lie between a PR and its confirmation."""
    stable_days: NonNegativeInt = 42
    """The least time from the origin to an assessment that gives a best response of SD."""
    after_complete: Literal["as_recorded", "progression"] = "as_recorded"
    """How a PR or SD that follows a CR is read. Either way it raises a query."""
    clinical_progression: bool = False
    """Whether clinical progression ends the assessments that count towards best response."""
    therapy_day: TherapyDay = "counts"
    """Whether an assessment on the day that subsequent therapy starts still counts."""

    @property
    def has_bone(self) -> bool:
        return self.criteria == "PCWG3"


def response_settings(data: StudyData) -> ResponseSettings:
    return data.study.derive_settings("adrs", ResponseSettings)
