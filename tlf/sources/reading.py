"""What each step in the reading of a dataset is given beside its records."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from tlf.queries.report import Report
from tlf.sources.terminology import Terminology
from tlf.study.study import Study

Texts = Callable[..., pl.DataFrame]
"""Gives all of a domain's records, with the variables named after it as text. None if it is absent."""


@dataclass(frozen=True)
class Reading:
    dataset: str
    study: Study
    terms: Terminology
    report: Report
    texts: Texts
    """Another dataset, in its clean form."""

    @property
    def prefix(self) -> str:
        return prefix_of(self.dataset)


def prefix_of(dataset: str) -> str:
    """What the `--` of SDTM's names stands for: LB in lb, in the split domain lbch and in adlb."""
    return dataset.removeprefix("ad")[:2].upper()
