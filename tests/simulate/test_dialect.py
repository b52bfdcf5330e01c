"""The second dialect writes the same trial by other routes of SDTM."""

import polars as pl
import pytest

from scripts.sweep.dialects import dialect_differences
from tests.harness import tlf
from tests.test_bundled_studies import STUDIES
from tlf.run.outline import outline
from tlf.run.plan import plan_outputs
from tlf.simulate.engine import scale_for, simulate
from tlf.study.loading import load_study


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    first, second = (tmp_path_factory.mktemp(name) for name in ("first", "second"))
    simulate(load_study("CA209451"), first, scale=0.05)
    done = tlf("simulate", "--study", "CA209451", "--scale", 0.05, "--dialect", "--out", second)
    assert done.returncode == 0, done.stderr
    return [
        {path.stem: pl.read_csv(path, infer_schema=False) for path in folder.iterdir()}
        for folder in (first, second)
    ]


def capitals(frame, name):
    return set(frame[name].drop_nulls().str.to_uppercase())


def test_it_takes_the_other_routes(both):
    _, data = both
    assert "DSSCAT" not in data["ds"].columns
    assert capitals(data["ds"], "EPOCH") == {"SCREENING", "TREATMENT", "FOLLOW-UP"}
    assert capitals(data["lb"], "LBTESTCD") & {"BILI", "TBILI"} == {"TBILI"}
    assert {"Yes", "YES", "no"} <= set(data["ae"]["AESER"])
    assert "MULTIPLE" in capitals(data["ae"], "AEACN")
    assert {"AEACN1", "AEACN2"} <= set(data["suppae"]["QNAM"])
    assert capitals(data["cm"], "CMOCCUR") == {"NO"}
    assert capitals(data["lb"], "LBSTAT") == {"NOT DONE"}
    assert data["vs"]["VSORRES"].count() > 0 == data["vs"].get_column("VSSTRESN", default=pl.Series()).count()
    assert all(set(frame["SIMULFL"]) == {"Y"} for frame in data.values())


def test_the_accepted_reader_is_the_one_whom_the_adjudicator_chose(both):
    first, second = both
    verdicts = dict(first["rs"].filter(RSTESTCD="ADJUD").select("USUBJID", "RSSTRESC").iter_rows())
    accepted = second["rs"].drop_nulls("RSACPTFL").select("USUBJID", pl.col("RSEVALID").str.to_uppercase())
    assert "RADIOLOGIST 2" in verdicts.values()
    assert "ADJUD" not in capitals(second["rs"], "RSTESTCD")
    assert all(reader == verdicts.get(subject, "RADIOLOGIST 1") for subject, reader in accepted.iter_rows())


@pytest.mark.parametrize("name", STUDIES)
def test_both_dialects_give_identical_results(name):
    """For one output of each program and dataset. `make sweep` compares them all, at full size."""
    study = load_study(name)
    at_main_cut = [plan for plan in plan_outputs(study, outline(study)) if not plan.shell.cut]
    plans = {(plan.shell.program, *plan.columns): plan for plan in reversed(at_main_cut)}
    # ADHYP derives everything again at each of the study's other cuts.
    quick = [plan for plan in plans.values() if "adhyp" not in plan.columns]
    assert len(quick) > 20
    assert dialect_differences(study, seed=1, scale=scale_for(study, 30), plans=quick) == {}
