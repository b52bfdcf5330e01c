"""The simulated sepsis study reaches the rules that it is there to show, and gives its own model back."""

import math
from datetime import datetime, timedelta

import polars as pl
import pytest

from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.resources import STUDY_CONFIGS
from tlf.simulate.engine import simulate
from tlf.simulate.parts.pharmacology.concentrations import Dosed
from tlf.study.loading import load_study


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    study, folder = load_study(STUDY_CONFIGS / "CA209923.toml"), tmp_path_factory.mktemp("sepsis")
    simulate(study, folder)
    return Cuts(study, Extracts(folder, study.settings.extracts)).at(None)


def test_every_antibody_status_occurs(data):
    assert set(data.get("adab").drop_nulls("ADASTAT")["ADASTAT", "ADATYPE"].rows()) == {
        ("NEGATIVE", None),
        ("BASELINE POSITIVE", None),
        *(("POSITIVE", kind) for kind in ("PERSISTENT", "LAST SAMPLE", "OTHER")),
    }


@pytest.mark.parametrize("code", ["VENT", "RRT"])
def test_some_breaks_are_bridged_and_some_are_not(data, code):
    episodes = data.where("adorg", f"PARAMCD = '{code}'")
    assert episodes["SRCSEQS"].str.contains(",").any()
    assert episodes["ASEQ"].max() == 2
    assert "Y" in episodes["ONGOFL"]


def test_chronic_dialysis_and_exclusions_occur(data):
    assert "Y" in data.get("adorgsum")["ZEROFL"]
    assert {"Dose under 95% of target", "No terminal phase"} <= set(data.get("adpp")["ANL01RS"])
    assert "Below quantification after a quantifiable sample" in data.get("adpc")["ANL02RS"]


def test_the_analysis_recovers_the_simulated_clearance(data):
    # Half of the dose leaves 5.5 L with a half-life of 30 hours, and half with one of 400.
    expected = 5.5 * math.log(2) / (0.5 * 30 + 0.5 * 400)
    found = data.where("adpp", "PARAMCD = 'CLO' AND ANL01FL = 'Y'").select(pl.col("AVAL").log().mean().exp())
    assert found.item() == pytest.approx(expected, rel=0.25)


def test_a_trough_is_what_is_left_of_each_earlier_dose():
    start = datetime(2020, 1, 1, 9)
    daily = Dosed(start, start + timedelta(9), 80, 24)
    assert daily.remaining(start + timedelta(3), math.log(2) / 24) == pytest.approx(40 + 20 + 10)
