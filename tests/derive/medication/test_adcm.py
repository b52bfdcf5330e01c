"""The subject's first dose is on 10 March 2020 and the last on 1 June, so day 100 after it is 9 September."""

# ruff: noqa: E501 (a case and its answer stay on one row)
from datetime import date

import pytest

from tests.harness import asked, study_data
from tests.support import public_dataset

SUBJECT = {
    "USUBJID": "1",
    "RANDDT": "2020-03-08",
    "TRTSDT": "2020-03-10",
    "TRTEDT": "2020-06-01",
    "EOTSTT": "DISCONTINUED",
    "DTHDT": None,
    "WEIGHTBL": 80,
}
UNTREATED = {"TRTSDT": None, "TRTEDT": None, "EOTSTT": None}
STEROID = {
    "CMTRT": "x",
    "CMDECOD": "DEXAMETHASONE",
    "CMDOSE": 2,
    "CMDOSU": "mg",
    "CMDOSFRQ": "QD",
    "CMROUTE": "ORAL",
    "CMSTDTC": "2020-04-01",
    "CMENDTC": "2020-04-02",
}


def derive(folder, record, subject=(), toml="", **more):
    cm = {"USUBJID": "1", "CMSEQ": 1, "CMTRT": "ASPIRIN"} | record
    data = study_data(folder, toml, adsl=[SUBJECT | dict(subject)], cm=[cm], **more)
    row = data.get("adcm").row(0, named=True)
    return row, [variable for cause, variable in asked(data) if cause != "absent"]


def iso(day):
    return day and day.isoformat()


def named(*rows):
    return [pytest.param(*row[1:], id=row[0]) for row in rows]


# fmt: off
@pytest.mark.parametrize(("start", "end", "other", "expected"), named(
    ("complete dates stay", "2020-03-01", "2020-03-05T10:00", {}, ("2020-03-01", None, "2020-03-05", None)),
    ("month of first dose", "2020-03", None, {}, ("2020-03-10", "D", None, None)),
    ("month before first dose", "2020-02", None, {}, ("2020-02-01", "D", None, None)),
    ("month after first dose", "2020-04", None, {}, ("2020-04-01", "D", None, None)),
    ("year of first dose", "2020", None, {}, ("2020-03-10", "M", None, None)),
    ("earlier year", "2015", None, {}, ("2015-01-01", "M", None, None)),
    ("no start", None, None, {}, ("2020-03-10", "Y", None, None)),
    ("ended the day before first dose", "2020-03", "2020-03-09", {}, ("2020-03-01", "D", "2020-03-09", None)),
    ("ended on the day of first dose", "2020-03", "2020-03-10", {}, ("2020-03-10", "D", "2020-03-10", None)),
    ("no start, ended before", None, "2020-02-20", {}, ("2020-02-20", "Y", "2020-02-20", None)),
    ("partial end in a leap year", "2020-01-05", "2020-02", {}, ("2020-01-05", None, "2020-02-29", "D")),
    ("end year only", "2019-01-05", "2019", {}, ("2019-01-05", None, "2019-12-31", "M")),
    ("marked as begun before", "2020-03", None, {"CMSTRF": "BEFORE"}, ("2020-03-01", "D", None, None)),
    ("single dose without an end", "2020-03-02", None, {"CMDOSFRQ": "ONCE"}, ("2020-03-02", None, "2020-03-02", "Y")),
))
def test_dates(tmp_path, start, end, other, expected):
    row, _ = derive(tmp_path, {"CMSTDTC": start, "CMENDTC": end, **other})
    assert (iso(row["ASTDT"]), row["ASTDTF"], iso(row["AENDT"]), row["AENDTF"]) == expected


@pytest.mark.parametrize(("start", "end", "subject", "settings", "flags"), named(
    ("ended the day before first dose", "2020-03-01", "2020-03-09", {}, "", "YN"),
    ("ended on the day of first dose", "2020-03-01", "2020-03-10", {}, "", "YY"),
    ("began on the day of first dose", "2020-03-10", "2020-03-10", {}, "", "NY"),
    ("long-standing and going on", "2011", None, {}, "", "YY"),
    ("began 100 days after last dose", "2020-09-09", None, {}, "", "NY"),
    ("began 101 days after last dose", "2020-09-10", None, {}, "", "NN"),
    ("long gap but still on treatment", "2020-09-10", None, {"EOTSTT": "ONGOING"}, "", "NY"),
    ("window of 30 days", "2020-07-02", None, {}, "window = 30", "NN"),
    ("untreated, before randomization", "2020-03-07", None, UNTREATED, "", "YN"),
    ("untreated, on randomization", "2020-03-08", None, UNTREATED, "", "NN"),
    ("ended 7 days before", "2020-01-01", "2020-03-03", {}, "prior_days = 7", "YN"),
    ("ended 8 days before", "2020-01-01", "2020-03-02", {}, "prior_days = 7", "NN"),
))
def test_prior_and_concomitant(tmp_path, start, end, subject, settings, flags):
    row, _ = derive(tmp_path, {"CMSTDTC": start, "CMENDTC": end}, subject, f"[derive.adcm]\n{settings}")
    assert row["PREFL"] + row["ONTRTFL"] == flags


@pytest.mark.parametrize(("change", "flag", "dexamethasone", "queried"), named(
    ("twice a day", {"CMDOSFRQ": "BID"}, "Y", 4, None),
    ("every six hours", {"CMDOSFRQ": "Q6H"}, "Y", 8, None),
    ("every other day", {"CMDOSFRQ": "QOD"}, "Y", 1, None),
    ("once in two days", {"CMDOSFRQ": "ONCE"}, "Y", 1, None),
    ("prednisone 20 is dexamethasone 3", {"CMDECOD": "PREDNISONE", "CMDOSE": 20}, "Y", 3, None),
    ("a gram of a salt", {"CMDECOD": "Methylprednisolone sodium succinate", "CMDOSE": 1, "CMDOSU": "g"}, "Y", 187.5, None),
    ("hydrocortisone", {"CMDECOD": "HYDROCORTISONE", "CMDOSE": 20}, "Y", 0.75, None),
    ("micrograms", {"CMDOSE": 500, "CMDOSU": "ug"}, "Y", 0.5, None),
    ("not yet coded", {"CMDECOD": None, "CMTRT": "dexamethasone"}, "Y", 2, None),
    ("cream", {"CMROUTE": "TOPICAL"}, "N", None, None),
    ("dose of zero", {"CMDOSE": 0}, "N", None, None),
    ("another drug", {"CMDECOD": "ASPIRIN", "CMDOSU": "TABLET"}, "N", None, None),
    ("mineralocorticoid", {"CMDECOD": "FLUDROCORTISONE ACETATE", "CMCLAS": "CORTICOSTEROIDS FOR SYSTEMIC USE"}, "N", None, None),
    ("a brand, not yet coded", {"CMDECOD": None, "CMTRT": "Decadron"}, "Y", 2, None),
    ("words for the terms", {"CMROUTE": "po", "CMDOSFRQ": "Twice daily", "CMDOSU": "MG"}, "Y", 4, None),
    ("a daily total", {"CMDOSE": None, "CMDOSTOT": 6, "CMDOSFRQ": "TID"}, "Y", 6, None),
    ("a daily total without a frequency", {"CMDOSE": None, "CMDOSTOT": 6, "CMDOSFRQ": None}, "Y", 6, None),
    ("a unit per day", {"CMDOSU": "mg/day", "CMDOSFRQ": "BID"}, "Y", 2, None),
    ("the dose as text", {"CMDOSE": None, "CMDOSTXT": "0.5"}, "Y", 0.5, None),
    ("an ointment without a route", {"CMROUTE": None, "CMDOSFRM": "Ointment"}, "N", None, None),
    ("unlisted steroid", {"CMDECOD": "PREDNYLIDENE", "CMCLAS": "GLUCOCORTICOIDS"}, "Y", None, "CMDECOD"),
    ("known by its ATC code", {"CMDECOD": "PREDNYLIDENE", "CMCLASCD": "H02AB11"}, "Y", None, "CMDECOD"),
    ("in a combination", {"CMDECOD": "BETAMETHASONE;DEXCHLORPHENIRAMINE"}, "Y", None, "CMDECOD"),
    ("unknown unit", {"CMDOSU": "TABLET"}, "Y", None, "CMDOSU"),
    ("as needed", {"CMDOSFRQ": "PRN"}, "Y", None, "CMDOSFRQ"),
    ("no route", {"CMROUTE": None}, "Y", None, "CMROUTE"),
    ("no dose", {"CMDOSE": None}, "Y", None, "CMDOSE"),
))
def test_corticosteroid_equivalents(tmp_path, change, flag, dexamethasone, queried):
    row, queries = derive(tmp_path, STEROID | change)
    assert (row["STERFL"], row["DEXDOSE"]) == (flag, dexamethasone)
    assert queries == ([queried] if queried else [])


@pytest.mark.parametrize(("record", "flags"), named(
    ("ended before screening", {"CMSTDTC": "2018-05-01", "CMENRTPT": "BEFORE", "CMENTPT": "2020-03-01"}, "YN"),
    ("began before screening and goes on", {"CMSTRTPT": "BEFORE", "CMSTTPT": "2020-03-01", "CMENRTPT": "ONGOING", "CMENTPT": "2020-03-01"}, "YY"),
    ("began and ended before screening", {"CMSTRTPT": "BEFORE", "CMSTTPT": "SCREENING", "CMENRTPT": "BEFORE", "CMENTPT": "SCREENING"}, "YN"),
    ("ended before the reference period", {"CMENRF": "BEFORE"}, "YN"),
    ("began after the first dose", {"CMSTDTC": "2020", "CMSTRTPT": "AFTER", "CMSTTPT": "FIRST DOSE"}, "NY"),
    ("lasted a week", {"CMSTDTC": "2020-03-03", "CMDUR": "P1W"}, "YN"),
    ("an interval before the first dose", {"CMSTDTC": "2020-02-20/2020-03-09"}, "YY"),
))
def test_cm_enrtpt_before(tmp_path, record, flags):
    row, queries = derive(tmp_path, record)
    assert (row["PREFL"] + row["ONTRTFL"], queries) == (flags, [])


@pytest.mark.parametrize(("record", "flags"), named(
    ("over before the dose", {"CMSTDTC": "2020-03-10T08:00", "CMENDTC": "2020-03-10T08:30"}, "YN"),
    ("once, before the dose", {"CMSTDTC": "2020-03-10T08:00", "CMDOSFRQ": "ONCE"}, "YN"),
    ("before and after the dose", {"CMSTDTC": "2020-03-10T08:00", "CMENDTC": "2020-03-10T11:00"}, "YY"),
    ("at the time of the dose", {"CMSTDTC": "2020-03-10T10:00", "CMENDTC": "2020-03-10T10:00"}, "NY"),
    ("an earlier hour", {"CMSTDTC": "2020-03-10T08", "CMENDTC": "2020-03-10T09"}, "YN"),
    ("the hour of the dose", {"CMSTDTC": "2020-03-10T10", "CMENDTC": "2020-03-10T10"}, "NY"),
    ("no time", {"CMSTDTC": "2020-03-10", "CMENDTC": "2020-03-10"}, "NY"),
))
def test_times_decide_on_the_day_of_the_first_dose(tmp_path, record, flags):
    row, _ = derive(tmp_path, record, {"TRTSDTM": "2020-03-10T10:00"})
    assert row["PREFL"] + row["ONTRTFL"] == flags
# fmt: on


def test_a_dose_per_kg_uses_the_most_recent_weight(tmp_path):
    vs = "USUBJID,VSSEQ,VSTESTCD,VSSTRESN,VSDTC\n1,1,WEIGHT,70,2020-04-01\n1,2,WEIGHT,60,2020-04-02\n"
    row, _ = derive(tmp_path, STEROID | {"CMDECOD": "PREDNISOLONE", "CMDOSU": "mg/kg"}, vs=vs)
    assert row["PREDDOSE"] == 140


def test_a_partial_end_is_not_after_death(tmp_path):
    row, _ = derive(tmp_path, {"CMSTDTC": "2020-05-01", "CMENDTC": "2020-06"}, {"DTHDT": "2020-06-12"})
    assert row["AENDT"] == date(2020, 6, 12)


def test_cm_occur_no(tmp_path):
    answers = [{"CMOCCUR": "Y"}, {"CMOCCUR": "No"}, {"CMSTAT": "NOT DONE"}]
    cm = [{"USUBJID": "1", "CMSEQ": n, "CMTRT": "WARFARIN", **one} for n, one in enumerate(answers, 1)]
    assert study_data(tmp_path, adsl=[SUBJECT], cm=cm).get("adcm")["CMSEQ"].to_list() == [1]


def test_an_end_before_the_start_is_queried(tmp_path):
    row, queries = derive(tmp_path, {"CMSTDTC": "2020-05-01", "CMENDTC": "2020-04"})
    assert (iso(row["AENDT"]), queries) == ("2020-05-01", ["CMENDTC"])


def test_agrees_with_admiral(tmp_path):
    """admiral's example imputes no wholly missing start, and takes only what began on treatment as on it."""
    adsl = public_dataset("pharmaverseadam", "adsl").select("USUBJID", "TRTSDT", "TRTEDT")
    cm = public_dataset("pharmaversesdtm", "cm")
    ours = study_data(tmp_path, "[derive.adcm]\nwindow = 0", adsl=adsl, cm=cm).get("adcm")
    both = ours.join(public_dataset("pharmaverseadam", "adcm"), on=["USUBJID", "CMSEQ"])
    assert both.height == 7510
    # admiral does not use the day of collection, so it can start these after they were written down.
    early = (both["CMDTC"] < both["TRTSDT"].cast(str)) & (both["PREFL_right"].ne_missing("Y"))
    start = both["CMSTDTC"].fill_null("")
    early &= (start.str.len_chars() < 10) & (start <= both["CMDTC"])
    assert both.filter(early)["PREFL"].to_list() == ["Y"] * 31
    both = both.filter(~early.fill_null(False))
    assert (both["ASTDT"] == both["ASTDT_right"]).sum() == both["CMSTDTC"].count() == 7464
    assert both["PREFL"].equals(both["PREFL_right"].fill_null("N"))
    began_later = both.filter(both["PREFL"] == "N")
    assert began_later["ONTRTFL"].equals(began_later["ONTRTFL_right"].fill_null("N"))
