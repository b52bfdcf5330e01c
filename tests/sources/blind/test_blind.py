"""Whatever the true arms are, a blinded run makes the same files."""

import random
from datetime import date, timedelta

import polars as pl

from tests.harness import shell, write_study
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.run.request import Request
from tlf.run.runner import run
from tlf.study.loading import load_study

SHELLS = (
    shell("baseline_summary", 'options.variables = ["AGE"]', "t-age")
    + shell(
        "listing", 'options.columns = ["USUBJID", "TRT01P", "TRT01A", "ARMCD", "KIT", "TRTEDT"]', "l-arms"
    )
    + shell("listing", 'options = { dataset = "adex", columns = ["USUBJID", "EXTRT", "ASTDT"] }', "l-doses")
    + shell("listing", 'options = { dataset = "pc", columns = ["USUBJID", "PCSTRESN"] }', "l-levels")
)
# The arms differ in drug, dose, schedule, kit and drug levels, and the files are sorted by arm.
# Both get the same saline, but on their own days.
REGIMENS = {"A": ("PLACEBO", 0, 14), "B": ("WONDERMAB", 360, 21)}


def extracts(arms):
    dm, ds, ex, pc = [], [], [], []
    for number, arm in sorted(enumerate(arms), key=lambda pair: pair[1]):
        subject, start = {"USUBJID": f"S{number:02}"}, date(2020, 1, 1) + timedelta(number)
        drug, dose, every = REGIMENS[arm]
        dm.append(
            subject | {"ARM": arm, "ACTARM": arm, "ARMCD": arm.lower(), "AGE": 40 + number, "KIT": drug[:3]}
        )
        ds.append(subject | {"DSSEQ": 1, "DSDECOD": "RANDOMIZED", "DSSTDTC": str(start)})
        doses = [("CHEMO", 100, 0), *((drug, dose, day) for day in range(0, 85, every))]
        doses += [("SALINE", 50, day) for day in range(0, 85, every)]
        for sequence, (name, amount, day) in enumerate(doses, 1):
            dates = dict.fromkeys(["EXSTDTC", "EXENDTC"], str(start + timedelta(day)))
            ex.append(subject | {"EXSEQ": sequence, "EXTRT": name, "EXDOSE": amount, "EXDOSU": "mg"} | dates)
        pc += [subject | {"PCSEQ": 1, "PCSTRESN": 12.5}] * (arm == "B")
    return {"dm": dm, "ds": ds, "ex": ex, "pc": pc}


def blinded_run(folder, seed):
    arms = random.Random(seed).sample(["A", "B"] * 20, 40)
    study = write_study(folder, SHELLS, **extracts(arms))
    run(Request(str(study), folder / "data", out=folder / "run", blind=True))
    files = (path for path in (folder / "run").rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def test_the_true_arms_leave_no_mark(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    first, second = blinded_run(tmp_path / "first", 1), blinded_run(tmp_path / "second", 2)
    assert first.keys() == second.keys()
    # These two hold the extracts' hashes and the time of day.
    assert {file for file in first if first[file] != second[file]} <= {"run/manifest.json", "run/run.log"}
    assert [b"BLINDED" in content for file, content in first.items() if file.endswith(".rtf")] == [True] * 4


def test_dummy_arms_have_their_own_codes_and_drugs_and_the_true_dates(tmp_path):
    blinded_run(tmp_path, 1)
    subjects = pl.read_csv(tmp_path / "run/results/l-arms.csv")
    doses = pl.read_csv(tmp_path / "run/results/l-doses.csv").join(subjects, on="USUBJID")
    assert set(doses.select("TRT01P", "TRT01A", "ARMCD", "EXTRT", "KIT").iter_rows()) == {
        ("A", "A", "a", "CHEMO", None),
        ("A", "A", "a", "PLACEBO", None),
        ("A", "A", "a", "SALINE", None),
        ("B", "B", "b", "SALINE", None),
        ("B", "B", "b", "CHEMO", None),
        ("B", "B", "b", "WONDERMAB", None),
    }
    assert subjects["TRTEDT"].to_list() == [str(date(2020, 1, 1) + timedelta(n + 84)) for n in range(40)]


def test_doses_still_count_as_given(tmp_path):
    blinded_run(tmp_path, 1)
    assert set(pl.read_csv(tmp_path / "run/adam/adex.csv")["DOSEFL"]) == {"Y"}


def test_an_output_of_withheld_drug_levels_is_made_empty(tmp_path):
    made = run(Request("CA209923", demo=True, out=tmp_path / "run", only=("t-concentrations",), blind=True))
    assert [output.status for output in made.outputs] == ["ok"]
    assert "mean" not in (tmp_path / "run/results/t-concentrations.csv").read_text()


def test_a_subject_treated_without_a_planned_arm_is_blinded_too(tmp_path):
    def seen(arm):
        data = extracts(["A", "B"] * 20 + [arm])
        next(row for row in data["dm"] if row["USUBJID"] == "S40").update(ARM=None, ARMCD=None)
        study = write_study(tmp_path / arm, "", **data)
        loaded = load_study(study)
        cuts = Cuts(loaded, Extracts(study.parent / "data", loaded.settings.extracts), blind=True)
        dm, ex = (cuts.sources.uncut(name).filter(USUBJID="S40") for name in ("dm", "ex"))
        return dm["ARM"].item(), dm["ACTARM"].item(), ex["EXTRT"].to_list()

    planned, actual, doses = seen("A")
    assert (planned, actual, doses) == seen("B")
    assert planned is None and REGIMENS[actual][0] in doses
