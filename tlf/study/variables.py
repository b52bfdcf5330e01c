"""The `[variables.<dataset>]` tables: how a variable is shown and, if no dataset has it, how it is made."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tlf.study.base import Settings

Pick = Literal[
    "only", "first", "last", "baseline", "any", "count", "distinct", "list", "min", "max", "sum", "mean"
]


class Presentation(Settings):
    label: str | None = None
    levels: list[str] | dict[str, str] | None = None
    """The categories in order, or a table of each value and its label. Any other value is an error."""
    type: Literal["continuous", "categorical", "flag"] | None = None
    """By default categorical if it has levels or is text. A flag is one row that counts the value Y."""
    decimals: int | None = Field(None, ge=0, le=10)
    """Of the values as collected. By default what the data need, up to two."""

    def level_labels(self) -> dict[str, str] | None:
        if isinstance(self.levels, list):
            return {level: level for level in self.levels}
        return self.levels


class Variable(Presentation):
    value: str | None = None
    """An expression. A dataset that already has the variable keeps its own."""
    source: str | None = Field(None, alias="from")
    """Another dataset, whose records for the subject give the value."""
    where: str | None = None
    """Which records of that dataset count."""
    pick: Pick = "only"
    """How several records give one value. `any` gives Y or N; `only` refuses values that differ."""
    order: list[str] = []
    """Sorts the records for first, last and baseline. By default their date, then their sequence number."""
    breaks: list[float] = []
    """Cuts a number into `levels`, of which there is one more than there are breaks."""
    closed: Literal["left", "right"] = "left"
    """`left` puts a value equal to a break in the upper category, `right` in the lower."""
    otherwise: str | float | None = None
    """Replaces a missing result."""

    @property
    def has_rule(self) -> bool:
        return self.value is not None or self.source is not None

    @model_validator(mode="after")
    def _rule_is_whole(self) -> Self:
        if self.breaks and len(self.levels or ()) != len(self.breaks) + 1:
            raise ValueError(f"{len(self.breaks)} breaks need {len(self.breaks) + 1} levels")
        if self.breaks != sorted(set(self.breaks)):
            raise ValueError("breaks must rise")
        if self.source is None and (self.where or self.order or self.pick != "only"):
            raise ValueError("where, pick and order need 'from'")
        if self.source and self.value is None and self.pick not in ("any", "count"):
            raise ValueError(f"pick = '{self.pick}' needs a value")
        if not self.has_rule and (self.breaks or self.otherwise is not None):
            raise ValueError("breaks and otherwise need a value")
        return self
