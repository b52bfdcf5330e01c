import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.stats.published import arms
from tlf.stats.cox import cox
from tlf.stats.partial_likelihood import PartialLikelihood
from tlf.stats.risk_sets import risk_sets
from tlf.stats.selection import backward_selection
from tlf.stats.time_interaction import cox_time_interaction

NE = (None, None, None)
every_ties = pytest.mark.parametrize("ties", ["breslow", "efron", "exact"])


def trial(seed, n=120):
    """Tied times, an arm that matters, an age that does not, and strata."""
    rng = np.random.default_rng(seed)
    arm, age = rng.integers(0, 2, n), rng.normal(60, 10, n)
    time = np.ceil(rng.exponential(12 * np.exp(0.7 * arm)))
    return time, rng.random(n) < 0.7, np.column_stack((arm, age)), rng.integers(0, 3, n)


@pytest.mark.parametrize(("ties", "ratio"), [("breslow", 1.1241), ("efron", 1.1117)])
def test_tied_times(ties, ratio):
    assert cox(*arms("1 1 2 3+", "1 2 2 3"), ties=ties).hazard_ratio().value == pytest.approx(ratio, abs=5e-5)


@every_ties
@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        pytest.param(("", ""), "there are no events", id="no subjects"),
        pytest.param(("1+", "2+"), "there are no events", id="no events"),
        pytest.param(("1 2", ""), "constant", id="one arm"),
        pytest.param(("1+", "2 3"), "constant", id="one arm has left before any event"),
        pytest.param(("1 2 3 5+", "2+ 4+ 6+"), "no maximum", id="an arm without events"),
        pytest.param(("1 2 3", "4 5 6"), "no maximum", id="one arm's events all come first"),
        pytest.param(("1", "2+"), "no maximum", id="a likelihood that tends to 1"),
    ],
)
def test_not_estimable(texts, reason, ties):
    fit = cox(*arms(*texts), ties=ties)
    assert (fit.affected, fit.coef, fit.se, fit.hazard_ratio()) == ((0,), (None,), (None,), NE)
    assert fit.wald([0]).p is None
    assert reason in fit.problem
    assert cox_time_interaction(*arms(*texts), ties=ties).wald([1]).p is None


@every_ties
def test_a_continuous_covariate_in_the_order_of_the_events(ties):
    assert cox(range(1, 41), [1] * 40, np.arange(40.0) ** 2, ties=ties).hazard_ratio() == NE


@every_ties
@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(1, 5), st.booleans(), st.booleans()), max_size=9))
def test_estimable_just_when_each_arm_has_an_event_that_the_other_outlasts(ties, subjects):
    def outlasted(arm):
        return any(
            # The exact method learns nothing from the order of tied events.
            u > t or (u == t and not (ties == "exact" and also))
            for t, event, own in subjects
            for u, also, other in subjects
            if event and own == arm != other
        )

    fit = cox(*np.array(subjects).reshape(-1, 3).T, ties=ties)
    assert (not fit.affected) == (outlasted(True) and outlasted(False))


@every_ties
def test_a_level_without_events_spoils_only_its_own_term(ties):
    time, event, x, _ = trial(1)
    rare = ~event & (np.arange(len(time)) < 20)
    fit = cox(time, event, np.column_stack((x, rare)), ties=ties, names=["arm", "age", "biopsy only"])
    assert fit.affected == (2,)
    assert fit.problem.startswith("The effect of biopsy only in the Cox model is not estimable")
    without = cox(time[~rare], event[~rare], x[~rare], ties=ties)
    assert fit.hazard_ratio() == pytest.approx(without.hazard_ratio(), rel=1e-3)
    assert np.isnan(fit.covariance).sum() == 5


def test_collinear_terms_and_one_that_the_strata_fix():
    time, event, x, strata = trial(2)
    fit = cox(time, event, np.column_stack((x, 2020 - x[:, 1], strata)), strata)
    assert fit.affected == (1, 2, 3)
    assert fit.hazard_ratio() == pytest.approx(cox(time, event, x, strata).hazard_ratio())


def test_units_do_not_matter():
    time, event, x, _ = trial(3)
    assert cox(time, event, x * [1e-6, 1e6] + [0, 1e9]).wald([0, 1]) == pytest.approx(
        cox(time, event, x).wald([0, 1])
    )


def test_a_contrast_is_the_ratio_under_another_coding():
    time, event, x, _ = trial(4)
    arm, old = x[:, 0], x[:, 1] > 60
    fit = cox(time, event, np.column_stack((arm, old, arm * old)))
    recoded = cox(time, event, np.column_stack((arm, old, arm * ~old)))
    assert fit.contrast([1, 0, 1]) == pytest.approx(recoded.hazard_ratio())


def exact_likelihood(time, event, x):
    arrays = np.array(time, float), np.array(event, bool), np.array(x, float)[:, None], np.zeros(len(x), int)
    return PartialLikelihood(risk_sets(*arrays), "exact")


@given(
    st.lists(st.tuples(st.integers(1, 3), st.booleans(), st.integers(-2, 2)), max_size=5), st.floats(-2, 2)
)
def test_exact_ties_sum_over_every_order(others, beta):
    subjects = [(1, True, 0), *others]

    def by_enumeration(beta):
        log = 0
        for t in {t for t, event, _ in subjects if event}:
            tied = [math.exp(beta * x) for u, event, x in subjects if u == t and event]
            rest = sum(math.exp(beta * x) for u, event, x in subjects if u > t or (u == t and not event))
            orders = permutations(tied)
            log += math.log(sum(math.prod(w / (rest + sum(o[i:])) for i, w in enumerate(o)) for o in orders))
        return log

    found = exact_likelihood(*zip(*subjects, strict=True))(np.array([beta]))
    below, at, above = (by_enumeration(beta + h) for h in (-1e-3, 0, 1e-3))
    assert found.log == pytest.approx(at, abs=1e-7)
    assert found.score[0] == pytest.approx((above - below) / 2e-3, abs=1e-4)
    assert found.information[0, 0] == pytest.approx((2 * at - above - below) / 1e-6, abs=1e-4)


@pytest.mark.parametrize(("tied", "rest"), [(2, 1), (2, 5000), (30, 1), (500, 1), (2000, 3), (1000, 6000)])
def test_exact_ties_of_any_size_are_a_binomial_coefficient_at_zero(tied, rest):
    n = tied + rest
    found = exact_likelihood([1] * n, np.arange(n) < tied, np.zeros(n))(np.zeros(1))
    assert found.log == pytest.approx(-math.log(math.comb(n, tied)), abs=1e-7)


@settings(max_examples=6)
@given(st.integers(0, 10_000))
def test_efron_agrees_with_lifelines(seed):
    import pandas as pd
    from lifelines import CoxPHFitter

    time, event, x, strata = trial(seed)
    frame = pd.DataFrame({"t": time, "e": event, "arm": x[:, 0], "age": x[:, 1], "s": strata})
    other, fit = CoxPHFitter().fit(frame, "t", "e", strata="s"), cox(time, event, x, strata, "efron")
    assert np.abs((fit.coef - other.params_) / other.standard_errors_).max() < 2e-3
    assert fit.se == pytest.approx(list(other.standard_errors_), rel=1e-3)
    assert fit.log_likelihood == pytest.approx(other.log_likelihood_)


def test_an_event_at_time_zero_has_no_log_time():
    assert "time 0" in cox_time_interaction(*arms("0 2 5", "1 3 4"), scale="log").problem


def test_selection_drops_a_constant_first_and_keeps_a_forced_term():
    time, event, x, _ = trial(5)
    x = np.column_stack((x, np.ones(len(x))))
    found = backward_selection(time, event, x, ["arm", "age", "steroids"], forced=["age"], stay=1e-12)
    assert ([term for term, _ in found.removed], found.columns) == (["steroids", "arm"], (1,))
    assert backward_selection(time, event, x, ["arm", "age", "steroids"], stay=1e-12).fit is None


def test_selection_without_events_removes_nothing():
    found = backward_selection(*arms("1+", "2+"), ["arm"])
    assert (found.removed, bool(found.fit.affected)) == ((), True)
