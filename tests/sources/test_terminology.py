"""The bundled terminology agrees with itself, and CDISC's terms have a meaning or raise a query."""

import re
from collections import defaultdict

import pytest

from tests.derive.subjects.test_disposition import STOPPED, event, trial
from tests.harness import study_data
from tlf.derive.findings.specimens import BLOOD, _specimen
from tlf.resources import LIBRARY
from tlf.sources.reads import ROLE
from tlf.sources.terminology import bundled_codelists
from tlf.sources.units import BUNDLED_TESTS, Catalogue, plain_unit
from tlf.study.files import read_toml
from tlf.values.coded import fold
from tlf.values.frequencies import DOSES_A_DAY

CATALOGUE = Catalogue.model_validate(read_toml(LIBRARY / BUNDLED_TESTS))
_PATTERNS = {pattern for codelist in bundled_codelists() for pattern in codelist.variables}
# Every variable that is named outright, and one for each pattern.
VARIABLES = sorted(
    {f"xx.{name}" for name in _PATTERNS if name.isalnum()}
    | {"cm.CMDOSFRQ", "cm.CMROUTE", "cm.CMDOSU", "cm.CMDOSFRM", "cm.CMENRTPT", "rs.RSEVAL", "rs.RSEVALID"}
    | {"adrs.AVALC", "tr.TRSTRESU", "ae.AEACN", "ae.AEREL", "ae.AESER", "adae.ATOXGR", "lb.LBTESTCD"}
    | {"vs.VSTESTCD", "lb.LBNRIND", "vs.VSPOS", "lb.LBSTAT", "adsl.EOTSTT"}
    | {"dm.SEX", "dm.RACE", "dm.ETHNIC"}
)


def codelists_of(variable):
    return [c for c in bundled_codelists() if re.fullmatch(rf"(\w+\.)?({'|'.join(c.variables)})", variable)]


def test_every_list_is_tried():
    tried = [codelist for variable in VARIABLES for codelist in codelists_of(variable)]
    assert [codelist.variables for codelist in bundled_codelists() if codelist not in tried] == []


@pytest.mark.parametrize("variable", VARIABLES)
def test_a_value_is_read_in_one_way(variable):
    readings = defaultdict(set)
    for codelist in codelists_of(variable):
        for term in (*codelist.known, *codelist.added, *codelist.synonyms.values()):
            readings[fold(term)].add(term)
        for synonym, term in codelist.synonyms.items():
            readings[fold(synonym)].add(term)
    if variable == "lb.LBTESTCD":
        for code, test in CATALOGUE.tests.items():
            for other in (code, *test.codes):
                readings[other].add(code)
    assert {value: terms for value, terms in readings.items() if len(terms) > 1} == {}


def test_the_synonyms_of_a_standard_list_lead_to_its_terms():
    for codelist in (codelist for codelist in bundled_codelists() if codelist.standard):
        assert {*codelist.synonyms.values()} <= {*codelist.known, *codelist.added}


def test_a_spelling_names_one_unit():
    written = [plain_unit(one) for unit, others in CATALOGUE.spellings.items() for one in (unit, *others)]
    assert len(written) == len(set(written))


def test_every_frequency_that_is_a_rate_has_its_doses_a_day():
    (frequencies,) = codelists_of("cm.CMDOSFRQ")
    assert {*frequencies.known} - {*DOSES_A_DAY} == {
        *("ONCE", "TWICE", "THRICE", "CONTINUOUS", "INTERMITTENT", "OCCASIONAL", "PRN", "AD LIBITUM"),
        *("UNKNOWN", "2 TIMES PER CYCLE", "3 TIMES PER CYCLE", "10 DAYS PER MONTH"),
    }
    for synonym in frequencies.synonyms.keys() & DOSES_A_DAY.keys():
        assert DOSES_A_DAY[synonym] == pytest.approx(DOSES_A_DAY[frequencies.synonyms[synonym]])
    assert DOSES_A_DAY["3 TIMES PER MONTH"] * 365.25 == pytest.approx(36)


@pytest.mark.parametrize("epoch", ["INTERVENTION", "PRODUCT EXPOSURE", "Induction Phase"])
def test_epochs_of_treatment(tmp_path, epoch):
    lines, queries = trial(
        tmp_path, [event("OTHER", "03-01", epoch=epoch)], [event("OTHER", "03-01", epoch="FOLLOW-UP")]
    )
    assert lines[0] == STOPPED
    assert ("unknown-value", "EPOCH") not in queries


def test_withdrawal_of_consent_is_a_reason_of_its_own(tmp_path):
    found = trial(tmp_path, [event("Informed Consent Withdrawn", "03-01", "STUDY TREATMENT")])
    assert found == (["DISCONTINUED 03-01 WITHDRAWAL OF CONSENT ONGOING -"], set())


def test_roles_of_lesions(tmp_path):
    roles = {"Index": "TARGET", "Non-Index": "NON-TARGET", "NEW NODAL": "NEW"}
    roles |= dict.fromkeys(["TARGET NODULE", "BENIGN", "MEASURED"])
    tu = [{"USUBJID": "1", "TUTESTCD": "TUMIDENT", "TUSTRESC": result} for result in roles]
    assert study_data(tmp_path, tu=tu).sources.texts("tu", ROLE)[ROLE].to_list() == list(roles.values())


def test_which_of_cdiscs_specimens_are_blood():
    (specimens,) = codelists_of("lb.LBSPEC")
    assert {term for term in specimens.known if _specimen(term) == BLOOD} == {
        *("BLOOD", "ARTERIAL BLOOD", "VENOUS BLOOD", "MIXED VENOUS BLOOD", "CAPILLARY BLOOD"),
        *("ARTERIALIZED CAPILLARY BLOOD", "SERUM", "SERUM OR PLASMA", "SERUM OR PLASMA OR BLOOD", "PLASMA"),
        *("ARTERIAL PLASMA", "VENOUS PLASMA", "CAPILLARY PLASMA", "PLATELET POOR PLASMA"),
    }


def test_dm_is_read_in_cdiscs_words_and_supplied_adam_keeps_its_own(tmp_path):
    subjects = "USUBJID,SEX,RACE\nS1,Male,Caucasian\nS2,m,White\nS3,female,asian\n"
    data = study_data(tmp_path, dm=subjects, adsl=subjects)
    assert data.get("dm").select("SEX", "RACE").rows() == [("M", "WHITE"), ("M", "WHITE"), ("F", "ASIAN")]
    assert data.get("adsl")["RACE"].to_list() == ["Caucasian", "White", "asian"]
