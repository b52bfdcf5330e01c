"""Each row is worked from its plan's text, and runs under the bundled study's own settings."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.derive.efficacy.timelines import START, bundled, by_subject, day, extracts
from tests.harness import asked, study_data
from tlf.derive.efficacy.censoring import LAST_ASSESSMENT, Dated, Timeline, decide
from tlf.derive.efficacy.endpoints import Endpoint
from tlf.errors import UserError

PD, DEATH, CLINICAL, RESPONSE = "Progression", "Death", "Clinical progression", "Response"
TISSUE, BONE, PSA = "Soft tissue progression", "Bone progression", "PSA progression"
NO_BASELINE, NO_SCAN, NONE = "No baseline assessment", "No on-study assessment", "No event"
THERAPY, MISSED = "Subsequent therapy", "Missed assessments"
EVENTS = (PD, DEATH, CLINICAL, RESPONSE, TISSUE, BONE, PSA)

# The case, the parameter, what happened, and the day and reason with which the time ends.
RULES = {
    "CA209548": [
        ("death", "OS", "death@300", 300, DEATH),
        ("alive", "OS", "PD@70 chemo@90 alive@350", 350, NONE),
        ("progression", "PFSBICR", "SD@70 PD@126 PD@180 death@300", 126, PD),
        ("death without progression", "PFSBICR", "SD@70 death@100", 100, DEATH),
        ("death before any scan", "PFSBICR", "death@30", 30, DEATH),
        ("neither", "PFSBICR", "SD@70 SD@126", 126, NONE),
        ("the last scan is unevaluable", "PFSBICR", "SD@70 NE@126", 70, NONE),
        ("no scan and alive", "PFSBICR", "", 0, NO_SCAN),
        ("no baseline scan", "PFSBICR", "nobaseline PD@70", 0, NO_BASELINE),
        ("therapy before progression", "PFSBICR", "SD@70 chemo@100 PD@126", 70, THERAPY),
        ("therapy on the day of progression", "PFSBICR", "SD@70 chemo@126 PD@126", 70, THERAPY),
        ("therapy the day after progression", "PFSBICR", "SD@70 PD@126 chemo@127", 126, PD),
        ("a scan on the day of therapy", "PFSBICR", "SD@70 SD@126 chemo@126", 70, THERAPY),
        ("therapy before any scan", "PFSBICR", "chemo@30 SD@70 death@90", 0, NO_SCAN),
        ("resection", "PFSBICR", "SD@70 resection@100 PD@126", 70, THERAPY),
        ("a biopsy is no resection", "PFSBICR", "SD@70 biopsy@100 PD@126", 126, PD),
        ("clinical progression", "PFSINV", "SD@70 clinical@100 PD@126", 100, CLINICAL),
        ("clinical progression on the day of the scan", "PFSINV", "clinical@70 PD@70", 70, PD),
        ("progression on the day of death", "PFSINV", "PD@70 death@70", 70, PD),
        ("through therapy", "PFSB2", "SD@70 chemo@100 resection@110 PD@126", 126, PD),
        ("scans after therapy", "PFSI2", "SD@70 chemo@100 SD@126", 126, NONE),
        ("clinical progression is passed over", "PFSB3", "SD@70 clinical@100 PD@126", 126, PD),
        (
            "clinical progression, then therapy",
            "PFSI3",
            "SD@70 clinical@100 chemo@110 death@200",
            70,
            THERAPY,
        ),
        ("both are passed over", "PFSB4", "SD@70 clinical@100 chemo@110 death@200", 200, DEATH),
        ("both, by the investigator", "PFSI4", "SD@70 clinical@100 chemo@110 PD@126", 126, PD),
        ("progression without a day", "PFSBICR", "SD@70 PD@2018-05", 111, PD),
        ("progression without a month", "PFSBICR", "SD@70 PD@2018", 70, NONE),
        ("progression without a date", "PFSBICR", "SD@70 PD@", 70, NONE),
        ("imputed progression after death", "PFSBICR", "PD@2018-05 death@100", 100, PD),
        ("imputed progression in the month of randomization", "PFSBICR", "PD@2018-01", 0, PD),
        ("a stable scan without a day", "PFSBICR", "SD@2018-04", 95, NONE),
        ("response ends in clinical progression", "DORBICR", "PR@70 PR@126 clinical@150", 150, CLINICAL),
        ("time to the first confirmed response", "TTRBICR", "SD@70 PR@126 CR@182 CR@238", 126, RESPONSE),
    ],
    "CA224060": [
        ("no follow-up", "OS", "alive@-3", 0, NONE),
        ("no last contact", "OS", "alive@", 0, NONE),
        ("no baseline", "PFSBICR", "nobaseline SD@84 death@100", 0, NO_BASELINE),
        ("no scan and no death", "PFSBICR", "", 0, NO_SCAN),
        ("only unevaluable scans", "PFSBICR", "NE@84", 0, NO_SCAN),
        (
            "scans and death after therapy are not considered",
            "PFSBICR",
            "chemo@50 SD@84 death@99",
            0,
            NO_SCAN,
        ),
        ("therapy without progression", "PFSBICR", "SD@84 chemo@100 SD@126", 84, THERAPY),
        ("a scan on the day of therapy", "PFSBICR", "SD@84 SD@126 chemo@126", 126, THERAPY),
        ("progression on the day of therapy", "PFSBICR", "SD@84 PD@126 chemo@126", 126, PD),
        ("death on the day of therapy", "PFSBICR", "SD@84 chemo@126 death@126", 126, DEATH),
        ("progression the day after therapy", "PFSBICR", "SD@84 chemo@125 PD@126", 84, THERAPY),
        ("radiotherapy is therapy", "PFSINV", "SD@84 palliative@100 PD@126", 84, THERAPY),
        ("progression", "PFSBICR", "SD@84 PD@126", 126, PD),
        ("clinical progression is none", "PFSINV", "SD@84 clinical@100", 84, NONE),
        ("no progression, death or therapy", "PFSBICR", "SD@84 PR@126", 126, NONE),
        ("death without progression", "PFSBICR", "SD@84 death@390", 390, DEATH),
        ("secondary: no baseline", "PFSB2", "nobaseline PD@84", 0, NO_BASELINE),
        ("secondary: no scan and no death", "PFSB2", "chemo@50", 0, NO_SCAN),
        ("secondary: progression", "PFSB2", "chemo@50 PD@84", 84, PD),
        ("secondary: no progression and no death", "PFSI2", "chemo@50 SD@84", 84, NONE),
        ("secondary: death", "PFSB2", "SD@84 chemo@90 death@200", 200, DEATH),
        ("response ends in progression", "DORBICR", "PR@84 PR@126 PD@168", 168, PD),
        ("response ends in death", "DORBICR", "PR@84 PR@126 death@140", 140, DEATH),
        ("response goes on", "DORINV", "PR@84 PR@126", 126, NONE),
        ("response is censored before therapy", "DORBICR", "PR@84 PR@126 PR@168 chemo@168", 126, THERAPY),
    ],
    "CA209451": [
        ("from prior therapy", "OSPRIOR", "death@100", 100, DEATH),
        ("a scan on the day of therapy", "PFSBICR", "SD@42 SD@84 chemo@84 death@150", 84, THERAPY),
        ("no scan, and death after therapy", "PFSBICR", "chemo@20 death@60", 0, NO_SCAN),
        ("no scan, and death", "PFSBICR", "death@60", 60, DEATH),
        ("palliative radiotherapy censors", "PFSBICR", "SD@42 palliative@50 PD@84", 42, THERAPY),
        ("scheme 1: no baseline", "PFSB2", "nobaseline PD@42", 0, NO_BASELINE),
        ("scheme 1: no scan and no death", "PFSB2", "", 0, NO_SCAN),
        ("scheme 1: progression", "PFSB2", "SD@42 chemo@50 clinical@60 PD@84", 84, PD),
        ("scheme 1: no progression and no death", "PFSB2", "SD@42 chemo@50 SD@84", 84, NONE),
        ("scheme 1: death", "PFSB2", "SD@42 chemo@50 death@99", 99, DEATH),
        ("a gap of 12 weeks and 10 days", "PFSB3", "SD@42 PD@136", 136, PD),
        ("a gap of a day more", "PFSB3", "SD@42 PD@137", 42, MISSED),
        ("an unevaluable scan does not close a gap", "PFSB3", "SD@42 NE@84 death@137", 42, MISSED),
        ("death 94 days after randomization", "PFSB3", "death@94", 94, DEATH),
        ("death 95 days after randomization", "PFSB3", "death@95", 0, MISSED),
        ("an earlier gap does not matter", "PFSB3", "SD@42 SD@200 PD@240", 240, PD),
        ("a scan on the day of death closes the gap", "PFSB3", "SD@42 SD@200 death@200", 200, DEATH),
        ("palliative radiotherapy is passed over", "PFSB4", "SD@42 palliative@50 PD@84", 84, PD),
        ("other radiotherapy is not", "PFSB4", "SD@42 radiotherapy@50 PD@84", 42, THERAPY),
        ("nor is it before the first dose", "PFSB4", "dose@5 palliative@4 PD@42", 0, NO_SCAN),
    ],
    "CA2099KD": [
        ("no follow-up", "OS", "dose@3 alive@1", 3, NONE),
        ("soft tissue", "RPFSINV", "SD@56 PD@112 bone:NON-PD@112", 112, TISSUE),
        ("bone, dated at the first scan", "RPFSINV", "SD@56 bone:PDu@56 SD@112 bone:PD@112", 56, BONE),
        (
            "bone, confirmed past an unevaluable scan",
            "RPFSINV",
            "bone:PDu@56 bone:NE@99 bone:PD@140",
            56,
            BONE,
        ),
        ("a flare that is not confirmed", "RPFSINV", "bone:PDu@56 bone:NON-PD@112 bone:PD@168", 168, BONE),
        ("new bone lesions await confirmation", "RPFSINV", "SD@56 bone:PDu@112", 112, NONE),
        ("both on one day", "RPFSBICR", "PD@56 bone:PD@56", 56, TISSUE),
        ("the last scan is of bone", "RPFSINV", "SD@56 bone:NON-PD@60", 60, NONE),
        ("no scan and no death", "RPFSINV", "dose@3", 3, NO_SCAN),
        ("systemic therapy", "RPFSINV", "SD@56 SD@112 chemo@112 PD@168", 112, THERAPY),
        ("radiotherapy is not systemic", "RPFSINV", "SD@56 palliative@70 PD@112", 112, TISSUE),
        ("no baseline, alive", "RPFSINV", "nobaseline PD@56", 0, NO_BASELINE),
        ("no baseline, dead", "RPFSINV", "nobaseline PD@56 death@90", 90, DEATH),
        ("response ends in bone", "DORINV", "PR@56 PR@112 PR@168 bone:PD@168", 168, BONE),
        ("no response", "TTRINV", "SD@56 PD@112 PR@168", 112, NONE),
        ("PSA progression", "TTPSA", "psa=20@0 psa=10@28 psa=15@84 psa=16@112", 84, PSA),
        ("death is no PSA progression", "TTPSA", "psa=20@0 psa=10@28 psa=11@84 death@99", 84, NONE),
        ("no PSA on study", "TTPSA", "psa=20@0", 0, NO_SCAN),
    ],
}
STATUSES = {
    "CA209548": [
        ("OS", "dosing SD@70", "On study", "On treatment, not progressed"),
        ("OS", "dosing PD@70", "On study", "On treatment, progressed"),
        ("OS", "PD@70 chemo@90", "On study", "In follow-up"),
        ("OS", "lost", "Off study", "Lost to follow-up"),
        ("OS", "untreated withdrew", "Off study", "Withdrew consent"),
        ("OS", "closed", "Off study", "Other"),
        ("OS", "death@9", None, None),
        ("PFSBICR", "dosing SD@70", "On study", "On treatment"),
        ("PFSBICR", "SD@70 chemo@90 lost", "Censoring rule", THERAPY),
        ("PFSBICR", "nobaseline chemo@90", "Censoring rule", NO_BASELINE),
        ("PFSBICR", "withdrew", "Censoring rule", NO_SCAN),
        ("PFSBICR", "untreated SD@70", "Off study", "Never treated"),
    ],
    "CA224060": [
        ("OS", "untreated", "Off study", "Never treated"),
        ("OS", "dosing PD@84", "On study", "On treatment"),
        ("DORBICR", "PR@84 PR@309", "On study", "Current"),
        ("DORBICR", "PR@84 PR@308", "On study", "Not current"),
        ("DORBICR", "PR@84 PR@309 withdrew", "Off study", "Withdrew consent"),
    ],
    "CA209451": [
        ("PFSBICR", "chemo@20", "Censoring rule", THERAPY),
        ("PFSBICR", "untreated withdrew", "Off study", "Never treated"),
        ("PFSBICR", "nobaseline death@50", "Off study", "Died"),
        ("PFSB3", "PD@137", "Censoring rule", MISSED),
    ],
    "CA2099KD": [("TTPSA", "psa=9@0 psa=5@28 lost", "Off study", "Lost to follow-up")],
}


def rows(table):
    return [(study, index, *row) for study, own in table.items() for index, row in enumerate(own)]


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    found = {}
    for study in RULES:
        lines = {f"R{index}": row[2] for index, row in enumerate(RULES[study])}
        lines |= {f"S{index}": row[1] for index, row in enumerate(STATUSES[study])}
        found[study] = bundled(tmp_path_factory.mktemp(study), study, lines)
    return found


def record(data, subject, code, *columns):
    return by_subject(data.get("adtte").filter(USUBJID=subject), *columns)[subject, code]


@pytest.mark.parametrize("row", rows(RULES), ids=lambda row: f"{row[0]} {row[3]}: {row[2]}")
def test_event_or_censoring(derived, row):
    study, index, _, code, _, end, reason = row
    found = record(derived[study], f"R{index}", code, "ADT", "EVNTDESC", "CNSR")
    assert found == (end, reason, reason not in EVENTS)


@pytest.mark.parametrize("row", rows(STATUSES), ids=lambda row: f"{row[0]} {row[2]}: {row[3]}")
def test_status_of_the_censored(derived, row):
    study, index, code, _, *status = row
    assert record(derived[study], f"S{index}", code, "CNSRGRP", "CNSRCAT") == tuple(status)


@pytest.mark.parametrize(
    ("study", "case", "days"),
    [
        ("CA209548", "death", 301),
        ("CA209548", "no scan and alive", 1),
        ("CA209548", "response ends in clinical progression", 81),
        ("CA209451", "from prior therapy", 221),
        ("CA2099KD", "soft tissue", 112),
        ("CA2099KD", "no scan and no death", 0),
        ("CA2099KD", "response ends in bone", 112),
    ],
)
def test_durations_add_a_day_except_where_the_plan_takes_the_plain_difference(derived, study, case, days):
    index, code = next((i, row[1]) for i, row in enumerate(RULES[study]) if row[0] == case)
    assert record(derived[study], f"R{index}", code, "AVAL") == (days,)


@pytest.mark.parametrize("study", RULES)
def test_each_record_leads_to_a_source_record_with_its_date(derived, study):
    data = derived[study]
    for (dataset, variable), part in data.get("adtte").group_by("SRCDOM", "SRCVAR"):
        source = data.get(dataset.lower(), variable)
        if dataset != "ADSL":
            source = source.rename({"ASEQ": "_SEQ"}).drop("SRCSEQ").rename({"_SEQ": "SRCSEQ"})
        keys = ["USUBJID"] if dataset == "ADSL" else ["USUBJID", "SRCSEQ"]
        joined = part.join(source.select(*keys, _DAY=variable), on=keys)
        assert joined["_DAY"].to_list() == joined["ADT"].to_list() and joined.height == part.height


def test_only_responders_have_a_duration_of_response(derived):
    adtte = derived["CA209548"].get("adtte")
    assert adtte.filter(PARAMCD="DORBICR").height == 2


def test_the_gap_before_an_event_is_recorded_for_the_trigger(derived):
    index = next(i for i, row in enumerate(RULES["CA209451"]) if row[0] == "a gap of a day more")
    assert record(derived["CA209451"], f"R{index}", "PFSBICR", "GAPDAYS", "LSTASDT") == (95, 42)


def test_what_follows_the_cut_off_does_not_count(tmp_path):
    lines = {"1": "SD@70 SD@100 PD@101 alive@100", "2": "SD@70 PD@100 alive@100", "3": "SD@2018-04 alive@82"}
    found = by_subject(bundled(tmp_path, "CA224060", lines, day(100)).get("adtte"), "ADT", "EVNTDESC")
    assert [found[subject, "PFSINV"] for subject in "12"] == [(100, NONE), (100, PD)]
    early = bundled(tmp_path, "CA224060", {"3": lines["3"]}, date(2018, 4, 2))
    assert record(early, "3", "PFSINV", "ADT") == (82,)


@pytest.mark.parametrize("study", RULES)
def test_a_study_with_no_assessment_yet(tmp_path, study):
    adtte = bundled(tmp_path, study, {"1": "nobaseline alive@0"}, START).get("adtte")
    assert set(adtte["CNSR"]) == {1} and set(adtte["ADT"]) == {START}


SYMPTOMS = """
    [derive.adtte.parameters.OS]
    label = "Survival"
    [derive.adtte.parameters.TTSD]
    label = "Time to deterioration"
    events = [{ label = "Deterioration", dataset = "adscore", where = "CHG >= 10" }]
    assessments = [{ dataset = "adscore", where = "CHG IS NOT NULL" }]
    baseline = { dataset = "adscore", where = "ABLFL = 'Y'" }
    death = false
    """


def test_an_endpoint_from_any_dataset_needs_only_settings(tmp_path):
    scores = """
        USUBJID,ASEQ,ADT,ABLFL,CHG
        1,1,2018-01-10,Y,
        1,2,2018-01-20,,10
        1,3,2018-01-30,,25
        2,1,2018-01-10,Y,
        2,2,2018-01-20,,9.9
        3,1,2018-01-20,,30
        """
    adsl = extracts({"1": "", "2": "death@50", "3": ""})["adsl"]
    adtte = study_data(tmp_path, SYMPTOMS, adsl=adsl, adscore=scores).get("adtte").filter(PARAMCD="TTSD")
    assert adtte.select("AVAL", "EVNTDESC", "SRCDOM", "SRCSEQ").rows() == [
        (11, "Deterioration", "ADSCORE", 2),
        (11, NONE, "ADSCORE", 2),
        (1, NO_BASELINE, "ADSL", None),
    ]


def test_an_optional_parameter_is_left_out_with_a_query(tmp_path):
    data = study_data(tmp_path, SYMPTOMS + "optional = true", adsl=extracts({"1": ""})["adsl"])
    assert data.parameters("adtte") == {"OS"} and ("absent", "adscore") in asked(data)


def test_survival_censored_at_therapy_ends_when_it_starts(tmp_path):
    settings = '[derive.adtte.parameters.OS]\nlabel = "OS"\ncensor_at_therapy = true'
    data = study_data(tmp_path, settings, **extracts({"1": "chemo@50 death@90"}))
    assert record(data, "1", "OS", "ADT", "EVNTDESC") == (50, THERAPY)


def parameter(keys):
    return f'[derive.adtte.parameters]\nX = {{ label = "X", {keys} }}'


@pytest.mark.parametrize(
    ("settings", "line", "message"),
    [
        (SYMPTOMS, "", r"parameters.TTSD: needs adscore, .* set optional = true"),
        (parameter('assessor = "BIRC"'), "", r"parameters.X: 'BIRC' is not one of .* Did you mean 'BICR'"),
        (parameter('like = "OS"'), "", "no earlier parameter"),
        (parameter('origin = "response"'), "", "a response needs an assessor"),
        (parameter('origin = "PRSDT"'), "", r"Did you mean 'PRSTDT'\? ADTTE's parameter X needs it"),
        (parameter('origin = "TRT01P"'), "", "'A' is not of a date variable"),
        (parameter("death = false"), "", "nothing is an event"),
    ],
)
def test_mistakes_are_named(tmp_path, settings, line, message):
    with pytest.raises(UserError, match=message):
        study_data(tmp_path, settings, **extracts({"1": line})).get("adtte")


DAYS = st.integers(0, 30)


@given(st.lists(DAYS, max_size=2), st.lists(DAYS, max_size=5), DAYS, st.sampled_from(["counts", "excluded"]))
def test_censoring_at_therapy_or_at_a_gap_never_lengthens_a_time(events, scans, therapy, therapy_day):
    def dated(days, label):
        return [Dated(day(number), label, "", "") for number in days]

    timeline = Timeline(*dated([0], "Start"), dated(events, PD), dated(scans, LAST_ASSESSMENT), True, None)
    rules = Endpoint(label="", assessor="INV", therapy_day=therapy_day)
    plain = decide(timeline, rules)
    stopped = decide(timeline._replace(therapy=day(therapy)), rules)
    assert START <= stopped.end.day <= min(plain.end.day, day(therapy))
    assert decide(timeline, rules.model_copy(update={"longest_gap": 5})).end.day <= plain.end.day
    assert (plain.censored_for is None) == bool(events)
