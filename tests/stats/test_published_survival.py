import numpy as np
import pytest

from tests.stats.published import assert_printed, load, with_limits
from tlf.stats.cox import cox
from tlf.stats.kaplan_meier import kaplan_meier
from tlf.stats.logrank import logrank


def curve_values(data, options):
    curve = kaplan_meier(data[options.get("time", "time")], data[options.get("event", "status")])
    found = {"events": curve.events, "censored": curve.censored}
    for percent in (25, 50, 75):
        found |= with_limits(f"q{percent}", curve.quantile(percent / 100))
    for t in options.get("landmarks", []):
        found |= with_limits(f"s{t}", curve.rate(t)) | {f"s{t}_se": curve.rate_se(t)}
    return found


@pytest.mark.parametrize(
    "case",
    ["km_whas_afb0", "km_whas_afb1", "km10_last_censored", "km10_last_event", "km_hec_sexe0", "km_hec_sexe1"],
)
def test_kaplan_meier(case):
    data, options, expected = load(case)
    assert_printed(curve_values(data, options), expected)


def test_kaplan_meier_with_a_censored_tail():
    data, options, expected = load("km_whas_tail_censored")
    found = {
        f"afb{afb}_{key}": value
        for afb in (0, 1)
        for key, value in curve_values(data.filter(afb=afb), options).items()
    }
    assert_printed(found, expected)


@pytest.mark.parametrize(
    "case", ["whas_years", "whas_days", "whas_stratified", "whas_stratified_years", "hec"]
)
def test_logrank(case):
    data, options, expected = load(f"logrank_{case}")
    strata = data[options["strata"]] if "strata" in options else None
    test = logrank(data[options["time"]], data[options["event"]], data[options["group"]], strata)
    found = {"logrank_chisq": test.chisq, "logrank_p": test.p, "logrank_abs_z": test.chisq**0.5}
    assert_printed(found, expected, without="wilcoxon")


def covariate(data, name):
    """A column, or the indicator of a level: region2 is region = 2."""
    return data[name] if name in data.columns else data[name[:-1]] == int(name[-1])


@pytest.mark.parametrize(
    "case",
    ["whas_breslow_days", "whas_breslow_years", "efron_whas_R", "efron_hec_R"]
    + [f"exact_hec_{model}" for model in ("sexe", "age", "multi", "stratified")],
)
def test_cox(case, monkeypatch):
    if case.endswith("_R"):  # R iterates further than SAS, which shows in the fifth decimal
        monkeypatch.setattr("tlf.stats.newton.RELATIVE_GRADIENT", 1e-14)
    data, options, expected = load(f"cox_{case}")
    names = options.get("covariates") or [options.get("covariate", "afb0")]
    x = np.column_stack([covariate(data, name) for name in names])
    strata = data[options["strata"]] if options.get("strata") else None
    fit = cox(data[options["time"]], data[options["event"]], x, strata, options["ties"])
    found = {
        "m2ll_null": -2 * fit.null_log_likelihood,
        "m2ll": -2 * fit.log_likelihood,
        "lr_chisq": 2 * (fit.log_likelihood - fit.null_log_likelihood),
        "score_chisq": fit.score_test.chisq,
        "wald_chisq": fit.wald(range(len(names))).chisq,
    }
    for index, name in enumerate(names):
        test = fit.wald([index])
        term = {"coef": fit.coef[index], "se": fit.se[index], "chisq": test.chisq, "p": test.p}
        term |= with_limits("hr", fit.hazard_ratio(index))
        found |= term | {f"{name}_{key}": value for key, value in term.items()}
    assert not fit.affected
    assert_printed(found, expected)
