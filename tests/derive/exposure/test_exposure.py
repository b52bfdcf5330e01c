"""Doses are written by study day, day 1 being 1 January 2020. Answers are worked from the SAPs' formulas."""

# ruff: noqa: E501 (a case and its answer stay on one row)
import tempfile
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.harness import asked, queries_of, study_data
from tests.support import public_dataset
from tlf.errors import UserError

FORTNIGHTLY = "schedules = [{ dose = 240, every = 14 }]"
TWO_PHASES = 'schedules = [{ dose = 240, every = 14, where = "DOSENO <= 2" }, { dose = 480, every = 28 }]'
BY_WEIGHT_FIRST = (
    'schedules = [{ dose = 1, per = "kg", every = 21, where = "DOSENO <= 2" }, { dose = 240, every = 14 }]'
)
TWO_OF_THREE_WEEKS = (
    'per = "m2"\ninterruptions = "derived"\nschedules = [{ dose = 2000, days = 14, every = 21 }]'
)
DAILY = 'interruptions = "derived"\nschedules = [{ dose = 1200, every = 1 }]'


def day(number):
    return (date(2019, 12, 31) + timedelta(number)).isoformat()


def dose(start, amount=240, **more):
    return {
        "EXTRT": "X",
        "EXDOSE": amount,
        "EXDOSU": "mg",
        "EXDOSFRQ": "ONCE",
        "EXSTDTC": day(start),
        "EXENDTC": day(start),
    } | more


def oral(start, end, amount, **more):
    return dose(start, amount, EXDOSFRQ="BID", EXENDTC=end and day(end)) | more


def derive(folder, drug, doses, extra="", subject=(), **datasets):
    adsl = {
        "USUBJID": "1",
        "TRTSDT": day(1),
        "TRTEDT": day(60),
        "EOTSTT": "DISCONTINUED",
        "WEIGHTBL": 80,
        "HEIGHTBL": 180,
        "BSABL": 2,
    }
    toml = (
        f'[derive.adex]\n{extra}\n[derive.adex.drugs.X]\nlabel = "X"\nwhere = "EXTRT LIKE \'X%\'"\n{drug}\n'
    )
    ex = [{"USUBJID": "1", "EXSEQ": number} | record for number, record in enumerate(doses, 1)]
    return study_data(folder, toml, adsl=[adsl | dict(subject)], ex=ex, **datasets)


def summary(data, code="X"):
    return data.where("adexsum", f"PARAMCD = '{code}'").row(0, named=True)


def cases(names, table):
    return pytest.mark.parametrize(names, table.values(), ids=table)


# fmt: off
@cases(("method", "drug", "doses", "percent"), {
    "one dose": ("cumulative", FORTNIGHTLY, [dose(1)], 100),
    "a week's delay": ("cumulative", FORTNIGHTLY, [dose(1), dose(22)], 100 * 480 / ((21 + 14) * 240 / 14)),
    "a week's delay, by cycle": ("cycles", FORTNIGHTLY, [dose(1), dose(22)], 100 * (240 / 3 / 120 + 240 / 2 / 120) / 2),
    "half an infusion": ("cumulative", FORTNIGHTLY, [dose(1), dose(15, 120)], 75),
    "a dose in two bags on one day": ("cycles", FORTNIGHTLY, [dose(1, 100), dose(1, 140), dose(15)], 100),
    "an omitted last dose is no dose": ("cumulative", FORTNIGHTLY, [dose(1), dose(15, 0)], 100),
    "early": ("cycles", FORTNIGHTLY, [dose(1), dose(8)], 150),
    "last cycle in induction is two weeks": ("cycles", TWO_PHASES, [dose(1), dose(15)], 100),
    "last cycle in maintenance is four weeks": ("cycles", TWO_PHASES, [dose(1), dose(15), dose(29, 240)], 250 / 3),
    "by weight, then flat": ("cumulative", BY_WEIGHT_FIRST, [dose(1, 80), dose(22, 80), dose(43), dose(57)], 100),
    "recorded per kg": ("cumulative", BY_WEIGHT_FIRST, [dose(1, 0.5, EXDOSU="mg/kg")], 50),
    "recorded in grams": ("cumulative", FORTNIGHTLY, [dose(1, 0.24, EXDOSU="g")], 100),
    "one record of three doses": ("cumulative", FORTNIGHTLY, [dose(1, EXDOSFRQ="Q2W", EXENDTC=day(29))], 100),
    "oral cycles": ("cumulative", TWO_OF_THREE_WEEKS, [oral(1, 14, 2000), oral(22, 35, 2000)], 100),
    "resuming is not a new cycle": ("cumulative", TWO_OF_THREE_WEEKS, [oral(1, 6, 2000), oral(14, 14, 2000)], 50),
    "daily with a gap": ("cumulative", DAILY, [oral(1, 10, 600), oral(16, 20, 300)], 100 * 15000 / (20 * 1200)),
    "dose not recorded": ("cumulative", FORTNIGHTLY, [dose(1), dose(15, None)], None),
    "placebo": ("cumulative", FORTNIGHTLY, [dose(1, 0, EXTRT="X PLACEBO")], None),
    "no schedule": ("cumulative", "", [dose(1)], None),
})
def test_relative_dose_intensity(tmp_path, method, drug, doses, percent):
    assert summary(derive(tmp_path, drug, doses, f'intensity = "{method}"'))["RDI"] == pytest.approx(percent)


@cases(("drug", "doses", "expected"), {
    "one day": ("", [dose(1)], (1, 1, 240)),
    "twice a day per m2": ('per = "m2"', [oral(1, 5, 100)], (5, 10, 500)),
    "per kg": ('per = "kg"', [dose(1), dose(22)], (22, 2, 6)),
    "omitted": ("", [dose(1), dose(15, 0)], (1, 1, 240)),
    "placebo": ("", [dose(1, 0, EXTRT="X PLACEBO"), dose(15, 0, EXTRT="X PLACEBO")], (15, 2, 0)),
    "a 46-hour infusion is one dose": ("", [dose(1, EXDOSFRQ="CONTINUOUS", EXENDTC=day(3))], (3, 1, 240)),
    "no end: to the last dose date": ("", [oral(1, None, 1)], (60, 120, 120)),
    "no end: to the next record": ("", [oral(1, None, 1), oral(11, 11, 5)], (11, 22, 30)),
    "no end to a single dose": ("", [dose(1, EXENDTC=None)], (1, 1, 240)),
    "partial end: the 15th": ("", [oral(1, 1, 1, EXENDTC="2020-01")], (15, 30, 30)),
    "partial end: not before the start": ("", [oral(20, 1, 1, EXENDTC="2020-01")], (1, 2, 2)),
    "partial start: not after the end": ("", [oral(1, 9, 1, EXSTDTC="2020-01")], (1, 2, 2)),
    "centigray": ('unit = "Gy"', [dose(1, 200, EXDOSU="cGy")], (1, 1, 2)),
    "words for the terms": ("", [oral(1, 5, 10, EXDOSFRQ="Twice daily", EXDOSU="Milligrams")], (5, 10, 100)),
    "the dose as text": ("", [dose(1, None, EXDOSTXT="240 mg", EXDOSU=None)], (1, 1, 240)),
    "the dose as a daily total": ("", [oral(1, 5, None, EXDOSTOT=1200)], (5, 10, 6000)),
    "a unit per day": ("", [oral(1, 5, 1200, EXDOSU="mg/day")], (5, 10, 6000)),
    "a duration for an end": ("", [oral(1, None, 1, EXDUR="P1W")], (7, 14, 14)),
    "from one evening to a morning": ("", [oral(1, 3, 1, EXSTDTC=f"{day(1)}T19:00", EXENDTC=f"{day(3)}T08:30")], (3, 4, 4)),
    "from a morning to an evening": ("", [oral(1, 3, 1, EXDOSFRQ="QID", EXSTDTC=f"{day(1)}T08:00", EXENDTC=f"{day(3)}T20:00")], (3, 12, 12)),
    "every 8 hours by the clock": ("", [oral(1, 2, 1, EXDOSFRQ="Q8H", EXSTDTC=f"{day(1)}T16:00", EXENDTC=f"{day(2)}T08:00")], (2, 3, 3)),
    "a daily infusion past midnight": ("", [oral(1, 2, 1, EXDOSFRQ="QD", EXSTDTC=f"{day(1)}T23:40", EXENDTC=f"{day(2)}T00:20")], (2, 1, 1)),
    "did not occur": ("", [dose(1, EXOCCUR="Y"), dose(15, EXOCCUR="N")], (1, 1, 240)),
    "gray": ('unit = "Gy"', [dose(1, 2, EXDOSU="Gy", EXDOSFRQ="QD", EXENDTC=day(5))], (5, 5, 10)),
})
def test_duration_doses_and_cumulative_dose(tmp_path, drug, doses, expected):
    row = summary(derive(tmp_path, drug, doses))
    assert (row["AVAL"], row["NDOSES"], row["CUMDOSE"]) == expected


@cases(("drug", "doses", "expected"), {
    "three days late is on time": (FORTNIGHTLY, [dose(1), dose(18, EXDLYFL="Y")], []),
    "four days late": (FORTNIGHTLY, [dose(1), dose(19, EXDLYRS="AE")], [("DELAY", 19, 4, "AE")]),
    "a limit of three days": (f"delayed_from = 3\n{FORTNIGHTLY}", [dose(1), dose(18)], [("DELAY", 18, 3, None)]),
    "a delay is not carried on": (FORTNIGHTLY, [dose(1), dose(22), dose(36)], [("DELAY", 22, 7, None)]),
    "the cycle before sets the due date": (TWO_PHASES, [dose(1), dose(15), dose(36), dose(64)], [("DELAY", 36, 7, None)]),
    "no schedule: as reported": ("", [dose(1), dose(9, EXDLYFL="Y", EXDLYRS="AE")], [("DELAY", 9, None, "AE")]),
    "infusion interrupted and slowed": ("", [dose(1, EXINTFL="Y", EXINTRS="A", EXRATFL="Y")], [("INTERRUPTION", 1, None, "A"), ("RATE REDUCTION", 1, None, None)]),
    "reduced": ("", [dose(1, EXREDFL="N"), dose(2, EXREDFL="Y", EXADJ="AE")], [("REDUCTION", 2, None, "AE")]),
    "rest week is no interruption": (TWO_OF_THREE_WEEKS, [oral(1, 14, 1), oral(22, 35, 1)], []),
    "long rest is a delay": (TWO_OF_THREE_WEEKS, [oral(1, 14, 1), oral(29, 42, 1)], [("DELAY", 29, 7, None)]),
    "one day missed": (TWO_OF_THREE_WEEKS, [oral(1, 5, 1), oral(7, 14, 1)], [("INTERRUPTION", 6, 1, None)]),
    "cycle cut short": (TWO_OF_THREE_WEEKS, [oral(1, 10, 1), oral(22, 35, 1)], [("INTERRUPTION", 11, 4, None)]),
    "stopping for good": (TWO_OF_THREE_WEEKS, [oral(1, 10, 1)], []),
    "new dose on the next day": (DAILY, [oral(1, 10, 2), oral(11, 20, 1)], []),
    "flag spelt out": ("", [dose(1, EXINTFL="Yes")], [("INTERRUPTION", 1, None, None)]),
    "a zero dose that did not occur": ("", [dose(1), dose(2, 0, EXOCCUR="N")], [("OMISSION", 2, 1, None)]),
    "a blank dose that did not occur": ("", [dose(1), dose(2, None, EXOCCUR="N")], [("OMISSION", 2, 1, None)]),
    "a planned dose that did not occur": ("", [dose(1), dose(2, EXOCCUR="N")], [("OMISSION", 2, 1, None)]),
    "one reason in two spellings": ("", [dose(1), dose(2, 0, EXADJ="AE"), dose(3, 0, EXADJ="ae")], [("OMISSION", 2, 1, "AE"), ("OMISSION", 3, 1, "AE")]),
    "daily drug held": (DAILY, [oral(1, 10, 1), oral(11, 19, 0, EXADJ="AE"), oral(20, 25, 1)], [("INTERRUPTION", 11, 9, "AE"), ("OMISSION", 11, 9, "AE")]),
})
def test_modifications(tmp_path, drug, doses, expected):
    assert derive(tmp_path, drug, doses).get("adexmod").select("MODTYPE", "ASTDY", "MODDAYS", "REASON").rows() == expected


@cases(("doses", "message"), {
    "unlisted drug": ([dose(1, EXTRT="Y")], "'Y' matches no drug"),
    "negative dose": ([dose(1, -1)], "is not a dose"),
    "ends before it starts": ([oral(5, 4, 1)], "before the start"),
})
def test_bad_records_are_refused_by_row(tmp_path, doses, message):
    with pytest.raises(UserError, match=message) as error:
        derive(tmp_path, FORTNIGHTLY, doses).get("adexmod")
    assert error.value.problems[0].file.endswith("ex.csv")
    assert error.value.problems[0].row == 2


@cases(("record", "query", "doses", "total"), {
    "unknown unit": (dose(1, EXDOSU="mL"), ("unknown-unit", "EXDOSU"), 1, None),
    "as needed": (oral(1, 5, 1, EXDOSFRQ="PRN"), ("no-number-of-doses", "EXDOSFRQ"), None, None),
    "no frequency over days": (oral(1, 5, 1, EXDOSFRQ=None), ("no-number-of-doses", "EXDOSFRQ"), None, None),
    "a daily total without a frequency": (oral(1, 5, None, EXDOSFRQ=None, EXDOSTOT=10), ("no-number-of-doses", "EXDOSFRQ"), None, 50),
    "a range of doses": (dose(1, None, EXDOSTXT="200-400"), ("no-dose", "EXDOSE"), 1, None),
    "a partial date": (oral(1, 1, 1, EXENDTC="2020-01"), ("partial-dose-date", "EXENDTC"), 30, 30),
    "a flag that is unknown": (dose(1, EXINTFL="U"), ("neither-yes-nor-no", "EXINTFL"), 1, 240),
    "a reason without its flag": (dose(1, EXINTFL="N", EXINTRS="AE"), ("reason-without-flag", "EXINTRS"), 1, 240),
})
def test_what_a_record_leaves_unknown_is_queried(tmp_path, record, query, doses, total):
    data = derive(tmp_path, "", [record])
    assert (summary(data)["NDOSES"], summary(data)["CUMDOSE"]) == (doses, total)
    assert {found for found in asked(data) if found[0] != "absent"} == {query}
# fmt: on


@pytest.mark.parametrize(("size", "total"), [("baseline", 3 + 3 + 3), ("latest", 3 + 4 + 4)])
def test_weight_of_the_same_day_is_the_most_recent(tmp_path, size, total):
    vs = f"USUBJID,VSSEQ,VSTESTCD,VSSTRESN,VSDTC\n1,1,WEIGHT,60,{day(15)}\n1,2,WEIGHT,40,{day(30)}\n"
    data = derive(tmp_path, f'per = "kg"\nsize = "{size}"', [dose(1), dose(15), dose(29)], vs=vs)
    assert summary(data)["CUMDOSE"] == total


@pytest.mark.parametrize("doses", [[dose(1), dose(1)], [oral(1, 10, 2), oral(10, 20, 1)]])
def test_a_repeated_or_overlapping_record_is_reported(tmp_path, doses):
    data = derive(tmp_path, "", doses)
    data.get("adex")
    assert [query.row for query in queries_of(data) if query.cause == "overlapping-doses"] == [3]


def test_no_body_size_leaves_the_total_missing_and_says_so(tmp_path):
    data = derive(tmp_path, 'per = "m2"', [dose(1)], subject={"BSABL": None})
    assert summary(data)["CUMDOSE"] is None
    assert ("no-body-size", "EXTRT") in asked(data)


@pytest.mark.parametrize(("status", "censored"), [("ONGOING", 1), ("DISCONTINUED", 0), ("COMPLETED", 0)])
def test_the_last_dose_is_an_event_once_off_therapy(tmp_path, status, censored):
    assert summary(derive(tmp_path, "", [dose(1)], subject={"EOTSTT": status}), "ANY")["CNSR"] == censored


def test_therapies_by_period_and_given_together(tmp_path):
    therapies = """
drugs.Y = { label = "Y", where = "EXTRT = 'Y'" }
therapies.BOTH = { label = "Both", drugs = ["X", "Y"], together = true }
therapies.EARLY = { label = "Early", drugs = ["X"], where = "ASTDY < 20", ended = "WEIGHTBL > 0" }"""
    doses = [dose(1), dose(1, EXTRT="Y"), dose(15), dose(16, EXTRT="Y"), dose(40), dose(40, EXTRT="Y")]
    data = derive(tmp_path, FORTNIGHTLY, doses, therapies, {"EOTSTT": "ONGOING"})
    assert summary(data, "BOTH")["NDOSES"] == 2
    assert [summary(data, "EARLY")[name] for name in ("AVAL", "RDI", "CNSR", "NCYCLES")] == [15, 100, 0, 2]


@pytest.mark.parametrize(("frequency", "doses"), [("CONTINUOUS", 1), ("BID", 4)])
def test_dosing_that_runs_past_the_cut_off_ends_on_it(tmp_path, frequency, doses):
    record = oral(1, 3, 10, EXDOSFRQ=frequency)
    row = summary(derive(tmp_path, "", [record], subject={"TRTEDT": day(2)}, cutoff=day(2)))
    assert (row["AVAL"], row["NDOSES"]) == (2, doses)


@pytest.mark.parametrize("frequency", [None, "EVERY 2 WEEKS"])
def test_an_infusion_past_midnight(tmp_path, frequency):
    record = dose(1, EXDOSFRQ=frequency, EXSTDTC="2020-01-01T23:40", EXENDTC="2020-01-02T00:25")
    row = summary(derive(tmp_path, "planned_total = 300", [record]))
    assert (row["INFDUR"], row["NDOSES"], row["PLANPCT"]) == (45, 1, 80)


@settings(max_examples=12)
@given(st.lists(st.tuples(st.integers(1, 60), st.integers(1, 500)), min_size=1, max_size=8), st.randoms())
def test_intensity_is_the_written_formula_in_any_record_order(cycles, random):
    starts = [1 + sum(gap for gap, _ in cycles[:index]) for index in range(len(cycles))]
    doses = [dose(start, amount) for start, (_, amount) in zip(starts, cycles, strict=True)]
    random.shuffle(doses)
    weeks = [gap / 7 for gap, _ in cycles[:-1]] + [2]
    expected = {
        "cumulative": sum(amount for _, amount in cycles) / ((starts[-1] - 1 + 14) * 240 / 14),
        "cycles": sum(amount / w / 120 for (_, amount), w in zip(cycles, weeks, strict=True)) / len(cycles),
    }
    for method, ratio in expected.items():
        with tempfile.TemporaryDirectory() as folder:
            data = derive(Path(folder), FORTNIGHTLY, doses, f'intensity = "{method}"')
            assert summary(data)["RDI"] == pytest.approx(100 * ratio)


def test_total_dose_agrees_with_admiral_without_any_settings(tmp_path):
    """admiral's example changes some doses, and leaves a record without an end out of the total."""
    adsl = public_dataset("pharmaverseadam", "adsl").select("USUBJID", "TRTSDT", "TRTEDT", EOTSTT="EOSSTT")
    adex, ex = public_dataset("pharmaverseadam", "adex"), public_dataset("pharmaversesdtm", "ex")
    doses = adex.filter(adex["PARAMCD"] == "DOSE").drop_nulls("AVAL")
    both = study_data(tmp_path, adsl=adsl, ex=ex).get("adex").join(doses, on=["USUBJID", "EXSEQ"])
    both = both.filter(both["EXDOSE"] == both["EXDOSE_right"])
    assert both.height > 500
    assert (both["TOTDOSE"] == both["AVAL"]).all()


@cases(("doses", "cause", "is_raised"), {
    "another daily total": ([oral(1, 5, 100, EXDOSTOT=100)], "other-daily-total", True),
    "the same daily total": ([oral(1, 5, 100, EXDOSTOT=200)], "other-daily-total", False),
    "the total of two records": ([oral(1, 5, 100, EXDOSTOT=150, EXDOSFRQ="QAM"), oral(1, 5, 50, EXDOSTOT=150, EXDOSFRQ="QPM")], "other-daily-total", False),
    "through the rest days": ([oral(1, 35, 1, EXDOSRGM="14 DAYS ON, 7 DAYS OFF")], "rest-days-in-a-record", True),
    "through a week's rest": ([oral(1, 22, 1, EXDOSRGM="Days 1-21 of each cycle")], "rest-days-in-a-record", True),
    "one run of days": ([oral(1, 14, 1, EXDOSRGM="2 weeks on/1 week off")], "rest-days-in-a-record", False),
    "no rest": ([oral(1, 35, 1, EXDOSRGM="TWICE DAILY WITH FOOD")], "rest-days-in-a-record", False),
})  # fmt: skip
def test_a_dose_that_another_variable_contradicts(tmp_path, doses, cause, is_raised):
    data = derive(tmp_path, "", doses)
    data.get("adex")
    assert (cause in {found for found, _ in asked(data)}) == is_raised


def test_a_dose_without_a_date_counts_and_leaves_no_false_delay(tmp_path):
    data = derive(tmp_path, FORTNIGHTLY, [dose(1), dose(15, EXSTDTC=None, EXENDTC=None), dose(29)])
    row = summary(data)
    assert (row["AVAL"], row["NDOSES"], row["CUMDOSE"], row["RDI"]) == (29, 3, 720, None)
    assert data.get("adexmod").is_empty()
    assert ("dose-in-no-cycle", "EXSTDTC") in asked(data)


def test_delays_need_no_dated_weight(tmp_path):
    drug = 'per = "kg"\nsize = "latest"\nschedules = [{ dose = 3, every = 14 }]'
    vs = "USUBJID,VSTESTCD,VSSTRESN\n1,WEIGHT,80\n"
    data = derive(tmp_path, drug, [dose(1), dose(22)], vs=vs)
    assert data.get("adexmod").select("MODTYPE", "MODDAYS").rows() == [("DELAY", 7)]
    assert ("absent", "VSDTC") in asked(data)


@pytest.mark.parametrize(
    ("reason", "is_asked"), [("Adverse events", True), ("adverse event", False), ("Holiday", False)]
)
def test_two_wordings_of_one_reason_are_asked_about(tmp_path, reason, is_asked):
    doses = [dose(1, EXINTFL="Y", EXINTRS="ADVERSE EVENT"), dose(15, 0, EXADJ=reason)]
    data = derive(tmp_path, FORTNIGHTLY, doses)
    data.get("adex")
    assert (("unknown-value", "EXADJ") in asked(data)) == is_asked
