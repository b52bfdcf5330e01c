import polars as pl
import pytest

from tests.support import ROOT
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.simulate.engine import run_trial, simulate
from tlf.study.loading import load_study


def bundled(study_id):
    """With only the subjects, their doses and their medication simulated."""
    study = load_study(ROOT / "study_configs" / f"{study_id}.toml")
    files = study.settings.study.simulation
    files[:] = [name for name in files if name.endswith(("population.toml", "exposure.toml"))]
    return study


@pytest.mark.parametrize("study_id", ["CA209548", "CA224060", "CA209451", "CA2099KD"])
def test_doses_run_from_the_first_dose_to_the_end_of_treatment(study_id):
    trial = run_trial(bundled(study_id), scale=0.15)
    given = trial.records("EX").filter((pl.col("EXDOSE") > 0) | pl.col("EXTRT").str.contains("PLACEBO"))
    spans = given.group_by("USUBJID").agg(pl.col("EXSTDTC").min(), pl.col("EXENDTC").max())
    found = {subject: (first[:10], last[:10]) for subject, first, last in spans.iter_rows()}
    assert found.keys() == {subject.id for subject in trial.treated}
    for subject in trial.treated:
        assert found[subject.id][0] == str(subject.first_dose)
        assert found[subject.id][1] <= str(subject.treated_until)


def test_derived_baseline_steroid_use_is_the_simulated_truth(tmp_path):
    study = bundled("CA209548")
    simulate(study, tmp_path, scale=0.3)
    data = Cuts(study, Extracts(tmp_path, study.settings.extracts)).at(None)
    derived = dict(data.where("adsl", "RANDFL = 'Y'", "STERBLFL").select("USUBJID", "STERBLFL").rows())
    assert derived == {
        subject.id: subject.traits["STEROIDS"] for subject in run_trial(study, scale=0.3).assigned
    }


def test_the_drugs_of_a_mixture_share_one_infusion():
    doses = run_trial(bundled("CA224060"), scale=0.3).records("EX")
    keys = ["USUBJID", "EXSTDTC", "EXENDTC", "EXINTFL"]
    first, second = (doses.filter(EXTRT=name).select(*keys, "EXDOSE") for name in ("RELATLIMAB", "NIVOLUMAB"))
    both = first.join(second, on=keys, nulls_equal=True)
    assert both.height == first.height and "Y" in both["EXINTFL"]
    assert (both["EXDOSE_right"] - 3 * both["EXDOSE"]).abs().max() <= 2
