from datetime import date, datetime

import polars as pl
import pytest

from tlf.extracts.columns import ROW
from tlf.extracts.types import dtype_of
from tlf.extracts.write import write_csv


def column(name, values):
    return f"USUBJID,{name}\n" + "".join(f'S{i},"{value}"\n' for i, value in enumerate(values))


@pytest.mark.parametrize(
    ("names", "dtype"),
    [
        (
            "USUBJID SITEID LBTESTCD LBORRES LBSTRESC AVALC QVAL IDVARVAL SAFFL AETOXGR ASTDTF AESTDTC",
            pl.String,
        ),
        ("AVAL BASE CHG AGE CNSR AESEQ LBSTRESN LBSTNRHI AESTDY VISITNUM EXDOSE trt01pn", pl.Float64),
        ("TRTSDT PDDT", pl.Date),
        ("ADTM", pl.Datetime("us")),
        ("WEIGHTBL BODY STUDY ANTIBODY", None),
    ],
)
def test_names_give_types(names, dtype):
    assert [dtype_of(name) for name in names.split()] == [dtype] * len(names.split())


VALUES = {
    "subject with leading zeros": ("SUBJID", ["0012", "1013"], {}, ["0012", "1013"]),
    "North America": ("GEO", ["NA", "EU"], {}, ["NA", "EU"]),
    "only North America": ("GEO", ["NA", "NA"], {}, ["NA", "NA"]),
    "sodium": ("LBTESTCD", ["NA"], {}, ["NA"]),
    "second censoring code": ("CNSR", ["2"], {}, [2.0]),
    "grade": ("AETOXGR", ["3"], {}, ["3"]),
    "grade from pandas": ("ATOXGR", ["3.0", "", "-1.0", "2.5"], {}, ["3", None, "-1", "2.5"]),
    "grade from SAS or R": ("AETOXGR", ["3", ".", "NA"], {}, ["3", None, None]),
    "inferred number": ("WEIGHTBL", ["70.5", "NA", ".", "0.5", "1e2"], {}, [70.5, None, None, 0.5, 100.0]),
    "late word": ("NODES", ["1"] * 200 + [">4"], {}, ["1"] * 200 + [">4"]),
    "late number": ("NODES", [""] * 200 + ["4"], {}, [None] * 200 + [4.0]),
    "code": ("CENTRE", ["12", "007"], {}, ["12", "007"]),
    "long code": ("KIT", ["12345678901234567"], {}, ["12345678901234567"]),
    "list": ("LESIONS", ["101,102", "1"], {}, ["101,102", "1"]),
    "all dots": ("BMI", [".", "."], {}, [None, None]),
    "no date though it ends in DT": ("PRIORADT", ["Y", "N"], {}, ["Y", "N"]),
    "doubling time": ("PSADT", ["4.5"], {"types": {"psadt": "number"}}, [4.5]),
    "date by setting": ("SURGERY", ["14JUN2019"], {"types": {"SURGERY": "date"}}, [date(2019, 6, 14)]),
    "order from another value": (
        "ADT",
        ["03/04/2020", "25/12/2019"],
        {},
        [date(2020, 4, 3), date(2019, 12, 25)],
    ),
    "order by setting": ("ADT", ["03/04/2020"], {"date_order": "mdy"}, [date(2020, 3, 4)]),
    "SAS day": ("ADT", ["21714"], {}, [date(2019, 6, 14)]),
    "Excel day": ("ADT", ["43630"], {"day_numbers": "excel"}, [date(2019, 6, 14)]),
    "birth before 1960": ("BRTHDT", ["-1", "366"], {}, [date(1959, 12, 31), date(1961, 1, 1)]),
    "two-digit year": (
        "ADT",
        ["14-Jun-19", "1JAN40"],
        {"year_cutoff": 1940},
        [date(2019, 6, 14), date(1940, 1, 1)],
    ),
    "midnight": ("ADT", ["2019-06-14 00:00:00"], {}, [date(2019, 6, 14)]),
    "SAS seconds": ("ADTM", ["1876120200"], {}, [datetime(2019, 6, 14, 8, 30)]),
    "Excel fraction": ("ADTM", ["43630.75"], {"day_numbers": "excel"}, [datetime(2019, 6, 14, 18)]),
    "no seconds": ("ADTM", ["2019-06-14T08:30"], {}, [datetime(2019, 6, 14, 8, 30)]),
    "R's UTC": ("ADTM", ["2019-06-14T08:30:00.25Z"], {}, [datetime(2019, 6, 14, 8, 30, 0, 250_000)]),
}


@pytest.mark.parametrize(("name", "values", "settings", "expected"), VALUES.values(), ids=VALUES)
def test_values(read, name, values, settings, expected):
    assert read(column(name, values), **settings).frame[name].to_list() == expected


def test_dtc_columns_become_iso_8601_and_stay_partial(read):
    forms = {
        "2019": "2019",
        "2019-06": "2019-06",
        "2019---14": "2019---14",
        "--06-14": "--06-14",
        "2019-06-14T08": "2019-06-14T08",
        "2019-06-14T-:30": "2019-06-14T-:30",
        "2019-06-14/2019-06-20": "2019-06-14/2019-06-20",
        "2019-06-14 8:30": "2019-06-14T08:30",
        "2019-06-UN": "2019-06",
        "2019/6/4": "2019-06-04",
        "20190614": "2019-06-14",
        "14JUN2019": "2019-06-14",
        "14-Jun-2019": "2019-06-14",
        "14JUN2019:08:30:05": "2019-06-14T08:30:05",
        "June 14, 2019 12:05 AM": "2019-06-14T00:05",
        "UNJUN2019": "2019-06",
        "UN-UNK-2019": "2019",
        "29FEB2020": "2020-02-29",
        "NA": None,
    }
    assert read(column("AESTDTC", forms)).frame["AESTDTC"].to_list() == list(forms.values())


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("AVAL", "<5", "not a number"),
        ("AVAL", "inf", "not a number"),
        ("CNSR", "Y", "not a number"),
        ("ADT", "2019-02-29", "impossible"),
        ("AESTDTC", "2019-13", "impossible"),
        ("AESTDTC", "0019-06-14", "impossible"),
        ("AESTDTC", "31JUN2019", "impossible"),
        ("AESTDTC", "2019-06-14T25:00", "impossible time"),
        ("AESTDTC", "ongoing", "not a date"),
        ("AESTDTC", "2019 08", "not a date"),
        ("ADT", "2019-06", "partial"),
        ("ADT", "03/04/2020", "date_order"),
        ("ADT", "14-Jun-19", "year_cutoff"),
        ("ADT", "43630", "day_numbers"),
        ("ADT", "2019", "day_numbers"),
        ("BRTHDT", "21714", "day_numbers"),
        ("ADTM", "43630.5", "day_numbers"),
        ("PSADT", "400", "types.PSADT"),
    ],
)
def test_bad_values_are_errors_by_row_and_column(refused, name, value, words):
    (problem,) = refused(column(name, ["", value]))
    assert (problem.row, problem.column) == (3, name)
    assert words in problem.message and value in problem.message


def test_dates_in_both_orders_are_refused(refused):
    assert "other order" in refused(column("ADT", ["25/12/2019", "12/25/2019"]))[0].message


def test_day_numbers_are_not_taken_for_seconds(refused):
    assert "counts seconds" in refused(column("ADTM", ["21714"]), day_numbers="sas")[0].message


def test_all_problems_come_at_once_and_like_ones_are_counted(refused):
    problems = refused("USUBJID,AGE,ADT\n" + "1,x,\n" * 100 + "2,3,2019-02-30\n")
    assert [problem.row for problem in problems if problem.column == "ADT"] == [102]
    assert [problem.row for problem in problems if problem.column == "AGE"] == [2, 3, 4, 5, 6, None]
    assert "100 in all" in problems[-1].message


def test_a_setting_cannot_change_a_standard_type(refused):
    assert refused(column("AVAL", ["1"]), types={"AVAL": "text"})[0].column == "AVAL"


@pytest.mark.parametrize("body", ["", "1,,,,\n"], ids=["header only", "empty columns"])
def test_columns_without_values_have_their_conventional_types(read, body):
    frame = read("USUBJID,AVAL,ADT,ADTM,OTHER\n" + body).frame
    assert frame.drop(ROW).dtypes == [pl.String, pl.Float64, pl.Date, pl.Datetime("us"), pl.String]


def test_written_bytes(tmp_path):
    frame = pl.DataFrame(
        {"AVAL": [3.0, -0.0, 0.1, float("nan")], "ADTM": [datetime(2019, 6, 14, 8, 30), *[None] * 3], "_X": 1}
    )
    write_csv(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == b"AVAL,ADTM\n3,2019-06-14T08:30:00\n0,\n0.1,\n,\n"


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"male": "M", "NOT  known": ""}, ["M", "M", None, "F"]),
        ({"Male": "M", "male": "boy"}, ["M", "MALE", "Not known", "F"]),
    ],
    ids=["any letter case", "terms that differ only in case"],
)
def test_terms(read, terms, expected):
    content = column("SEX", ["Male", "MALE", "Not known", "F"])
    assert read(content, terms={"SEX": terms}).frame["SEX"].to_list() == expected
