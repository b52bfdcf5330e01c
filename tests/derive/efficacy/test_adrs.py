import pytest

from tests.derive.efficacy.timelines import bundled, by_subject, extracts
from tests.harness import asked, queries_of, study_data

# The case, what happened, the best response, and the day of the first confirmed response.
BEST = {
    "CA224060": [
        ("CR confirmed at 28 days", "CR@84 CR@112", "CR", 84),
        ("CR repeated at 27 days", "CR@84 CR@111", "SD", None),
        ("PR confirmed at 28 days", "PR@84 PR@112", "PR", 84),
        ("PR repeated at 27 days", "PR@84 PR@111", "SD", None),
        ("PR confirmed by the third scan", "PR@84 PR@98 PR@112", "PR", 84),
        ("PR confirmed by a CR", "PR@84 CR@126", "PR", 84),
        ("PR, then a confirmed CR", "PR@84 CR@126 CR@168", "CR", 84),
        ("one NE between", "PR@84 NE@126 PR@168", "PR", 84),
        ("two NE between", "PR@84 NE@126 NE@168 PR@210", "SD", None),
        ("SD between", "PR@84 SD@126 PR@168", "SD", None),
        ("a later pair confirms", "PR@84 SD@126 PR@168 PR@210", "PR", 168),
        ("PR, then PD", "PR@84 PD@126", "SD", None),
        ("an early PR, then PD", "PR@41 PD@84", "PD", None),
        ("an early PR, then NE", "PR@41 NE@84", "NE", None),
        ("CR, then SD", "CR@84 SD@126", "SD", None),
        ("CR, then PR", "CR@84 PR@126", "SD", None),
        ("SD on day 42", "SD@42 PD@84", "SD", None),
        ("SD on day 41", "SD@41 PD@84", "PD", None),
        ("only non-target disease", "NON-CR/NON-PD@84", "NON-CR/NON-PD", None),
        ("response after progression", "PD@84 PR@126 PR@168", "PD", None),
        ("confirmed on the day of therapy", "PR@84 PR@126 chemo@126", "PR", 84),
        ("confirmed the day after therapy", "PR@84 chemo@125 PR@126", "SD", None),
        ("confirmed after surgery", "PR@84 resection@100 CR@126", "SD", None),
        ("progression after therapy", "chemo@50 PD@84", "NE", None),
        ("clinical progression is passed over", "PR@84 clinical@100 PR@126", "PR", 84),
        ("no baseline", "nobaseline PR@84 PR@126", "NE", None),
        ("no scan", "death@30", "NE", None),
        ("two results on one day", "PR@84 PR@126 PD@126", "SD", None),
        ("a scan before randomization", "PR@-2 PR@84", "SD", None),
    ],
    "CA209548": [
        ("confirmed on the day of therapy", "PR@70 PR@126 chemo@126", "SD", None),
        ("confirmed after a biopsy", "PR@70 biopsy@90 PR@126", "PR", 70),
        ("confirmed after clinical progression", "PR@70 clinical@100 PR@126", "SD", None),
        ("clinical progression before any scan", "clinical@40", "PD", None),
    ],
    "CA209451": [
        ("SD at the start of the first window", "SD@37", "SD", None),
        ("before it", "SD@36", "NE", None),
    ],
    "CA2099KD": [
        ("soft tissue response, stable bone", "PR@56 bone:NON-PD@56 PR@112 bone:NON-PD@112", "PR", 56),
        ("soft tissue response, bone flare", "PR@56 bone:PDu@56 PR@112 bone:NON-PD@112", "PR", 56),
        ("soft tissue response, bone progression", "PR@56 bone:PDu@56 PR@112 bone:PD@112", "PD", None),
        ("SD counts from the first dose", "dose@10 SD@58", "NE", None),
    ],
}
CASES = [(study, str(index), *row) for study, rows in BEST.items() for index, row in enumerate(rows)]


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    return {
        study: bundled(tmp_path_factory.mktemp(study), study, {str(i): row[1] for i, row in enumerate(rows)})
        for study, rows in BEST.items()
    }


@pytest.mark.parametrize("row", CASES, ids=lambda row: f"{row[0]}: {row[2]}")
def test_best_response(derived, row):
    study, subject, _, _, best, first = row
    found = by_subject(derived[study].get("adrs").filter(USUBJID=subject), "AVALC", "ADT")
    assert (found[subject, "BORBICR"][0], found[subject, "RSPBICR"]) == (best, ("Y" if first else "N", first))


def test_each_undetermined_response_has_its_reason(derived):
    assert set(derived["CA224060"].get("adrs").filter(PARAMCD="BORINV", AVALC="NE")["NEREASON"]) == {
        "Assessed too early",
        "Subsequent therapy before the first assessment",
        "No baseline assessment",
        "No on-study assessment",
    }


@pytest.mark.parametrize(
    ("setting", "line", "best"),
    [
        ("confirm_days = 0", "PR@30 PD@60", "PR"),
        ("most_stable = 1", "PR@84 SD@126 PR@168", "PR"),
        ("most_unevaluable = 0", "PR@84 NE@126 PR@168", "SD"),
        ("most_unevaluable = 2", "CR@84 NE@126 NE@168 CR@210", "CR"),
        ('values = { UNK = "NE" }', "UNK@84", "NE"),
    ],
)
def test_settings(tmp_path, setting, line, best):
    adrs = study_data(tmp_path, f"[derive.adrs]\n{setting}", **extracts({"1": line})).get("adrs")
    assert by_subject(adrs, "AVALC")["1", "BORINV"] == (best,)


@pytest.mark.parametrize(
    ("rule", "best", "progression", "stated"),
    [("as_recorded", "SD", None, "is used as recorded"), ("progression", "PD", 84, "is read as PD")],
)
def test_stable_disease_after_a_complete_response_is_a_data_issue(tmp_path, rule, best, progression, stated):
    data = study_data(tmp_path, f'[derive.adrs]\nafter_complete = "{rule}"', **extracts({"1": "CR@30 SD@84"}))
    found = by_subject(data.get("adrs"), "AVALC", "ADT")
    assert (found["1", "BORINV"][0], found["1", "PDINV"][1]) == (best, progression)
    query = next(query for query in queries_of(data) if query.cause == "after-complete-response")
    assert (query.file, query.row, query.values) == ("rs.csv", 4, ["SD"]) and stated in query.rule


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("PD@2018", "undated-response"),
        ("SD@-1", "response-before-start"),
        ("death@50 SD@51", "response-after-death"),
        ("SD@50 PD@50", "two-responses"),
        ("MR@50", "unknown-response"),
    ],
)
def test_a_record_that_is_set_aside_is_reported(tmp_path, line, cause):
    data = study_data(tmp_path, **extracts({"1": line}))
    data.get("adrs")
    assert cause in dict(asked(data))


def reads(*rows):
    text = "USUBJID,RSSEQ,RSTESTCD,RSEVAL,RSEVALID,RSSTRESC,RSACPTFL,RSDTC\n"
    for seq, (who, result, flag) in enumerate(rows):
        test = "ADJUD" if who == "ADJUDICATOR" else "OVRLRESP"
        text += f"1,{seq},{test},INDEPENDENT ASSESSOR,{who},{result},{flag},2018-04-01\n"
    return text


FIRST, SECOND = ("RADIOLOGIST 1", "SD", ""), ("RADIOLOGIST 2", "PD", "")
LESIONS = """
    USUBJID,TUTESTCD,TUSTRESC,TULNKID,TUEVAL,TUEVALID,TUDTC
    1,TUMIDENT,NON-TARGET,NT01,INDEPENDENT ASSESSOR,RADIOLOGIST 1,2018-01-05
    1,TUMIDENT,TARGET,T01,INDEPENDENT ASSESSOR,RADIOLOGIST 2,2018-01-05
    """


@pytest.mark.parametrize(
    ("verdicts", "best", "lesion"),
    [([], "SD", "NON-TARGET"), (["RADIOLOGIST 1"], "SD", "NON-TARGET"), (["RADIOLOGIST 2"], "PD", "TARGET")],
    ids=["no adjudication", "the adjudicator agrees with reader 1", "the adjudicator agrees with reader 2"],
)
def test_two_readers_and_an_adjudicator(tmp_path, verdicts, best, lesion):
    rs = reads(FIRST, SECOND, *(("ADJUDICATOR", verdict, "") for verdict in verdicts))
    data = bundled(tmp_path, "CA209451", {"1": ""}, rs=rs, tu=LESIONS)
    assert by_subject(data.get("adrs"), "AVALC")["1", "BORBICR"] == (best,)
    assert data.get("adtu")["AVALC"].to_list() == [lesion]


def test_a_new_lesion_that_only_the_other_reader_saw_is_no_baseline(tmp_path):
    tu = LESIONS.replace("NON-TARGET,NT01,INDEPENDENT ASSESSOR,RADIOLOGIST 1", "NEW,NEW01,INVESTIGATOR,")
    data = bundled(tmp_path, "CA209451", {"1": ""}, rs=reads(FIRST, SECOND), tu=tu.replace("TARGET", "NEW"))
    assert by_subject(data.get("adrs"), "NEREASON")["1", "BORBICR"] == ("No baseline assessment",)


def test_the_accepted_read_is_used(tmp_path):
    data = study_data(
        tmp_path, adsl=extracts({"1": ""})["adsl"], rs=reads(FIRST, ("RADIOLOGIST 2", "PD", "Y"))
    )
    assert by_subject(data.get("adrs"), "AVALC", "READER")["1", "BORBICR"] == ("PD", "RADIOLOGIST 2")
    assert ("no-match", "RSEVAL") in asked(data)


@pytest.mark.parametrize(
    ("dataset", "old", "new", "derived_name", "query"),
    [
        ("rs", "OVRLRESP", "TIMEPT", "adrs", ("unknown-value", "RSTESTCD")),
        ("rs", "INDEPENDENT ASSESSOR", "VENDOR", "adrs", ("unknown-value", "RSEVAL")),
        ("tu", "TUMIDENT", "FOUND", "adtu", ("unknown-value", "TUTESTCD")),
        ("cm", "SUBSEQUENT", "LATER", "adct", ("unknown-value", "CMCAT")),
        ("lb", "PSA", "KLK3", "adpsa", ("no-match", "LBTESTCD")),
    ],
)
def test_extracts_that_are_coded_otherwise_are_queried(tmp_path, dataset, old, new, derived_name, query):
    datasets = extracts({"1": "psa=5@0 PR@50 chemo@60"})
    data = study_data(tmp_path, **datasets | {dataset: datasets[dataset].replace(old, new)})
    data.get(derived_name)
    assert query in asked(data)
