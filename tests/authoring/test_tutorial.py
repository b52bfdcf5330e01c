"""The tutorial works as printed, step by step."""

import re
import shlex

import docx
import polars as pl
from openpyxl import load_workbook
from typer.testing import CliRunner

from tests.harness import code_blocks, make_outputs
from tests.support import ROOT
from tlf.cli.app import app
from tlf.study.loading import load_study


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = "docs/tutorial.md"
    blocks = {language: iter(code_blocks(page, language)) for language in ("sh", "toml")}
    for language in re.findall(r"^```(\w+)$", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE):
        text = next(blocks[language])
        if language == "toml":
            with (tmp_path / "study_configs/ABC123.toml").open("a", encoding="utf-8") as file:
                file.write("\n" + text)
            continue
        arguments = shlex.split(text)[1:]
        if "--read" in arguments:
            book = load_workbook(arguments[-1])
            next(row for row in book["Shells"] if row[2].value == "t-demographics")[3].value = "Who Took Part"
            book.save(arguments[-1])
        done = CliRunner().invoke(app, arguments + ["--jobs", "1"] * (arguments[0] == "run"))
        assert done.exit_code == 0, (text, done.output, done.exception)
        assert "init" not in arguments or not re.search("LEFT OUT: (?!dataset)", done.output)
    folder = tmp_path / "output/ABC123/all-data"
    assert "AGE65,≥65" in (folder / "results/t-os-by-age.csv").read_text(encoding="utf-8")
    lines = " ".join(p.text for p in docx.Document(folder / "docx/t-demographics.docx").paragraphs)
    for expected in ("Table 14.1.3", "Who Took Part", "Example Pharma", "Confidential", "SIMULATED DATA"):
        assert expected in lines
    check_counts(tmp_path / "extracts")


def check_counts(folder):
    dm, ds, ae, ex = (pl.read_csv(folder / f"{n}.csv", infer_schema=False) for n in ("dm", "ds", "ae", "ex"))
    study = load_study("ABC123")
    outputs = make_outputs(study, folder, {"t-demographics", "t-time-os", "t-ae"})
    randomized = dm.join(ds.filter(DSDECOD="RANDOMIZED"), on="USUBJID", how="semi")
    for arm in study.arms.levels:
        own = randomized.filter(ARM=arm)
        assert outputs["t-demographics"].stat(arm, "AGE", "median") == own["AGE"].cast(float).median()
        assert outputs["t-time-os"].stat(arm, "OS", "n") == own.height
        assert outputs["t-time-os"].stat(arm, "OS", "events") == own.filter(DTHFL="Y").height
    # Whatever the rules at the window's edges, an event between two doses counts, and none before the first.
    doses = ex.group_by("USUBJID").agg(FIRST=pl.col("EXSTDTC").min(), LAST=pl.col("EXSTDTC").max())
    events, onset = ae.join(doses, on="USUBJID"), pl.col("AESTDTC")
    fewest = events.filter(onset.is_between("FIRST", "LAST", closed="none")).height
    most = events.filter(onset.str.slice(0, 7) >= pl.col("FIRST").str.slice(0, 7)).height
    assert 0 < fewest <= sum(map(int, outputs["t-ae"].rows[0][2::2])) <= most
