"""An instrument file: a questionnaire's items, and how each score is made from them."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, StringConstraints, model_validator

from tlf.derive.files import read_settings_file
from tlf.errors import UserError, some_of, suggest
from tlf.study.base import Settings
from tlf.study.study import Study

Code = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9_]{0,7}$")]


class Item(Settings):
    label: str
    range: tuple[int, int]
    """The lowest and highest answer."""
    integer: bool = False
    """Whether the answer is a level, and so a whole number."""
    unit: str | None = None
    """An answer recorded in another unit is not used."""
    also: list[Code] = []
    """Other values of QSTESTCD that mean this item."""
    words: list[str] = []
    """For answers given as text: a phrase that marks each level, from the lowest up."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.range[0] >= self.range[1]:
            raise ValueError("write the lowest answer first")
        if self.words and len(self.words) != self.range[1] - self.range[0] + 1:
            raise ValueError("words needs one phrase for each level")
        return self


class Score(Settings):
    label: str
    method: Literal["mean", "sum", "profile", "utility"]
    """A profile is the levels side by side, as text. A utility is 1 less the decrements."""
    items: list[Code] = Field(min_length=1)
    min_items: PositiveInt | None = None
    """The answers that a mean or sum needs; by default all. A sum is scaled up to all its items."""
    decrements: dict[Code, list[float]] = {}
    """Of a utility: for each item, what each of its levels takes off, from the lowest level up."""
    any_at_least: dict[int, float] = {}
    """Of a utility: by level, what is taken off once if any item is at that level or above."""
    unit: str | None = None
    decimals: int = Field(1, ge=0, le=6)
    """Of AVALC, which listings show. AVAL is not rounded."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(set(self.items)) < len(self.items):
            raise ValueError("an item is listed twice")
        if self.min_items and self.method not in ("mean", "sum"):
            raise ValueError(f"a {self.method} needs every item, so it has no min_items")
        if (self.min_items or 0) > len(self.items):
            raise ValueError(f"min_items is more than the {len(self.items)} items")
        if self.method != "utility" and (self.decrements or self.any_at_least):
            raise ValueError("only a utility has decrements and any_at_least")
        if self.method == "utility" and set(self.decrements) != set(self.items):
            raise ValueError("a utility needs decrements for each of its items, and for no other")
        return self


class Instrument(Settings):
    code: Code
    """Its PARAMCD in ADQSCOMP."""
    label: str
    """PARCAT1 of its items and scores."""
    completed_by: Code
    """The score or item that a completed questionnaire gives."""
    items: dict[Code, Item] = Field(min_length=1)
    """By QSTESTCD."""
    scores: dict[Code, Score] = {}
    """By PARAMCD."""

    @property
    def parameters(self) -> list[str]:
        return [*self.items, *self.scores]

    @property
    def synonyms(self) -> dict[str, str]:
        return {other: code for code, item in self.items.items() for other in item.also}

    @property
    def needed_items(self) -> list[str]:
        """Those without which no questionnaire can be complete."""
        score = self.scores.get(self.completed_by)
        return [self.completed_by] if score is None else [] if score.min_items else score.items

    @model_validator(mode="after")
    def _scores_fit_items(self) -> Self:
        if (main := self.completed_by) not in self.parameters:
            raise ValueError(
                f"completed_by is {main}, which is no item or score.{suggest(main, self.parameters)}"
            )
        for code, score in self.scores.items():
            for name in score.items:
                if (item := self.items.get(name)) is None:
                    raise ValueError(f"{code} uses {name}, which is no item.{suggest(name, self.items)}")
                if score.method in ("profile", "utility") and not item.integer:
                    raise ValueError(f"{code} needs levels, so {name} must have integer = true")
                levels = item.range[1] - item.range[0] + 1
                if score.method == "utility" and len(score.decrements[name]) != levels:
                    raise ValueError(f"{code} needs a decrement for each of the {levels} levels of {name}")
        return self


def read_instruments(study: Study, files: list[str]) -> list[Instrument]:
    instruments = [read_settings_file(study, name, Instrument) for name in files]
    codes = Counter(code for one in instruments for code in (one.code, *one.parameters, *one.synonyms))
    if repeated := [code for code, count in codes.items() if count > 1]:
        raise UserError(f"the instruments define {some_of(repeated)} more than once.")
    return instruments
