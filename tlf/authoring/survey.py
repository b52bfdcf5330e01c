"""What `tlf init` knows of the data while it chooses shells."""

from dataclasses import dataclass

import polars as pl

from tlf.authoring.draft import Draft
from tlf.derive.data import StudyData
from tlf.errors import UserError
from tlf.values.text import as_text


@dataclass
class Survey:
    data: StudyData
    draft: Draft
    populations: dict[str, dict[str, str]]
    main: str
    """The population for disposition, demographics and efficacy."""
    safety: str

    @property
    def adsl(self) -> pl.DataFrame:
        return self.data.get("adsl")

    def is_supplied(self, dataset: str) -> bool:
        return self.data.extracts.has(dataset)

    def records(self, dataset: str, topic: str, source: str = "") -> pl.DataFrame | None:
        """None if the dataset is faulty or absent. The draft says so, unless no `source` was expected."""
        if not self.data.has(dataset):
            if source:
                self.draft.omit(topic, f"there is no {dataset.upper()} or {source}.")
            return None
        try:
            return self.data.get(dataset)
        except UserError as error:
            self.draft.omit(topic, str(error.problems[0]))
            return None


def filled(frame: pl.DataFrame, *names: str) -> list[str]:
    """Those of the variables that exist and have a value."""
    return [name for name in names if name in frame.columns and frame[name].count()]


def first_filled(frame: pl.DataFrame, *names: str) -> str | None:
    return next(iter(filled(frame, *names)), None)


def values_of(frame: pl.DataFrame, name: str) -> list[str]:
    return as_text(frame[name]).drop_nulls().unique().sort().to_list() if name in frame.columns else []


def quoted(*values: str) -> str:
    """As SQL text, with commas between."""
    return ", ".join("'" + value.replace("'", "''") + "'" for value in values)
