"""The `earliest` rows are worked from Appendix 2 of the CA224060 plan, and the others from its section 9."""

import pytest

from tests.harness import study_data

CASES = {
    "surgery, complete": (
        "earliest",
        "SURGERY",
        "2017-03-09",
        "2017-03-09",
        "2017-03-09",
        None,
        "2017-03-09",
    ),
    "surgery without a day": ("earliest", "SURGERY", "2017-03", "2017-03", "2017-03-01", "D", None),
    "surgery with only a year": ("earliest", "SURGERY", "2017", None, "2017-01-01", "M", None),
    "surgery without a date": ("earliest", "SURGERY", None, None, None, None, None),
    "radiotherapy is not imputed": ("earliest", "RADIOTHERAPY", "2017-03", "2017-04", None, None, None),
    "the 15th and 1 July": ("middle", "RADIOTHERAPY", "2017-03", "2017", "2017-03-15", "D", "2017-07-01"),
    "not after its end": ("middle", "RADIOTHERAPY", "2017", "2017-04-02", "2017-04-02", "M", "2017-04-02"),
    "not before its start": ("middle", "SURGERY", "2017-03-20", "2017-03", "2017-03-20", None, "2017-03-20"),
}


@pytest.mark.parametrize("case", CASES)
def test_partial_dates(tmp_path, case):
    rule, kind, start, end, *expected = CASES[case]
    pr = [{"USUBJID": "1", "PRCAT": f"PRIOR {kind}", "PRSTDTC": start, "PRENDTC": end}]
    data = study_data(tmp_path, f'[derive.adpr]\nprocedure_dates = "{rule}"', adsl="USUBJID\n1\n", pr=pr)
    found = data.get("adpr").select("ASTDT", "ASTDTF", "AENDT").row(0)
    assert [value and str(value) for value in found] == expected


def test_holds_only_prior_procedures_that_took_place(tmp_path):
    pr = "USUBJID,PRCAT,PROCCUR\n1,PRIOR SURGERY,N\n1,SUBSEQUENT SURGERY,Y\n1,PRIOR RADIOTHERAPY,\n"
    data = study_data(tmp_path, adsl="USUBJID\n1\n", pr=pr)
    assert data.get("adpr")["ACAT"].to_list() == ["Radiotherapy"]


def test_a_condition_is_not_said_to_have_ended_unless_it_has(tmp_path):
    mh = "USUBJID,MHSTDTC,MHENDTC,MHENRTPT\n1,2015,,Ongoing\n1,2015,2016,\n1,2015,,\n"
    assert study_data(tmp_path, dm="USUBJID\n1", mh=mh).get("admh")["ONGOFL"].to_list() == ["Y", "N", None]
