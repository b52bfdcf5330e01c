# ruff: noqa: E501
import polars as pl
import pytest

from tests.harness import queries_of, study_data
from tlf.errors import UserError

BOTH, V4, V5 = ("4.03", "5.0"), ("4.03",), ("5.0",)

# Each range of the published criteria: "value:grade" at its limit and just beyond.
# fmt: off
BOUNDARIES = [
    # case, versions, test, direction, unit, normal range, baseline, grades
    ("anemia", BOTH, "HGB", "L", "g/L", (120, 160), None, "120:0 119:1 100:1 99:2 80:2 79:3 30:3"),
    ("anemia, US", BOTH, "HGB", "L", "g/dL", (12, 16), None, "12:0 11.9:1 10:1 9.9:2 8:2 7.9:3"),
    ("anemia, molar", BOTH, "HGB", "L", "mmol/L", (7.4, 9.9), None, "7.4:0 7.3:1 6.2:1 6.1:2 4.9:2 4.8:3"),
    ("high hemoglobin", BOTH, "HGB", "H", "g/dL", (12, 16), None, "16:0 16.1:1 18:1 18.1:2 20:2 20.1:3"),
    ("high hemoglobin from high", V4, "HGB", "H", "g/L", (120, 160), 170, "170:0 171:1 190:1 191:2 210:2 211:3"),
    ("platelets", BOTH, "PLAT", "L", "10^9/L", (150, 400), None, "150:0 149:1 75:1 74:2 50:2 49:3 25:3 24:4"),
    ("platelets, US", BOTH, "PLAT", "L", "/mm3", (150000, 400000), None, "75000:1 74999:2 25000:3 24999:4"),
    ("leukocytes", BOTH, "WBC", "L", "GI/L", (4, 11), None, "4:0 3.9:1 3:1 2.9:2 2:2 1.9:3 1:3 0.9:4"),
    ("leukocytosis", BOTH, "WBC", "H", "THOU/uL", (4, 11), None, "100:0 101:3"),
    ("neutrophils", BOTH, "NEUT", "L", "10^9/L", (2, 7), None, "2:0 1.9:1 1.5:1 1.49:2 1:2 0.99:3 0.5:3 0.49:4"),
    ("lymphocytes", BOTH, "LYM", "L", "10^9/L", (1, 3), None, "1:0 0.99:1 0.8:1 0.79:2 0.5:2 0.49:3 0.2:3 0.19:4"),
    ("lymphocytosis", BOTH, "LYM", "H", "10^9/L", (1, 3), None, "4:0 4.1:2 20:2 20.1:3"),
    ("CD4", BOTH, "CD4", "L", "cells/\u00b5L", (600, 1500), None, "600:0 599:1 500:1 499:2 200:2 199:3 50:3 49:4"),
    ("aPTT", BOTH, "APTT", "H", "sec", (25, 40), None, "40:0 41:1 60:1 61:2 100:2 101:3"),
    ("INR by ULN", V4, "INR", "H", None, (0.8, 1.2), None, "1.2:0 1.21:1 1.8:1 1.81:2 3:2 3.01:3"),
    ("INR by value", V5, "INR", "H", None, (0.8, 1.1), None, "1.2:0 1.21:1 1.5:1 1.51:2 2.5:2 2.51:3"),
    *[(test, BOTH, test, "H", "U/L", (0, 40), 40, "40:0 41:1 120:1 121:2 200:2 201:3 800:3 801:4") for test in ("ALT", "AST")],
    *[(f"{test} from high", V5, test, "H", "U/L", (0, 40), 50, "74:0 75:1 150:1 151:2 250:2 251:3 1000:3 1001:4") for test in ("ALT", "AST")],
    ("ALT ignores the baseline", V4, "ALT", "H", "U/L", (0, 40), 50, "41:1 121:2"),
    ("ALT from low is not from abnormal", V5, "ALT", "H", "U/L", (10, 40), 5, "40:0 41:1"),
    *[(test, BOTH, test, "H", "U/L", (0, 100), None, "100:0 101:1 250:1 251:2 500:2 501:3 2000:3 2001:4") for test in ("ALP", "GGT")],
    *[(f"{test} from high", V5, test, "H", "U/L", (0, 100), 200, "399:0 400:1 500:1 501:2 1000:2 1001:3 4000:3 4001:4") for test in ("ALP", "GGT")],
    ("bilirubin", BOTH, "BILI", "H", "mg/dL", (0, 1.2), None, "1.2:0 1.3:1 1.8:1 1.9:2 3.6:2 3.7:3 12:3 12.1:4"),
    ("bilirubin from high", V5, "BILI", "H", "umol/L", (0, 20), 30, "30:0 31:1 45:1 46:2 90:2 91:3 300:3 301:4"),
    ("creatinine", BOTH, "CREAT", "H", "umol/L", (50, 100), None, "100:0 101:1 150:1 151:2 300:2 301:3 600:3 601:4"),
    ("creatinine, any rise", V4, "CREAT", "H", "umol/L", (50, 100), 60, "60:0 61:1 90:1 91:2 180:2 181:3"),
    ("creatinine, half as much again", V5, "CREAT", "H", "umol/L", (50, 100), 60, "90:0 91:2 180:2 181:3"),
    ("LDH", V5, "LDH", "H", "U/L", (100, 250), None, "250:0 251:1 9000:1"),
    ("CK", BOTH, "CK", "H", "U/L", (0, 200), None, "200:0 201:1 500:1 501:2 1000:2 1001:3 2000:3 2001:4"),
    *[(test, V4, test, "H", "U/L", (0, 100), None, "100:0 101:1 150:1 151:2 200:2 201:3 500:3 501:4") for test in ("AMYLASE", "LIPASE")],
    *[(f"{test} without symptoms", V5, test, "H", "U/L", (0, 100), None, "100:0 101:1 150:1 151:2 500:2 501:3") for test in ("AMYLASE", "LIPASE")],
    ("corrected calcium", BOTH, "CACRALB", "H", "mmol/L", (2.1, 2.6), None, "2.6:0 2.9:1 2.91:2 3.1:2 3.11:3 3.4:3 3.41:4"),
    ("low ionized calcium", BOTH, "CAION", "L", "mmol/L", (1.1, 1.3), None, "1.1:0 1:1 0.99:2 0.9:2 0.89:3 0.8:3 0.79:4"),
    ("high ionized calcium", BOTH, "CAION", "H", "mmol/L", (1.1, 1.3), None, "1.3:0 1.5:1 1.51:2 1.6:2 1.61:3 1.8:3 1.81:4"),
    ("triglycerides", BOTH, "TRIG", "H", "mmol/L", (0.5, 2), None, "1.7:0 1.71:1 3.42:1 3.43:2 5.7:2 5.8:3 11.4:3 11.5:4"),
    ("triglycerides, US", BOTH, "TRIG", "H", "mg/dL", (40, 150), None, "149:0 150:1 300:1 301:2 500:2 501:3 1000:3 1001:4"),
    ("urate", V4, "URATE", "H", "umol/L", (200, 420), None, "420:0 421:1 590:1 591:4"),
    ("urate in mmol/L", V4, "URATE", "H", "mmol/L", (0.2, 0.42), None, "0.42:0 0.59:1 0.6:4"),
    ("urate has only grade 1", V5, "URATE", "H", "umol/L", (200, 420), None, "420:0 421:1 900:1"),
    ("fibrinogen", BOTH, "FIBRINO", "L", "g/L", (2.4, 4), None, "2.4:0 2.3:1 1.8:1 1.79:2 1.2:2 1.19:3 0.6:3 0.59:4"),
    ("fibrinogen below 50 mg/dL", BOTH, "FIBRINO", "L", "mg/dL", (150, 400), None, "50:3 49:4"),
    ("any fall of fibrinogen", V4, "FIBRINO", "L", "g/L", (2, 4), 4, "4:0 3.9:1 3:2 2:3 1:4"),
    ("a fall to low fibrinogen", V5, "FIBRINO", "L", "g/L", (2, 4), 4, "2:0 1.9:3 1:4"),
    ("haptoglobin", BOTH, "HAPTOG", "L", "g/L", (0.3, 2), None, "0.3:0 0.29:1"),
    ("kidney function", BOTH, "GFRBSCRT", "L", "mL/min/1.73m2", (90, 200), None, "90:0 89:1 60:1 59:2 30:2 29:3 15:3 14:4"),
    ("eosinophils from high", V5, "EOS", "H", "10^9/L", (0, 0.5), 0.8, "0.8:0 0.81:1"),
    ("methemoglobin", V5, "HGBMHGB", "H", "%", (0, 1.5), None, "1.5:0 1.6:2"),
    ("albumin", BOTH, "ALB", "L", "g/L", (35, 50), None, "35:0 34:1 30:1 29:2 20:2 19:3"),
    ("albumin, US", BOTH, "ALB", "L", "g/dL", (3.5, 5), None, "3.5:0 3.4:1 3:1 2.9:2 2:2 1.9:3"),
    ("cholesterol", BOTH, "CHOL", "H", "mmol/L", (3, 5), None, "5:0 5.1:1 7.75:1 7.76:2 10.34:2 10.35:3 12.92:3 12.93:4"),
    ("cholesterol, US", BOTH, "CHOL", "H", "mg/dL", (99, 200), None, "200:0 201:1 300:1 301:2 400:2 401:3 500:3 501:4"),
    ("low sodium has no grade 2", V4, "SODIUM", "L", "mmol/L", (135, 145), None, "135:0 134:1 130:1 129:3 120:3 119:4"),
    ("low sodium", V5, "SODIUM", "L", "mEq/L", (135, 145), None, "135:0 134:1 130:1 129:2 125:2 124:3 120:3 119:4"),
    ("high sodium", BOTH, "SODIUM", "H", "mmol/L", (135, 145), None, "145:0 146:1 150:1 151:2 155:2 156:3 160:3 161:4"),
    ("low potassium", BOTH, "K", "L", "mmol/L", (3.5, 5), None, "3.5:0 3.4:1 3:1 2.9:3 2.5:3 2.4:4"),
    ("high potassium", BOTH, "K", "H", "mEq/L", (3.5, 5), None, "5:0 5.1:1 5.5:1 5.6:2 6:2 6.1:3 7:3 7.1:4"),
    ("bicarbonate", V5, "BICARB", "L", "mmol/L", (22, 29), None, "22:0 21:1 8:1"),
    ("low calcium", BOTH, "CA", "L", "mmol/L", (2.1, 2.6), None, "2.1:0 2.09:1 2:1 1.99:2 1.75:2 1.74:3 1.5:3 1.49:4"),
    ("low calcium, US", BOTH, "CA", "L", "mg/dL", (8.5, 10.5), None, "8.5:0 8.4:1 8:1 7.9:2 7:2 6.9:3 6:3 5.9:4"),
    ("high calcium", BOTH, "CA", "H", "mmol/L", (2.1, 2.6), None, "2.6:0 2.61:1 2.9:1 2.91:2 3.1:2 3.11:3 3.4:3 3.41:4"),
    ("high calcium, US", BOTH, "CACR", "H", "mg/dL", (8.5, 10.5), None, "10.5:0 10.6:1 11.5:1 11.6:2 12.5:2 12.6:3 13.5:3 13.6:4"),
    ("low magnesium", BOTH, "MG", "L", "mmol/L", (0.7, 1), None, "0.7:0 0.69:1 0.5:1 0.49:2 0.4:2 0.39:3 0.3:3 0.29:4"),
    ("low magnesium, US", BOTH, "MG", "L", "mg/dL", (1.7, 2.4), None, "1.7:0 1.6:1 1.2:1 1.1:2 0.9:2 0.8:3 0.7:3 0.6:4"),
    ("low magnesium, divalent", BOTH, "MG", "L", "mEq/L", (1.4, 2), None, "1:1 0.99:2"),
    ("high magnesium", BOTH, "MG", "H", "mmol/L", (0.7, 1), None, "1:0 1.01:1 1.23:1 1.24:3 3.3:3 3.31:4"),
    ("high magnesium, US", BOTH, "MG", "H", "mg/dL", (1.7, 2.4), None, "2.4:0 2.5:1 3:1 3.1:3 8:3 8.1:4"),
    ("phosphate", V4, "PHOS", "L", "mmol/L", (0.9, 1.5), None, "0.9:0 0.89:1 0.8:1 0.79:2 0.6:2 0.59:3 0.3:3 0.29:4"),
    ("phosphate, US", V4, "PHOS", "L", "mg/dL", (2.7, 4.5), None, "2.7:0 2.6:1 2.5:1 2.4:2 2:2 1.9:3 1:3 0.9:4"),
    ("low glucose", BOTH, "GLUC", "L", "mmol/L", (3.9, 6), None, "3.9:0 3.8:1 3:1 2.9:2 2.2:2 2.1:3 1.7:3 1.6:4"),
    ("low glucose, US", BOTH, "GLUC", "L", "mg/dL", (70, 110), None, "70:0 69:1 55:1 54:2 40:2 39:3 30:3 29:4"),
    ("fasting glucose", V4, "GLUC", "H", "mmol/L", (3.9, 6), None, "6:0 6.1:1 8.9:1 9:2 13.9:2 14:3 27.8:3 27.9:4"),
    ("fasting glucose, US", V4, "GLUC", "H", "mg/dL", (70, 110), None, "110:0 111:1 160:1 161:2 250:2 251:3 500:3 501:4"),
    ("a bound beyond a limit", BOTH, "NEUT", "L", "10^9/L", (2, 7), None, "<0.5:4 <=0.5:3 >3:0 >1:-"),
    ("a bound on a high grade", BOTH, "ALT", "H", "U/L", (0, 40), None, "<5:0 >800:4 >500:3 <100:-"),
    ("no normal range, fixed limit", BOTH, "PLAT", "L", "10^9/L", (None, None), None, "74:2 100:-"),
    ("no ULN, so the rise may understate", V4, "CREAT", "H", "umol/L", (None, None), 60, "100:-"),
    ("unknown unit", BOTH, "PLAT", "L", "lakh/mm3", (1.5, 4), None, "2:- 0.2:-"),
    ("no unit", BOTH, "HGB", "L", None, (12, 16), None, "9:-"),
    ("a multiple of ULN needs no unit", BOTH, "ALT", "H", "Karmen", (0, 40), None, "121:2"),
    ("text", BOTH, "K", "H", "mmol/L", (3.5, 5), None, "HEMOLYZED:-"),
]
# fmt: on


def record(subject, test, result, unit, normal=(None, None), day="2020-02-01", **more):
    return {"USUBJID": subject, "LBTESTCD": test, "LBSTRESC": str(result), "LBSTRESU": unit, "LBDTC": day} | {
        "LBSTNRLO": normal[0],
        "LBSTNRHI": normal[1],
        **more,
    }


def derive(folder, lb, settings=""):
    adsl = [
        {"USUBJID": s, "TRTSDT": "2020-01-10", "TRTEDT": "2020-03-01"} for s in {r["USUBJID"] for r in lb}
    ]
    return study_data(folder, f"[derive.adlb]\n{settings}", adsl=adsl, lb=lb)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """Each case's results. A dataset has one unit for a test, so a test's nth unit goes in the nth dataset."""
    found = {}
    for version in BOTH:
        units, batches = {}, {}
        for case, versions, test, _, unit, normal, baseline, grades in BOUNDARIES:
            if version in versions:
                known = units.setdefault(test, {})
                lb = batches.setdefault(known.setdefault(unit, len(known)), [])
                lb += [record(case, test, baseline, unit, normal, "2020-01-01")] if baseline else []
                results = (pair.split(":")[0] for pair in grades.split())
                lb += [record(case, test, result, unit, normal, LBFAST="Y") for result in results]
        settings = f'criteria = ["laboratory/ctcae-{version}.toml"]'
        frames = [derive(tmp_path_factory.mktemp("lb"), lb, settings).get("adlb") for lb in batches.values()]
        found[version] = pl.concat(frames, how="diagonal_relaxed").filter(pl.col("ONTRTFL") == "Y")
    return found


@pytest.mark.parametrize(
    ("case", "version", "direction", "grades"),
    [pytest.param(row[0], v, row[3], row[7], id=f"{row[0]}-{v}") for row in BOUNDARIES for v in row[1]],
)
def test_each_boundary(graded, case, version, direction, grades):
    found = graded[version].filter(pl.col("USUBJID") == case).select("AVALC", f"ATOXGR{direction}")
    assert dict(found.fill_null("-").rows()) == dict(pair.split(":") for pair in grades.split())


def test_symptoms_can_be_assumed(tmp_path):
    lb = [
        record("1", "K", 3.2, "mmol/L", (3.5, 5)),
        record("1", "LIPASE", 201, "U/L", (0, 100)),
        record("2", "LIPASE", 501, "U/L", (0, 100)),
        record("2", "SODIUM", 129, "mmol/L", (135, 145)),
    ]
    adlb = derive(tmp_path, lb, 'criteria = ["laboratory/ctcae-5.0.toml"]\nassume_symptoms = true').get(
        "adlb"
    )
    assert adlb.select(pl.max_horizontal("ATOXGRL", "ATOXGRH")).to_series().to_list() == ["2", "3", "4", "3"]


def test_high_glucose_that_is_not_fasting_starts_at_grade_3(tmp_path):
    lb = [record("1", "GLUC", value, "mmol/L", (3.9, 6)) for value in (13.9, 14)]
    assert derive(tmp_path, lb).get("adlb")["ATOXGRH"].to_list() == ["0", "3"]


@pytest.mark.parametrize(("rule", "base", "grade"), [('graded_baseline = ["GLUC"]', 5, "2"), ("", 15, None)])
def test_the_glucose_baseline_can_be_the_last_with_a_grade(tmp_path, rule, base, grade):
    lb = [
        record("1", "GLUC", 9, "mmol/L", (3.9, 6), "2020-01-01", LBFAST="Y"),
        record("1", "GLUC", 5, "mmol/L", (3.9, 6), "2020-01-05", LBFAST="N"),
        record("1", "GLUC", 15, "mmol/L", (None, None), "2020-01-09", LBFAST="N"),
    ]
    files = 'criteria = ["laboratory/ctcae-5.0.toml", "laboratory/fasting-hyperglycemia.toml"]'
    assert derive(tmp_path, lb, f"{files}\n{rule}").get("adlb").select("BASE", "BTOXGRH").row(0) == (
        base,
        grade,
    )


def test_a_high_baseline_is_itself_graded_against_the_normal_range(tmp_path):
    lb = [record("1", "ALT", 130, "U/L", (0, 40), day) for day in ("2020-01-01", "2020-02-01")]
    adlb = derive(tmp_path, lb, 'criteria = ["laboratory/ctcae-5.0.toml"]').get("adlb")
    assert adlb.select("BTOXGRH", "ATOXGRH").rows() == [("2", "2"), ("2", "0")]


def test_mixed_units_become_si_and_a_stray_one_is_reported(tmp_path):
    lb = [record("1", "HGB", 9.5, "g/dL", (12, 16)), record("2", "HGB", 130, "G/L", (120, 160))]
    data = derive(tmp_path, [*lb, record("3", "HGB", 60, "%", (80, 110))])
    assert data.get("adlb").select("AVAL", "AVALC", "AVALU", "ANRLO", "ATOXGRL").rows() == [
        (95, "95", "g/L", 120, "2"),
        (130, "130", "g/L", 120, "0"),
        (None, "60 %", "g/L", None, None),
    ]
    (query,) = (query for query in queries_of(data) if query.variable == "LBSTRESU")
    assert (query.cause, query.row, query.values) == ("other-unit", 4, ["%"])


def test_an_unknown_unit_is_reported_with_its_row(tmp_path):
    data = derive(tmp_path, [record("1", "PLAT", 2, "lakh/mm3", (1.5, 4))])
    data.get("adlb")
    (query,) = (query for query in queries_of(data) if query.variable == "LBSTRESU")
    assert (query.cause, query.row, query.values) == ("unknown-unit", 2, ["lakh/mm3"])


def test_us_units_take_a_result_as_collected_and_convert_the_others(tmp_path):
    # 8.0 mg/dL is grade 1. Its standardized 1.99 mmol/L would convert back to 7.98, which is grade 2.
    collected = {"LBORRES": "8.0", "LBORRESU": "mg/dL", "LBORNRLO": "8.5", "LBORNRHI": "10.5"}
    lb = [record(s, "CA", 1.99, "mmol/L", (2.12, 2.62), **more) for s, more in (("1", collected), ("2", {}))]
    us = derive(tmp_path, lb).get("adlbus")
    assert us["AVAL"].to_list() == pytest.approx([8, 7.976], abs=1e-3)
    assert us.select("AVALU", "ATOXGRL").rows() == [("mg/dL", "1"), ("mg/dL", "2")]


def test_glucose_in_urine_is_another_parameter_without_a_grade(tmp_path):
    lb = [
        record("1", "GLUC", 0, "mmol/L", (3.9, 6), LBCAT=category) for category in ("CHEMISTRY", "URINALYSIS")
    ]
    assert derive(tmp_path, lb).get("adlb").select("PARAMCD", "ATOXGRL").rows() == [
        ("GLUC", "4"),
        ("UGLUC", None),
    ]


def test_a_limit_that_cannot_be_read_names_its_file_and_key(tmp_path):
    (tmp_path / "own.toml").write_text(
        'name = "Own"\n[terms.X]\ntests = ["K"]\nscales = [{grades = ["over 5"]}]'
    )
    with pytest.raises(UserError, match=r"own\.toml.*terms\.X\.scales\[1\]\.grades.*'over 5' is not a limit"):
        derive(tmp_path, [record("1", "K", 4, "mmol/L")], 'criteria = ["own.toml"]').get("adlb")


def test_the_criteria_of_the_collected_tests_can_be_listed(tmp_path):
    criteria = derive(tmp_path, [record("1", "K", 4, "mmol/L")]).get("adlbcrit")
    assert criteria.select("TERM", "GRADE2", "GRADE4").rows() == [
        ("Hypokalemia", "-", "<2.5"),
        ("Hyperkalemia", ">5.5", ">7.0"),
    ]
