"""Records of a subject that disagree, and how far a query or a fault reaches."""

import pytest

from tests.harness import asked, make_outputs, queries_of, shell, study_data, write_study
from tests.support import public_dataset
from tlf.derive.cuts import Cuts
from tlf.errors import UserError
from tlf.extracts.folder import Extracts
from tlf.study.loading import load_study

RANDOMIZED = {"DSCAT": "PROTOCOL MILESTONE", "DSDECOD": "RANDOMIZED", "DSSTDTC": "2021-01-10"}


def one_subject(dm=(), ds=(), **domains):
    domains |= {
        "dm": [{"ARM": "A", "ACTARM": "A", "RFICDTC": "2021-01-01", **dict(dm)}],
        "ds": [RANDOMIZED, *ds],
    }
    return {name: [{"USUBJID": "1", **row} for row in rows] for name, rows in domains.items()}


def conflicts(data):
    return {query for query in asked(data) if query[0] != "absent"}


def left(reason, day, scope="STUDY PARTICIPATION"):
    return [{"DSCAT": "DISPOSITION EVENT", "DSSCAT": scope, "DSDECOD": reason, "DSSTDTC": day}]


MISTYPED = [{"CMSTDTC": "2021-03-01", "CMENDTC": "2031-03-10"}]
LONE, TWO = ("lone-date", "CMENDTC"), ("two-dates-of-death", "DSSTDTC")
EVIDENCE = {
    "a mistyped year after death": (
        {"dm": {"DTHDTC": "2021-05"}, "cm": MISTYPED},
        "2021-05-01",
        "2021-03-01",
        LONE,
    ),
    "a mistyped year after loss": (
        {"ds": left("LOST TO FOLLOW-UP", "2021-08-01"), "cm": MISTYPED},
        None,
        "2021-03-01",
        LONE,
    ),
    "a lone date that nothing contradicts": ({"cm": MISTYPED}, None, "2021-12-31", LONE),
    "a contact after a long silence": (
        {"ss": [{"SSORRES": "Living", "SSDTC": "2024"}]},
        None,
        "2021-12-31",
        None,
    ),
    "DS completes DM's date": (
        {"dm": {"DTHDTC": "2021-05"}, "ds": left("Died", "2021-05-20")},
        "2021-05-20",
        "2021-01-10",
        None,
    ),
    "two dates": (
        {"dm": {"DTHDTC": "2021-05-20"}, "ds": left("DEATH", "2022-05-20")},
        "2021-05-20",
        "2021-01-10",
        TWO,
    ),
    "treatment stopped before death": (
        {"dm": {"DTHDTC": "2021-05"}, "ds": left("DEATH", "2021-04-20", "STUDY TREATMENT")},
        "2021-05-01",
        "2021-01-10",
        None,
    ),
    "a fatal event without a death": (
        {"ae": [{"AESTDTC": "2021-04-01", "AEOUT": "Fatal"}]},
        None,
        "2021-04-01",
        ("fatal-event-without-death", "AEOUT"),
    ),
    "a sample after a partial death": (
        {"dm": {"DTHDTC": "2021-05"}, "lb": [{"LBDTC": "2021-06-02"}]},
        "2021-06-02",
        "2021-06-02",
        ("record-after-death", "DTHDTC"),
    ),
    "a year that ends with the cut": ({"dm": {"DTHDTC": "2021"}}, "2021-01-10", "2021-01-10", None),
    "no date": ({"dm": {"DTHFL": "Yes"}}, "2021-01-10", "2021-01-10", ("imputed-death", "DTHDTC")),
    "denied": (
        {"dm": {"DTHDTC": "2021-05-20", "DTHFL": "N"}},
        "2021-05-20",
        "2021-01-10",
        ("death-denied", "DTHFL"),
    ),
    "dth_2019": (
        {"dm": {"DTHDTC": "2022-09-01"}, "ss": [{"SSSTRESC": "DEAD", "SSDTC": "2021-09-05"}]},
        None,
        "2021-12-31",
        ("dead-before-death", "SSDTC"),
    ),
    "details before the death": (
        {"dm": {"DTHDTC": "2021-12-01"}, "dd": [{"DDTESTCD": "PRCDTH", "DDDTC": "2021-09"}]},
        "2021-12-01",
        "2021-01-10",
        ("dead-before-death", "DDDTC"),
    ),
    "a fatal event that ends long before": (
        {"dm": {"DTHDTC": "2021-12-01"}, "ae": [{"AEOUT": "FATAL", "AEENDTC": "2021-09-01"}]},
        "2021-12-01",
        "2021-09-01",
        ("dead-before-death", "AEENDTC"),
    ),
    "treatment ended by death a year before": (
        {"dm": {"DTHDTC": "2022-04-20"}, "ds": left("DEATH", "2021-04-20", "STUDY TREATMENT")},
        None,
        "2021-12-31",
        ("dead-before-death", "DSSTDTC"),
    ),
    "a report after the death": (
        {"dm": {"DTHDTC": "2021-09-01"}, "ss": [{"SSSTRESC": "DEAD", "SSDTC": "2021-09"}]},
        "2021-09-01",
        "2021-01-10",
        None,
    ),
    "unblind": (
        {
            "ds": [
                *left("WITHDRAWAL BY SUBJECT", "2021-05-01"),
                {"DSDECOD": "TREATMENT UNBLINDED", "DSSTDTC": "2022-03-01"},
            ]
        },
        None,
        "2021-05-01",
        None,
    ),
    "ended by the sponsor": (
        {"ds": left("STUDY TERMINATED BY SPONSOR", "2021-08-01")},
        None,
        "2021-01-10",
        None,
    ),
    "ltfu_other": (
        {"ds": left("LOST TO FOLLOW-UP", "2021-05-01", "STUDY TREATMENT") + left("OTHER", "2021-08-01")},
        None,
        "2021-01-10",
        None,
    ),
    "dthterm": (
        {"ds": [left("OTHER", "2021-08-01")[0] | {"DSTERM": "Patient died"}]},
        None,
        "2021-08-01",
        ("death-in-words", "DSTERM"),
    ),
    "rand_typo": ({"dm": {"RFICDTC": "2021-02-01"}}, None, "2021-02-01", ("before-consent", "DSSTDTC")),
    "an unknown status": (
        {"ss": [{"SSSTRESC": "EXPIRED", "SSDTC": "2021-04-01"}]},
        None,
        "2021-01-10",
        ("unknown-value", "SSSTRESC"),
    ),
}


@pytest.mark.parametrize(("records", "died", "seen", "query"), EVIDENCE.values(), ids=EVIDENCE)
def test_death_evidence(tmp_path, records, died, seen, query):
    data = study_data(tmp_path, cutoff="2021-12-31", **one_subject(**records))
    days = data.get("adsl", "DTHDT", "LSTALVDT").select("DTHDT", "LSTALVDT").row(0)
    assert ([day and str(day) for day in days], conflicts(data)) == ([died, seen], {query} - {None})


@pytest.mark.parametrize(
    ("seen", "died", "queried"),
    [("2031-08-01", None, {"SSDTC"}), ("2021-08-01", "2031-09-01", {"DTHDTC"}), ("2022-05-01", None, set())],
    ids=["alive_typo", "a death", "within a year"],
)
def test_a_date_far_beyond_the_study(tmp_path, seen, died, queried):
    dm = [{"USUBJID": str(n), "ARM": "A", "DTHDTC": None if n else died} for n in range(10)]
    ss = [{"USUBJID": str(n), "SSSTRESC": "ALIVE", "SSDTC": "2021-07-01" if n else seen} for n in range(10)]
    data = study_data(tmp_path, cutoff="2021-12-31", dm=dm, ss=ss)
    data.get("adsl", "LSTALVDT")
    assert {name for cause, name in asked(data) if cause == "date-beyond-study"} == queried


def test_a_consent_that_is_mistyped_past_the_cut_off_is_queried(tmp_path):
    data = study_data(
        tmp_path, cutoff="2021-12-31", **one_subject({"RFICDTC": "2022-01-01"}, ex=doses("DRUG"))
    )
    assert data.get("adsl").is_empty()
    assert conflicts(data) == {("before-consent", "DSSTDTC"), ("before-consent", "EXSTDTC")}


def test_a_stratum_may_be_written_as_its_label(tmp_path):
    data = bundled(tmp_path, "CA209451", **one_subject(suppdm=[{"QNAM": "STRSEX", "QVAL": "Male"}]))
    assert data.get("adsl", "STRSEX")["STRSEX"][0] == "M"


def test_an_absent_variable_of_adsl_is_looked_for_in_dm(tmp_path):
    with pytest.raises(UserError, match=r"dm\.csv, column ETHNIC"):
        study_data(tmp_path, **one_subject()).get("adsl", "ETHNIC")


def doses(*drugs):
    return [{"EXTRT": drug, "EXDOSE": 5, "EXSTDTC": "2021-01-11", "EXENDTC": "2021-01-11"} for drug in drugs]


@pytest.mark.parametrize(
    "dm", [{"ACTARM": "Unplanned Treatment"}, {"ACTARM": None, "ARMNRS": "UNPLANNED TREATMENT"}]
)
def test_dm_unplanned_treatment(tmp_path, dm):
    data = study_data(tmp_path, **one_subject(dm, ex=doses("DRUG")))
    assert (data.get("adsl")["TRT01A"][0], conflicts(data)) == ("A", {("unplanned-treatment", "ACTARM")})


def bundled(folder, study_id, blind=False, **domains):
    write_study(folder, **domains)
    study = load_study(study_id)
    return Cuts(study, Extracts(folder / "data", study.settings.extracts), blind=blind).at(None)


BOTH = "Rela + Nivo + Chemo"


@pytest.mark.parametrize(
    ("drug", "arm"), [("Relatlimab", BOTH), ("BMS-986016", BOTH), ("ANTI-LAG3", "Nivo + Chemo")]
)
def test_arm_from_drug_name(tmp_path, drug, arm):
    records = one_subject({"ARM": BOTH, "ACTARM": BOTH}, ex=doses(drug, "NIVOLUMAB"))
    data = bundled(tmp_path, "CA224060", **records)
    assert data.get("adsl", "TRT01A")["TRT01A"][0] == arm
    assert (("arm-against-doses", "ACTARM") in asked(data)) == (arm != BOTH)


def test_a_blinded_run_does_not_hold_the_dummy_arm_against_the_doses(tmp_path):
    records = one_subject({"ARM": BOTH, "ACTARM": BOTH}, ex=doses("NIVOLUMAB"))
    data = bundled(tmp_path, "CA224060", blind=True, **records)
    data.get("adsl", "TRT01A")
    assert "ACTARM" not in {variable for _, variable in asked(data)}


@pytest.mark.parametrize(("written", "group"), [("Positive", "HRD+"), ("DEFICIENT", "HRD-/NE")])
def test_hrd_other_spelling(tmp_path, written, group):
    data = bundled(tmp_path, "CA2099KD", **one_subject(suppdm=[{"QNAM": "hrd", "QVAL": written}]))
    assert data.get("adsl", "HRDGR")["HRDGR"][0] == group
    assert (("unknown-value", "HRD") in asked(data)) == (written == "DEFICIENT")


SCORES = {
    "ECOG in QS": ("CA209451", "ECOG", "QS", "ECOG101", "1", "1"),
    "ECOG in RS": ("CA224060", "ECOG", "RS", "ecog101", "1 - Restricted", "1"),
    "Karnofsky in RS": ("CA209548", "KPS", "RS", "KPSS0101", "90%", 90),
}


@pytest.mark.parametrize(
    ("study", "name", "domain", "code", "result", "expected"), SCORES.values(), ids=SCORES
)
def test_performance_status(tmp_path, study, name, domain, code, result, expected):
    score = {f"{domain}TESTCD": code, f"{domain}STRESC": result, f"{domain}DTC": "2021-01-05"}
    domains = {"qs": [{"QSTESTCD": "BPI3", "QSDTC": "2021-01-05"}], domain.lower(): [score]}
    assert (
        bundled(tmp_path, study, **one_subject({"RFXSTDTC": "2021-01-11"}, **domains)).get("adsl", name)[
            name
        ][0]
        == expected
    )


def listings(folder, *variables, **domains):
    shells = "".join(shell("listing", f'options.columns = ["{name}"]', name.lower()) for name in variables)
    return make_outputs(load_study(write_study(folder, shells, **domains)), folder / "data")


def test_a_query_reaches_only_the_outputs_of_its_variables(tmp_path):
    records = one_subject(
        {"AGE": 50, "ACTARM": None}, left("OTHER", "2021-03-01", "PAGE 9"), ex=doses("DRUG")
    )
    made = listings(tmp_path, "AGE", "EOTSTT", "TRT01A", "DTHDT", "WEIGHTBL", **records)
    assert {
        name: [query.variable or query.dataset for query in one.queries] for name, one in made.items()
    } == {
        "age": [],
        "eotstt": ["DSSCAT"],
        "trt01a": ["ACTARM"],
        "dthdt": [],
        "weightbl": ["vs"],
    }


@pytest.mark.parametrize(
    ("died", "failing"), [("2021-05-20", {"LSTALVDT"}), ("2021-05", {"LSTALVDT", "DTHDT"})]
)
def test_a_faulty_domain_fails_only_what_rests_on_its_dates(tmp_path, died, failing):
    lb = [{"LBSEQ": 1, "LBDTC": "2021-02-01"}] * 2
    data = study_data(tmp_path, cutoff="2021-12-31", **one_subject({"DTHDTC": died}, lb=lb))
    assert data.get("adsl", "RANDFL", "TRT01P", *{"DTHDT"} - failing)["RANDFL"][0] == "Y"
    for name in failing:
        with pytest.raises(UserError, match=r"lb\.csv, row 3, column LBSEQ"):
            data.get("adsl", name)


AT_THE_CUT = {
    "consent": ({"dm": {"RFICDTC": "2021-01"}}, ("partial-date-at-cut-off", "RFICDTC")),
    "an age in months": ({"dm": {"AGEU": "MONTHS"}}, ("age-not-in-years", "AGEU")),
    "a country by name": ({"dm": {"COUNTRY": "Japan"}}, ("unknown-value", "COUNTRY")),
}


@pytest.mark.parametrize(("records", "query"), AT_THE_CUT.values(), ids=AT_THE_CUT)
def test_a_value_that_leaves_a_subject_in_doubt(tmp_path, records, query):
    data = study_data(tmp_path, cutoff="2021-01-05", **one_subject(**records))
    assert (data.get("adsl").height, conflicts(data)) == (1, {query})


def test_a_partial_death_that_can_be_after_the_cut_off_is_queried(tmp_path):
    data = study_data(tmp_path, cutoff="2021-05-14", **one_subject({"DTHDTC": "2021-05"}))
    assert (data.get("adsl")["DTHFL"][0], conflicts(data)) == ("Y", {("imputed-death", "DTHDTC")})


def test_the_pilot_raises_few_queries(tmp_path):
    head = '[study]\nid = "P"\n[arms]\nlevels = ["Placebo"]\n[populations.all]\nlabel = "All"\n'
    domains = {name: public_dataset("pharmaversesdtm", name) for name in ("dm", "ds", "ex", "ae")}
    data = study_data(tmp_path, head=head, **domains)
    data.get("adsl")
    assert [(q.cause, q.dataset, q.subjects) for q in queries_of(data) if q.dataset in ("dm", "ds")] == []


@pytest.mark.parametrize(
    "dm", ["USUBJID,AGE\n1,50\n", "USUBJID,AGE,ARM\n1,50,Z\n"], ids=["absent", "unknown"]
)
def test_an_error_about_the_arm_names_its_source(tmp_path, dm):
    with pytest.raises(UserError, match=r"dm\.csv, (row 2, )?column ARM"):
        listings(tmp_path, "AGE", dm=dm)
