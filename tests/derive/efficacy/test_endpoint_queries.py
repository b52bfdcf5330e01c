"""What an endpoint does with incomplete data, and which outputs hear of it."""

import pytest

from tests.derive.efficacy.timelines import bundled, by_subject, extracts, subjects_asked
from tests.harness import asked, make_outputs, run_program, shell, study_data, write_study
from tlf.errors import UserError
from tlf.study.loading import load_study

ENDPOINTS = """
[derive.adrs.assessors]
INV = { label = "investigator", evaluator = "INVESTIGATOR" }
BICR = { label = "BICR", evaluator = "INDEPENDENT ASSESSOR", first_reader = "RADIOLOGIST 1" }
[derive.adtte.parameters]
OS = { label = "OS", progressed_by = "INV" }
PFSINV = { label = "PFS", assessor = "INV", censor_at_therapy = true }
PFSBICR = { label = "PFS", assessor = "BICR" }
"""


def ends(data, code):
    frame = data.get("adtte", parameters=[code]).filter(PARAMCD=code)
    return {subject: end for (subject, _), end in by_subject(frame, "ADT", "EVNTDESC").items()}


def test_no_lesion_at_baseline(tmp_path):
    lines = {
        "1": "nobaseline NED@42 PD@84",
        "2": "nobaseline SD@42 PD@84",
        "3": "nobaseline NE@42",
        "4": "PD@84",
    }
    data = bundled(tmp_path, "CA209451", lines)
    unassessed = (0, "No baseline assessment")
    assert ends(data, "PFSBICR") == {
        "1": (84, "Progression"),
        "2": unassessed,
        "3": unassessed,
        "4": (84, "Progression"),
    }
    assert subjects_asked(data, "no-baseline-scan") == {"1", "2"}


def test_one_read_stops_os(tmp_path):
    datasets = extracts({"1": "SD@42 chemo@50 radiotherapy@60 death@99"})
    datasets["rs"] = datasets["rs"].replace("SD,INDEPENDENT", "GOOD,INDEPENDENT")
    datasets["cm"] = datasets["cm"].replace("SUBSEQUENT", "LATER")
    codes = ("OS", "PFSINV", "PFSBICR")
    shells = "".join(shell("survival_summary", f'options.param = "{code}"', code.lower()) for code in codes)
    made = make_outputs(load_study(write_study(tmp_path, ENDPOINTS + shells, **datasets)), tmp_path / "data")
    assert made["os"].stat("A", "OS", "events") == 1
    assert {name: {query.variable for query in one.queries} for name, one in made.items()} == {
        "os": set(),
        "pfsinv": {"CMCAT"},
        "pfsbicr": {"RSSTRESC"},
    }


@pytest.mark.parametrize("rs", [{}, {"rs": "USUBJID,RSTESTCD\n1,OVRLRESP\n"}], ids=["no RS", "a faulty RS"])
def test_survival_needs_no_responses(tmp_path, rs):
    data = study_data(tmp_path, ENDPOINTS, adsl=extracts({"1": "death@99"})["adsl"], **rs)
    assert data.get("adtte", "AVAL", "CNSR", parameters=["OS"]).select("AVAL", "CNSR").rows() == [(100, 0)]
    with pytest.raises(UserError, match="PFSINV"):
        data.get("adtte", "AVAL", parameters=["PFSINV"])


def test_a_hypothesis_needs_only_those_that_can_pass_it_alpha(tmp_path):
    hypotheses = "".join(
        f'[[derive.adhyp.hypotheses]]\nid = "{name}"\nlabel = "H"\nparam = "{code}"\npopulation = "all"\n'
        f'looks = ["final"]\n{keys}\n'
        for name, code, keys in (
            ("H1", "OS", "alpha = 0.05\npasses.H2 = 1"),
            ("H2", "PFSBICR", "passes.H3 = 1"),
            ("H3", "OS", ""),
        )
    )
    adsl = extracts({"1": "death@99", "2": "death@50"})["adsl"]
    adsl[1]["TRT01P"] = "B"
    data = study_data(tmp_path, f"{ENDPOINTS}{hypotheses}[cuts]\nfinal.date = 2019-06-01", adsl=adsl)
    assert data.get("adhyp").select("EVENTS", "AVALC").rows() == [
        (2, "Not rejected"),
        (None, "Not known"),
        (2, "Not known"),
    ]
    assert ("untestable-hypothesis", "PARAMCD") in asked(data)


@pytest.mark.parametrize(
    ("category", "end", "best", "query"),
    [
        ("Subsequent Anti-Cancer Therapy", (84, "Subsequent therapy"), "SD", set()),
        ("LATER LINE", (210, "Progression"), "PR", {"unknown-value"}),
        ("PRIOR SYSTEMIC THERAPY", (210, "Progression"), "PR", {"no-match", "therapy-in-other-category"}),
    ],
)
def test_subsequent_therapy_ignored(tmp_path, category, end, best, query):
    lines = {"1": "SD@84 chemo@99 PR@125 PR@167 PD@210", "2": "palliative@300"}
    cm = extracts(lines)["cm"].replace("SUBSEQUENT SYSTEMIC THERAPY", category)
    data = bundled(tmp_path, "CA224060", lines, cm=cm)
    assert (ends(data, "PFSBICR")["1"], by_subject(data.get("adrs"), "AVALC")["1", "BORBICR"]) == (
        end,
        (best,),
    )
    assert {cause for cause, name in asked(data) if name == "CMCAT"} == query


def test_therapy_partial_date(tmp_path):
    scans = "SD@2018-03-12 SD@2018-05-21 lastdose@2018-07-02"
    lines = {
        "year": f"{scans} PD@2018-07-16 chemo@2018",
        "month": f"{scans} PD@2018-07-20 resection@2018-07",
        "later": f"{scans} PD@2018-07-16 chemo@2018-08",
        "scan": f"{scans} PD@2018-07 chemo@2018-07-10",
    }
    data = bundled(tmp_path, "CA209548", lines)
    assert ends(data, "PFSBICR") == {
        "year": (131, "Subsequent therapy"),
        "month": (131, "Subsequent therapy"),
        "later": (187, "Progression"),
        "scan": (172, "Progression"),
    }
    assert subjects_asked(data, "imputed-date-decides") == {"year", "month", "scan"}
    assert {("imputed-date-decides", name) for name in ("CMSTDTC", "PRSTDTC", "RSDTC")} <= asked(data)


def test_therapy_terms(tmp_path):
    reasons = {
        "1": "Incisional biopsy",
        "2": "VP shunt placement",
        "3": None,
        "4": "NECROSIS",
        "5": "Tumour resection",
    }
    pr = [
        {"USUBJID": subject, "PRTRT": "CRANIOTOMY", "PRCAT": "Subsequent surgery", "PRINDC": reason}
        | {"PRSTDTC": "2018-04-20"}
        for subject, reason in reasons.items()
    ]
    data = bundled(tmp_path, "CA209548", dict.fromkeys(reasons, "SD@70 PD@126"), pr=pr)
    assert [end for end, _ in ends(data, "PFSBICR").values()] == [126, 126, 70, 70, 70]
    assert (subjects_asked(data, "no-reason"), subjects_asked(data, "unknown-value")) == ({"3"}, {"4"})


def test_relative_timing_and_an_empty_category(tmp_path):
    cm = """
        USUBJID,CMTRT,CMCAT,CMSTDTC,CMSTRTPT,CMSTTPT
        1,TOPOTECAN,SUBSEQUENT SYSTEMIC THERAPY,2018,AFTER,2018-06-01
        2,TOPOTECAN,SUBSEQUENT SYSTEMIC THERAPY,,BEFORE,2018-01-01
        3,Topotecan,,2018-06-01,,
        3,ASPIRIN,,2018-06-01,,
        """
    data = study_data(tmp_path, **extracts({"1": "lastdose@30", "2": "", "3": ""}) | {"cm": cm})
    found = [(str(start), flag) for start, flag in data.get("adct").select("ASTDT", "SUBSFL").rows()]
    assert found == [("2018-06-02", "Y"), ("None", "N")]
    assert subjects_asked(data, "uncategorized-therapy") == {"3"}


def test_a_supplied_adrs_in_other_spellings(tmp_path):
    adrs = """
        USUBJID,PARAMCD,AVALC,ADT
        1,ovrinv,Stable disease,2018-02-21
        1,ovrinv,Not evaluable,2018-04-04
        1,pdinv,No,2018-04-04
        2,pdinv,Yes,2018-04-04
        """
    data = study_data(tmp_path, adsl=extracts({"1": "", "2": ""})["adsl"], adrs=adrs)
    assert ends(data, "PFSINV") == {"1": (42, "No event"), "2": (84, "Progression")}


@pytest.mark.parametrize(
    ("program", "code", "text"),
    [
        ("response_summary", "BORINV", "No subject has an evaluable result."),
        ("survival_summary", "DOR", "There is nothing to analyse: the ADTTE dataset has no records."),
    ],
)
def test_a_table_with_nothing_to_analyse_says_so(tmp_path, program, code, text):
    toml = '[derive.adtte.parameters]\nDOR = { label = "DOR", assessor = "INV", origin = "response" }\n'
    made = run_program(tmp_path, program, f'options.param = "{code}"', toml, **extracts({"1": "NE@42"}))
    assert (made.rows, made.document.parts[0].empty_text) == ([], text)


def test_the_status_of_one_endpoint_does_not_hear_of_another_assessor(tmp_path):
    datasets = extracts({"1": "dosing SD@42 radiotherapy@60 chemo@70"})
    datasets["rs"] = datasets["rs"].replace("SD,INVESTIGATOR", "MR,INVESTIGATOR")
    status = """options.censoring = [{ label = "On study", where = "CNSRGRP = 'On study'" }]"""
    shells = [
        shell("survival_summary", f'options.param = "{c}"\n{status}', c.lower()) for c in ("OS", "PFSBICR")
    ]
    study = load_study(write_study(tmp_path, ENDPOINTS + "".join(shells), **datasets))
    made = make_outputs(study, tmp_path / "data")
    assert {name: [query.cause for query in one.queries] for name, one in made.items()} == {
        "os": ["unknown-response"],
        "pfsbicr": [],
    }
