"""The controlled terms of each variable: the bundled ones, and those that the study adds."""

import re
from dataclasses import dataclass, field
from functools import cache

from tlf.resources import LIBRARY
from tlf.sources.vocabulary import CopiesOf, Vocabulary
from tlf.study.files import read_toml
from tlf.study.study import Study
from tlf.study.terms import Terms
from tlf.values.coded import fold


class Codelist(Terms):
    """An entry of a file in library/terminology."""

    variables: list[str]
    """Regular expressions for their names. A dataset may go first, as in `adlb\\.PARAMCD`."""
    standard: bool = False
    """Whether the terms are CDISC's. A rule may then look for one that no record has, without a query."""
    added: list[str] = []
    """Terms that are not CDISC's, but that a rule may likewise look for in vain."""
    keep_spelling: bool = False
    """For values that are only printed: they are recognized, but stay as the data spell them."""


@dataclass
class VariableTerms:
    """Each mapping and set is by folded value."""

    spellings: dict[str, str] = field(default_factory=dict)
    """What a value is read as."""
    synonyms: set[str] = field(default_factory=set)
    """Those that the bundled terminology reads as another term."""
    known: set[str] = field(default_factory=set)
    standard: set[str] = field(default_factory=set)
    listed: set[str] = field(default_factory=set)
    """Those that the study itself lists as known."""


@cache
def bundled_codelists() -> list[Codelist]:
    files = sorted((LIBRARY / "terminology").glob("*.toml"))
    return [Codelist.model_validate(entry) for file in files for entry in read_toml(file).values()]


class Terminology:
    def __init__(self, study: Study, copies_of: CopiesOf) -> None:
        self.vocabulary = Vocabulary(study, copies_of)
        self._own = study.settings.terms
        self._of_subjects = study.variables("adsl")
        self._by_variable: dict[tuple[str, str], VariableTerms] = {}

    def of(self, dataset: str, variable: str) -> VariableTerms:
        if (dataset, variable) not in self._by_variable:
            self._by_variable[dataset, variable] = self._gather(dataset, variable)
        return self._by_variable[dataset, variable]

    def is_known(self, dataset: str, variable: str, value: str) -> bool:
        """Whether it is a controlled term, or the study uses it or lists it as known."""
        return fold(value) in self.of(dataset, variable).known or self.vocabulary.uses(variable, value)

    def _gather(self, dataset: str, variable: str) -> VariableTerms:
        terms = VariableTerms()
        for codelist in bundled_codelists():
            if re.fullmatch(rf"(\w+\.)?({'|'.join(codelist.variables)})", f"{dataset}.{variable}"):
                self._add_bundled(terms, codelist)
        if dataset == "dm":
            terms.spellings = self._levels_by_label(variable) | terms.spellings
        own = self._own.get(variable, Terms())
        terms.known |= {*map(fold, (*own.known, *own.synonyms.values()))}
        terms.listed = {*map(fold, own.known)}
        for theirs, ours in own.synonyms.items():
            terms.spellings[fold(theirs)] = terms.spellings.get(fold(ours), ours)
        terms.synonyms -= {*map(fold, own.synonyms)}
        return terms

    def _levels_by_label(self, variable: str) -> dict[str, str]:
        """A collected value may be written as the label that the study prints for it, such as Male for M."""
        declared = self._of_subjects.get(variable)
        levels = (declared.level_labels() or {}) if declared and not declared.has_rule else {}
        taken = [*map(fold, (*levels, *levels.values()))]
        return {fold(label): level for level, label in levels.items() if taken.count(fold(label)) == 1}

    def _add_bundled(self, terms: VariableTerms, codelist: Codelist) -> None:
        ours = [*codelist.known, *codelist.added, *codelist.synonyms.values()]
        terms.known |= {*map(fold, (*ours, *codelist.synonyms))}
        terms.standard |= {*map(fold, ours if codelist.standard else codelist.added)}
        if not codelist.keep_spelling:
            terms.spellings |= {fold(term): term for term in ours}
            terms.spellings |= {fold(theirs): term for theirs, term in codelist.synonyms.items()}
            terms.synonyms |= {*map(fold, codelist.synonyms)}
