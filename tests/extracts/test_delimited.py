import csv
import io
import subprocess
import sys
from datetime import date

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from tests.support import ROOT
from tlf.extracts import limits
from tlf.extracts.columns import ROW
from tlf.extracts.read import read_file, read_text_table
from tlf.extracts.write import write_csv

HEAD, ONE, TWO = "USUBJID,AGE,WEIGHTBL,TRTSDT,INVNAM\n", "0012,63,70.5,2019-06-14,Müller\n", "0013,,64,,\n"
CLEAN = HEAD + ONE + TWO
EXPECTED = pl.DataFrame(
    {
        "USUBJID": ["0012", "0013"],
        "AGE": [63.0, None],
        "WEIGHTBL": [70.5, 64.0],
        "TRTSDT": [date(2019, 6, 14), None],
        "INVNAM": ["Müller", None],
    }
)
R_FILE = '"","USUBJID","AGE","WEIGHTBL","TRTSDT","INVNAM"\n"1","0012",63,70.5,2019-06-14,"Müller"\n'
FORMS = {
    "clean": (CLEAN, [2, 3]),
    "byte-order mark": (CLEAN.encode("utf-8-sig"), [2, 3]),
    "UTF-16": (CLEAN.encode("utf-16"), [2, 3]),
    "UTF-16 without a mark": (CLEAN.encode("utf-16-be"), [2, 3]),
    "Windows-1252": (CLEAN.encode("cp1252"), [2, 3]),
    "accents stored apart": (CLEAN.replace("ü", "u\u0308"), [2, 3]),
    "CRLF": (CLEAN.replace("\n", "\r\n"), [2, 3]),
    "CR": (CLEAN.replace("\n", "\r"), [2, 3]),
    "no last line end": (CLEAN[:-1], [2, 3]),
    "semicolons and decimal commas": (CLEAN.replace(",", ";").replace(".", ","), [2, 3]),
    "semicolons and decimal points": (CLEAN.replace(",", ";"), [2, 3]),
    "tabs": (CLEAN.replace(",", "\t"), [2, 3]),
    "pipes": (CLEAN.replace(",", "|"), [2, 3]),
    "Excel's sep line": ("sep=;\n" + CLEAN.replace(",", ";"), [3, 4]),
    "lower-case names": (HEAD.lower() + ONE + TWO, [2, 3]),
    "padding": (CLEAN.replace(",", " ,\u00a0 "), [2, 3]),
    "padded quotes": (CLEAN.replace("Müller", '  "Müller"  '), [2, 3]),
    "title": ("Study 1, final cut\n\n" + CLEAN, [4, 5]),
    "title padded by Excel": ("Subjects,,,,\n,,,,\n" + CLEAN, [4, 5]),
    "labels below": (HEAD + "Unique Subject Identifier,Age,Weight,First dose,Name\n" + ONE + TWO, [3, 4]),
    "labels above": ("Subject,Age (y),Weight,First dose,Name\n" + CLEAN, [3, 4]),
    "empty rows": (HEAD + "\n" + ONE + ",,,,\n  \n" + TWO + "\n\n", [3, 6]),
    "repeated header": (HEAD + ONE + HEAD + TWO, [2, 4]),
    "trailing delimiters": (CLEAN.replace("\n", ",\n"), [2, 3]),
    "SAS dots": (HEAD + ONE + "0013,.,64,.,\n", [2, 3]),
    "SAS special missing": (HEAD + ONE + "0013,.A,64,._,\n", [2, 3]),
    "NA in numbers": (HEAD + ONE + "0013,NA,64,NA,\n", [2, 3]),
    "R's write.csv": (R_FILE + '"2","0013",NA,64,NA,NA\n', [2, 3]),
    "zeros guarded from Excel": (CLEAN.replace("0012", '="0012"'), [2, 3]),
}


@pytest.mark.parametrize(("content", "rows"), FORMS.values(), ids=FORMS)
def test_each_form_gives_the_clean_frame_and_the_editors_rows(read, content, rows):
    frame = read(content).frame
    assert_frame_equal(frame.drop(ROW), EXPECTED)
    assert frame[ROW].to_list() == rows


FAULTS = {
    "cut off in a row": (HEAD + ONE + "0013,5", 3, "this row has 2"),
    "short row beside a quoted comma": (HEAD + '0012,1,1,,"a,b"\n0013,1,1,\n', 3, "short_rows = true"),
    "cut off in a quote": (HEAD + ONE + '0013,,,,"Mül', 3, "never closed"),
    "unquoted comma": (HEAD + ONE + "0013,,64,,Smith, J\n", 3, "must be in quotes"),
    "decimal comma shifts one row": (HEAD + ONE + "0013,,64,5,,\n", 3, "must be in quotes"),
    "undoubled quote": (HEAD + '0013,,,,"a "b" c"\n', 2, "doubled"),
    "same name twice": ("USUBJID,AGE,age\n1,2,3\n", 1, "2 columns have this name"),
    "pattern for a name": ("USUBJID,*\n1,2\n", None, "rename"),
    "values without a name": ("USUBJID,,AGE\n1,2,3\n", 1, "no name"),
    "Japanese code page": ((HEAD + "1,,,,頭痛と発熱\n").encode("shift_jis"), 2, "encoding ="),
    "two encodings": ((HEAD + ONE).encode() + ONE.encode("cp1252"), 3, "encoding ="),
    "zero-filled end": (CLEAN + "\0\0\0", 4, "NUL"),
    "empty": ("", None, "empty"),
    "blank": ("\n \n", None, "empty"),
    "renamed workbook": (b"PK\x03\x04abc", None, "workbook"),
    "long value": (HEAD + "1,,,," + "x" * 32_768 + "\n", 2, "32,767"),
    "very long value": (HEAD + '1,,,, "' + "x" * 200_000 + '"\n', 2, "32,767"),
    "very long name": ("x" * 200_000 + "\n", 1, "32,767"),
    "thousands or decimals": ("USUBJID;AVAL\n1;1.234\n", 2, "decimal ="),
    "both decimal marks": ("USUBJID;AVAL\n1;1,5\n2;2,5\n3;3.5\n", 4, "decimal mark"),
}


@pytest.mark.parametrize(("content", "row", "words"), FAULTS.values(), ids=FAULTS)
def test_each_fault_is_named_with_its_row(refused, content, row, words):
    (problem,) = refused(content)
    assert (problem.file, problem.row) == ("adsl.csv", row)
    assert words in problem.message


@pytest.mark.parametrize(
    ("content", "settings", "values"),
    [
        ("USUBJID;AVAL\n1;1.234\n", {"decimal": ","}, [1234]),
        ("USUBJID;AVAL\n1;1.234\n", {"decimal": "."}, [1.234]),
        ("USUBJID;AVAL\n1;1.234\n2;0,5\n", {}, [1234, 0.5]),
        ('USUBJID,AVAL\n1,"1,234.5"\n', {}, [1234.5]),
        ("USUBJID,AVAL\n1\n2,3\n", {"short_rows": True}, [None, 3]),
        ("USUBJID,AVAL\n1,A\n2,-99\n", {"missing": ["A", "-99"]}, [None, None]),
        ("USUBJID,INVNAM\n1,NA\n", {"missing_text": ["NA"]}, [None]),
        ("Study,One\nID,AVAL\n1,2\n", {"header_row": 2}, [2]),
        ("USUBJID,AVAL\nid,-\n1,2\n", {"label_row": True}, [2]),
        ("USUBJID,AETERM\n1,頭痛\n".encode("shift_jis"), {"encoding": "shift_jis"}, ["頭痛"]),
        ('"USUBJID","REGION"\n"1","NA"\n"2",NA\n', {}, ["NA", None]),
        ('"USUBJID","REGION"\n1,NA\n2,"a, b"\n3,Asia\n', {}, ["NA", "a, b", "Asia"]),
        ('USUBJID,AETERM\n1,cut of 2" deep\n2,x\n', {}, ['cut of 2" deep', "x"]),
        ("USUBJID,AETERM\n1,Dry\u00a0mouth\n", {}, ["Dry mouth"]),
        ("USUBJID\n1\n\n2\n", {}, ["1", "2"]),
    ],
)
def test_settings_and_evidence_settle_the_last_column(read, content, settings, values):
    assert read(content, **settings).frame.drop(ROW)[:, -1].to_list() == values


@pytest.mark.parametrize("gap", ["", "\n"], ids=["polars", "python"])
def test_quoted_line_breaks_count_as_rows(read, gap):
    frame = read(f'USUBJID,AETERM\r\n1,"a\r\nb\r\nc"\r\n{gap}2,d\r\n').frame
    assert frame.rows() == [("1", "a\nb\nc", 2), ("2", "d", 5 + len(gap))]


def test_a_label_row_gives_labels_but_a_bad_first_record_is_not_taken_for_one(read, refused):
    assert read("USUBJID,AGE\nUnique Subject Identifier,Age\n1,2\n").labels["AGE"] == "Age"
    problems = refused("USUBJID,AGE,TRTSDT\nS-1,unknown,unknown\nS-2,3,\n")
    assert {(problem.row, problem.column) for problem in problems} == {(2, "AGE"), (2, "TRTSDT")}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252"),
        (CLEAN[:-1], "cut off"),
        ("USUBJID,BMI\n1,20\n2,21\n3,#DIV/0!\n", "types.BMI"),
    ],
)
def test_an_assumption_is_a_warning(read, content, words):
    (warning,) = read(content).warnings
    assert words in warning.message


def test_a_file_past_the_size_limit_is_refused(refused, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "the limit is" in refused(CLEAN)[0].message


def test_a_printed_table_is_read_as_it_stands(tmp_path):
    (tmp_path / "t.csv").write_text("Table 1\n;Arm A;*\nAge;63,0;NA\n  n (%);01;\n")
    frame = read_text_table(tmp_path / "t.csv")
    assert frame.columns == ["COLUMN1", "Arm A", "*", ROW]
    assert frame.rows() == [("Age", "63,0", "NA", 3), ("n (%)", "01", None, 4)]


def test_csv_needs_no_heavy_library(tmp_path):
    (tmp_path / "adsl.csv").write_text(CLEAN, encoding="utf-8")
    code = (
        "import sys; from tlf.extracts.read import Path, read_file; read_file(Path(sys.argv[1]));"
        "print({'numpy', 'pyreadstat', 'openpyxl', 'pandas', 'pyarrow'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code, tmp_path / "adsl.csv"], cwd=ROOT) == b"set()\n"
    )


RECORDS = st.lists(
    st.tuples(
        st.integers(0, 9999).map("{:04d}".format),
        st.none() | st.text('aNAé€ ,;|\t"\n.01', min_size=1).map(lambda text: f"x{text}y"),
        st.none() | st.floats(-1e18, 1e18),
        st.none() | st.dates(date(1900, 1, 1), date(2100, 1, 1)),
    ),
    max_size=8,
)
SCHEMA = {"USUBJID": pl.String, "AETERM": pl.String, "AVAL": pl.Float64, "ADT": pl.Date}


@given(
    records=RECORDS,
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d%b%Y", "%d-%b-%Y", "%Y%m%d"]),
    missing=st.sampled_from(["", ".", "NA"]),
    title=st.booleans(),
)
def test_generated_tables_survive_every_form(
    tmp_path_factory, records, delimiter, encoding, quoting, line_end, dates, missing, title
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=line_end)
    writer.writerows([["Adverse events"], []] * title + [list(SCHEMA)])
    for subject, term, value, day in records:
        number = missing if value is None else f"{value:.17e}".replace(".", "," if delimiter == ";" else ".")
        writer.writerow([subject, term, number, day.strftime(dates) if day else missing])
    path = tmp_path_factory.getbasetemp() / "generated.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    expected = pl.DataFrame(records, SCHEMA, orient="row")
    assert_frame_equal(read_file(path).frame.drop(ROW), expected, check_exact=True)
    write_csv(expected, path)
    assert_frame_equal(read_file(path).frame.drop(ROW), expected, check_exact=True)


@pytest.mark.parametrize(("sites", "expected"), [("701.0 702.0", "701 702"), ("1.0 1.1", "1.0 1.1")])
def test_identifiers_that_pandas_wrote_as_decimals(read, sites, expected):
    content = "USUBJID,SITEID\n" + "".join(f"S{n},{site}\n" for n, site in enumerate(sites.split()))
    assert read(content).frame["SITEID"].to_list() == expected.split()


def test_a_row_of_totals_is_no_subject(refused):
    (problem,) = refused("USUBJID,AGE\n1,40\n2,50\nTotal,90\n")
    assert (problem.row, "totals" in problem.message) == (4, True)
