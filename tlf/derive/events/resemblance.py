"""Finds the terms that are not on a list but may well mean one that is."""

import re
import unicodedata
from collections.abc import Iterable

_VARIANTS = {"ae": "e", "oe": "e", "our": "or", "ise": "ize", "isa": "iza", "y": "i"}
# MedDRA has added such words to terms that older lists name without them.
_ASIDES = re.compile(r"\(.*?\)|\b(nos|immune.mediated|autoimmune|aggravated|worsening|worsened|of|the)\b")
# Shorter terms that differ by a letter are often other diseases, as colitis and coxitis are.
_SHORTEST_MISSPELT = 8


def resembling(terms: Iterable[str], listed: Iterable[str]) -> list[str]:
    """Those that differ from a listed term only in spelling, word order, an aside or one letter."""
    keys = {_key(form) for term in listed for form in (term, term.replace("-", ""))}
    shortened = {form for key in keys for form in _without_a_letter(key)}
    cut_short = {text for _, text in shortened}

    def resembles(key: str) -> bool:
        forms = _without_a_letter(key)
        lacks_one, has_one_more = key in cut_short, any(text in keys for _, text in forms)
        return key in keys or lacks_one or has_one_more or not forms.isdisjoint(shortened)

    return [term for term in terms if resembles(_key(term))]


def containing(names: Iterable[str], listed: Iterable[str]) -> list[str]:
    """Those that have every word of a listed name, as a drug's salt or combination does."""
    wanted = [set(_key(name).split()) for name in listed]
    return [name for name in names if any(words and words <= set(_key(name).split()) for words in wanted)]


def _key(term: str) -> str:
    text = unicodedata.normalize("NFKD", term).encode("ascii", "ignore").decode().lower()
    text = _ASIDES.sub(" ", text).replace("'s", "")
    for variant, plain in _VARIANTS.items():
        text = text.replace(variant, plain)
    return " ".join(sorted(re.findall(r"[a-z0-9]+", text)))


def _without_a_letter(key: str) -> set[tuple[int, str]]:
    """Each place, with the key that is left without the letter there. A digit or a lone letter is no slip."""
    if len(key) < _SHORTEST_MISSPELT:
        return set()
    places = (place for word in re.finditer(r"[a-z]{4,}", key) for place in range(*word.span()))
    return {(place, key[:place] + key[place + 1 :]) for place in places}
