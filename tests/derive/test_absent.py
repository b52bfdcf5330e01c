"""A variable that was not collected never reads as "none"."""

import pytest

from tests.harness import asked, run_program, study_data
from tlf.errors import UserError

ADSL = """
    USUBJID,TRT01P,TRT01A,TRTSDT,TRTEDT,EOTSTT
    1,A,A,2020-01-01,2020-01-15,DISCONTINUED
    2,B,B,2020-01-01,2020-01-01,DISCONTINUED
"""
EX = [
    {"USUBJID": subject, "EXSEQ": n, "EXTRT": "X", "EXDOSE": 10, "EXDOSU": "mg", "EXSTDTC": day}
    for n, (subject, day) in enumerate([("1", "2020-01-01"), ("1", "2020-01-22"), ("2", "2020-01-01")], 1)
]
DRUG = '[derive.adex.drugs.X]\nlabel = "X"\nwhere = "TRUE"\n'
SCHEDULE = "schedules = [{ dose = 10, every = 14 }]\n"
NEVER = "[variables.ex]\nEXINTFL = { value = \"'N'\" }\n"
AE = {
    "USUBJID": "1",
    "AESEQ": 1,
    "AEDECOD": "Rash",
    "AEBODSYS": "Skin",
    "AESTDTC": "2020-01-02",
    "AEENDTC": "2020-01-03",
    "AESER": "Y",
    "AETOXGR": "3",
    "AEACN": "DRUG WITHDRAWN",
    "AEREL": "RELATED",
    "AEOUT": "FATAL",
}
CM = {"USUBJID": "1", "CMTRT": "X", "CMCAT": "C", "CMINDC": "I", "CMSTDTC": "2020", "CMENDTC": "2021"}


def without(record, name):
    return [{key: value for key, value in record.items() if key != name}]


@pytest.mark.parametrize(
    ("kinds", "toml", "flags", "expected"),
    [
        pytest.param(["INTERRUPTION"], "", {}, "NE", id="no flag"),
        pytest.param(["INTERRUPTION"], "", {"EXINTFL": "N"}, "0", id="collected, and none"),
        pytest.param(["INTERRUPTION"], NEVER, {}, "0", id="declared never to have happened"),
        pytest.param(["INTERRUPTION"], "", {"EXINTFL": "Y"}, "1 (100.0)", id="flagged"),
        pytest.param(["DELAY"], "", {}, "NE", id="a delay with neither flag nor schedule"),
        pytest.param(["DELAY"], SCHEDULE, {}, "1 (100.0)", id="a delay found from the schedule"),
        pytest.param(["ANY", "REDUCTION"], SCHEDULE, {}, "NE", id="a total with an unknown part"),
        pytest.param(["ANY", "DELAY"], SCHEDULE, {}, "1 (100.0)", id="a total of known parts"),
    ],
)
def test_a_modification_that_was_not_collected_is_not_estimable(tmp_path, kinds, toml, flags, expected):
    keys = f'options.therapies = ["X"]\noptions.kinds = {kinds}'
    ex = [dose | flags for dose in EX]
    made = run_program(tmp_path, "dose_modifications", keys, DRUG + toml, adsl=ADSL, ex=ex)
    assert made.rows[1][1] == expected
    absent = {query.variable for query in made.queries} & {"EXDLYFL", "EXINTFL", "EXREDFL"}
    assert bool(absent) == (expected == "NE" or "DELAY" in kinds)


@pytest.mark.parametrize(
    ("source", "dataset", "variable"),
    [
        ("AESER", "adae", "AESER"),
        ("AESER", "adaeuniq", "AESER"),
        ("AETOXGR", "adae", "ATOXGRN"),
        ("AETOXGR", "adaeuniq", "ATOXGR"),
        ("AEACN", "adae", "DISCFL"),
        ("AEENDTC", "adae", "ADURN"),
        ("AEOUT", "adae", "AEOUT"),
        ("CMINDC", "adcm", "CMINDC"),
        ("CMCAT", "adcm", "CMCAT"),
    ],
)
def test_only_what_needs_an_absent_variable_is_refused(tmp_path, source, dataset, variable):
    data = study_data(tmp_path, adsl=ADSL, ae=without(AE, source), cm=without(CM, source))
    assert data.get(dataset).height == 1
    with pytest.raises(UserError) as error:
        data.get(dataset, variable)
    assert [(p.file, p.column) for p in error.value.problems] == [(f"{source[:2].lower()}.csv", source)]


@pytest.mark.parametrize(("source", "dataset"), [("AEREL", "adae"), ("CMENDTC", "adcm")])
def test_a_rule_applied_to_every_record_is_reported(tmp_path, source, dataset):
    data = study_data(tmp_path, adsl=ADSL, ae=without(AE, source), cm=without(CM, source))
    data.get(dataset)
    assert ("absent", source) in asked(data)
