import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.harness import queries_of, study_data
from tlf.errors import UserError

ADSL = """
    USUBJID,RANDDT,TRTSDT,TRTSDTM,TRTSTMF,TRTEDT,EOTSTT,AP01SDT,AP01EDT,AP02SDT,AP02SDTM,AP02EDT
    off,2020-01-08,2020-01-10,2020-01-10T10:00,,2020-03-01,DISCONTINUED,2020-01-10,2020-03-01,,,
    on,2020-01-08,2020-01-10,,,2020-03-01,ONGOING,,,,,
    imputed,2020-01-08,2020-01-10,2020-01-10T00:00,H,2020-03-01,COMPLETED,,,,,
    untreated,2020-01-08,,,,,,,,,,
    soon,,2020-01-10,,,2020-06-01,DISCONTINUED,2020-01-10,2020-03-01,2020-03-22,2020-03-22T10:00,2020-06-01
    late,,2020-01-10,,,2020-06-01,DISCONTINUED,2020-01-10,2020-03-01,2020-05-01,,2020-06-01
    """
FLAGS = "flags = { ONT100FL = 100 }"


def results(*rows, prefix="VS", test="PULSE"):
    """Each row is (subject, date, value), and perhaps more variables."""
    return [
        {"USUBJID": row[0], f"{prefix}SEQ": n, f"{prefix}TESTCD": test, f"{prefix}DTC": row[1]}
        | {f"{prefix}STRESC": None if row[2] is None else str(row[2]), **(row[3] if len(row) > 3 else {})}
        for n, row in enumerate(rows, 1)
    ]


def advs(folder, rows, settings=""):
    return study_data(folder, f"[derive.advs]\n{settings}", adsl=ADSL, vs=rows).get("advs").sort("SRCSEQ")


EDGES = {
    "the minute of the dose": ("off", "2020-01-10T10:00", "Pre-treatment", None),
    "a minute after the dose": ("off", "2020-01-10T10:01", "On-treatment", "Y"),
    "day 1 without a time": ("off", "2020-01-10", "Pre-treatment", None),
    "day 1, dose without a time": ("on", "2020-01-10T23:00", "Pre-treatment", None),
    "day 1, dose with an imputed time": ("imputed", "2020-01-10T08:00", "Pre-treatment", None),
    "day 2": ("on", "2020-01-11", "On-treatment", "Y"),
    "30 days after": ("off", "2020-03-31T23:59", "On-treatment", "Y"),
    "31 days after": ("off", "2020-04-01", "Follow-up", "Y"),
    "100 days after": ("off", "2020-06-09", "Follow-up", "Y"),
    "101 days after": ("off", "2020-06-10", "Follow-up", None),
    "no window while on treatment": ("on", "2020-06-10", "On-treatment", "Y"),
    "untreated, at randomization": ("untreated", "2020-01-08", "Pre-treatment", None),
    "untreated, later": ("untreated", "2020-01-09", "Not treated", None),
    "only the month of the first dose": ("off", "2020-01", "On-treatment", "Y"),
    "only an earlier month": ("off", "2019-12", "Pre-treatment", None),
    "no date": ("off", None, None, None),
}


@pytest.fixture(scope="module")
def edges(tmp_path_factory):
    rows = results(*((subject, day, 70) for subject, day, *_ in EDGES.values()))
    return dict(zip(EDGES, advs(tmp_path_factory.mktemp("vs"), rows, FLAGS).to_dicts(), strict=True))


@pytest.mark.parametrize("case", EDGES)
def test_window_edges(edges, case):
    phase, within_100 = EDGES[case][2:]
    assert (edges[case]["APHASE"], edges[case]["ONT100FL"]) == (phase, within_100)
    assert (edges[case]["ONTRTFL"] == "Y") == (phase == "On-treatment")


@pytest.mark.parametrize(
    ("settings", "rows", "baseline"),
    [
        pytest.param(
            "", [("2020-01-10T09:00", 1), ("2020-01-09", 2), ("2020-01-10T11:00", 3)], 1, id="closest"
        ),
        pytest.param(
            "", [("2020-01-01", 1), ("2020-01-08", None), ("2020-01-09", "LOST")], 1, id="has a number"
        ),
        pytest.param("", [("2020-01-09", 1), ("2020-01-09", 2)], 2, id="last of a tie"),
        pytest.param('baseline_tie = "first"', [("2020-01-08", 3), ("2020-01-09", 1), ("2020-01-09", 2)], 1),
        pytest.param(
            'entered = "VSENTDTC"',
            [("2020-01-09", 1, {"VSENTDTC": "2020-02-02"}), ("2020-01-09", 2, {"VSENTDTC": "2020-02-01"})],
            1,
            id="entered last",
        ),
        pytest.param("", [("2020-01-11", 1)], None, id="none"),
        pytest.param("", [("2020-01-09", "<5")], 5, id="limit"),
        pytest.param('bounded = "half"', [("2020-01-09", "<5")], 2.5),
        pytest.param('bounded = "missing"', [("2020-01-09", "<5")], None),
    ],
)
def test_baseline(tmp_path, settings, rows, baseline):
    assert advs(tmp_path, results(*(("off", *row) for row in rows)), settings)["BASE"][0] == baseline


PERIODS = {
    "before any dose": ("soon", "2020-01-09", {1: "baseline"}),
    "day of the last combination dose": ("soon", "2020-03-01", {1: "on"}),
    "just before monotherapy": ("soon", "2020-03-22T09:00", {1: "on", 2: "baseline"}),
    "just after monotherapy starts": ("soon", "2020-03-22T11:00", {2: "on"}),
    "30 days after monotherapy": ("soon", "2020-07-01", {2: "on"}),
    "31 days after monotherapy": ("soon", "2020-07-02", {2: "100"}),
    "30 days into a gap": ("late", "2020-03-31", {1: "on"}),
    "31 days into a gap": ("late", "2020-04-01", {2: "baseline"}),
    "100 days, with no monotherapy": ("off", "2020-06-09", {1: "100"}),
    "another arm": ("on", "2020-02-01", {}),
}


def test_sub_periods(tmp_path):
    lb = results(*((subject, day, 1) for subject, day, _ in PERIODS.values()), prefix="LB", test="X")
    found = {case: {} for case in PERIODS}
    for row in study_data(tmp_path, f"[derive.adlb]\n{FLAGS}", adsl=ADSL, lb=lb).get("adlbper").to_dicts():
        role = "baseline" if row["ABLFL"] else "on" if row["ONTRTFL"] else "100"
        found[list(PERIODS)[int(row["SRCSEQ"]) - 1]][row["APERIOD"]] = role
    assert found == {case: row[2] for case, row in PERIODS.items()}


def test_the_monotherapy_baseline_must_follow_the_last_combination_dose(tmp_path):
    lb = results(("soon", "2020-03-01", 1), ("soon", "2020-04-01", 2), prefix="LB", test="X")
    periods = study_data(tmp_path, adsl=ADSL, lb=lb).get("adlbper")
    assert periods.filter(pl.col("APERIOD") == 2).select("AVAL", "BASE").rows() == [(2, None)]


WINDOWS = """visits = [
  { label = "Day 4", number = 5, target = 4, days = { daily = [4, 4], sparse = [3, 5] } },
  { label = "Day 14", number = 10, target = 14, days = [12, 17] },
  { label = "Discharge", number = 16, collected = "Discharge" },
  { label = "Day 90", number = 17, target = 90, days = [81, inf] },
]"""


@pytest.mark.parametrize(
    ("schedules", "early"), [("", [None, "Day 4", None]), ('schedules.sparse = ["PULSE"]', ["Day 4"] * 3)]
)
def test_visit_windows(tmp_path, schedules, early):
    (tmp_path / "windows.toml").write_text(WINDOWS)
    days = (3, 4, 5, 11, 12, 13, 15, 17, 18)
    rows = [("on", f"2020-01-{9 + day}", day) for day in days]
    rows += [("on", "2020-01-23", 14, {"VISIT": "DISCHARGE"}), ("on", "2021-01-01", 358)]
    found = advs(tmp_path, results(*rows), f'visit_windows = "windows.toml"\nschedule = "daily"\n{schedules}')
    assert found["AVISIT"].to_list() == [*early, None, *["Day 14"] * 4, None, "Discharge", "Day 90"]
    # Days 13 and 15 are equally near the target, and the later counts.
    assert found.filter(pl.col("ANL01FL") == "Y")["ADY"].to_list() == [4, 15, 14, 358]


@pytest.mark.parametrize(
    ("text", "schedule", "message"),
    [(WINDOWS.replace("81", "17"), "daily", "Day 14 and Day 90 overlap"), (WINDOWS, "dialy", "daily")],
)
def test_faulty_windows_are_refused(tmp_path, text, schedule, message):
    (tmp_path / "windows.toml").write_text(text)
    with pytest.raises(UserError, match=message):
        advs(
            tmp_path,
            results(("on", "2020-02-01", 1)),
            f'visit_windows = "windows.toml"\nschedule = "{schedule}"',
        )


def test_qtcf_is_calculated_only_where_it_was_not_reported(tmp_path):
    eg = """
        USUBJID,EGTESTCD,EGSTRESN,EGSTRESU,EGDTC
        on,QTAG,360,msec,2020-02-01
        on,EGHRMN,80,beats/min,2020-02-01
        on,QTAG,360,msec,2020-02-02
        on,EGHRMN,80,beats/min,2020-02-02
        on,QTCFAG,401,msec,2020-02-02
        on,QTAG,320,msec,2020-02-03
        on,RRAG,512,msec,2020-02-03
        on,QTAG,400,msec,2020-02-04
        """
    data = study_data(tmp_path, adsl=ADSL, eg=eg)
    # 0.75 ^ (1/3) = 0.90856, and 0.512 ^ (1/3) = 0.8.
    qtcf = data.get("adeg").filter(pl.col("PARAMCD") == "QTCF")
    assert qtcf["AVAL"].to_list() == pytest.approx([396.23, 401, 400], abs=0.01)
    assert [(query.cause, query.row) for query in queries_of(data) if query.row == 9] == [("no-qtcf", 9)]


def random_lb(seed):
    draw = random.Random(seed)
    rows = [
        (
            draw.choice(["off", "on"]),
            f"2020-01-{draw.randint(8, 12):02d}",
            draw.randint(50, 400),
            {"LBSTRESU": "umol/L", "LBSTNRHI": 100, "VISIT": draw.choice("AB")},
        )
        for _ in range(30)
    ]
    return results(*rows, prefix="LB", test="CREAT")


@pytest.mark.parametrize("seed", range(3))
def test_row_order_changes_nothing(tmp_path, seed):
    lb = random_lb(seed)
    first = study_data(tmp_path / "a", adsl=ADSL, lb=lb).get("adlb")
    random.Random(seed).shuffle(lb)
    assert_frame_equal(study_data(tmp_path / "b", adsl=ADSL, lb=lb).get("adlb"), first)


def test_a_cut_before_any_result_gives_empty_datasets(tmp_path):
    adsl, eg = (
        "USUBJID,TRTSDT,TRTEDT\noff,,\non,,\n",
        results(("on", "2020-02-01", 1), prefix="EG", test="QT"),
    )
    data = study_data(tmp_path, cutoff="2019-01-01", adsl=adsl, lb=random_lb(0), eg=eg)
    assert [data.get(name, "ONTRTFL", "AVISIT").height for name in ("adlb", "adlbus", "adeg")] == [0, 0, 0]
