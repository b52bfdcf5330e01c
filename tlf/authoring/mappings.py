"""Drafts the `[terms]` that the queries of a trial run call for.

A value is mapped only if it differs from a term in punctuation alone. Any other mapping is a guess, and is
written as a comment, so that its query stays open until someone has looked.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from tlf.authoring.draft import Draft
from tlf.authoring.survey import values_of
from tlf.authoring.toml_text import key_text, value_text
from tlf.errors import some_of
from tlf.queries.query import Query
from tlf.sources.supplied import Sources
from tlf.values.coded import fold

# A bracket, a sign, or a point or hyphen beside a digit can change the meaning.
_PUNCTUATION = re.compile(r"(?<=[A-Z])[ _,.'-]+(?=[A-Z])|\.$")
_NEGATION = re.compile(r"\b(NO|UN)")
_NEAR = 0.75
_COUNTRIES = {
    **{"US": "USA", "UNITED STATES": "USA", "UK": "GBR", "GB": "GBR", "UNITED KINGDOM": "GBR", "CA": "CAN"},
    **{
        "DE": "DEU",
        "FR": "FRA",
        "IT": "ITA",
        "ES": "ESP",
        "NL": "NLD",
        "BE": "BEL",
        "CH": "CHE",
        "PL": "POL",
    },
    **{
        "JP": "JPN",
        "CN": "CHN",
        "KR": "KOR",
        "TW": "TWN",
        "AU": "AUS",
        "BR": "BRA",
        "MX": "MEX",
        "IN": "IND",
    },
}
_LIKE_URINE = re.compile(r"MICROSCOP|SEDIMENT")
# For these, to list a value as known settles its query and may leave a number wrong.
_CAUTIONS = {
    "COUNTRY": "A country matches a region only by its three-letter code.",
    "LBCAT": 'A known category counts as blood, so map one of urine to "URINALYSIS".',
}


@dataclass(frozen=True)
class _Synonym:
    theirs: str
    ours: str
    is_sure: bool

    @property
    def line(self) -> str:
        return f"{'' if self.is_sure else '# '}synonyms.{value_text(self.theirs)} = {value_text(self.ours)}"


def propose_terms(draft: Draft, sources: Sources, queries: Sequence[Query]) -> None:
    asked = [query for query in queries if query.cause in ("unknown-value", "no-match")]
    for variable in dict.fromkeys(filter(None, (query.variable for query in asked))):
        own = (query for query in asked if query.variable == variable)
        _add_table(draft, variable, {v: _synonym(sources, q, variable, v) for q in own for v in q.values})


def _add_table(draft: Draft, variable: str, found: dict[str, _Synonym | None]) -> None:
    synonyms = {synonym.theirs: synonym for synonym in found.values() if synonym}.values()
    known = [value for value, synonym in found.items() if synonym is None and variable != "COUNTRY"]
    sentences = [f"{variable} '{s.theirs}' is read as '{s.ours}'." for s in synonyms if s.is_sure]
    if unsure := [value for value, synonym in found.items() if not (synonym and synonym.is_sure)]:
        sentences.append(
            f"{variable} has an open query about {some_of(map(repr, unsure))}. To settle it, take the # off "
            f"each line under [terms.{variable}] that is right, or map the value to another term."
        )
        sentences += [_CAUTIONS[variable]] if variable in _CAUTIONS else []
    draft.add(f"[terms.{key_text(variable)}]", {}, guess=" ".join(sentences))
    draft.blocks[-1].lines = [s.line for s in synonyms] + [f"# known = {value_text(known)}"] * bool(known)


def _synonym(sources: Sources, query: Query, variable: str, value: str) -> _Synonym | None:
    """A term that is like an unknown value, or a recorded value that is like a code which was not found."""
    if query.cause == "unknown-value":
        if variable == "COUNTRY" and fold(value) in _COUNTRIES:
            return _Synonym(value, _COUNTRIES[fold(value)], is_sure=False)
        if variable == "LBCAT" and _LIKE_URINE.search(fold(value)):
            return _Synonym(value, "URINALYSIS", is_sure=False)
        terms = sources.terms.of(query.dataset, variable)
        term = _nearest(value, sorted(terms.known))
        return _Synonym(value, terms.spellings.get(term, term), _bare(term) == _bare(value)) if term else None
    is_supplied = sources.extracts.has(query.dataset)
    theirs = _nearest(value, values_of(sources.uncut(query.dataset), variable) if is_supplied else [])
    return _Synonym(theirs, value, _bare(theirs) == _bare(value)) if theirs else None


def _nearest(value: str, others: Sequence[str]) -> str | None:
    """UNRELATED is spelt much like RELATED, so a negative is held only against other negatives."""
    by_bare = {_bare(other): other for other in others if _is_negative(other) == _is_negative(value)}
    matches = get_close_matches(_bare(value), by_bare, n=1, cutoff=_NEAR)
    return by_bare[matches[0]] if matches else None


def _is_negative(value: str) -> bool:
    return _NEGATION.search(value.upper().replace("_", " ")) is not None


def _bare(value: str) -> str:
    return _PUNCTUATION.sub("", fold(value))
