"""What each record of DS stands for, whether DSSCAT, a drug's name or EPOCH says so."""

import re
from collections.abc import Collection
from functools import cache

import polars as pl

from tlf.sources.reading import Reading
from tlf.sources.terminology import Terminology, bundled_codelists
from tlf.values.coded import fold, folded
from tlf.values.text import with_texts

RANDOMIZED = "DSDECOD = 'RANDOMIZED'"
DISPOSITION, MILESTONE, OTHER_EVENT = "DISPOSITION EVENT", "PROTOCOL MILESTONE", "OTHER EVENT"

# The columns that the step adds.
TERM = "_DS_TERM"
"""DSDECOD as the controlled term, if there is one."""
SCOPE = "_DS_SCOPE"
"""What DSSCAT says that a disposition event ends. Missing for any other record."""
PERIOD = "_DS_PERIOD"
"""The kind of epoch that it ends."""

TREATMENT, STUDY, UNSTATED = "TREATMENT", "STUDY", "UNSTATED"
NAMED = "NAMED"
"""DSSCAT holds some other name, which by the guide is that of one of several treatments."""
ENTRY, FOLLOW_UP, LATE_FOLLOW_UP, UNKNOWN = "ENTRY", "FOLLOW-UP", "LATE FOLLOW-UP", "UNKNOWN"

_SCOPES = {"STUDY TREATMENT": TREATMENT, "STUDY PARTICIPATION": STUDY}
# The first that matches. Sponsors number and qualify their epochs, as in TREATMENT 2 or SAFETY FOLLOW-UP.
_PERIODS = {
    LATE_FOLLOW_UP: r"(LONG.?TERM|SURVIVAL) FOLLOW.?UP",
    FOLLOW_UP: r"FOLLOW.?UP|(POST|OFF).?TREATMENT|^OBSERVATION",
    ENTRY: r"SCREENING|(RUN|LEAD).?IN\b|WASH.?OUT|^BASELINE|PRE.?TREATMENT",
    TREATMENT: r"TREATMENT|^INTERVENTION|^PRODUCT EXPOSURE",
}


def standard_term(values: pl.Expr, terms: Terminology, dataset: str, variable: str) -> pl.Expr:
    """Folded, and with every synonym read, even one that is left as collected for the study's filters."""
    spellings = terms.of(dataset, variable).spellings
    return folded(values).replace({theirs: fold(ours) for theirs, ours in spellings.items()})


def with_disposition(frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    if reading.dataset != "ds":
        return frame
    ds = with_texts(frame, ("DSTERM", "DSDECOD", "DSCAT", "DSSCAT", "EPOCH"))

    def read(name: str, like: str | None = None) -> pl.Expr:
        return standard_term(pl.col(name), reading.terms, "ds", like or name)

    known = list(reading.terms.of("ds", "DSDECOD").known)
    verbatim = pl.when(read("DSTERM", "DSDECOD").is_in(known)).then(read("DSTERM", "DSDECOD"))
    term, category = pl.coalesce(read("DSDECOD"), verbatim), read("DSCAT")
    is_ending = (
        pl.when(category.is_in([DISPOSITION, MILESTONE, OTHER_EVENT]))
        .then(category == DISPOSITION)
        .when(read("DSCAT", "DSSCAT").is_in(list(_SCOPES)))
        .then(True)
        .otherwise(term.is_in(_codelist_with("COMPLETED")).fill_null(False))
    ) & ~term.is_in(_codelist_with("RANDOMIZED")).fill_null(False)
    # Some sponsors name the period in DSSCAT. A name with TREATMENT in it may be a drug's.
    named_period = _period(read("DSSCAT")).replace({TREATMENT: None, UNKNOWN: None})
    scope = pl.coalesce(
        read("DSSCAT").replace_strict(_SCOPES, default=None),
        pl.when(pl.col("DSSCAT").is_not_null() & named_period.is_null()).then(pl.lit(NAMED)),
        read("DSCAT", "DSSCAT").replace_strict(_SCOPES, default=UNSTATED),
    )
    meanings = ds.select(
        term.alias(TERM),
        pl.when(is_ending).then(scope).alias(SCOPE),
        pl.when(is_ending).then(pl.coalesce(named_period, _period(read("EPOCH")))).alias(PERIOD),
    )
    if ds["DSDECOD"].null_count() > meanings[TERM].null_count():
        frame = frame.with_columns(ds["DSDECOD"].fill_null(meanings[TERM]))
    return frame.with_columns(meanings)


def is_treatment_epoch(epoch: pl.Expr) -> pl.Expr:
    return _period(folded(epoch)) == TREATMENT


def is_entry_epoch(epoch: pl.Expr) -> pl.Expr:
    """Screening, or another that comes before any treatment. A washout can also lie between two."""
    return (_period(folded(epoch)) == ENTRY) & ~folded(epoch).str.contains("WASH")


def drugs_named(name: str, drugs: Collection[str]) -> set[str]:
    """Those that a DSSCAT such as ASPIRIN or END OF ASPIRIN/PLACEBO ends. All are folded."""
    named = {name} if name in drugs else {drug for drug in drugs if _has_words(name, drug)}
    return named | {d for d in drugs if "PLACEBO" in d and any(_has_words(d, n) for n in (name, *named))}


def _has_words(text: str, words: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(words)}(?!\w)", text) is not None


def _period(epoch: pl.Expr) -> pl.Expr:
    kinds = (pl.when(epoch.str.contains(words)).then(pl.lit(kind)) for kind, words in _PERIODS.items())
    return pl.coalesce(*kinds, pl.when(epoch.is_not_null()).then(pl.lit(UNKNOWN)))


@cache
def _codelist_with(term: str) -> list[str]:
    codelist = next(c for c in bundled_codelists() if "DSDECOD" in c.variables and term in c.known)
    return [*codelist.known, *codelist.added]
