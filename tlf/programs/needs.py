"""What a program declares: its options, and the data that they make it need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, ValidationInfo, field_validator, model_validator

from tlf.study.base import Settings
from tlf.study.variables import Presentation

VariableName = Annotated[str, AfterValidator(str.upper)]
DatasetName = Annotated[str, AfterValidator(str.lower)]


@dataclass(frozen=True)
class Need:
    """A program sees only what it declares, and all of it is checked before any output is made.

    A variable that the dataset lacks is taken from ADSL. Names that are None are passed over.
    """

    dataset: str
    variables: Sequence[str | None] = ()
    numbers: Sequence[str | None] = ()
    """Variables that must be numeric."""
    filters: Sequence[str | None] = ()
    """Expressions that the program will apply. Their variables are needed too."""
    optional: Sequence[str | None] = ()
    """Variables that are all missing where the data lack them."""
    parameters: Sequence[str] = ()
    """Values that PARAMCD must have."""
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The only values that a variable may take, where the options list them and the study file does not."""
    where: str | None = None
    """The records that the program uses, for the check of levels."""
    timed: bool = False
    """Whether AVAL of the parameters is a time, in the unit that AVALU gives."""
    codes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Values that the program looks for, by variable. It gets them in this spelling, whatever the data's,
    and one that no record has raises a query."""


class Options(Settings):
    """The base of a program's options."""

    model_config = ConfigDict(allow_inf_nan=False)

    @field_validator("*")
    @classmethod
    def _each_variable_once(cls, value: Any, info: ValidationInfo) -> Any:
        if cls.model_fields[info.field_name or ""].annotation == list[VariableName]:
            for name in value:
                if value.count(name) > 1:
                    raise ValueError(f"{name} is listed twice")
        return value

    def needs(self) -> list[Need]:
        """Beyond ADSL's subject, arm and population variables, which every program gets."""
        return []

    def arms_named(self) -> Mapping[str, Sequence[str]]:
        """The arms that each option names, to be checked against the study's before the run."""
        return {}


class Named(Settings):
    """A table of settings that may be written as its name alone."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value


class Shown(Named, Presentation):
    """A variable in a program's options: its name alone, or a table that overrides `[variables]`."""

    name: VariableName


def need_shown(dataset: str, shown: Sequence[Shown], where: str | None = None) -> Need:
    return Need(
        dataset,
        variables=[variable.name for variable in shown],
        numbers=[variable.name for variable in shown if variable.type == "continuous"],
        levels={variable.name: list(variable.levels) for variable in shown if variable.levels},
        where=where,
        codes={variable.name: ("Y", "N") for variable in shown if variable.type == "flag"},
    )
