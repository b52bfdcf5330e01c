"""Standardized results, units and ranges that are completed from the original ones."""

import pytest

from tests.harness import asked, study_data

NAMES = ["ORRES", "ORRESU", "ORNRLO", "ORNRHI", "STRESC", "STRESN", "STRESU", "STNRLO", "STNRHI"]
DM = "USUBJID\n1\n"
# Each record as supplied, and its standardized text, number, unit and range as read.
CASES = {
    "complete": ("BILI|1|mg/dL|0.2|1.2|17|17|umol/L|3|21", ("17", 17, "umol/L", 3, 21)),
    "original only": ("ALT|900|U/L|0|40|||||", ("900", 900, "U/L", 0, 40)),
    "original in another unit": ("BILI|4|mg/dL|0|1.2|||||", ("68.4", 68.4, "umol/L", 0, 20.52)),
    "a bound is converted": ("BILI|<0.2|mg/dL|0|1|||||", ("<3.42", None, "umol/L", 0, 17.1)),
    "no upper limit": ("ALT|900|U/L|0|40|900|900|IU/L|0|", ("900", 900, "IU/L", 0, 40)),
    "no range, another unit": ("BILI|1.2|mg/dL|0|1.2|21|21|umol/L||", ("20.52", 20.52, "umol/L", 0, 20.52)),
    "no factor, so no range": ("X|1|a|0|2|7|7|b||", ("7", 7, "b", None, None)),
    "the range of another unit is not kept": ("X|1|a|||||b|5|9", ("1", 1, "a", None, None)),
    "no unit": ("ALT|30|U/L|0|40|30|30||0|40", ("30", 30, "U/L", 0, 40)),
    "a ratio has no unit": ("HCT|42|%|||0.42|0.42|||", ("0.42", 0.42, None, None, None)),
    "NO UNITS is none": ("PH|6|NO UNITS|||6|6|||", ("6", 6, None, None, None)),
    "number from text": ("K|||||4.50||mmol/L||", ("4.50", 4.5, "mmol/L", None, None)),
    "text from number": ("K||||||4.5|mmol/L||", ("4.5", 4.5, "mmol/L", None, None)),
    "words": ("COLOR|Straw||||||||", ("Straw", None, None, None, None)),
    "decimal comma": ("LYM|||||0,15||GI/L||", ("0.15", 0.15, "GI/L", None, None)),
    "a flag": ("LYM|||||0.15 L||GI/L||", ("0.15", 0.15, "GI/L", None, None)),
    "its own unit": ("ALT|||||55 u/l||U/L||", ("55", 55, "U/L", None, None)),
    "another unit": ("ALT|||||5 ukat/L||U/L||", ("5 ukat/L", None, "U/L", None, None)),
    "grouped thousands": ("CK|||||> 1,250.5||U/L||", (">1250.5", None, "U/L", None, None)),
    "thousands or decimals": ("ALT|||||1,250||U/L||", ("1,250", None, "U/L", None, None)),
    "a list of answers": ("Y|||||1,2||||", ("1,2", None, None, None, None)),
}


def records(prefix, *rows):
    names = [prefix + name for name in ("TESTCD", *NAMES)]
    return [{"USUBJID": "1"} | dict(zip(names, row.split("|"), strict=True)) for row in rows]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    lb = records("LB", *(row for row, _ in CASES.values()))
    frame = study_data(tmp_path_factory.mktemp("lb"), dm=DM, lb=lb).get("lb")
    return dict(zip(CASES, frame.select(f"LB{name}" for name in NAMES[4:]).rows(), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_a_result_is_completed(read, case):
    assert read[case] == CASES[case][1]


@pytest.mark.parametrize("domain", ["rs", "tr", "qs", "pc", "is", "sc", "fa", "mi"])
def test_any_domain_may_have_only_original_results(tmp_path, domain):
    prefix = domain.upper()
    text = f"USUBJID,{prefix}TESTCD,{prefix}ORRES\n1,A,12\n1,B,Other\n"
    data = study_data(tmp_path, dm=DM, **{domain: text})
    assert data.get(domain).select(f"{prefix}STRESC", f"{prefix}STRESN").rows() == [
        ("12", 12),
        ("Other", None),
    ]
    assert asked(data) == set()


def test_pounds_and_fahrenheit_join_the_standardized_results(tmp_path):
    given = ("WEIGHT|||||70|70|kg||", "WEIGHT|100|LB|||||||", "TEMP|98.6|F|||||C||")
    vs = study_data(tmp_path, dm=DM, vs=records("VS", *given)).get("vs")
    assert vs.select("VSSTRESN", "VSSTRESU").rows() == [(70, "kg"), (45.359237, "kg"), (37, "C")]


def test_originals_that_replace_numbers_for_want_of_a_variable_are_queried(tmp_path):
    data = study_data(tmp_path, dm=DM, lb="USUBJID,LBTESTCD,LBORRES,LBORRESU,LBSTRESN\n1,BILI,1,mg/dL,17\n")
    assert data.get("lb").select("LBSTRESN", "LBSTRESU").rows() == [(1, "mg/dL")]
    assert ("absent", "LBSTRESU") in asked(data)
