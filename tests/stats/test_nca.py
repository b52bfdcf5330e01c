import math

import pytest

from tests.stats.published import assert_printed, load
from tlf.stats.nca import nca

LOG = "linear_up_log_down"
HALVING = ([0, 1, 2, 3, 4, 5], [0, 16, 8, 4, 2, 1])
LN2 = math.log(2)


@pytest.mark.parametrize(("case", "trapezoids"), [("linear", "linear"), ("log", LOG)])
def test_winnonlin(case, trapezoids):
    data, options, expected = load(f"nca_theoph_{case}")
    found = {}
    for (subject,), samples in data.group_by("Subject"):
        profile = nca(samples["Time"], samples["conc"], options["dose"], trapezoids)
        parameters = {
            "Cmax": profile.cmax,
            "Tmax": profile.tmax,
            "AUClast": profile.auc_last,
            "No_points_lambda_z": profile.terminal.points,
            "Rsq_adjusted": profile.terminal.adjusted_r2,
            "Lambda_z": profile.terminal.lambda_z,
            "HL_Lambda_z": profile.half_life,
            "AUCINF_obs": profile.auc_inf,
            "Cl_F_obs": profile.clearance,
            "Vz_F_obs": profile.vz,
        }
        found |= {f"{subject}_{name}": value for name, value in parameters.items()}
    assert_printed(found, expected)


def test_a_level_that_halves_every_hour():
    found = nca(*HALVING, dose=100, trapezoids=LOG)
    total = 8 + 16 / LN2
    assert (found.half_life, found.auc_inf, found.clearance) == pytest.approx((1, total, 100 / total))
    assert (found.cmin, found.cavg) == pytest.approx((1, (8 + 15 / LN2) / 5))
    assert found.extrapolated_percent == pytest.approx(100 / LN2 / total)


@pytest.mark.parametrize(
    ("time", "concentration", "tmax", "auc_last"),
    [
        pytest.param([], [], None, None, id="no samples"),
        pytest.param([0, 1], [0, 0], None, None, id="nothing quantifiable"),
        pytest.param([2, 1], [4, 4], 1, 6, id="no predose sample, out of order, two equal peaks"),
        pytest.param([0, 1, 2, 3, 4], [0, 8, 4, 2, 0], 1, 13, id="two points after the peak, then a zero"),
        pytest.param([0, 1, 2, 3, 4], [0, 8, 2, 3, 4], 1, 15, id="a rising tail"),
        pytest.param([0, 1, 2, 3, 4], [0, 8, 3, 3, 3], 1, 15.5, id="a level tail"),
    ],
)
def test_no_terminal_phase(time, concentration, tmax, auc_last):
    found = nca(time, concentration, dose=1)
    assert (found.tmax, found.auc_last) == (tmax, auc_last)
    assert (found.half_life, found.auc_inf, found.clearance, found.vz) == (None,) * 4


def test_samples_during_the_infusion_are_not_terminal():
    assert (nca(*HALVING).terminal.start, nca(*HALVING, infusion=2.5).terminal.start) == (2, 3)


@pytest.mark.parametrize(
    ("time", "message"), [([1, 1], "same time"), ([-1, 1], "negative"), ([1, None], "missing")]
)
def test_refused(time, message):
    with pytest.raises(ValueError, match=message):
        nca(time, [1, 2])
