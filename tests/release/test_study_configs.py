"""A user's copy of the released study_configs/ keeps working, and no output id or library name goes."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest

from tests.release.commands import HERE, listed, rows_of, tlf
from tests.release.interface import STUDIES, released

ARCHIVE = HERE / "study_configs.tar.xz"
SMALLEST = "CA209923"


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """The released folder, in the working directory, where it is found before the bundled one."""
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return Path("study_configs")


def remove_libraries(copy):
    for path in copy.iterdir():
        if path.stem not in STUDIES:
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def problems_without_data(study):
    """Options and [derive] settings are checked before the data folder is looked for."""
    reply = tlf("check", "--study", study, "--data", "absent-folder", status=2)
    return [line for line in reply.err.splitlines() if line.startswith("error:")]


def assert_plans(study):
    (problem,) = problems_without_data(study)
    assert "absent-folder" in problem


@pytest.mark.parametrize("study", STUDIES)
def test_bundled_study_has_every_released_output(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(released("outputs")[study]) - set(listed(study)) == set()


@pytest.mark.parametrize("study", STUDIES)
def test_copied_study_loads_and_plans(copy, study):
    assert sorted(listed(study)) == released("outputs")[study]
    assert_plans(study)


@pytest.mark.parametrize("study", STUDIES)
def test_copied_study_plans_with_the_bundled_libraries(copy, study):
    remove_libraries(copy)
    assert set(released("outputs")[study]) - set(listed(study)) == set()
    assert_plans(study)


@pytest.mark.parametrize("mistake", ["options.misspelt = 1", "[derive.adsl]\nmisspelt = 1"])
def test_a_check_without_data_does_see_a_wrong_setting(copy, mistake):
    with (copy / "CDISCPILOT01.toml").open("a", encoding="utf-8") as file:
        file.write(f"{mistake}\n")
    assert any("misspelt" in problem for problem in problems_without_data("CDISCPILOT01"))


@pytest.mark.parametrize("libraries", ["copied", "bundled"])
def test_smallest_study_checks_and_runs(copy, libraries):
    """Its simulation, term lists and grading criteria are all named as they were released."""
    if libraries == "bundled":
        remove_libraries(copy)
    study = ("--study", SMALLEST)
    tlf("simulate", *study, "--out", "data", "--scale", "0.2")
    if libraries == "copied":
        tlf("check", *study, "--data", "data")
    outputs = ["t-demographics", "t-hematology-worst", "t-imae-medicated"]
    tlf(
        "run",
        *study,
        "--data",
        "data",
        "--out",
        "run",
        "--only",
        ",".join(outputs),
        "--format",
        "xlsx",
        "--jobs",
        "1",
    )
    manifest = json.loads(Path("run/manifest.json").read_text(encoding="utf-8"))
    assert {output["id"]: output["status"] for output in manifest["outputs"]} == dict.fromkeys(outputs, "ok")
    assert any(Path(file) == copy / SMALLEST / "safety.toml" for file in manifest["study_files"])
    treated = {row["USUBJID"] for row in rows_of("data/ex.csv")}
    results = rows_of("run/results/t-imae-medicated.csv")
    sizes = [row for row in results if row["variable"] == "POPULATION" and row["group1_level"] != "Total"]
    assert sum(int(row["stat"]) for row in sizes) == len(treated) > 0


def released_files(ending):
    with tarfile.open(ARCHIVE) as archive:
        return [name.removeprefix("study_configs/") for name in archive.getnames() if name.endswith(ending)]


@pytest.mark.parametrize("ending", [".toml", ""])
def test_every_released_file_is_found_by_its_name(ending, tmp_path):
    """Includes are read in order, so a complaint about the last alone shows that the others were found."""
    names = [name.removesuffix(".toml") + ending for name in released_files(".toml")]
    assert {f"core_safety{ending}", f"CA209548/safety{ending}"} <= set(names)
    study = tmp_path / "mine.toml"
    study.write_text("".join(f'[[include]]\nfile = "{name}"\n' for name in [*names, "the-last"]), "utf-8")
    (problem,) = tlf("list", "--study", study, status=2).err.splitlines()
    assert "'the-last'" in problem


def test_every_released_term_list_is_found_by_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "stored", tmp_path / "stored"))
    shutil.copy("cm.csv", "data")
    drugs = "terms/example_immune_modulators.csv"
    events = [name for name in released_files(".csv") if name != drugs]
    assert len(events) == 3
    lists = "".join(f'LIST{number} = {{ file = "{name}" }}\n' for number, name in enumerate(events))
    with Path("study.toml").open("a", encoding="utf-8") as file:
        file.write(f'[derive.adae.medication]\nfile = "{drugs}"\n[derive.adae.lists]\n{lists}')
    tlf(
        "run", "--study", "study.toml", "--data", "data", "--out", "new", "--only", "t-ae", "--format", "xlsx"
    )
    read = json.loads(Path("new/manifest.json").read_text(encoding="utf-8"))["study_files"]
    assert {Path(name).name for name in (drugs, *events)} <= {Path(file).name for file in read}
