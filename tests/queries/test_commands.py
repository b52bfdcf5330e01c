"""A query from its cause to its settling, as a user meets it."""

import csv
import json
import re

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from tests.harness import shell, write_study
from tlf.cli.app import app

ADSL = "USUBJID,TRT01P,AGE,GROUP\nS1,A,50,HIGH\nS2,A,60,=RAISED\nS3,B,70,HIGH\n"
STUDY = (
    "[populations.high]\nlabel = 'High'\nwhere = \"GROUP = 'HIGH'\"\n"
    + shell("baseline_summary", 'options.variables = ["AGE"]', "t-high", "high")
    + shell("baseline_summary", 'options.variables = ["AGE"]', "t-all")
)


@pytest.fixture
def call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(command, *more, toml="", adsl=ADSL):
        write_study(tmp_path, STUDY + toml, adsl=adsl)
        output = ["--out", "out", "--format", "rtf", "--quiet"] * (command == "run")
        return CliRunner().invoke(app, [command, "--study", "study.toml", "--data", "data", *output, *more])

    return call


def rows(folder):
    with (folder / "out/queries.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_query_is_on_the_terminal_in_the_file_and_on_the_pages_that_it_affects(call, tmp_path):
    result = call("run")
    (row,) = rows(tmp_path)
    assert result.exit_code == 0
    assert re.search(rf"warning: adsl.csv, row 3, column GROUP: query {row['id']}: '=RAISED'", result.stderr)
    assert ",".join(row) == "id,dataset,variable,value,records,subjects,rule,outputs,remedy"
    assert [row[key] for key in ("variable", "records", "subjects", "outputs")] == [
        "GROUP",
        "1",
        "S2",
        "t-high",
    ]
    pages = ("rtf/t-high.rtf", "rtf/t-all.rtf", "index.html")
    assert [row["id"] in (tmp_path / "out" / page).read_text() for page in pages] == [True, False, True]


def test_strict_fails_while_a_query_is_open_though_nothing_has_changed(call, tmp_path):
    first, again = call("run", "--strict"), call("run", "--strict")
    assert (first.exit_code, again.exit_code, call("check", "--strict").exit_code) == (1, 1, 1)
    assert "'=RAISED'" in again.stderr and (tmp_path / "out/rtf/t-high.rtf").is_file()
    assert call("run", "--strict", "--only", "t-all").exit_code == 0
    assert [row["outputs"] for row in rows(tmp_path)] == ["t-high"]


def test_the_remedy_settles_it_until_a_new_value_appears(call, tmp_path):
    call("run")
    (row,) = rows(tmp_path)
    accepted = "[queries]\n" + row["remedy"].partition("[queries]: ")[2].replace("...", "Not high.")
    assert call("run", "--strict", toml=accepted).exit_code == 0
    assert rows(tmp_path) == [] and row["id"] not in (tmp_path / "out/rtf/t-high.rtf").read_text()
    manifest = json.loads((tmp_path / "out/manifest.json").read_text())
    assert [query["accepted"] for query in manifest["queries"]] == ["Not high."]
    assert call("run", "--strict", toml=accepted, adsl=ADSL + "S4,B,40,=raised\n").exit_code == 0
    assert call("run", "--strict", toml=accepted, adsl=ADSL + "S4,B,40,UP\n").exit_code == 1
    assert [(again["id"], again["subjects"]) for again in rows(tmp_path)] == [(row["id"], "S2; S4")]


def test_the_workbook_holds_the_queries_as_text(call, tmp_path):
    assert call("check", "--queries", "queries.xlsx").exit_code == 0
    header, row = load_workbook(tmp_path / "queries.xlsx")["Open"].iter_rows()
    cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
    assert (cells["value"].value, cells["value"].data_type, cells["first row"].value) == ("=RAISED", "s", 3)
