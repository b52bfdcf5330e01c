"""What the data look like on the cut-off day, 14 June 2019."""

from datetime import date

import pytest

from tests.harness import asked, study_data
from tlf.errors import UserError

CUTOFF = "2019-06-14"
DM = {"USUBJID": "1", "ARM": "A", "RFICDTC": "2019-01-01"}


def cut(folder, dm=(), toml="", **domains):
    domains = {name: [{"USUBJID": "1", **row} for row in rows] for name, rows in domains.items()}
    return study_data(folder, toml, cutoff=CUTOFF, dm=[DM | dict(dm)], **domains)


def texts(frame, *names):
    return [
        tuple(None if value is None else str(value) for value in row) for row in frame.select(names).rows()
    ]


STARTS = {
    "on the day": ("2019-06-14", True),
    "last minute of the day": ("2019-06-14T23:59", True),
    "the day after": ("2019-06-15", False),
    "same month": ("2019-06", True),
    "next month": ("2019-07", False),
    "same year": ("2019", True),
    "same year, month unknown": ("2019---30", True),
    "next year": ("2020", False),
    "no date": (None, True),
}


@pytest.mark.parametrize(("written", "counts"), STARTS.values(), ids=STARTS)
def test_a_record_counts_if_it_can_have_begun(tmp_path, written, counts):
    data = cut(tmp_path, ae=[{"AESTDTC": written}], lb=[{"LBDTC": written}])
    assert (data.get("ae").height, data.get("lb").height) == (counts, counts)


@pytest.mark.parametrize(("written", "counts"), STARTS.values(), ids=STARTS)
def test_an_event_is_ongoing_unless_it_can_have_ended(tmp_path, written, counts):
    event = {"AESTDTC": "2019-02-01", "AEENDTC": written, "AEOUT": "RECOVERED/RESOLVED", "AEENRTPT": None}
    expected = (
        (written, "RECOVERED/RESOLVED", None) if counts else (None, "NOT RECOVERED/NOT RESOLVED", "ONGOING")
    )
    assert texts(cut(tmp_path, ae=[event]).get("ae"), "AEENDTC", "AEOUT", "AEENRTPT") == [expected]


DEATHS = {
    "on the day": ("2019-06-14", "2019-05-01", ("2019-06-14", "2019-05-01")),
    "the day after": ("2019-06-15", "2019-05-01", (None, CUTOFF)),
    "same month, last seen before": ("2019-06", "2019-06-10", ("2019-06-10", "2019-06-10")),
    "same month, last seen on the day": ("2019-06", "2019-06-14", (CUTOFF, CUTOFF)),
    "same month, seen after": ("2019-06", "2019-06-15", (None, CUTOFF)),
    "same year, seen after": ("2019", "2019-08-01", (None, CUTOFF)),
    "next year, last seen before": ("2020", "2019-05-01", (None, CUTOFF)),
    "undated, last seen before": (None, "2019-05-01", ("2019-05-01", "2019-05-01")),
    "undated, seen after": (None, "2019-08-01", (None, CUTOFF)),
}


@pytest.mark.parametrize(("written", "seen", "expected"), DEATHS.values(), ids=DEATHS)
def test_a_later_death_leaves_no_trace(tmp_path, written, seen, expected):
    data = cut(
        tmp_path,
        {"DTHDTC": written, "DTHFL": "Y", "RFPENDTC": written},
        lb=[{"LBDTC": seen}],
        ds=[{"DSCAT": "DISPOSITION EVENT", "DSDECOD": "DEATH", "DSSTDTC": written}],
        dd=[{"DDTESTCD": "PRCDTH", "DDSTRESC": "SEPSIS", "DDDTC": "2019-09-01"}],
        ae=[{"AESTDTC": "2019-04-01", "AEOUT": "FATAL", "AESDTH": "Y", "AETOXGR": "5"}],
    )
    assert texts(data.get("adsl"), "DTHDT", "LSTALVDT") == [expected]
    status = texts(data.get("adsl"), "DTHFL", "DTHCAUS", "EOSSTT", "DTHDTC", "RFPENDTC")[0]
    outcome = texts(data.get("ae"), "AEOUT", "AESDTH")[0]
    if expected[0]:
        assert (status, outcome) == (("Y", "SEPSIS", "DISCONTINUED", written, written), ("FATAL", "Y"))
    else:
        assert (status, outcome) == ((None, None, "ONGOING", None, None), ("NOT RECOVERED/NOT RESOLVED", "N"))
        assert (data.get("ds").height, data.get("dd").height, data.get("dm")["DTHFL"][0]) == (0, 0, None)
        assert data.get("ae")["AETOXGR"][0] is None
        assert ("fatal-after-cut-off", "AETOXGR") in asked(data)


@pytest.mark.parametrize(("seen", "expected"), [("2019-06-13", "2019-06-13"), ("2019-09-01", CUTOFF)])
def test_a_later_contact_shows_life_at_the_cutoff(tmp_path, seen, expected):
    assert texts(cut(tmp_path, lb=[{"LBDTC": seen}]).get("adsl"), "LSTALVDT") == [(expected,)]


DOSES = {
    "interval across the cut-off": ([("2019-06-01", "2019-06-28")], CUTOFF),
    "interval that ends on it": ([("2019-06-01", "2019-06-14")], CUTOFF),
    "between two infusions": ([("2019-06-05", "2019-06-05"), ("2019-06-19", "2019-06-19")], "2019-06-05"),
    "partial end in the same month": ([("2019-06-01", "2019-06")], CUTOFF),
}


@pytest.mark.parametrize(("doses", "last"), DOSES.values(), ids=DOSES)
def test_last_dose(tmp_path, doses, last):
    stop = {
        "DSCAT": "DISPOSITION EVENT",
        "DSSCAT": "STUDY TREATMENT",
        "DSDECOD": "OTHER",
        "DSSTDTC": "2019-07-01",
    }
    data = cut(
        tmp_path, ex=[{"EXDOSE": 5, "EXSTDTC": start, "EXENDTC": end} for start, end in doses], ds=[stop]
    )
    assert texts(data.get("adsl"), "TRTEDT", "EOTSTT") == [(last, "ONGOING")]


ENTRIES = {
    "consented the day after": ("2019-06-15", "2019-06-20", "2019-06-21", None),
    "consented on the day": ("2019-06-14", "2019-06-20", "2019-06-21", ("N", None, "N", None, None)),
    "randomized on the day": ("2019-06-01", "2019-06-14", "2019-06-15", ("Y", "A", "N", None, None)),
    "dosed on the day": ("2019-06-01", "2019-06-14", "2019-06-14", ("Y", "A", "Y", "A", CUTOFF)),
    "no randomization, dosed after": ("2019-06-01", None, "2019-06-15", ("N", None, "N", None, None)),
    "no date of consent, randomized after": (None, "2019-06-20", "2019-06-21", None),
}


@pytest.mark.parametrize(("consent", "randomized", "dosed", "expected"), ENTRIES.values(), ids=ENTRIES)
def test_subjects_on_their_way_in(tmp_path, consent, randomized, dosed, expected):
    data = cut(
        tmp_path,
        {"RFICDTC": consent, "RFXSTDTC": dosed, "ACTARM": "A"},
        ds=[{"DSDECOD": "RANDOMIZED" if randomized else "OTHER", "DSSTDTC": randomized}],
        ex=[{"EXDOSE": 5, "EXSTDTC": dosed}],
        mh=[{"MHSTDTC": "2001"}],
        sc=[{"SCTESTCD": "SMOKING"}],
    )
    found = texts(data.get("adsl"), "RANDFL", "TRT01P", "SAFFL", "ACTARM", "RFXSTDTC")
    assert found == ([expected] if expected else [])
    assert data.get("mh").height == data.get("sc").height == len(found)


def supplied(folder, name, *rows):
    datasets = {"adsl": [{"USUBJID": "1"}], name: [{"USUBJID": "1", **row} for row in rows]}
    return study_data(folder, cutoff=CUTOFF, **datasets).get(name)


DEATH = {"PARAMCD": "OS", "STARTDT": date(2019, 6, 1), "ADT": date(2019, 6, 30), "AVAL": 30, "CNSR": 0}
TIMES = {
    "later death": ({}, [(14, 1)]),
    "later death, plain difference": ({"AVAL": 29}, [(13, 1)]),
    "later death, in weeks": ({"AVAL": 30 / 7, "AVALU": "WEEKS"}, [(2, 1)]),
    "censored later": ({"CNSR": 2}, [(14, 1)]),
    "death on the day": ({"ADT": date(2019, 6, 14), "AVAL": 14}, [(14, 0)]),
    "progression before": ({"PARAMCD": "PFS", "ADT": date(2019, 6, 10), "AVAL": 10}, [(10, 0)]),
    "not yet at risk": ({"STARTDT": date(2019, 6, 15), "AVAL": 16}, []),
}


@pytest.mark.parametrize(("changes", "expected"), TIMES.values(), ids=TIMES)
def test_supplied_times_that_can_be_cut(tmp_path, changes, expected):
    assert supplied(tmp_path, "adtte", DEATH | changes).select("AVAL", "CNSR").rows() == expected


LATER = date(2019, 6, 15)
REFUSED = {
    "progression after": ("adtte", DEATH | {"PARAMCD": "PFS"}, "row 2, column ADT"),
    "time that does not fit its dates": ("adtte", DEATH | {"AVAL": 1}, "row 2, column ADT"),
    "times without dates": (
        "adtte",
        {"PARAMCD": "OS", "AVAL": 3, "CNSR": 0},
        "column ADT: there are no dates",
    ),
    "last dose after": ("adsl", {"TRTEDT": LATER}, "row 2, column TRTEDT"),
    "response after": ("adrs", {"PARAMCD": "BOR", "ADT": LATER}, "row 2, column ADT"),
    "flagged measurements": ("adlb", {"ADT": LATER, "ANL01FL": "Y"}, "ANL01FL may rest on this record"),
}


@pytest.mark.parametrize(("name", "row", "message"), REFUSED.values(), ids=REFUSED)
def test_supplied_data_that_cannot_be_cut(tmp_path, name, row, message):
    with pytest.raises(UserError, match=message):
        supplied(tmp_path, name, row)


def test_a_supplied_later_death_becomes_alive(tmp_path):
    row = {
        "DTHDT": LATER,
        "DTHFL": "Y",
        "LSTALVDT": date(2019, 5, 1),
        "EOSDT": LATER,
        "EOSSTT": "DISCONTINUED",
    }
    assert texts(supplied(tmp_path, "adsl", row), *row) == [(None, None, CUTOFF, None, "ONGOING")]


def test_supplied_events_are_cut(tmp_path):
    rows = [{"ASTDT": day, "AENDT": LATER, "AEOUT": "FATAL"} for day in (date(2019, 6, 14), LATER)]
    adae = supplied(tmp_path, "adae", *rows)
    assert texts(adae, "ASTDT", "AENDT", "AEOUT") == [(CUTOFF, None, "NOT RECOVERED/NOT RESOLVED")]
