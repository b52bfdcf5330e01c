"""Which variables of the extracts hold the values of a derived or declared variable."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from tlf.derive.registry import find_derivation
from tlf.errors import UserError
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.supplied import Sources
from tlf.values.coded import folded


@dataclass(frozen=True)
class Origin:
    dataset: str
    variable: str
    frame: pl.DataFrame
    """The whole extract."""

    def behind(self, records: pl.DataFrame, name: str) -> pl.DataFrame:
        """Its records that have a value which `name` has for the same subject."""
        keys = [SUBJECT] if SUBJECT in records.columns and SUBJECT in self.frame.columns else []
        wanted = records.select(*keys, _KEY=folded(pl.col(name))).unique()
        keyed = self.frame.with_columns(_KEY=folded(pl.col(self.variable)))
        return keyed.join(wanted, on=[*keys, "_KEY"], how="semi", nulls_equal=True, maintain_order="left")


def origins(sources: Sources, dataset: str, name: str) -> list[Origin]:
    """None for a variable that is computed, such as a flag that a derivation sets."""
    with sources.report.lineage.making(("origins",)):
        places = dict.fromkeys(_places(sources, dataset, name, set()))
        return [Origin(owner, variable, sources.uncut(owner)) for owner, variable in places]


def _places(
    sources: Sources, dataset: str, name: str, seen: set[tuple[str, str]]
) -> Iterator[tuple[str, str]]:
    if (dataset, name) in seen:
        return
    seen.add((dataset, name))
    is_supplied = sources.extracts.has(dataset)
    derivation = None if is_supplied else find_derivation(dataset)
    declared = sources.study.variables(dataset).get(name)
    try:
        if is_supplied and name in sources.uncut(dataset).columns:
            yield dataset, name
            return
    except UserError:
        return  # Reported to whoever reads that dataset.
    if derivation and name in derivation.copies:
        further = [(copied.partition(".")[0], copied.partition(".")[2]) for copied in derivation.copies[name]]
    elif derivation and name in derivation.labels:
        further = []
    elif declared and declared.has_rule:
        further = [((declared.source or dataset).lower(), used) for used in names_in(declared.value)]
    else:
        further = [(owner, name) for owner in (*(derivation.sources if derivation else ()), "adsl")]
    for owner, variable in further:
        yield from _places(sources, owner, variable, seen)
