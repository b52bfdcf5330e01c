"""Other ways to write PC and EX: each gives the same numbers, or a query that names the variable."""

import pytest

from tests.derive.pharmacology.test_pharmacokinetics import ADSL, HALVING, at, dose, sample, study, values
from tests.harness import asked, make_outputs, shell, study_data
from tlf.derive.pharmacology.adpp import LOST_SAMPLE
from tlf.derive.pharmacology.nominal import hours_in_name

INFUSION = dose(EXENDTC=at(1))
END_OF_INFUSION = (
    '[derive.adpp]\nexclude = [{ reason = "Late", where = "TFIRST > DOSEDUR + 1", parameters = ["CMAX"] }]'
)


def without(records, *names):
    return [{name: value for name, value in record.items() if name not in names} for record in records]


def summarised(data):
    return data.get("adpc").filter(ANL01FL="Y")["NFRLT", "AVAL", "BLQFL"].rows()


CLEAN = [(0, 0, "Y"), (1, 16, "N"), (2, 8, "N"), (3, 4, "N"), (4, 2, "N"), (5, 1, "N")]
NAMED = [one | {"PCTPT": f"{n} h post-dose" if n else "Pre-dose"} for n, one in enumerate(HALVING)]
ORIGINAL = [one | {"PCORRES": one["PCSTRESC"], "PCORRESU": "ug/mL"} for one in HALVING]
OPTIONAL = {
    "PCTPT for PCELTM": (without(NAMED, "PCELTM"), CLEAN, None),
    "no time points": (without(HALVING, "PCELTM"), [], ("no-nominal-time", "PCELTM")),
    "PCORRES for PCSTRESC": (without(ORIGINAL, "PCSTRESC"), CLEAN, None),
    "original results alone": (without(ORIGINAL, "PCSTRESC", "PCSTRESN", "PCSTRESU"), CLEAN, None),
    "numbers alone": (without(HALVING, "PCSTRESC"), CLEAN[1:], ("no-concentration", "PCSTRESC")),
    "PCORRESU for PCSTRESU": (without(ORIGINAL, "PCSTRESU"), CLEAN, None),
    "no unit": (without(HALVING, "PCSTRESU"), CLEAN, ("concentration-without-unit", "PCSTRESU")),
}


@pytest.mark.parametrize(("samples", "expected", "query"), OPTIONAL.values(), ids=OPTIONAL)
def test_pk_optional_variables(tmp_path, samples, expected, query):
    data = study(tmp_path, samples, [INFUSION])
    assert (summarised(data), asked(data)) == (expected, {query} - {None})


@pytest.mark.parametrize(
    ("given", "reason", "is_asked"),
    [
        pytest.param(INFUSION, "Late", False, id="with its end"),
        pytest.param(dose(EXDUR="PT1H"), "Late", False, id="with its duration"),
        pytest.param(dose(), "Cannot be ruled out: Late", True, id="no end"),
        pytest.param(dose(EXENDTC="2020-01-10"), "Cannot be ruled out: Late", True, id="a date alone"),
        pytest.param(dose(EXROUTE="ORAL"), None, False, id="no infusion"),
    ],
)
def test_pk_optional_variables_of_an_infusion(tmp_path, given, reason, is_asked):
    data = study(tmp_path, [HALVING[0], *HALVING[3:]], [given], END_OF_INFUSION)
    assert [values(data, "ANL01RS")[code] for code in ("CMAX", "AUCLST")] == [reason, None]
    assert asked(data) == ({("infusion-without-end", "EXENDTC")} if is_asked else set())


@pytest.mark.parametrize(
    ("untimed", "excluded"),
    [
        pytest.param({2, 3, 4, 5}, {"CMIN", "AUCLST", "LAMZHL"}, id="all after the peak"),
        pytest.param({1}, {"CMAX", "AUCLST"}, id="the peak"),
        pytest.param({3}, set(), id="one that lies on the curve"),
    ],
)
def test_pk_sample_without_time(tmp_path, untimed, excluded):
    samples = [one | {"PCDTC": "2020-01-10"} if n in untimed else one for n, one in enumerate(HALVING)]
    data = study(tmp_path, samples, [INFUSION])
    reasons = values(data, "ANL01RS")
    assert {code for code in ("CMAX", "CMIN", "AUCLST", "LAMZHL") if reasons[code] == LOST_SAMPLE} == excluded
    assert (summarised(data), asked(data)) == (CLEAN, {("sample-without-time", "PCDTC")})


def test_a_query_reaches_only_the_outputs_that_it_can_change(tmp_path):
    shells = shell("concentration_summary", 'options.param = "X"', "levels")
    shells += shell("pk_summary", 'options.parameters = ["CMAX"]', "parameters")
    samples = [*HALVING, sample(6, 0.5, PCDTC="2020-01-10")]
    data = study_data(tmp_path, shells, adsl=ADSL, pc=samples, ex=[dose()])
    made = make_outputs(data.study, tmp_path / "data")
    assert made["levels"].queries == []
    assert {query.variable for query in made["parameters"].queries} == {"PCDTC", "EXENDTC"}


def test_a_predose_sample_without_a_time_comes_first(tmp_path):
    data = study(tmp_path, [*HALVING[1:], HALVING[0] | {"PCDTC": "2020-01-10"}], [INFUSION])
    assert (summarised(data), asked(data)) == (CLEAN, set())


def test_spellings_of_below_quantification(tmp_path):
    words = [
        "<LLOQ",
        "bql",
        "BLQ<(0.5)",
        "< 0.5",
        "≤0.5",
        "Below LLOQ",
        "Not detected",
        "NQ",
        "less than 0.5",
    ]
    samples = [sample(n, word) for n, word in enumerate(words)] + [sample(20, 0.25, PCORRES="<0.5")]
    data = study(tmp_path, samples, [INFUSION])
    assert (summarised(data), asked(data)) == ([(n, 0, "Y") for n in (*range(9), 20)], set())


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        *{"Pre-dose": 0, "PREDOSE": 0, "15 min pre-dose": -0.25, "1.5h Post-dose": 1.5, "24 h": 24}.items(),
        *{"1 HR 30 MIN POST": 1.5, "2 days after dosing": 48, "4-hour postdose": 4}.items(),
        *dict.fromkeys(
            ["0-6h Post-dose", "End of infusion", "2 h post infusion", "Day 8", "1 month"]
        ).items(),
    ],
)
def test_hours_in_the_name_of_a_time_point(name, hours):
    assert hours_in_name(name) == hours


@pytest.mark.parametrize(("numbers", "hours"), [((1.5, 2, 24), 1.5), ((1, 2, 3), None)])
def test_pctptnum_is_hours_only_if_the_names_agree(tmp_path, numbers, hours):
    points = zip((1.5, 2, 24), ("End of infusion", "2 h", "24 h"), numbers, strict=True)
    samples = [sample(time, 1, PCELTM=None, PCTPT=name, PCTPTNUM=number) for time, name, number in points]
    assert study(tmp_path, samples).get("adpc")["NFRLT"].to_list() == [hours, 2, 24]


def test_units_of_one_kind_are_converted(tmp_path):
    samples = [*HALVING[:4], sample(4, 2, PCSTRESU="mg/L"), sample(5, 1000, PCSTRESU="ng/mL", PCLLOQ=100)]
    data = study(tmp_path, samples, [INFUSION])
    assert (summarised(data), asked(data)) == (CLEAN, set())
    assert data.get("adpc")["AVALC", "ALLOQ"].row(-1) == ("1000 ng/mL", 0.1)


STRAYS = {
    "negative": (sample(6, -1), "unread-concentration", "PCSTRESC", False),
    "unknown word": (sample(6, "ND"), "unread-concentration", "PCSTRESC", False),
    "above the range": (sample(6, ">50"), "unread-concentration", "PCSTRESC", True),
    "molar": (sample(6, 9, PCSTRESU="nmol/L"), "concentration-in-other-unit", "PCSTRESU", True),
    "whole blood": (sample(6, 99, PCSPEC="BLOOD"), "several-specimens", "PCSPEC", False),
    "unknown specimen": (sample(6, 99, PCSPEC="PLSM"), "unknown-value", "PCSPEC", False),
    "before its dose": (sample(-1, 99, 6), "postdose-sample-before-dose", "PCDTC", True),
    "planned from the second dose": (sample(170, 99, 2), "nominal-time-of-later-dose", "PCDTC", False),
    "another analyte": (sample(6, 9, PCTESTCD="M", PCTEST="M1"), "measured-but-not-given", "PCTEST", False),
    "urine": (sample(6, 99, PCSPEC="Urine"), None, None, False),
    "too little blood": (sample(6, "QNS"), None, None, False),
}


@pytest.mark.parametrize(("stray", "cause", "variable", "decides"), STRAYS.values(), ids=STRAYS)
def test_a_sample_that_cannot_be_used(tmp_path, stray, cause, variable, decides):
    data = study(tmp_path, [*(one | {"PCSPEC": "PLASMA"} for one in HALVING), stray], [INFUSION, dose(168)])
    assert (summarised(data), values(data)["CMAX"]) == (CLEAN, 16)
    assert values(data, "ANL01RS")["CMAX"] == (LOST_SAMPLE if decides else None)
    assert asked(data) == ({(cause, variable)} if cause else set())


@pytest.mark.parametrize(
    ("second", "flags", "causes"),
    [
        (sample(2, 1, 1), [("N", "Y")] * 2, {"samples-at-one-nominal-time"}),
        (sample(1, 1, 2), [("Y", "N")] * 2, {"samples-at-one-time"}),
        (sample(2, 1, PCELTM="2 hours"), [("Y", "Y"), ("N", "Y")], {"not-a-duration", "no-nominal-time"}),
    ],
)
def test_samples_that_share_or_lack_a_time(tmp_path, second, flags, causes):
    data = study(tmp_path, [sample(1, 5), second], [INFUSION])
    assert data.get("adpc")["ANL01FL", "ANL02FL"].rows() == flags
    assert {cause for cause, _ in asked(data)} == causes


@pytest.mark.parametrize(
    ("change", "cmax", "query"),
    [
        ({"EXDOSE": None}, 16, ("first-dose-not-in-mg", "EXDOSE")),
        ({"EXDOSU": "VIAL"}, 16, ("first-dose-not-in-mg", "EXDOSU")),
        ({"EXSTDTC": "2020-01-10"}, None, ("profile-without-dose-time", "EXSTDTC")),
        ({"EXSTDTC": "2020-01"}, None, ("samples-without-dose-date", "EXSTDTC")),
    ],
)
def test_a_first_dose_in_doubt_is_not_replaced_by_the_second(tmp_path, change, cmax, query):
    data = study(tmp_path, HALVING, [INFUSION | change, dose(168, EXENDTC=at(169))])
    assert (values(data).get("CMAX"), values(data).get("CLO"), asked(data)) == (cmax, None, {query})


def test_troughs_need_the_frequency_and_a_known_time_point(tmp_path):
    rules = """exclude_from_summaries = { Gap = "DOSEGAP > 1", Other = "PCTPT ne 'PREDOSE'" }"""
    samples = [sample(240, 1, PCTPT="Pre-dose"), sample(480, 1, PCTPT="Morning")]
    data = study(tmp_path, samples, [dose(EXROUTE="ORAL")], f"[derive.adpc]\n{rules}")
    assert data.get("adpc")["ANL01RS"].to_list() == ["Gap", "Gap"]
    assert asked(data) == {("samples-without-dose-frequency", "EXDOSFRQ"), ("unknown-value", "PCTPT")}
