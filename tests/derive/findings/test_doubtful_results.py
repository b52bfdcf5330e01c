"""One subject, first dosed at 10:00 on 10 January 2020."""

import pytest

from tests.harness import asked, make_outputs, queries_of, shell, study_data, write_study
from tlf.study.loading import load_study

ADSL = "USUBJID,TRT01P,TRT01A,TRTSDT,TRTSDTM,TRTEDT\n1,A,A,2020-01-10,2020-01-10T10:00,2020-03-01\n"


def result(value, day="2020-01-20", code="ALT", unit="U/L", **more):
    record = {"USUBJID": "1", "LBTESTCD": code, "LBSTRESC": str(value), "LBSTRESU": unit, "LBDTC": day}
    return record | {"LBSTNRLO": 2, "LBSTNRHI": 40, "VISIT": "WEEK 2"} | more


def derived(folder, *lb, toml=""):
    data = study_data(folder, toml, adsl=ADSL, lb=list(lb))
    return data.get("adlb"), data


DAY_ONE = {
    "hours since the dose": ({"LBELTM": "PT4H", "LBTPTREF": "FIRST DOSE"}, "Y"),
    "an hour before the dose": ({"LBELTM": "-PT1H", "LBTPTREF": "DOSE", "LBTPT": "1 H"}, None),
    "no time since the dose": ({"LBELTM": "PT0H", "LBTPTREF": "DOSE"}, None),
    "time since a posture": ({"LBELTM": "PT5M", "LBTPTREF": "PATIENT SUPINE"}, None),
    "hours alone": ({"LBTPT": "4H"}, "Y"),
    "an hour alone": ({"LBTPT": "1 HR"}, "Y"),
    "minus an hour": ({"LBTPT": "-1 HR"}, None),
    "minutes before": ({"LBTPT": "30 MIN PRE-DOSE"}, None),
    "a later hour": ({"LBDTC": "2020-01-10T14"}, "Y"),
    "an earlier hour": ({"LBDTC": "2020-01-10T09", "LBTPT": "2H"}, None),
    "the same hour": ({"LBDTC": "2020-01-10T10"}, None),
}


def test_a_result_on_the_day_of_the_first_dose(tmp_path):
    rows = [result(n, "2020-01-10", f"T{n}") | more for n, (more, _) in enumerate(DAY_ONE.values())]
    adlb, data = derived(tmp_path, *rows)
    found = dict(zip(DAY_ONE, adlb.sort("AVAL")["ONTRTFL"], strict=True))
    assert found == {case: flag for case, (_, flag) in DAY_ONE.items()}
    assert [q.values for q in queries_of(data) if q.cause == "unclear-time-point"] == [["1 HR", "4H"]]


def test_the_hour_of_a_dose_and_of_a_result_choose_the_baseline(tmp_path):
    ex = "USUBJID,EXTRT,EXDOSE,EXSTDTC,EXENDTC\n1,X,1,2020-01-10T10,2020-01-10T11\n"
    lb = [result(1, "2020-01-10T09"), result(2, "2020-01-10T08:30"), result(3, "2020-01-10T11:00")]
    adlb = study_data(tmp_path, dm="USUBJID,ARM\n1,A\n", ex=ex, lb=lb).get("adlb")
    assert adlb["BASE"].to_list() == [1, 1, 1]


@pytest.mark.parametrize(
    ("others", "toml", "expected"),
    [
        ([], "", [["ALTX", "GPT2"]]),
        ([result(20)], "", []),
        ([], '[terms.LBTESTCD]\nknown = ["ALTX", "GPT2"]', []),
    ],
    ids=["lacking", "beside the graded test", "known"],
)
def test_a_relative_of_a_graded_test(tmp_path, others, toml, expected):
    named = result(9, code="GPT2", LBTEST="Alanine Aminotransferase, local")
    _, data = derived(tmp_path, result(9, code="ALTX"), named, result(9, code="CA125"), *others, toml=toml)
    assert [q.values for q in queries_of(data) if q.cause == "resembles-graded-test"] == expected


def test_whole_blood_is_blood_and_ur_is_urine(tmp_path):
    adlb, _ = derived(
        tmp_path,
        result(70, "2020-01-09", "HGB", "g/L", LBSPEC="BLOOD"),
        result(75, code="HGB", unit="g/L", LBSPEC="WHOLE BLOOD"),
        result(40, code="SODIUM", unit="mmol/L", LBTEST="Sodium, Ur"),
    )
    assert adlb.select("PARAMCD", "CHG", "ATOXGRL").rows()[1:] == [("HGB", 5, "3"), ("USODIUM", None, None)]


def test_a_negative_count_is_not_graded_and_its_query_names_the_file_s_column(tmp_path):
    lb = {"USUBJID": "1", "LBORRES": "-99", "LBORRESU": "10^9/L", "LBORNRLO": "150", "LBDTC": "2020-01-20"}
    adlb, data = derived(tmp_path, lb | {"LBTESTCD": "PLAT"}, lb | {"LBTESTCD": "BASEEXCS"})
    assert adlb.select("AVAL", "ATOXGRL", "ANRIND").rows() == [(-99, None, "LOW"), (None, None, None)]
    assert ("negative-result", "LBORRES") in asked(data)


def test_the_query_on_fasting_reaches_only_tables_of_grades(tmp_path):
    programs = ("grade_summary", "range_shift", "by_visit_summary")
    toml = "".join(shell(name, 'options.parameters = ["GLUC"]', name.replace("_", "-")) for name in programs)
    lb = [result(9, day, "GLUC", "mmol/L", LBSTNRHI=6) for day in ("2020-01-09", "2020-01-20")]
    made = make_outputs(load_study(write_study(tmp_path, toml, adsl=ADSL, lb=lb)), tmp_path / "data")
    reached = [name for name, output in made.items() if any(q.variable == "LBFAST" for q in output.queries)]
    assert reached == ["grade-summary"]
