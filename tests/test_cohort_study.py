"""CA2099KD's own settings, against counts made straight from its simulated extracts."""

from datetime import date

import polars as pl
import pytest

from tests.harness import make_outputs
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.simulate.engine import simulate
from tlf.study.loading import load_study


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    study, folder = load_study("CA2099KD"), tmp_path_factory.mktemp("extracts")
    simulate(study, folder, scale=0.2)
    return study, folder


@pytest.mark.parametrize(("days", "is_in"), [(111, False), (112, True)])
def test_the_interim_set_counts_16_weeks_back_from_the_cut_in_use(trial, days, is_in):
    study, folder = trial
    dosed = pl.read_csv(folder / "dm.csv", infer_schema=False).drop_nulls("RFXSTDTC").sort("RFXSTDTC")
    subject, first_dose = dosed.select("USUBJID", "RFXSTDTC").row(10)
    cutoff = date.fromordinal(date.fromisoformat(first_dose[:10]).toordinal() + days)
    data = Cuts(study, Extracts(folder, study.settings.extracts)).at(cutoff)
    assert (subject in data.population("interim")["USUBJID"]) == is_in


def test_the_trigger_is_the_concordance_of_the_concordance_table(trial):
    made = make_outputs(*trial, only=["t-hrd-concordance", "t-best-response-hrd-crf"])
    concordance = made["t-hrd-concordance"].stat("Total", "CONCORDANCE", "pct", PAIR="HRD by HRDCRF")
    assert 80 < made["t-best-response-hrd-crf"].stat("Total", "TRIGGER", "pct") == concordance < 100
