"""A blinded run reads spelling and disposition as any other, and its queries tell nothing."""

from tests.harness import asked, write_study
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.study.loading import load_study

ARMS = {f"S{number}": "AB"[number % 2] for number in range(40)}
DM = [{"USUBJID": subject, "ARM": arm, "ACTARM": arm} for subject, arm in ARMS.items()]


def blinded(folder, toml="", **domains):
    study = load_study(write_study(folder, toml, dm=DM, **domains))
    return Cuts(study, Extracts(folder / "data", study.settings.extracts), blind=True).at(None)


def doses(drugs):
    days = {"EXDOSE": 5, "EXSTDTC": "2021-02-01", "EXENDTC": "2021-02-01"}
    return [{"USUBJID": subject, "EXTRT": drugs[arm]} | days for subject, arm in ARMS.items()]


def test_treatments_are_named_in_any_case(tmp_path):
    data = blinded(tmp_path, '[blind]\ntreatments = ["Alphamab"]', ex=doses(dict.fromkeys("AB", "ALPHAMAB")))
    data.get("ex")
    assert any("doses of ALPHAMAB are dummy" in warning.message for warning in data.report.warnings)


def test_a_drug_in_dsscat_is_hidden_and_still_ends_treatment(tmp_path):
    drugs = {"A": "ALPHAMAB", "B": "BETAXEL"}
    ending = {"DSCAT": "DISPOSITION EVENT", "DSDECOD": "OTHER", "DSSTDTC": "2021-03-01"}
    ds = [{"USUBJID": subject, "DSSCAT": drugs[arm]} | ending for subject, arm in ARMS.items()]
    data = blinded(tmp_path, ex=doses(drugs), ds=ds)
    assert set(data.get("adsl").select("EOTSTT", "EOSSTT").rows()) == {("DISCONTINUED", "ONGOING")}
    assert data.get("ds")["DSSCAT"].count() == 0
    assert not {"DSSCAT", "EXTRT", "ACTARM"} & {variable for _, variable in asked(data)}


def test_no_query_names_a_subject_with_withheld_records(tmp_path):
    supp = "USUBJID,IDVAR,IDVARVAL,QNAM,QVAL\nS1,PCSEQ,9,TUBE,X\n"
    data = blinded(tmp_path, pc="USUBJID,PCSEQ\nS1,1\n", supppc=supp)
    assert (data.get("pc").height, asked(data)) == (0, set())
