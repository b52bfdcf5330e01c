"""What is derived from the simulated scans agrees with the course that the simulator drew."""

from datetime import timedelta

import polars as pl
import pytest

from tests.support import ROOT
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.simulate.engine import run_trial, simulate
from tlf.simulate.trial import PROGRESSION
from tlf.study.loading import load_study

SUBJECTS = 70
SIZES = {"CA209548": 693, "CA224060": 250, "CA209451": 877, "CA2099KD": 334}
THRESHOLDS = {"CA209548": -50, "CA224060": -30, "CA209451": -30, "CA2099KD": -30}


@pytest.fixture(scope="module", params=THRESHOLDS)
def simulated(request, tmp_path_factory):
    study, folder = (
        load_study(ROOT / "study_configs" / f"{request.param}.toml"),
        tmp_path_factory.mktemp("scans"),
    )
    files = study.settings.study.simulation
    files[:] = [
        name for name in files if name.endswith(("population.toml", "exposure.toml", "response.toml"))
    ]
    scale = SUBJECTS / SIZES[study.id]
    simulate(study, folder, scale=scale)
    subjects = {subject.id: subject for subject in run_trial(study, scale=scale).assigned}
    return subjects, Cuts(study, Extracts(folder, study.settings.extracts))


def test_the_investigator_sees_progression_no_earlier_than_it_happens_and_before_stopping_for_it(simulated):
    subjects, cuts = simulated
    seen = cuts.at(None).get("adrs").filter(pl.col("ADTF").is_null(), PARAMCD="PDINV", AVALC="Y")
    assert seen.height > 20
    for name, day in seen.select("USUBJID", "ADT").iter_rows():
        subject = subjects[name]
        assert subject.progression <= day <= subject.last_contact
        if subject.treatment_end_reason == PROGRESSION and not subject.beyond_progression:
            assert day <= subject.treatment_end


def test_a_response_has_the_shrinkage_that_the_criteria_ask_for(simulated):
    data = simulated[1].at(None)
    best = data.get("adtr").filter(ANL02FL="Y").select("USUBJID", "PARQUAL", "PCHG")
    responders = data.get("adrs").filter(pl.col("PARAMCD").str.starts_with("RSP"), AVALC="Y")
    changes = responders.join(best, on=["USUBJID", "PARQUAL"])["PCHG"]
    assert len(changes) > 0 and changes.max() <= THRESHOLDS[data.study.id] + 1e-9


def test_the_scans_raise_no_data_issue(simulated):
    cuts = simulated[1]
    cuts.at(None).get("adtr")
    assert not [w for w in cuts.report.warnings if w.file.endswith(("rs.csv", "tr.csv", "tu.csv"))]


def test_no_time_runs_past_an_early_cut(simulated):
    subjects, cuts = simulated
    cutoff = min(subject.start for subject in subjects.values()) + timedelta(30)
    data = cuts.at(cutoff)
    adtte = data.get("adtte")
    assert adtte["ADT"].max() <= cutoff and adtte["AVAL"].min() >= 0
    assert data.get("adtr").filter(ABLFL="N").is_empty()
