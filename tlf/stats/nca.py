"""Non-compartmental analysis of one concentration profile after a single infused or extravascular dose."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Floats, finite, one_of

Trapezoids = Literal["linear", "linear_up_log_down"]
Sample = tuple[float, float]  # time, concentration

FEWEST_TERMINAL_POINTS = 3
# A longer terminal phase is preferred if its adjusted R² is this close to the best.
R2_ALLOWANCE = 1e-4


@dataclass(frozen=True)
class TerminalPhase:
    lambda_z: float
    adjusted_r2: float
    points: int
    start: float


@dataclass(frozen=True)
class Profile:
    """Parameters in the units of the times, concentrations and dose given."""

    cmax: float | None = None
    tmax: float | None = None
    cmin: float | None = None  # the lowest quantifiable concentration from tmax on
    clast: float | None = None
    tlast: float | None = None
    auc_last: float | None = None
    cavg: float | None = None  # auc_last over tlast
    terminal: TerminalPhase | None = None
    half_life: float | None = None
    auc_inf: float | None = None
    extrapolated_percent: float | None = None
    clearance: float | None = None
    vz: float | None = None


def nca(
    time: ArrayLike,
    concentration: ArrayLike,
    dose: float | None = None,
    trapezoids: Trapezoids = "linear",
    infusion: float = 0.0,
) -> Profile:
    """Times run from the start of the dose, and `infusion` is its duration.

    Give a value below quantification as 0 or leave it out, as the study's rule says. Without a sample at
    time 0 the concentration there is taken as 0.
    """
    one_of(trapezoids, get_args(Trapezoids), "trapezoids")
    if dose is not None and not dose > 0:
        raise ValueError(f"the dose must be positive, not {dose}")
    t, c = _quantifiable_span(time, concentration)
    if len(t) == 0:
        return Profile()
    samples = tuple(zip(t.tolist(), c.tolist(), strict=True))
    (tmax, cmax), (tlast, clast) = samples[int(c.argmax())], samples[-1]
    auc_last = _area(samples, trapezoids) if tlast > 0 else None
    falling = (t > tmax) & (t >= infusion) & (c > 0)
    terminal = _terminal_phase(t[falling], np.log(c[falling]))
    observed = Profile(
        cmax=cmax,
        tmax=tmax,
        cmin=float(c[(t >= tmax) & (c > 0)].min()),
        clast=clast,
        tlast=tlast,
        auc_last=auc_last,
        cavg=None if auc_last is None else auc_last / tlast,
    )
    if terminal is None or auc_last is None:
        return observed
    auc_inf = auc_last + clast / terminal.lambda_z
    return replace(
        observed,
        terminal=terminal,
        half_life=math.log(2) / terminal.lambda_z,
        auc_inf=auc_inf,
        extrapolated_percent=100 * (1 - auc_last / auc_inf),
        clearance=None if dose is None else dose / auc_inf,
        vz=None if dose is None else dose / auc_inf / terminal.lambda_z,
    )


def _quantifiable_span(time: ArrayLike, concentration: ArrayLike) -> tuple[Floats, Floats]:
    t, c = finite(time, "time"), finite(concentration, "concentration")
    if t.ndim != 1 or c.shape != t.shape:
        raise ValueError("time and concentration must hold one value for each sample")
    if (t < 0).any() or (c < 0).any():
        raise ValueError("times and concentrations must not be negative; give a predose sample time 0")
    if len(np.unique(t)) < len(t):
        raise ValueError("two samples have the same time")
    if 0 not in t:
        t, c = np.append(t, 0.0), np.append(c, 0.0)
    order = np.argsort(t)
    order = order[t[order] <= t[c > 0].max(initial=-1.0)]
    return t[order], c[order]


def _area(samples: tuple[Sample, ...], trapezoids: Trapezoids) -> float:
    area = 0.0
    for (t1, c1), (t2, c2) in pairwise(samples):
        if trapezoids == "linear_up_log_down" and 0 < c2 < c1:
            area += (t2 - t1) * (c1 - c2) / math.log1p((c1 - c2) / c2)
        else:
            area += (t2 - t1) * (c1 + c2) / 2
    return area


def _terminal_phase(t: Floats, log_c: Floats) -> TerminalPhase | None:
    """The best of the falling lines through the last 3, 4, ... points."""
    fits = []
    for points in range(FEWEST_TERMINAL_POINTS, len(t) + 1):
        x, y = t[-points:] - t[-points:].mean(), log_c[-points:] - log_c[-points:].mean()
        if np.ptp(y) > 0 and x @ y < 0:
            r2 = float((x @ y) ** 2 / ((x @ x) * (y @ y)))
            adjusted = 1 - (1 - r2) * (points - 1) / (points - 2)
            fits.append(TerminalPhase(float(-(x @ y) / (x @ x)), adjusted, points, float(t[-points])))
    best = max((fit.adjusted_r2 for fit in fits), default=0.0)
    return next((fit for fit in reversed(fits) if fit.adjusted_r2 >= best - R2_ALLOWANCE), None)
