"""Fits Cox models to analysis records, and describes every survival fit so that it can be made again.

A result's `model` and `records` go to the run's trace file. The records are exactly those that were
fitted: a subject left out for a missing stratum or covariate is not among them. The time is AVAL, in the
unit that AVALU names or else in `aval_unit`, and CNSR = 0 is an event. A variable is a column of the
records' dataset or, where that lacks it, of ADSL.

Every model has
    method      "kaplan_meier" or "cox"
    aval_unit   "days", "weeks", "months" or "years"
    unit        the unit of the reported times, and of `time`
    level       of the two-sided limits

"kaplan_meier" stands behind n, events, censored, median, q1, q3, min and max, and with
    time        the time of a landmark
behind rate and at_risk.

"cox" has
    ties        "breslow", "efron" or "exact"
    strata      the variables whose combinations are the strata
    covariates  the columns of the design matrix. Each is a list of factors to multiply:
                {variable}                    the variable's value
                {variable, level, reference}  1 where it is `level` (as text: 1, not 1.0), otherwise 0
                {variable, at_least}          1 where it is `at_least` or more, otherwise 0
    contrast    a weight for each column: hr is the exponential of the weighted sum of coefficients
    tested      the columns, counted from 0, that wald_chisq and wald_p test together
    time_scale  only in the test of proportional hazards: "linear" or "log". The model has one further
                column, the first times t or log t, and `tested` names that column.
logrank_chisq and logrank_p compare the two values of the only column, within the same strata.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from hashlib import sha256
from typing import Any

import numpy as np
import polars as pl

from tlf.adam.strata import stratum_codes
from tlf.display.formats import P_VALUE
from tlf.programs.context import Context
from tlf.programs.efficacy.time_to_event import EVENT, TIME, CoxOptions, describe_model
from tlf.programs.results import Place, Records
from tlf.stats.arrays import Floats
from tlf.stats.cox import CoxFit, cox
from tlf.stats.estimate import ChiSquare
from tlf.values.text import as_text

RATIO_DECIMALS = 2
TIES_NAMES = {"breslow": "Breslow's", "efron": "Efron's", "exact": "the exact"}

_fits: dict[tuple[object, ...], CoxFit] = {}
"""By their data, so that a table, its plot and its forest plot share a fit."""


@dataclass(frozen=True)
class Factor:
    variable: str
    level: str | None = None
    reference: str | None = None
    at_least: float | None = None

    def values(self, records: pl.DataFrame) -> Floats:
        values = records[self.variable]
        if self.level is not None:
            return np.array([text == self.level for text in as_text(values).to_list()], dtype=np.float64)
        numbers = values.cast(pl.Float64).to_numpy()
        return numbers if self.at_least is None else (numbers >= self.at_least).astype(np.float64)


@dataclass(frozen=True)
class Term:
    """One column of the design matrix: the product of its factors."""

    name: str
    factors: tuple[Factor, ...]


class CoxModel:
    """A model of the records that have all its variables. It warns of the others."""

    def __init__(
        self, ctx: Context, options: CoxOptions, records: pl.DataFrame, terms: Sequence[Term], about: str
    ) -> None:
        self.ctx, self.options, self.terms, self.about = ctx, options, terms, about
        variables = [factor.variable for term in terms for factor in term.factors]
        records = self._complete(records, options.strata, "stratum")
        self.records = records = self._complete(records, variables, "covariate")
        self.time, self.event = records[TIME].to_numpy(), records[EVENT].to_numpy()
        self.x = np.column_stack([np.prod([f.values(records) for f in t.factors], axis=0) for t in terms])
        self.strata = stratum_codes(records, options.strata)
        self._source = Records.of(options.dataset, records)

    def _complete(self, records: pl.DataFrame, variables: Sequence[str], what: str) -> pl.DataFrame:
        gaps = [name for name in dict.fromkeys(variables) if records[name].has_nulls()]
        kept = records.drop_nulls(gaps) if gaps else records
        if lost := records.height - kept.height:
            subjects = "1 subject" if lost == 1 else f"{lost} subjects"
            self.ctx.warn(f"{self.about}: the model leaves out {subjects} with a missing {what}.")
            self.ctx.footnote(f"Subjects with a missing {what} are left out of the comparison.")
        return kept

    def fit(self) -> CoxFit:
        names = [term.name for term in self.terms]
        arrays = (self.time, self.event, self.x, self.strata)
        key = (self.options.ties, *names, *(a if a is None else sha256(a.tobytes()).digest() for a in arrays))
        if key not in _fits:
            _fits[key] = cox(*arrays, self.options.ties, names)
        fit = _fits[key]
        if fit.problem:
            self.ctx.warn(f"{self.about}: a hazard ratio is NE. {fit.problem}")
        return fit

    def place(self, column: str, variable: str, level: str = "", /, **details: Any) -> Place:
        covariates = [
            [{key: value for key, value in asdict(factor).items() if value is not None} for factor in factors]
            for factors in (term.factors for term in self.terms)
        ]
        fitted = {"ties": self.options.ties, "strata": self.options.strata, "covariates": covariates}
        model = describe_model(self.ctx, self.options, "cox", self.options.hr_level) | fitted | details
        return self.ctx.at(column, variable, level, records=self._source, model=model)


def put_ratio(place: Place, fit: CoxFit) -> str:
    """Records the hazard ratio that the place's model describes."""
    assert place.model is not None
    return place.interval("hr", fit.contrast(place.model["contrast"], place.model["level"]), RATIO_DECIMALS)


def put_test(place: Place, name: str, test: ChiSquare) -> str:
    """Records NAME_chisq and NAME_p, and returns the p-value as printed."""
    place.put(f"{name}_chisq", test.chisq, 2)
    return place.put(f"{name}_p", test.p, P_VALUE)


def model_wording(ctx: Context, options: CoxOptions) -> str:
    """As in "a Cox model stratified by Sex, with Efron's method for ties"."""
    ties = f"with {TIES_NAMES[options.ties]} method for ties"
    if not options.strata:
        return f"an unstratified Cox model {ties}"
    return f"a Cox model stratified by {strata_wording(ctx, options)}, {ties}"


def strata_wording(ctx: Context, options: CoxOptions) -> str:
    labels = (ctx.label(options.dataset, name) for name in options.strata)
    # Within a sentence only an abbreviation keeps its capital.
    *others, last = (text[0].lower() + text[1:] if text[1:2].islower() else text for text in labels)
    return f"{', '.join(others)} and {last}" if others else last
