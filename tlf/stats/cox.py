"""The stratified proportional hazards model, fitted as PROC PHREG fits it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Flags, Floats, Ints, codes, finite, follow_up, one_of
from tlf.stats.estimate import NO_TEST, NOT_ESTIMABLE, ChiSquare, Estimate, chi_square, ratio_estimate
from tlf.stats.newton import maximize, point_at, unbounded_terms
from tlf.stats.partial_likelihood import PartialLikelihood
from tlf.stats.partial_likelihood import Ties as Ties
from tlf.stats.risk_sets import RiskSets, risk_sets

NO_EVENTS = "there are no events"
NO_CONVERGENCE = "the fit does not converge"
ALIASED = "a covariate is constant or collinear among the subjects at risk, as when a group has none"
MONOTONE = "the likelihood has no maximum, as when a group has no events"


@dataclass(frozen=True, eq=False)
class CoxFit:
    """A term that cannot be estimated has a reason and gives None; the other terms stay usable.

    `last_coef` and `last_covariance` are where the iteration stopped, which is what PHREG would print:
    huge for a term without a maximum, and 0 for a redundant one. They are not for reporting.
    """

    reasons: tuple[str | None, ...]
    names: tuple[str, ...]
    last_coef: Floats
    last_covariance: Floats
    null_log_likelihood: float | None = None
    log_likelihood: float | None = None
    score_test: ChiSquare = NO_TEST

    @property
    def affected(self) -> tuple[int, ...]:
        """The columns that cannot be estimated."""
        return tuple(index for index, reason in enumerate(self.reasons) if reason)

    @property
    def problem(self) -> str | None:
        sentences = []
        for reason in dict.fromkeys(filter(None, self.reasons)):
            names = [name for name, own in zip(self.names, self.reasons, strict=True) if own == reason]
            some = len(names) < len(self.names)
            what = f"The effect of {', '.join(dict.fromkeys(names))} in the" if some else "The"
            sentences.append(f"{what} Cox model is not estimable: {reason}.")
        return " ".join(sentences) or None

    @property
    def coef(self) -> tuple[float | None, ...]:
        return self._reported(self.last_coef)

    @property
    def se(self) -> tuple[float | None, ...]:
        return self._reported(np.sqrt(np.abs(self.last_covariance.diagonal())))

    @property
    def covariance(self) -> Floats:
        """NaN in the rows and columns of affected terms."""
        covariance, affected = self.last_covariance.copy(), list(self.affected)
        covariance[affected, :] = covariance[:, affected] = np.nan
        return covariance

    def hazard_ratio(self, index: int = 0, level: float = 0.95) -> Estimate:
        """For a rise of 1 in one covariate, with Wald limits."""
        return self.contrast(np.eye(len(self.names))[index], level)

    def contrast(self, weights: ArrayLike, level: float = 0.95) -> Estimate:
        """The hazard ratio for a weighted sum of coefficients, such as treatment plus an interaction."""
        weights = finite(weights, "weights")
        if weights[list(self.affected)].any():
            return NOT_ESTIMABLE
        se = math.sqrt(weights @ self.last_covariance @ weights)
        return ratio_estimate(float(weights @ self.last_coef), se, level)

    def wald(self, indices: Sequence[int]) -> ChiSquare:
        """The test that these coefficients are all 0."""
        return NO_TEST if any(self.reasons[index] for index in indices) else self.last_wald(indices)

    def last_wald(self, indices: Sequence[int]) -> ChiSquare:
        """The Wald test as PHREG would print it, affected terms or not. Redundant columns are left out."""
        kept = [index for index in indices if self.last_covariance[index, index] > 0]
        coef = self.last_coef[kept]
        return chi_square(
            float(coef @ np.linalg.solve(self.last_covariance[np.ix_(kept, kept)], coef)), len(kept)
        )

    def _reported(self, values: Floats) -> tuple[float | None, ...]:
        return tuple(None if why else value for value, why in zip(values.tolist(), self.reasons, strict=True))


def cox(
    time: ArrayLike,
    event: ArrayLike,
    covariates: ArrayLike,
    strata: ArrayLike | None = None,
    ties: Ties = "breslow",
    names: Sequence[str] | None = None,
) -> CoxFit:
    """`covariates` has a row for each subject (or is one column); `names` label its columns in `problem`."""
    time, event, x, strata = model_data(time, event, covariates, strata)
    return fit(risk_sets(time, event, x, strata), ties, names)


def model_data(
    time: ArrayLike, event: ArrayLike, covariates: ArrayLike, strata: ArrayLike | None
) -> tuple[Floats, Flags, Floats, Ints]:
    time, event = follow_up(time, event)
    x = finite(covariates, "covariates")
    x = x[:, None] if x.ndim == 1 else x
    if x.ndim != 2 or len(x) != len(time) or x.shape[1] == 0:
        raise ValueError("covariates must have one row for each subject, and at least one column")
    return time, event, x, codes(strata, len(time), "strata")


def failed(reason: str, names: Sequence[str]) -> CoxFit:
    k = len(names)
    return CoxFit((reason,) * k, tuple(names), np.zeros(k), np.zeros((k, k)))


def fit(sets: RiskSets, ties: Ties, names: Sequence[str] | None = None) -> CoxFit:
    one_of(ties, get_args(Ties), "ties")
    k = sets.events.shape[1]
    labels = tuple(f"covariate {index + 1}" for index in range(k)) if names is None else tuple(names)
    if len(labels) != k:
        raise ValueError("names must hold one name for each covariate")
    if len(sets.events) == 0:
        return failed(NO_EVENTS, labels)

    sets, scale = _standardized(sets)
    likelihood = PartialLikelihood(sets, ties)
    null = likelihood(np.zeros(k))
    kept, aliased = _independent(null.information, len(sets.events))
    reasons = [ALIASED if flag else None for flag in aliased]
    if not kept:
        return failed(ALIASED, labels)
    if len(kept) < k:
        likelihood = PartialLikelihood(sets.with_columns(kept), ties)
        null = likelihood(np.zeros(len(kept)))

    start = point_at(np.zeros(len(kept)), null)
    if start is None:
        return failed(NO_CONVERGENCE, labels)
    last, stopped = maximize(likelihood, start)
    unbounded = unbounded_terms(likelihood, last)
    for index in np.array(kept)[unbounded]:
        reasons[index] = reasons[index] or MONOTONE
    if not stopped:
        reasons = [reason or NO_CONVERGENCE for reason in reasons]
    coef, covariance = np.zeros(k), np.zeros((k, k))
    coef[kept], covariance[np.ix_(kept, kept)] = last.beta, last.covariance
    return CoxFit(
        tuple(reasons),
        labels,
        coef / scale,
        covariance / np.outer(scale, scale),
        null.log,
        last.log,
        chi_square(start.gain, len(kept)),
    )


def _standardized(sets: RiskSets) -> tuple[RiskSets, Floats]:
    """Covariates centred and scaled to a range of 1, which leaves Newton's path as it is."""
    columns = np.concatenate((sets.events, sets.survivors)).T.copy()
    low, high = columns.min(axis=1), columns.max(axis=1)
    centre, scale = np.clip(columns.mean(axis=1), low, high), np.where(high > low, high - low, 1.0)
    events, survivors = (sets.events - centre) / scale, (sets.survivors - centre) / scale
    return replace(sets, events=events, survivors=survivors), scale


def _independent(information: Floats, events: int) -> tuple[list[int], Flags]:
    """The columns that are not redundant given earlier ones, and all that take part in a redundancy."""
    kept: list[int] = []
    aliased = np.zeros(len(information), dtype=np.bool_)
    for column, row in enumerate(information):
        on_kept = np.linalg.solve(information[np.ix_(kept, kept)], row[kept]) if kept else np.zeros(0)
        if row[column] - row[kept] @ on_kept > 1e-11 * events:
            kept.append(column)
        else:
            aliased[column] = True
            aliased[kept] |= np.abs(on_kept) > 1e-6
    return kept, aliased
