"""Records that contradict each other. Split and merged lesions are written as in the SDTM guide."""

import pytest

from tests.derive.efficacy.timelines import by_subject, day, extracts, subjects_asked
from tests.harness import HEAD, asked, queries_of, run_program, study_data

SETTINGS = """
[derive.adrs.assessors]
BICR = { label = "BICR", evaluator = "INDEPENDENT ASSESSOR", first_reader = "RADIOLOGIST 1" }
[derive.adtte.parameters]
PFS = { label = "PFS", assessor = "BICR", censor_at_therapy = true }
"""


def record(domain, test, result, when, visit=None, reader=1, **more):
    values = {"TESTCD": test, "STRESC": result, "DTC": str(day(when)), "EVAL": "INDEPENDENT ASSESSOR"}
    values |= {"EVALID": f"RADIOLOGIST {reader}", **more}
    return domain.lower(), {domain + k: v for k, v in values.items()} | {"VISITNUM": visit or when // 42 + 1}


def rs(result, when, test="OVRLRESP", **more):
    return record("RS", test, result, when, **{"CAT": "RECIST 1.1"} | more)


def tu(result, when=-7, lesion="T1", test="TUMIDENT", **more):
    return record("TU", test, result, when, LNKID=lesion, LOC="LIVER", **more)


def tr(size, when, lesion="T1", test="LDIAM", **more):
    number = {"STRESN": size, "STRESU": "mm"} if isinstance(size, int) else {}
    return record("TR", test, str(size), when, LNKID=lesion, **number, **more)


def cm(category, when, name="DRUG", group="ANALGESICS", end=None):
    start = when if isinstance(when, str) else str(day(when))
    return "cm", {"CMTRT": name, "CMCAT": category, "CMCLAS": group, "CMSTDTC": start, "CMENDTC": end}


def pr(category, when):
    return "pr", {"PRTRT": "RADIATION", "PRCAT": category, "PRINDC": "CURATIVE", "PRSTDTC": str(day(when))}


def data_of(folder, cases, settings=SETTINGS, cutoff=None):
    datasets = {"adsl": extracts(dict.fromkeys(cases, ""))["adsl"]}
    for subject, (records, *_) in cases.items():
        for domain, values in records:
            datasets.setdefault(domain, []).append({"USUBJID": subject} | values)
    return study_data(folder, settings, cutoff=cutoff, **datasets)


def causes(data, subject):
    return {query.cause for query in queries_of(data) if subject in query.subjects}


SEEN = [tu("TARGET"), rs("SD", 42)]
PART, OTHER, ORDER = "part-shows-progression", "only-other-criteria", "visits-out-of-order"
THERAPY, SUBSEQUENT = "therapy-in-other-category", "SUBSEQUENT SYSTEMIC THERAPY"
# The records, the end of PFS, its CNSR, and the query.
READS = {
    "parts that agree": ([*SEEN, rs("PD", 84, "TRGRESP"), tu("NEW", 82, "N1"), rs("PD", 84)], 84, 0, None),
    "a part alone shows PD": ([*SEEN, rs("PD", 84, "NTRGRESP")], 42, 1, PART),
    "a part against the whole": ([*SEEN, rs("UNEQUIVOCAL", 42, "NEWLPROG"), rs("PD", 84)], 84, 0, PART),
    "a part by the other reader": ([*SEEN, rs("PD", 42, "TRGRESP", reader=2)], 42, 1, None),
    "a part alone": ([*SEEN, rs("PR", 84, "TRGRESP")], 42, 1, "no-overall-response"),
    "only a best response": ([tu("TARGET"), rs("PR", 84, "BESTRESP")], 0, 1, "no-overall-response"),
    "a new lesion": ([*SEEN, tu("NEW", 42, "N1")], 42, 1, "new-lesion-without-progression"),
    "an equivocal lesion": ([*SEEN, tu("NEW", 42, "N1"), rs("EQUIVOCAL", 42, "NEWLPROG")], 42, 1, None),
    "PR without a target": ([tu("NON-TARGET"), rs("PR", 42)], 42, 1, "response-without-target"),
    "a visit under other criteria": ([*SEEN, rs("PD", 84, CAT="RECIST 1.0")], 42, 1, OTHER),
    "other criteria after PD": ([*SEEN, rs("PD", 84), rs("iCPD", 126, CAT="iRECIST")], 84, 0, None),
    "unscheduled scans": (
        [*SEEN, rs("SD", 60, visit=99), rs("PD", 120, visit=99, reader=2)],
        *(60, 1, "incomplete-read"),
    ),
    "a visit's readers far apart": (
        [*SEEN, rs("SD", 84), rs("NE", 150, visit=3, reader=2)],
        *(84, 1, "visit-dated-apart"),
    ),
    "rejected for another": ([*SEEN, rs("PD", 84, ACPTFL="N"), rs("SD", 84, reader=2)], 84, 1, None),
    "rejected alone": ([*SEEN, rs("PD", 84, ACPTFL="N")], 42, 1, "rejected-read"),
    "a sole reader": ([tu("TARGET", reader=3), rs("PD", 42, reader=3)], 42, 0, None),
    "a mistyped year": ([*SEEN, rs("PD", 84 + 365, visit=3), rs("PD", 126)], 126, 0, ORDER),
    "a year beyond the cut": ([*SEEN, rs("PD", 84 + 730, visit=3), rs("PD", 126)], 126, 0, ORDER),
    "prior therapy": ([*SEEN, cm("PRIOR SYSTEMIC THERAPY", -50), pr("PRIOR SURGERY", -9)], 42, 1, None),
    "a prior drug on study": ([*SEEN, cm("PRIOR SYSTEMIC THERAPY", 50), rs("PD", 84)], 84, 0, THERAPY),
    "prior radiotherapy on study": ([*SEEN, pr("PRIOR RADIOTHERAPY", 50)], 42, 1, THERAPY),
    "a general antineoplastic": ([*SEEN, cm("GENERAL", 50, group="Antineoplastic agents")], 42, 1, THERAPY),
    "a general drug": ([*SEEN, cm("GENERAL", 50)], 42, 1, None),
    "the end settles a start": (
        [*SEEN, cm(SUBSEQUENT, "2018-04", "X", end="2018-04-02"), rs("PD", 84)],
        42,
        1,
        None,
    ),
}


@pytest.fixture(scope="module")
def reads(tmp_path_factory):
    known = '[terms.CMCAT]\nknown = ["GENERAL", "PRIOR SYSTEMIC THERAPY"]'
    data = data_of(tmp_path_factory.mktemp("reads"), READS, SETTINGS + known, "2019-06-01")
    return data, by_subject(data.get("adtte"), "ADT", "CNSR")


@pytest.mark.parametrize("case", READS)
def test_progression(reads, case):
    data, ends = reads
    assert (ends[case, "PFS"], causes(data, case)) == (READS[case][1:3], {READS[case][3]} - {None})


def test_the_advice_keeps_the_studys_categories(reads):
    advice = next(query.advice for query in queries_of(reads[0]) if query.cause == OTHER)
    assert 'categories = ["RECIST 1.1", "RECIST 1.0"' in advice


def test_a_listed_code_need_not_occur(tmp_path):
    cases = {"1": ([*SEEN, pr("PRIOR SURGERY", -9)],)}
    known = '[terms.PRCAT]\nknown = ["SUBSEQUENT RADIOTHERAPY", "SUBSEQUENT SURGERY"]'
    for name, more in (("plain", ""), ("listed", known)):
        data = data_of(tmp_path / name, cases, SETTINGS + more)
        data.get("adct")
        assert (("no-match", "PRCAT") in asked(data)) == (name == "plain")


TWO = [tu("TARGET"), tu("TARGET", lesion="T2"), tr(50, -7), tr(30, -7, "T2")]
MERGED = [*TWO, tu("TARGET", 42, "T1/T2", "TUMERGE"), tr(70, 42, "T1/T2")]
SPLIT = [*TWO, *(tu("TARGET", 42, name, "TUSPLIT") for name in ("T1.1", "T1.2")), tr(30, 42, "T2")]
UNCLEAR = "unclear-split-or-merge"
# The records, the sums after a baseline of 80, and the query.
SIZES = {
    "merged": (MERGED, [70], None),
    "merged, with the parents at 0": ([*MERGED, tr(0, 42), tr(0, 42, "T2")], [70], None),
    "merged, with a parent measured": ([*MERGED, tr(20, 42)], [None], UNCLEAR),
    "merged from unknown lesions": (
        [*TWO, tu("TARGET", 42, "M1", "TUMERGE"), tr(70, 42, "M1"), tr(0, 42), tr(0, 42, "T2")],
        *([None], UNCLEAR),
    ),
    "split": ([*SPLIT, tr(20, 42, "T1.1"), tr(15, 42, "T1.2")], [65], None),
    "split after a whole scan": (
        [*SPLIT, tr(45, 20), tr(30, 20, "T2"), tr(20, 42, "T1.1"), tr(15, 42, "T1.2")],
        *([75, 65], None),
    ),
    "a fragment is missing": ([*SPLIT, tr(20, 42, "T1.1")], [None], UNCLEAR),
    "absent": ([*TWO, tr("Absent", 42, test="TUMSTATE"), tr(10, 42, "T2")], [10], None),
    "only a sum": ([*TWO, tr(60, 42, None, "SUMDIAM")], [], "sum-without-lesions"),
    "rejected": ([*TWO, tr(9, 42, ACPTFL="N"), tr(9, 42, "T2")], [None], "rejected-measurement"),
    "unscheduled scans": ([*TWO, tr(9, 42, visit=99), tr(9, 120, "T2", visit=99)], [None, None], None),
    "a mistyped year": ([*TWO, tr(9, 42), tr(9, 407, "T2", visit=2), tr(9, 84)], [None] * 3, ORDER),
}


@pytest.fixture(scope="module")
def sizes(tmp_path_factory):
    indicators = [tu("N", lesion=None, test="TIND"), tu("Y", lesion=None, test="NTIND"), rs("NE", 42)]
    return data_of(tmp_path_factory.mktemp("sizes"), SIZES | {"indicators": (indicators,)})


@pytest.mark.parametrize("case", SIZES)
def test_sums(sizes, case):
    sums = sizes.get("adtr").filter(USUBJID=case)["AVAL"].to_list()
    assert (sums, causes(sizes, case)) == ([80, *SIZES[case][1]], {SIZES[case][2]} - {None})


def test_a_non_target_indicator_is_a_lesion(sizes):
    assert sizes.get("adtu").filter(USUBJID="indicators")["AVALC"].to_list() == ["NON-TARGET"]


def test_baseline_lesions_raise_no_query_about_later_sizes(tmp_path):
    data = data_of(tmp_path, {"1": ([*TWO, tr(-9, 42), tr(9, 42, "T9")],)})
    assert data.get("adtu")["AVAL"].to_list() == [50, 30] and not causes(data, "1")


def test_a_death_before_the_origin_names_its_row_of_dm(tmp_path):
    dm = "USUBJID,ARM,RFSTDTC,DTHDTC,DTHFL\n1,A,2018-01-10,2018-01-19,Y\n2,A,2018-01-10,2017-09-01,Y\n"
    ds = "USUBJID,DSDECOD,DSSTDTC\n1,RANDOMIZED,2018-01-10\n2,RANDOMIZED,2018-01-10\n"
    data = study_data(tmp_path, dm=dm, ds=ds)
    assert data.get("adtte").select("AVAL", "CNSR").rows() == [(10, 0), (1, 1)]
    query = next(query for query in queries_of(data) if query.cause == "death-before-origin")
    assert (query.file, query.row, query.subjects) == ("dm.csv", 3, ["2"])


def test_an_undated_death_falls_on_the_last_day_alive(tmp_path):
    data = study_data(tmp_path, adsl=[extracts({"1": "alive@50"})["adsl"][0] | {"DTHFL": "Y"}])
    assert by_subject(data.get("adtte"), "ADT", "CNSR") == {("1", "OS"): (50, 0)}
    assert subjects_asked(data, "undated-death") == {"1"}


@pytest.mark.parametrize("optional", ["true", "false"])
def test_survival_is_reported_without_the_reads_that_its_level_depends_on(tmp_path, optional):
    common = 'population = "all", looks = ["final"]'
    toml = f"""
    [cuts]
    final.date = 2019-06-01
    [derive.adtte.parameters]
    OS = {{ label = "OS" }}
    PFS = {{ label = "PFS", assessor = "BICR", optional = {optional} }}
    [derive.adhyp]
    hypotheses = [
    {{ id = "P", label = "PFS", param = "PFS", {common}, alpha = 0.01, passes.O = 1 }},
    {{ id = "O", label = "OS", param = "OS", {common}, alpha = 0.04 }},
    ]
    """
    adsl = extracts({str(n): f"death@{10 * n}" for n in range(1, 7)})["adsl"]
    adsl = [subject | {"TRT01P": "AB"[n % 2]} for n, subject in enumerate(adsl)]
    keys = 'cut = "final"\noptions = { param = "OS", hypotheses = ["O"] }'
    made = run_program(tmp_path, "survival_summary", keys, toml, HEAD, adsl=adsl)
    assert sum("Not known" in row for row in made.rows) == 2 and made.stat("A", "OS", "events") == 3
    assert [query.cause for query in made.queries] == ["untestable-hypothesis"]
