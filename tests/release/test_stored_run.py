"""The files in stored/, which the release wrote or read, keep working. See README.md."""

import json
import shutil
import tomllib
from pathlib import Path

import docx
import openpyxl
import pytest

from tests.release.commands import HERE, listed, rows_of, tlf

STORED = HERE / "stored"
OUTPUTS = ["t-demographics", "t-os", "t-os-interim", "t-ae", "l-ae", "t-own", "l-own", "f-own"]
INDEX = "REL01-shells.xlsx"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def run(out, *arguments, study="study.toml", status=0):
    return tlf(
        "run", "--study", study, "--data", "data", "--out", out, "--jobs", "1", *arguments, status=status
    )


def statuses(folder):
    manifest = json.loads(Path(folder, "manifest.json").read_text(encoding="utf-8"))
    return {output["id"]: output["status"] for output in manifest["outputs"]}


def results(folder, output):
    """Each result's number and text, by its key."""
    found = {}
    for row in rows_of(Path(folder, "results", f"{output}.csv")):
        number, text = row.pop("stat"), row.pop("stat_fmt")
        found[tuple(item for item in row.items() if item[1])] = (float(number) if number else None, text)
    return found


def stat(folder, output, **key):
    (number,) = (n for found, (n, _) in results(folder, output).items() if set(key.items()) <= set(found))
    return number


def assert_released_results(folder):
    assert statuses(folder) == dict.fromkeys(OUTPUTS, "ok")
    for output in OUTPUTS:
        if output.startswith("l-"):
            file = f"results/{output}.csv"
            assert rows_of(Path(folder, file)) == rows_of(STORED / "run" / file)
        else:
            new = results(folder, output)
            for key, (number, text) in results(STORED / "run", output).items():
                assert new[key] == (number and pytest.approx(number, rel=1e-8), text), key


def replace_in(file, old, new):
    text = Path(file).read_text(encoding="utf-8")
    assert old in text
    Path(file).write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize(
    ("output", "arm", "variable", "name", "expected"),
    [
        ("t-demographics", "Placebo", "AGE", "mean", (50 + 60 + 66 + 72) / 4),
        ("t-os", "Placebo", "OS", "median", (80 + 120) / 2 / 30.4375),
        ("t-os", "Active", "OS", "events", 2),  # REL-08 dies after the cut-off.
        ("t-os-interim", "Placebo", "OS", "events", 2),
        (
            "t-ae",
            "Placebo",
            "ANY",
            "n",
            2,
        ),  # One event is before the first dose, and one 22 days after the last.
        ("t-own", "Active", "AGE", "median", 65),
        ("f-own", "Active", "AGE", "mean", (45 + 55 + 65 + 71) / 4),
    ],
)
def test_stored_results_are_those_worked_out_from_the_records(output, arm, variable, name, expected):
    assert stat("run", output, group1_level=arm, variable=variable, stat_name=name) == pytest.approx(expected)


def test_verify_passes_until_a_file_changes():
    tlf("verify", "run")
    replace_in("run/results/t-os.csv", "events,3,3", "events,4,4")
    reply = tlf("verify", "run", status=1)
    assert "t-os.csv" in reply.out + reply.err


def test_qc_honours_the_stored_settings_and_acceptance():
    lines = [line.split()[:2] for line in tlf("qc", "run", "qc-files").out.splitlines()]
    for expected in (["accepted", "t-os:"], ["passed", "l-own:"], ["passed", "adsl:"]):
        assert expected in lines
    tlf("verify", "run")


@pytest.mark.parametrize("file", ["qc.toml", "accepted.toml"])
def test_qc_differs_without(file):
    Path("qc-files", file).unlink()
    tlf("qc", "run", "qc-files", status=1)


def test_a_new_acceptance_keeps_the_stored_one():
    replace_in("qc-files/ADSL.csv", "REL-01,50", "REL-01,51")
    tlf("qc", "run", "qc-files", status=1)
    tlf("qc", "run", "qc-files", "--accept", "adsl", "--reason", "Age at consent.")
    old, new = (
        tomllib.loads((folder / "qc-files/accepted.toml").read_text(encoding="utf-8"))["accepted"]
        for folder in (STORED, Path())
    )
    assert [entry["output"] for entry in new] == ["t-os", "adsl"]
    assert old[0].items() <= new[0].items()


def test_crosscheck_reads_the_stored_models():
    lines = [line.split()[:2] for line in tlf("qc", "run", "--crosscheck").out.splitlines()]
    assert ["passed", "t-os:"] in lines


def test_trace_finds_the_source_records():
    tlf("trace", "run", "t-ae", "Active", "Nausea", "--data", "data", "--csv", "records.csv")
    records = rows_of("records.csv")
    assert [(row["USUBJID"], row["SOURCE"]) for row in records] == [
        ("REL-05", "AE AESEQ=1"),
        ("REL-05", "AE AESEQ=2"),
        ("REL-06", "AE AESEQ=1"),
    ]
    assert all("ae.csv" in row["SOURCE_AT"] for row in records)


def test_bundle_holds_the_stored_outputs():
    tlf("bundle", "run")
    (pdf,), (word,) = Path("run/bundle").glob("*.pdf"), Path("run/bundle").glob("*.docx")
    assert pdf.read_bytes().startswith(b"%PDF")
    text = "".join(docx.Document(word).element.body.xpath(".//w:t/text()"))
    assert all(row["title"] in text for row in listed("study.toml").values())
    assert "0.3091" in text
    tlf("verify", "run")


def test_a_new_run_agrees_with_the_stored_one():
    run("new", "--format", "xlsx")
    assert_released_results("new")
    tlf("compare", "run", "new", "--csv", "changes.csv")
    assert rows_of("changes.csv") == []
    tlf("qc", "new", "qc-files")
    # A derived dataset may gain variables, which qc counts as a difference.
    tlf("qc", "new", "run/results")
    tlf("qc", "run", "new/results")
    for file in (STORED / "run/adam").rglob("*.csv"):
        old, new = rows_of(file), rows_of("new" / file.relative_to(STORED / "run"))
        assert [{name: row[name] for name in old[0]} for row in new] == old, file.name


def test_compare_sees_a_change_from_the_stored_run():
    replace_in("data/dm.csv", ",50,YEARS", ",54,YEARS")
    run("new", "--format", "xlsx", "--only", "t-demographics")
    assert tlf("compare", "run", "new", "--csv", "changes.csv", status=None).status in (0, 1)
    changes = [row for row in rows_of("changes.csv") if row["output_id"] == "t-demographics"]
    assert any("62.0" in row["old"] and "63.0" in row["new"] for row in changes)


@pytest.mark.parametrize("selection", [(), ("--only", "t-os,t-own")], ids=["whole", "only"])
def test_rerun_into_the_stored_folder(selection):
    Path("run/results/t-own.csv").unlink()
    run("run", *selection)
    assert_released_results("run")
    tlf("verify", "run")
    tlf("qc", "run", "qc-files")
    assert "REL-06" in tlf("trace", "run", "t-ae", "Active", "Nausea").out


def test_user_error_of_a_custom_program_fails_its_output():
    replace_in("study.toml", "BETWEEN 50 AND 71", "BETWEEN 90 AND 99")
    assert "No subject is left." in run("new", "--only", "t-own", status=1).err
    assert statuses("new") == {"t-own": "failed"}


def test_study_that_includes_a_bundled_library():
    shutil.copy("cm.csv", "data")
    run("new", "--only", "t-sae", "--format", "xlsx", study="with_library.toml")
    rows = [row for row in rows_of("new/results/t-sae.csv") if row["variable"] == "ANY"]
    counts = {(row["group1_level"], row["stat"]) for row in rows if row["stat_name"] == "n"}
    assert {count for arm, count in counts if arm == "Placebo"} == {"0"}
    assert max(int(count) for arm, count in counts if arm == "Active") == 2


def test_stored_wording_applies():
    assert listed("study.toml")["t-demographics"]["title"] == "Demographic Characteristics"


def test_stored_shell_index_is_read_back():
    Path("study.wording.toml").unlink()
    before = listed("study.toml")
    tlf("shells", "--study", "study.toml", "--read", INDEX)
    assert listed("study.toml") == before
    book = openpyxl.load_workbook(INDEX)
    (row,) = (row for row in book["Shells"].iter_rows() if row[2].value == "t-ae")
    row[3].value = "Emergent Events"
    book.save(INDEX)
    tlf("shells", "--study", "study.toml", "--read", INDEX)
    assert listed("study.toml") == before | {"t-ae": before["t-ae"] | {"title": "Emergent Events"}}


def test_custom_programs_draw_their_shells():
    tlf("shells", "--study", "study.toml", "--out", "shells")
    sheet = openpyxl.load_workbook(f"shells/{INDEX}")["Shells"]
    assert set(OUTPUTS) <= {value for row in sheet.values for value in row}
