"""data/adsl.sas7bdat holds two made-up records, written by the ReadStat 1.1.8 command-line tool."""

import io
import json
from datetime import date, datetime
from pathlib import Path

import openpyxl
import polars as pl
import pyreadstat
import pytest
from polars.testing import assert_frame_equal

from tlf.extracts.columns import ROW
from tlf.extracts.read import read_file

DATA = pl.DataFrame(
    {
        "USUBJID": ["0012", "0013"],
        "SITEID": [701.0, 702.0],
        "INVNAM": [" Müller", ""],
        "WEIGHTBL": [70.1, None],
        "NODES": [3, 4],
        "TRTSDT": [date(2019, 6, 14), None],
        "TRTSDTM": [datetime(2019, 6, 14, 8, 30), None],
        "RFSTDTC": ["2019-06", "2019-06-14"],
    }
)
CSV = (
    "USUBJID,SITEID,INVNAM,WEIGHTBL,NODES,TRTSDT,TRTSDTM,RFSTDTC\n"
    "0012,701,Müller,70.1,3,2019-06-14,2019-06-14T08:30,2019-06\n0013,702,,,4,,,2019-06-14\n"
)
LABELS = {"USUBJID": "Unique Subject Identifier", "WEIGHTBL": "Weight (kg)"}
METADATA = {"records": 2, "columns": [{"name": name, "label": LABELS.get(name, "")} for name in DATA.columns]}
SAS7BDAT = Path(__file__).parent / "data" / "adsl.sas7bdat"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    for version in (5, 8):
        pyreadstat.write_xport(
            DATA, folder / f"v{version}.xpt", column_labels=LABELS, file_format_version=version
        )
    DATA.with_columns(
        pl.col("TRTSDTM").dt.replace_time_zone("UTC"),
        pl.col("TRTSDT").cast(pl.Int32) + 3653,
        pl.col("INVNAM").cast(pl.Categorical),
    ).write_parquet(folder / "a.parquet")
    rows = [["Subjects"], [], DATA.columns, [LABELS.get(name) for name in DATA.columns], *DATA.rows()]
    workbook(Notes=[["Read me"]], Data=rows).save(folder / "a.xlsx")
    (folder / "a.json").write_text(json.dumps(METADATA | {"rows": DATA.rows()}, default=str))
    (folder / "a.ndjson").write_text("\n".join(json.dumps(x, default=str) for x in [METADATA, *DATA.rows()]))
    return folder


@pytest.mark.parametrize("file", ["v5.xpt", "v8.xpt", "a.parquet", "a.xlsx", "a.json", "a.ndjson"])
def test_each_format_gives_the_csv_files_frame(read, files, file):
    extract = read_file(files / file)
    assert_frame_equal(extract.frame.drop(ROW), read(CSV).frame.drop(ROW), check_exact=True)
    assert extract.frame[ROW].to_list() == ([5, 6] if file == "a.xlsx" else [1, 2])
    assert extract.labels == ({} if file == "a.parquet" else LABELS)


def test_a_decimal_comma_setting_leaves_stored_numbers_alone(read, files):
    assert read((files / "a.xlsx").read_bytes(), "a.xlsx", decimal=",").frame["WEIGHTBL"][0] == 70.1


def test_sas7bdat():
    extract = read_file(SAS7BDAT)
    assert extract.frame.rows() == [
        ("0012", "Müller", 63.0, date(2019, 6, 14), 1),
        ("0013", None, None, date(2020, 3, 4), 2),
    ]
    assert extract.labels["TRTSDT"] == "First Dose"


def test_a_transport_file_in_windows_1252(read, files):
    extract = read((files / "v5.xpt").read_bytes().replace("Müller".encode(), b"M\xfcller "), "a.xpt")
    assert extract.frame["INVNAM"][0] == "Müller"
    assert "Windows-1252" in extract.warnings[0].message


@pytest.mark.parametrize("lost", [7, 80])
@pytest.mark.parametrize("file", ["v5.xpt", "v8.xpt", "a.parquet", "a.xlsx", "a.json", "a.ndjson"])
def test_a_file_that_is_cut_off_is_refused(refused, files, file, lost):
    assert "cut off" in refused((files / file).read_bytes()[:-lost], file)[0].message


def test_a_sas_dataset_that_is_cut_off_is_refused(refused):
    assert "cut off" in refused(SAS7BDAT.read_bytes()[:-500], "a.sas7bdat")[0].message


@pytest.mark.parametrize("extension", ["xpt", "sas7bdat", "parquet", "xlsx", "json", "ndjson", "pdf"])
def test_a_file_of_another_kind_is_refused(refused, extension):
    assert refused(CSV, f"adsl.{extension}")[0].file == f"adsl.{extension}"


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (METADATA | {"rows": []}, "declares 2 records and holds 0"),
        (METADATA | {"rows": [[1], [2]]}, "list of 8"),
        ({"clinicalData": {}}, "not Dataset-JSON 1.1"),
    ],
)
def test_faulty_dataset_json(refused, document, words):
    assert words in refused(json.dumps(document), "a.json")[0].message


def test_two_sheets_of_data_need_a_setting(read, refused):
    content = saved(workbook(Old=[["USUBJID"], ["1"]], New=[["USUBJID"], ["2"]]))
    assert "Set sheet" in refused(content, "a.xlsx")[0].message
    assert read(content, "a.xlsx", sheet="new").frame["USUBJID"].to_list() == ["2"]


def test_a_formula_without_a_value_does_not_become_missing(refused):
    (problem,) = refused(saved(workbook(Data=[["USUBJID", "AGE"], ["1", "=60+3"]])), "a.xlsx")
    assert (problem.row, problem.column) == (2, "B")


def test_cells_keep_the_zeros_and_precision_that_excel_shows(read):
    book = workbook(Data=[["USUBJID", "AESTDTC"], [12, date(2019, 6, 14)]])
    book["Data"]["A2"].number_format = "0000"
    assert read(saved(book), "a.xlsx").frame.rows() == [("0012", "2019-06-14", 2)]
