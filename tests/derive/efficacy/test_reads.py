"""Which read stands, from SDTMIG 3.4's RS assumptions 1, 5 and 8, and CA209451's section 8."""

import random

import pytest

from tests.derive.efficacy.timelines import by_subject, day, extracts, subjects_asked
from tests.harness import asked, study_data

WHO = {"1": "RADIOLOGIST 1", "2": "Radiologist 2", "A": "ADJUDICATOR 1"}
PFS = '[derive.adtte.parameters]\nPFS = { label = "PFS", assessor = "BICR" }\n'
FIRST_READER = """
[derive.adrs.assessors]
BICR = { label = "BICR", evaluator = "INDEPENDENT ASSESSOR", first_reader = "RADIOLOGIST 1" }
"""
# The case, the reads as reader:result@day (* is the accepted flag), the end of PFS, its CNSR, and the query.
BY_FLAG = [
    ("rs-accepted-flag: agreeing readers", "1:SD@42* 2:PR@42 1:PD@84 2:PD@84", 84, 0, None),
    ("rs-accepted-flag: a sole reader", "1:SD@42* 2:SD@42 1:PD@84", 84, 0, None),
    ("the flag moves to the other reader", "1:SD@42* 2:PD@42 1:SD@84 2:PD@84*", 84, 0, None),
    ("readers date one visit differently", "1:SD@42* 2:PD@44", 42, 1, None),
    ("readers differ", "1:SD@42* 2:SD@42 1:SD@84 2:PD@84", 42, 1, "readers-differ"),
    ("both are flagged", "1:SD@42* 2:PD@42*", 0, 1, "readers-differ"),
    ("they differ only after progression", "1:PD@42* 2:SD@42 1:SD@84 2:PD@84", 42, 0, None),
    ("the adjudicator's own read", "1:SD@42 2:PR@42 A:PD@42", 42, 0, None),
    ("the adjudicator names a reader", "1:SD@42 2:PD@42 A:2@42", 42, 0, None),
]
WITH_FIRST_READER = [
    ("adjudication-flag-ignored", "1:SD@42 1:SD@84 2:PD@42*", 42, 0, None),
    ("adjudication-flag-ignored: ADJUDICATOR 1", "1:SD@42 1:SD@84 2:PD@42 A:2@84", 42, 0, None),
    ("no adjudication", "1:SD@42 2:PD@42", 42, 1, None),
    ("the accepted reader goes on", "1:PR@42 2:SD@42* 1:SD@84 2:PD@84", 84, 0, None),
    ("the first reader is behind", "1:SD@42 2:SD@42 2:PD@84", 42, 1, "incomplete-read"),
    ("a flag against the adjudicator", "1:SD@42* 2:PD@42 A:2@42", 42, 0, "flag-against-adjudicator"),
    ("the adjudicator names nobody", "1:SD@42 2:PD@42 A:SECOND@42", 42, 1, "verdict-names-no-reader"),
]
CAUSES = {row[-1] for row in BY_FLAG + WITH_FIRST_READER} - {None}


def read(folder, settings, table, shuffled=False):
    rs = []
    for subject, (_, line, *_) in enumerate(table):
        for word in line.split():
            who, result, when = word.rstrip("*").replace("@", ":").split(":")
            is_verdict = result in (*WHO, "SECOND")
            rs.append(
                {"USUBJID": str(subject), "RSTESTCD": "ADJUD" if is_verdict else "OVRLRESP"}
                | {
                    "RSSTRESC": WHO.get(result, result),
                    "RSEVAL": "Independent Assessor",
                    "RSEVALID": WHO[who],
                }
                | {"RSACPTFL": "Yes" if "*" in word else None, "VISITNUM": int(when) // 42}
                | {"RSDTC": str(day(int(when)))}
            )
    if shuffled:
        random.Random(1).shuffle(rs)
    adsl = extracts({str(subject): "" for subject in range(len(table))})["adsl"]
    data = study_data(folder, PFS + settings, adsl=adsl, rs=rs)
    return by_subject(data.get("adtte"), "ADT", "CNSR"), {
        cause: subjects_asked(data, cause) for cause in CAUSES
    }


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    return {
        "flag": read(tmp_path_factory.mktemp("flag"), "", BY_FLAG),
        "first": read(tmp_path_factory.mktemp("first"), FIRST_READER, WITH_FIRST_READER),
    }


@pytest.mark.parametrize(
    ("kind", "subject", "row"),
    [
        pytest.param(kind, str(subject), row, id=row[0])
        for kind, table in (("flag", BY_FLAG), ("first", WITH_FIRST_READER))
        for subject, row in enumerate(table)
    ],
)
def test_the_read_that_stands(derived, kind, subject, row):
    times, queried = derived[kind]
    assert times[subject, "PFS"] == row[2:4]
    assert {cause for cause in CAUSES if subject in queried[cause]} == {row[4]} - {None}


def test_the_order_of_the_records_does_not_matter(tmp_path, derived):
    assert read(tmp_path, "", BY_FLAG, shuffled=True) == derived["flag"]


DETERIORATION = """
    USUBJID,RSTESTCD,RSCAT,RSORRES,RSSTRESC,RSDTC
    1,OVRLRESP,Recist v1.1,Stable Disease,,2018-02-21
    1,SYMPTDTR,PROTOCOL DEFINED RESPONSE CRITERIA,Weight loss,PD,2018-03-11
    1,OVRLRESP,PROTOCOL DEFINED RESPONSE CRITERIA,PD,PD,2018-03-11
    1,OVRLRESP,RECIST 1.1,SD,SD,2018-04-04
    1,OVRLRESP,iRECIST,iUPD,iUPD,2018-04-04
    """


def investigator(folder, rs, keys="", settings=""):
    toml = f'[derive.adtte.parameters]\nPFS = {{ label = "PFS", assessor = "INV"{keys} }}\n{settings}'
    data = study_data(folder, toml, adsl=extracts({"1": ""})["adsl"], rs=rs)
    end = by_subject(data.get("adtte"), "ADT", "EVNTDESC")["1", "PFS"]
    return end, {query for query in asked(data) if query[0] != "absent"}


def test_rs_rscat(tmp_path):
    assert investigator(tmp_path, DETERIORATION) == ((84, "No event"), set())


def test_the_study_can_name_its_category(tmp_path):
    settings = '[derive.adrs]\ncategories = ["Protocol defined response criteria"]'
    found = investigator(tmp_path, DETERIORATION, settings=settings)
    assert found == ((60, "Progression"), {("only-other-criteria", "RSCAT")})


def test_an_unknown_category_is_left_out_and_queried(tmp_path):
    rs = DETERIORATION.replace("RECIST 1.1", "MODIFIED RECIST")
    queries = {("unknown-value", "RSCAT"), ("only-other-criteria", "RSCAT")}
    assert investigator(tmp_path, rs) == ((42, "No event"), queries)


def test_rs_symptdtr(tmp_path):
    found = investigator(tmp_path, DETERIORATION, ", clinical_progression = true")
    assert found == ((60, "Clinical progression"), set())


def test_clinical_progression_under_another_code_is_queried(tmp_path):
    rs = DETERIORATION.replace("SYMPTDTR", "WORSE")
    end, queries = investigator(tmp_path, rs, ", clinical_progression = true")
    assert end == (84, "No event") and ("unknown-value", "RSTESTCD") in queries
