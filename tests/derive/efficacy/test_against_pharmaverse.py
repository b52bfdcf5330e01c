"""pharmaversesdtm's RECIST extracts against pharmaverseadam, which admiralonco derived from them."""

import polars as pl
import pytest

from tests.harness import asked, study_data
from tests.support import public_dataset

# Their duration of response starts at a response that need not be confirmed.
UNCONFIRMED = """
    [derive.adrs]
    confirm_days = 0
    [derive.adtte.parameters]
    RSD = { label = "Duration of response", assessor = "INV", origin = "response" }
    """


def theirs(name, code):
    return public_dataset("pharmaverseadam", name).filter(PARAMCD=code)


def derive(folder, settings="", lesions=False):
    adsl = public_dataset("pharmaverseadam", "adsl").select(
        "USUBJID", "TRT01P", "RANDDT", "TRTSDT", "DTHDT", "LSTALVDT"
    )
    domains = ("rs", "tu", "tr") if lesions else ("rs",)
    extracts = {name: public_dataset("pharmaversesdtm", f"{name}_onco_recist") for name in domains}
    return study_data(folder, settings, adsl=adsl, **extracts)


@pytest.fixture(scope="module")
def confirmed(tmp_path_factory):
    return derive(tmp_path_factory.mktemp("confirmed"))


@pytest.fixture(scope="module")
def unconfirmed(tmp_path_factory):
    return derive(tmp_path_factory.mktemp("unconfirmed"), UNCONFIRMED, lesions=True)


def values(frame, *columns):
    return {subject: rest for subject, *rest in frame.select("USUBJID", *columns).iter_rows()}


@pytest.mark.parametrize(("fixture", "code"), [("confirmed", "CBOR"), ("unconfirmed", "BOR")])
def test_best_response_and_its_date(request, fixture, code):
    ours = request.getfixturevalue(fixture).get("adrs").filter(PARAMCD="BORINV").drop_nulls("ADT")
    expected = values(theirs("adrs_onco", code).filter(pl.col("AVALC") != "MISSING"), "AVALC", "ADT")
    assert values(ours, "AVALC", "ADT") == expected and len(expected) == 8


@pytest.mark.parametrize(
    ("fixture", "code", "their_code", "size"),
    [("confirmed", "OS", "OS", 254), ("confirmed", "PFSINV", "PFS", 254), ("unconfirmed", "RSD", "RSD", 4)],
)
def test_time_to_event(request, fixture, code, their_code, size):
    ours = request.getfixturevalue(fixture).get("adtte").filter(PARAMCD=code)
    columns = ("STARTDT", "ADT", "AVAL", "CNSR")
    assert (
        values(ours, *columns) == values(theirs("adtte_onco", their_code), *columns) and ours.height == size
    )


def test_sums_of_diameters(unconfirmed):
    """They also sum a visit that lacks a lesion, and flag it as unusable. We leave that sum missing."""
    ours = unconfirmed.get("adtr").filter(PARAMCD="SUMINV")
    every = theirs("adtr_onco", "SDIAM")
    complete = every.filter(ANL01FL="Y").sort("USUBJID", "ADY")
    measured = ours.drop_nulls("AVAL")
    assert measured.select("USUBJID", "ADY").rows() == complete.select("USUBJID", "ADY").rows()
    assert measured["AVAL"].to_list() == pytest.approx(complete["AVAL"].to_list())
    assert (ours.height, measured.height) == (every.height, 22)


@pytest.mark.parametrize(
    ("name", "criteria", "test", "category", "query"),
    [
        ("rs_onco_ca125", "RECIST 1.1", "OVRLRESP", "RECIST 1.1", ("unknown-value", "RSCAT")),
        ("rs_onco_pcwg3", "PCWG3", "SFTSRESP", "RECIST 1.1", None),
    ],
)
def test_only_the_responses_of_the_criteria_are_read(tmp_path, name, criteria, test, category, query):
    adsl = public_dataset("pharmaverseadam", "adsl").select("USUBJID", "TRT01P", "RANDDT")
    # One subject of rs_onco_ca125 has an RSSEQ twice, which tlf refuses.
    rs = public_dataset("pharmaversesdtm", name).drop("RSSEQ").with_row_index("RSSEQ")
    data = study_data(tmp_path, f'[derive.adrs]\ncriteria = "{criteria}"', adsl=adsl, rs=rs)
    ours = data.get("adrs").filter(PARAMCD="OVRINV").select("USUBJID", "SRCSEQ", "AVALC")
    expected = rs.filter(RSTESTCD=test, RSCAT=category).select("USUBJID", "RSSEQ", "RSSTRESC")
    assert set(ours.rows()) == set(expected.rows())
    assert {one for one in asked(data) if one[1] == "RSCAT"} == ({query} if query else set())
