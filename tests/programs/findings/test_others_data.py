"""Findings as other sponsors write them: each gives the right number, or a query."""

import pytest

from tests.harness import asked, make_outputs, run_program, study_data, write_study
from tlf.study.loading import load_study

ADSL = "USUBJID,TRT01P,TRTSDT,TRTEDT\n" + "".join(f"{n},A,2020-01-10,2020-06-01\n" for n in (1, 2, 3))
LIBRARY = """
    [[include]]
    file = "core_safety/laboratory.toml"
    sections = { hepatic = "1", hematology = "2" }
    vars.safety_population = "all"
    """
BEFORE, AFTER = "2020-01-09", "2020-02-01"
NORMAL = {"ALT": (20, "U/L", 0, 40), "AST": (20, "U/L", 0, 40), "ALP": (80, "U/L", 35, 125)}
NORMAL |= {"BILI": (10, "umol/L", 0, 20), "LYM": (2, "10^9/L", 1, 3)}
OVER_20, HYS_LAW = "ALT or AST > 20 x ULN", "With total bilirubin > 2 x ULN within 1 day"
NO_STANDARD = dict.fromkeys(("LBSTRESC", "LBSTRESU", "LBSTNRLO", "LBSTNRHI"))


def result(subject, test, value, unit=None, low=None, high=None, day=AFTER, domain="LB", **more):
    named = {"TESTCD": test, "STRESC": str(value), "STRESU": unit, "STNRLO": low, "STNRHI": high, "DTC": day}
    visit = {"VISIT": "DAY 1" if day < "2020-01-11" else "WEEK 3"}
    return {"USUBJID": str(subject), **visit, **{domain + name: v for name, v in named.items()}, **more}


def panels(**changes):
    """Normal results of three subjects. `ALT1={...}` changes subject 1's ALT, and `BILI={...}` everyone's."""
    return [
        result(subject, test, *normal) | changes.get(test, {}) | changes.get(f"{test}{subject}", {})
        for subject in (1, 2, 3)
        for test, normal in NORMAL.items()
    ]


def outputs(folder, lb, toml=""):
    study = load_study(write_study(folder, LIBRARY + toml, adsl=ADSL, lb=lb))
    return make_outputs(study, folder / "data", ["t-hepatic", "t-hematology-worst"])


def causes(made):
    return {(query.cause, query.variable, *query.values) for query in made.queries}


def adlb(folder, lb, toml=""):
    data = study_data(folder, toml, adsl=ADSL, lb=lb)
    return data.get("adlb"), asked(data)


def test_bilirubin_code_hys_law(tmp_path):
    lb = panels(BILI={"LBTESTCD": "tbili"}, ALT1={"LBSTRESC": "880"}, BILI1={"LBSTRESC": "100"})
    table = outputs(tmp_path, lb)["t-hepatic"]
    assert (table.row(HYS_LAW)[0], table.queries) == ("1/3 (33.3)", [])


def test_a_test_that_no_record_has_is_queried_and_nobody_is_normal(tmp_path):
    made = outputs(tmp_path, panels(BILI={"LBTESTCD": "B01"}, ALT1={"LBSTRESC": "880"}))
    assert (made["t-hepatic"].row(HYS_LAW)[0], made["t-hepatic"].row("Not evaluable, n")[0]) == ("NE", "3")
    assert ("no-match", "LBTESTCD") in {cause[:2] for cause in causes(made["t-hepatic"])}
    assert [row[0] for row in made["t-hematology-worst"].rows[:2]] == [
        "Hemoglobin: low",
        "No evaluable results",
    ]


def test_a_second_code_for_one_test_is_queried(tmp_path):
    lb = panels(BILI={"LBTEST": "Bilirubin"}, BILI1={"LBTESTCD": "B01"})
    assert causes(outputs(tmp_path, lb)["t-hepatic"]) == {("two-codes", "LBTESTCD", "BILI")}


NUMBERS_AS_TEXT = panels(
    ALT1={"LBSTRESC": "1,250"},
    ALT2={"LBSTRESC": "> 1,000"},
    ALT3={"LBSTRESC": ">1000"},
    LYM1={"LBSTRESC": "0,15"},
    LYM2={"LBSTRESC": "0.15 L"},
)


def test_lab_number_as_text(tmp_path):
    made = outputs(tmp_path, NUMBERS_AS_TEXT)
    liver, blood = made["t-hepatic"], made["t-hematology-worst"]
    assert (liver.row(OVER_20)[0], liver.row("Not evaluable, n")[0]) == ("1/1 (100.0)", "2")
    assert causes(liver) == {("unread-number", "LBSTRESC", "1,250", "> 1,000")}
    assert blood.stat("A", "ATOXGRL", "n", "Grade 4", PARAMCD="LYM") == 2
    assert "unread-number" not in {query.cause for query in blood.queries}


def test_the_study_can_say_what_a_doubtful_number_is(tmp_path):
    terms = '[terms.LBSTRESC]\nsynonyms = { "1,250" = "1250", "> 1,000" = ">1000" }'
    table = outputs(tmp_path, NUMBERS_AS_TEXT, terms)["t-hepatic"]
    assert (table.row(OVER_20)[0], table.queries) == ("3/3 (100.0)", [])


def test_original_range_unused(tmp_path):
    alt = {"LBORRES": "900", "LBORRESU": "U/L", "LBORNRLO": "0", "LBORNRHI": "40"}
    bilirubin = {"LBORRES": "4", "LBORRESU": "mg/dL", "LBORNRLO": "0", "LBORNRHI": "1.2"}
    lb = panels(
        ALT1=NO_STANDARD | alt,
        BILI1=NO_STANDARD | bilirubin,
        ALT2=alt | {"LBSTRESC": "900", "LBSTNRHI": None},
    )
    table = outputs(tmp_path, lb)["t-hepatic"]
    assert (table.row(OVER_20)[0], table.row(HYS_LAW)[0], table.queries) == ("2/3 (66.7)", "1/3 (33.3)", [])


def test_a_result_without_a_limit_is_not_normal(tmp_path):
    lb = [*panels(ALT1={"LBSTRESC": "900", "LBSTNRHI": None}), result(1, "LYM", 0.9, "10^9/L", None, 3)]
    made = outputs(tmp_path, lb)
    assert made["t-hepatic"].row(OVER_20)[0] == "0/2"
    assert causes(made["t-hepatic"]) == {("no-limit", "LBSTNRHI")}
    counts = (
        made["t-hematology-worst"].stat("A", "ATOXGRL", "n", row, PARAMCD="LYM")
        for row in ("Grade 0", "Not evaluable")
    )
    assert list(counts) == [2, 1]


def test_lb_ungraded_terms(tmp_path):
    lb = [
        result(1, "CACRALB", 3.5, "mmol/L", 2.1, 2.6),
        result(1, "CAION", 0.75, "mmol/L", 1.1, 1.3),
        result(1, "TRIG", 13, "mmol/L", 0.5, 1.7),
        result(1, "URATE", 650, "umol/L", 200, 420),
        result(1, "FIBRINO", 0.45, "g/L", 2, 4),
        result(1, "HAPTOG", 0.2, "g/L", 0.3, 2),
    ]
    rows = adlb(tmp_path, lb)[0].select("PARAMCD", "ATOXGRL", "ATOXGRH").fill_null("").rows()
    expected = dict.fromkeys(("CACRALB", "CAION", "TRIG", "URATE", "FIBRINO"), "4") | {"HAPTOG": "1"}
    assert {code: max(grades) for code, *grades in rows} == expected


@pytest.mark.parametrize(
    ("test", "qualifiers", "code", "grade", "queried"),
    [
        ("GLUC", {"LBSPEC": "Plasma"}, "GLUC", "4", set()),
        ("GLUC", {"LBSPEC": "urine", "LBCAT": "CHEMISTRY"}, "UGLUC", None, set()),
        ("GLUC", {"LBCAT": "Urinalysis"}, "UGLUC", None, set()),
        ("GLUC", {"LBTEST": "Urine Glucose"}, "UGLUC", None, set()),
        ("GLUC", {"LBSPEC": "CSF"}, "GLUC_CEREBROSPINALFLUID", None, set()),
        ("GLUC", {"LBSPEC": "SPEC1"}, "GLUC_SPEC1", None, {("unknown-value", "LBSPEC")}),
        (
            "GLUC",
            {"LBSPEC": "SERUM", "LBCAT": "URINALYSIS"},
            "UGLUC",
            None,
            {("specimen-conflict", "LBSPEC")},
        ),
        ("PH", {"LBSPEC": "ARTERIAL BLOOD"}, "PH", "3", set()),
        ("PH", {"LBCAT": "URINALYSIS"}, "PH", None, set()),
        ("PH", {}, "PH", None, set()),
    ],
)
def test_only_blood_is_graded_as_blood(tmp_path, test, qualifiers, code, grade, queried):
    found, queries = adlb(tmp_path, [result(1, test, 1, "mmol/L", 4, 8, **qualifiers)])
    assert (*found.select("PARAMCD", "ATOXGRL").row(0), queries) == (code, grade, queried)


def test_a_capital_g_counts_cells_only_in_a_cell_count(tmp_path):
    lb = [result(1, "WBC", 0.9, "G/L", 4, 11), result(1, "HGB", 79, "G/L", 120, 160)]
    assert adlb(tmp_path, lb)[0].select("AVALU", "ATOXGRL").rows() == [("g/L", "3"), ("10^9/L", "4")]


@pytest.mark.parametrize(
    ("lb", "query"),
    [
        ([{"VISIT": None}], ("absent", "VISIT")),
        ([{}, {"VISIT": None}], ("no-visit", "VISIT")),
        ([{"VISITNUM": 2}, {"VISITNUM": 2, "VISIT": "WK 3"}], ("two-names", "VISIT")),
        ([{"LBDTC": None}], ("no-date", "LBDTC")),
        ([{"LBDTC": "2020-01"}], ("partial-date", "LBDTC")),
        ([{"LBDTC": BEFORE}, {"LBSTRESC": "6", "LBBLFL": "Y"}], ("other-baseline", "LBBLFL")),
        (
            [{"LBDTC": BEFORE}, {"LBDTC": "2020-01-02", "LBSTRESC": "6", "LBLOBXFL": "Y"}],
            ("other-baseline", "LBLOBXFL"),
        ),
        ([{"LBDTC": BEFORE}, {"LBDTC": "2020-01-02", "LBSTRESC": "6", "LBBLFL": "Y"}], None),
        ([{"LBSTRESC": "9"}], ("absent", "LBFAST")),
        ([{"LBSTRESC": "9", "LBFAST": "8 HOURS"}], ("unknown-value", "LBFAST")),
        ([{"LBCAT": "CHEMISTRY"}, {"LBCAT": "PANEL 2"}], ("unknown-value", "LBCAT")),
        ([{"LBSTNRHI": None}], ("absent", "LBSTNRHI")),
    ],
)
def test_what_is_queried(tmp_path, lb, query):
    records = [result(1, "GLUC", 5, "mmol/L", 4, 6) | changes for changes in lb]
    assert adlb(tmp_path, records)[1] == ({query} if query else set())


def test_a_part_of_lb_that_is_not_read_is_queried(tmp_path):
    data = study_data(tmp_path, adsl=ADSL, lb=panels(), lbch=panels())
    data.get("adlb")
    assert asked(data) == {("split-domain", "lbch")}


def test_a_time_point_after_the_first_dose_is_no_baseline(tmp_path):
    points = ((BEFORE, 4, None), ("2020-01-10", 5, "2 H POST-DOSE"))
    found, _ = adlb(
        tmp_path, [result(1, "K", value, "mmol/L", 3, 6, day, LBTPT=p) for day, value, p in points]
    )
    assert found.select("ONTRTFL", "BASE").rows() == [(None, 4), ("Y", 4)]


def pressures(name, *levels):
    return [
        result(1, "SYSBP", value, "mmHg", day=day, domain="VS", **{name: level})
        for day in (BEFORE, AFTER)
        for value, level in zip((140, 110), levels, strict=False)
    ]


def by_visit(folder, dataset="advs", toml="", **datasets):
    return run_program(
        folder, "by_visit_summary", f'options.dataset = "{dataset}"', toml, adsl=ADSL, **datasets
    )


@pytest.mark.parametrize(
    ("name", "levels"),
    [("VSPOS", ("SUPINE", "STANDING")), ("VSLAT", ("LEFT", "RIGHT")), ("VSMETHOD", ("CUFF", "CATHETER"))],
)
def test_vital_signs_position(tmp_path, name, levels):
    table = by_visit(tmp_path, vs=pressures(name, *levels))
    for value, level in zip((140, 110), levels, strict=True):
        keys = {"PARAMCD": "SYSBP", "ASERIES": level, "AVISIT": "WEEK 3"}
        assert [table.stat("A", variable, "mean", **keys) for variable in ("AVAL", "CHG")] == [value, 0]
        assert table.row(f"SYSBP, {level.lower()} (mmHg)") == ()


def test_a_test_with_one_series_keeps_its_keys(tmp_path):
    table = by_visit(tmp_path, vs=pressures("VSPOS", "SUPINE"))
    assert table.stat("A", "AVAL", "mean", PARAMCD="SYSBP", AVISIT="WEEK 3") == 140


def test_a_study_can_pool_positions(tmp_path):
    table = by_visit(tmp_path, toml="[derive.advs]\nseries = []", vs=pressures("VSPOS", "SUPINE", "STANDING"))
    assert table.stat("A", "AVAL", "n", PARAMCD="SYSBP", AVISIT="WEEK 3") == 1


def test_a_listing_has_a_column_for_each_series(tmp_path):
    vs = pressures("VSPOS", "SUPINE", "STANDING")
    listing = run_program(tmp_path, "findings_listing", 'options.dataset = "advs"', adsl=ADSL, vs=vs)
    part = listing.document.parts[0]
    assert [column.label for column in part.columns[3:]] == [
        "SYSBP, standing\n(mmHg)",
        "SYSBP, supine\n(mmHg)",
    ]
    assert [row[3:] for row in part.rows.rows()] == [("110*", "140*"), ("110", "140")]


def test_vital_signs_in_two_units_are_converted(tmp_path):
    given = ((1, 37, "C"), (2, 38, "C"), (3, 102.2, "F"))
    table = by_visit(tmp_path, vs=[result(s, "TEMP", value, unit, domain="VS") for s, value, unit in given])
    assert table.stat("A", "AVAL", "mean", PARAMCD="TEMP", AVISIT="WEEK 3") == pytest.approx(38)


SUPPLIED = """
    USUBJID,PARAMCD,PARAM,AVISIT,ABLFL,ANL01FL,AVAL,AVALU,BASE,CHG
    1,HGB,Hemoglobin,Baseline,Y,Y,12,g/dL,12,
    1,HGB,Hemoglobin,Week 3,,Y,130,g/L,12,118
    2,HGB,Hemoglobin,Baseline,Y,Y,140,g/L,140,
    2,HGB,Hemoglobin,Week 3,,Y,120,g/L,140,-20
    """


def test_a_supplied_parameter_gets_one_unit(tmp_path):
    table = by_visit(tmp_path, "adlb", adlb=SUPPLIED)
    assert table.stat("A", "AVAL", "mean", PARAMCD="HGB", AVISIT="Baseline") == 130
    assert table.stat("A", "CHG", "mean", PARAMCD="HGB", AVISIT="Week 3") == -5


def test_a_supplied_unit_that_does_not_convert_stays_apart(tmp_path):
    table = by_visit(tmp_path, "adlb", adlb=SUPPLIED.replace("g/dL", "%"))
    assert table.stat("A", "AVAL", "mean", PARAMCD="HGB", ASERIES="g/L", AVISIT="Baseline") == 140
    assert causes(table) == {("other-unit", "AVALU", "%")}
