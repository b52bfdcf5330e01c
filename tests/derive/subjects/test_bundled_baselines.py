"""Baseline and population rules that the bundled studies state as declared variables."""

import pytest

from tests.harness import write_study
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.study.loading import load_study


def adsl(folder, study_id, name, dm, **domains):
    write_study(folder, dm=dm, **domains)
    study = load_study(study_id)
    return Cuts(study, Extracts(folder / "data", study.settings.extracts)).at(None).get("adsl", name)[name]


def result(day, value, specimen="S1"):
    """A result on a day of the month whose 10th has the first dose, at 10:00."""
    return day, value, specimen


BASELINES = {
    "ECOG: the latest": ("ECOG", [result("01", "2"), result("05", "0")], "0"),
    "ECOG: the highest of the day": ("ECOG", [result("05", "1"), result("05", "0")], "1"),
    "ECOG: day of the dose, no time": ("ECOG", [result("01", "0"), result("10", "1")], "1"),
    "ECOG: minute of the dose": ("ECOG", [result("01", "0"), result("10T10:00", "1")], "1"),
    "ECOG: a minute after": ("ECOG", [result("01", "0"), result("10T10:01", "1")], "0"),
    "LAG-3: the latest, even if indeterminate": (
        "LAG3GR",
        [result("01", "5"), result("05", "INDETERMINATE")],
        "NO RESULT",
    ),
    "LAG-3: the greatest specimen": (
        "LAG3GR",
        [result("05", "1", "S2"), result("05", "0", "S1")],
        "POSITIVE",
    ),
    "LAG-3: after the dose": ("LAG3GR", [result("05", "0"), result("11", "5")], "NEGATIVE"),
    "PD-L1: quantifiable before later results": (
        "PDL1GR",
        [result("01", "5"), result("05", "INDETERMINATE")],
        ">=5",
    ),
    "PD-L1: indeterminate before not evaluable": (
        "PDL1GR",
        [result("01", "INDETERMINATE"), result("05", "NOT EVALUABLE")],
        "<1",
    ),
    "PD-L1: only not evaluable": ("PDL1GR", [result("05", "NOT EVALUABLE")], "NO RESULT"),
    "PD-L1: the greatest specimen": ("PDL1GR", [result("05", "1", "S2"), result("05", "9", "S1")], "1-<5"),
}
TESTS = {"ECOG": ("QS", "ECOG"), "LAG3GR": ("MI", "LAG3"), "PDL1GR": ("MI", "PDL1CPS")}


@pytest.mark.parametrize(("name", "results", "expected"), BASELINES.values(), ids=BASELINES)
def test_ca224060_section_6_1(tmp_path, name, results, expected):
    prefix, code = TESTS[name]
    rows = [
        {
            "USUBJID": "1",
            f"{prefix}TESTCD": code,
            f"{prefix}DTC": f"2019-03-{day}",
            f"{prefix}REFID": specimen,
        }
        | {f"{prefix}STRESC": value, f"{prefix}STRESN": float(value) if value.isdecimal() else None}
        for day, value, specimen in results
    ]
    dm = "USUBJID,RFXSTDTC\n1,2019-03-10T10:00"
    assert adsl(tmp_path, "CA224060", name, dm, **{prefix.lower(): rows}).to_list() == [expected]


def test_ca209451_global_accrual_ends_with_the_last_consent_outside_china(tmp_path):
    dm = "USUBJID,COUNTRY,RFICDTC\n1,USA,2018-01-05\n2,CHN,2018-01-05\n3,CHN,2018-01-06"
    assert adsl(tmp_path, "CA209451", "GLOBALFL", dm).to_list() == ["Y", "Y", "N"]


def test_ca209548_treatment_is_late_from_day_53_after_surgery(tmp_path):
    dm = "USUBJID,RFXSTDTC\n1,2018-02-22\n2,2018-02-23"
    pr = "USUBJID,PRCAT,PRSTDTC\n1,PRIOR SURGERY,2018-01-01\n2,PRIOR SURGERY,2018-01-01"
    assert adsl(tmp_path, "CA209548", "DVLATE", dm, pr=pr).to_list() == ["N", "Y"]


@pytest.mark.parametrize("study_id", ["CA209548", "CA209923"])
def test_sex_may_be_written_out(tmp_path, study_id):
    assert adsl(tmp_path, study_id, "SEX", "USUBJID,SEX\n1,Male\n2,FEMALE").to_list() == ["M", "F"]
