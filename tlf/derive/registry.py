"""The derivations. The one for a dataset is the function of that name, in the file of that name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tlf.errors import UserError, suggest
from tlf.study.base import Settings
from tlf.study.study import Study

if TYPE_CHECKING:
    import polars as pl

Derive = Callable[[Any, Any], "pl.DataFrame"]
"""Takes the StudyData and the dataset's settings."""


@dataclass(frozen=True)
class Derivation:
    derive: Derive
    settings: type[Settings]
    sources: tuple[str, ...]
    labels: Mapping[str, str]
    copies: Mapping[str, Sequence[str]]


_registered: dict[str, Derivation] = {}


def derivation(
    *,
    sources: tuple[str, ...],
    labels: Mapping[str, str],
    settings: type[Settings] = Settings,
    copies: Mapping[str, Sequence[str]] | None = None,
) -> Callable[[Derive], Derive]:
    """`sources` are the datasets without which there is nothing to derive; `labels` name the variables.

    `copies` gives the variables that hold a source's values under another name, as in
    {"AINDC": ["cm.CMINDC", "pr.PRINDC"]}, so that a query about a value can name where it came from.
    """

    def register(derive: Derive) -> Derive:
        _registered[derive.__name__] = Derivation(derive, settings, sources, labels, copies or {})
        return derive

    return register


@cache
def derivable() -> dict[str, str]:
    """The module of each dataset that can be derived."""
    here = Path(__file__).parent
    return {
        path.stem: ".".join(("tlf.derive", *path.relative_to(here).with_suffix("").parts))
        for path in sorted(here.rglob("ad*.py"))
        if "_" not in path.stem
    }


def find_derivation(dataset: str) -> Derivation | None:
    if dataset in derivable():
        import_module(derivable()[dataset])
    return _registered.get(dataset)


def copies_of(dataset: str, variable: str) -> set[str]:
    """The derived variables that hold this one's values under another name. Imports every derivation."""
    derivations = filter(None, map(find_derivation, derivable()))
    return {
        name for d in derivations for name, copied in d.copies.items() if f"{dataset}.{variable}" in copied
    }


def derivation_settings(study: Study, dataset: str) -> Any:
    """The study's `[derive.<dataset>]` table, validated."""
    key = ("derive", dataset)
    found = find_derivation(dataset)
    if found is None:
        raise UserError(study.problem(key, "no such dataset can be derived." + suggest(dataset, derivable())))
    return study.derive_settings(dataset, found.settings)
