"""SOFA, and through it the sepsis study's visit windows."""

from datetime import date, timedelta

import pytest

from tests.harness import asked, study_data

SYSTEMS = ["SOFARESP", "SOFACOAG", "SOFALIV", "SOFACV", "SOFACNS", "SOFAREN"]
ADSL = "USUBJID,TRTSDT,TRTSDTM,TRTEDT\n1,2020-01-10,2020-01-10T09:00,2020-01-10\n"


def scores(day, values, time="12:00", visit=None):
    taken = f"{date(2020, 1, 9) + timedelta(day)}T{time}"
    return [
        {"USUBJID": "1", "RSTESTCD": code, "RSSTRESC": str(value), "RSDTC": taken, "VISIT": visit}
        for code, value in zip(SYSTEMS, values, strict=False)
    ]


def totals(folder, records, schedule="daily"):
    toml = f'[derive.adsofa]\nvisit_windows = "CA209923/windows.toml"\nschedule = "{schedule}"'
    adsofa = study_data(folder, toml, adsl=ADSL, rs=records).get("adsofa")
    return adsofa.filter(adsofa["PARAMCD"] == "SOFATOT")


def test_total_and_change(tmp_path):
    records = [*scores(1, [3, 1, 0, 4, 2, 1], "08:00"), *scores(2, [2, 1, 0, 3, 0, 1]), *scores(3, [1] * 5)]
    found = totals(tmp_path, records)["AVISIT", "AVAL", "CHG"].rows()
    assert found == [("Baseline", 11, None), ("Day 2", 7, -4), ("Day 3", None, None)]


FIVE = scores(1, [1] * 6)[1:]
FIRST = scores(1, [1])[0]
WAYS = {
    "scored at another time": ([FIRST | {"RSDTC": "2020-01-10T11:00"}], 6, None),
    "entered twice": ([FIRST, FIRST], 6, None),
    "a collected total": ([FIRST, FIRST | {"RSTESTCD": "SOFATOT", "RSSTRESC": "9"}], 6, None),
    "out of range": (scores(1, [5]), None, ("not-a-sofa-score", "RSSTRESC")),
    "a fraction": (scores(1, [1.5]), None, ("not-a-sofa-score", "RSSTRESC")),
    "two scores": ([FIRST, *scores(1, [2])], None, ("scored-twice", "RSDTC")),
    "CDISC's code": ([FIRST | {"RSTESTCD": "SOFA0101"}], 6, None),
    "another code": ([FIRST | {"RSTESTCD": "SOFALUNG"}], None, ("unknown-value", "RSTESTCD")),
    "a system in no record": ([], None, ("no-match", "RSTESTCD")),
}


@pytest.mark.parametrize(("first", "total", "query"), WAYS.values(), ids=WAYS)
def test_ways_to_write_one_system(tmp_path, first, total, query):
    data = study_data(tmp_path, adsl=ADSL, rs=[*first, *FIVE])
    assert data.get("adsofa").filter(PARAMCD="SOFATOT")["AVAL"].to_list() == [total]
    assert asked(data) == {query} - {None}


def test_two_assessments_of_a_day_stay_apart(tmp_path):
    found = totals(tmp_path, [*scores(1, [1] * 6, "08:00"), *scores(1, [2] * 6, "20:00")])
    assert found["AVAL", "CHG"].rows() == [(6, None), (12, 6)]


# The visit number of each study day, read from Table 8.1-1.
LATER = {
    12: 10,
    17: 10,
    18: 11,
    24: 11,
    25: 12,
    35: 12,
    36: 13,
    49: 13,
    50: 14,
    63: 14,
    64: 15,
    80: 15,
    81: 17,
    120: 17,
}


@pytest.mark.parametrize(
    ("schedule", "first_eleven_days"),
    [
        ("once", [2, 2, 2, 2, 9, 9, 9, 9, 9, 9, 9]),
        ("thrice", [2, 2, 5, 5, 5, 8, 8, 8, 9, 9, 9]),
        ("daily", [2, 3, 4, 5, 6, 7, 8, 9, 9, 9, 9]),
    ],
)
def test_both_edges_of_every_window(tmp_path, schedule, first_eleven_days):
    expected = dict(enumerate(first_eleven_days, 1)) | LATER
    found = totals(tmp_path, [record for day in expected for record in scores(day, [1] * 6)], schedule)
    assert dict(found["ADY", "AVISITN"].rows()) == expected


@pytest.mark.parametrize(("days", "used"), [((12, 15), 15), ((13, 16), 13), ((13, 15), 15)])
def test_the_closest_to_the_target_is_used_and_then_the_later(tmp_path, days, used):
    found = totals(tmp_path, [record for day in days for record in scores(day, [1] * 6)])
    assert found.filter(found["ANL01FL"] == "Y")["ADY"].to_list() == [used]


def test_discharge_is_a_visit_whatever_its_day(tmp_path):
    assert (
        totals(tmp_path, scores(14, [0] * 6, visit="INDEX HOSPITALIZATION DISCHARGE"))["AVISITN"].item() == 16
    )


@pytest.mark.parametrize(
    ("visit", "number", "query"),
    [
        pytest.param("Index hospitalization - discharge visit", 16, None, id="other punctuation"),
        pytest.param("DISCHARGE", 10, ("unknown-value", "VISIT"), id="other words"),
        pytest.param(None, 10, ("absent", "VISIT"), id="absent"),
        pytest.param("DAY 14", 10, None, id="a scheduled visit"),
    ],
)
def test_ways_to_write_the_discharge_visit(tmp_path, visit, number, query):
    records = [{k: v for k, v in one.items() if v} for one in scores(14, [0] * 6, visit=visit)]
    toml = '[derive.adsofa]\nvisit_windows = "CA209923/windows.toml"\nschedule = "daily"'
    data = study_data(tmp_path, toml, adsl=ADSL, rs=records)
    assert (set(data.get("adsofa")["AVISITN"]), asked(data)) == ({number}, {query} - {None})
