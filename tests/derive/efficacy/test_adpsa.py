import pytest

from tests.derive.efficacy.timelines import bundled, by_subject, extracts
from tests.harness import asked, study_data

# The case, the values as ng/mL@day, and the days of response and of progression.
CASES = [
    ("a fall of exactly half, confirmed at 21 days", "20@0 10@28 10@49", 28, None),
    ("half, where the product is inexact", "0.7@0 0.35@28 0.35@49", 28, None),
    ("a fall just short of half", "20@0 10.01@28 10.01@56", None, None),
    ("repeated at 20 days", "20@0 9@28 9@48", None, None),
    ("the second value has bounced back", "20@0 9@28 11@56", None, None),
    ("confirmed past a bounce", "20@0 9@28 11@56 9@84", 28, None),
    ("confirmed only after progression", "20@0 5@56 8@84 9@112", None, 84),
    ("response, then progression", "20@0 5@28 5@56 8@84 9@112", 28, 84),
    ("below the assay's limit", "20@0 <0.01@28 <0.01@56", 28, None),
    ("the baseline is the last value up to the first dose", "40@-20 20@0 15@28 15@56", None, None),
    ("no baseline", "20@1 5@28 5@56 50@84 60@112", None, None),
    ("exactly 25% and 2 ng/mL over the nadir", "12@0 8@28 10@84 10@105", None, 84),
    ("25% but not 2 ng/mL", "5@0 4@28 5.9@84 5.9@112", None, None),
    ("2 ng/mL but not 25%", "120@0 100@28 124@84 124@112", None, None),
    ("a rise repeated at 20 days", "12@0 8@28 11@84 11@104", None, None),
    ("a rise that is never measured again", "12@0 8@28 11@84", None, None),
    ("the confirming value is lower", "12@0 8@28 14@84 10@112", None, 84),
    ("the confirming value needs only the 25%", "5@0 4@28 6@84 5@112", None, 84),
    ("a rise that falls back", "12@0 8@28 11@84 9@112 11@140 12@168", None, 140),
    ("a fall before the confirming value", "12@0 8@28 11@84 9@91 11@112", None, None),
    ("a rise the day before week 12", "12@0 8@28 11@83 11@112 12@140", None, 112),
    ("a flare, then response", "20@0 40@28 9@84 8@112", 84, None),
    ("the nadir moves down", "20@0 16@28 17@56 12@84 15@112 15@140", None, 112),
    ("no decline: a rise over baseline", "20@0 22@56 25@84", None, 84),
    ("no decline: a rise before week 12", "20@0 30@83", None, None),
    ("no decline: less than 2 ng/mL", "4@0 5.9@84", None, None),
    ("a baseline of zero", "0@0 0@28 0@56", None, None),
]


def line(values):
    return " ".join(f"psa={value}" for value in values.split())


@pytest.fixture(scope="module")
def adpsa(tmp_path_factory):
    lines = {name: line(values) for name, values, *_ in CASES}
    lines = {str(index): text for index, text in enumerate(lines.values())}
    return bundled(tmp_path_factory.mktemp("psa"), "CA2099KD", lines).get("adpsa")


@pytest.mark.parametrize("index", range(len(CASES)), ids=[case[0] for case in CASES])
def test_response_and_progression(adpsa, index):
    found = by_subject(adpsa.filter(USUBJID=str(index)), "AVALC", "ADT")
    expected = [("Y" if day else "N", day) for day in CASES[index][2:]]
    assert [found[str(index), code] for code in ("PSARSP", "PSAPD")] == expected


def test_nadir_and_best_change_stop_at_progression(tmp_path):
    adpsa = study_data(tmp_path, **extracts({"1": line("20@0 10@28 15@84 15@112 2@140")})).get("adpsa")
    assert adpsa.filter(PARAMCD="PSA").select("PCHG", "NADIR", "ANL02FL").rows() == [
        (None, None, "N"),
        (-50, 20, "Y"),
        (-25, 10, "N"),
        (-25, 10, "N"),
        (-90, 10, "N"),
    ]


def test_a_rise_without_decline_can_be_made_to_need_confirmation(tmp_path):
    data = study_data(
        tmp_path, "[derive.adpsa]\nconfirm_without_decline = true", **extracts({"1": line("20@0 30@84")})
    )
    assert by_subject(data.get("adpsa"), "AVALC")["1", "PSAPD"] == ("N",)


@pytest.mark.parametrize(
    ("columns", "values", "psa", "query"),
    [
        ("LBSTRESN,LBSTRESU", "20,µg/L", [20], None),
        ("LBSTRESN,LBSTRESU", "2000,ng/dL", [20], None),
        ("LBSTRESN,LBSTRESU,LBORRES,LBORRESU", ",,20,NG/ML", [20], None),
        ("LBORRES,LBORRESU", "< 0.1,ug/L", [0.1], None),
        ("LBSTRESN,LBSTRESU", "20,IU/L", [], ("unknown-psa-unit", "LBSTRESU")),
        ("LBSTRESC,LBSTRESU", "HIGH,ng/mL", [], ("unreadable-psa", "LBSTRESC")),
        ("LBSTRESN,LBSTRESU", "-1,ng/mL", [], ("negative-psa", "LBSTRESN")),
    ],
)
def test_results_and_their_units(tmp_path, columns, values, psa, query):
    lb = f"USUBJID,LBTESTCD,LBDTC,{columns}\n1,PSA,2018-01-09,{values}\n"
    data = study_data(tmp_path, adsl=extracts({"1": ""})["adsl"], lb=lb)
    assert data.get("adpsa").filter(PARAMCD="PSA")["AVAL"].to_list() == pytest.approx(psa)
    assert asked(data) == ({query} if query else set())
