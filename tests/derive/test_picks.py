"""Picks that the records leave open. The first dose is on 10 January 2018 at 10:00."""

import pytest

from tests.harness import asked, queries_of, study_data

ADSL = [{"USUBJID": one, "TRTSDT": "2018-01-10", "TRTSDTM": "2018-01-10T10:00"} for one in "123"]
DATE, TIE = ("pick-by-unsure-date", "MIDTC"), ("tied-records", "MISTRESN")
BASELINE, FIRST, LAST = (f'pick = "{pick}"' for pick in ("baseline", "first", "last"))

CASES = {
    "pl_nodt": (BASELINE, [(None, 20)], None, DATE),
    "pl_part": (BASELINE, [("2018-01", 20)], None, DATE),
    "a month that is surely before": (BASELINE, [("2017-12", 20)], 20, None),
    "a month that is surely after": (BASELINE, [("2018-02", 20)], None, None),
    "a month that a later day beats": (BASELINE, [("2017-11", 20), ("2017-12-01", 5)], 5, None),
    "a month with a day in it": (BASELINE, [("2017-12", 20), ("2017-12-20", 5)], 5, DATE),
    "the same value either way": (BASELINE, [(None, 5), ("2017-12-20", 5)], 5, None),
    "after the dose by its time": (BASELINE, [("2018-01-02", 5), ("2018-01-10T10:01", 20)], 5, None),
    "on that day without a time": (BASELINE, [("2018-01-02", 5), ("2018-01-10", 20)], 20, None),
    "pl_two": (BASELINE, [("2017-12-01", 50), ("2017-12-01", 0)], 0, TIE),
    "times break a tie": (LAST, [("2017-12-01T09:00", 50), ("2017-12-01T08:00", 0)], 50, None),
    "so does the study": (
        LAST + ', order = ["MIDT", "MISEQ"]',
        [("2017-12-01", 50), ("2017-12-01", 0)],
        0,
        None,
    ),
    "an earlier tie": (LAST, [("2017-12-01", 50), ("2017-12-01", 0), ("2017-12-02", 1)], 1, None),
    "the only record needs no date": (LAST, [(None, 20)], 20, None),
    "an undated one may be first": (FIRST, [(None, 20), ("2017-12-20", 5)], 5, DATE),
    "a later year is not first": (FIRST, [("2018", 20), ("2017-12-20", 5)], 5, None),
}


def picked(folder, rule, mi):
    toml = f'[variables.adsl]\nX = {{ from = "mi", value = "MISTRESN", {rule} }}'
    mi = [{"USUBJID": "1", "MISEQ": n, "MITESTCD": "PDL1", **row} for n, row in enumerate(mi, 1)]
    data = study_data(folder, toml, adsl=ADSL, mi=mi)
    return data.get("adsl", "X")["X"][0], data


@pytest.mark.parametrize(("rule", "results", "value", "query"), CASES.values(), ids=CASES)
def test_pick(tmp_path, rule, results, value, query):
    found, data = picked(tmp_path, rule, [{"MIDTC": day, "MISTRESN": result} for day, result in results])
    assert (found, asked(data)) == (value, {query} - {None})


@pytest.mark.parametrize(
    ("name", "usual", "odd"),
    [
        ("MISTRESU", "%", "fraction of 1"),
        ("MITSTDTL", None, "STAINING INTENSITY"),
        ("MISPEC", "TISSUE", "BLOOD"),
    ],
)
def test_results_that_are_not_one_series(tmp_path, name, usual, odd):
    mi = [
        {"USUBJID": one, "MIDTC": "2018-01-01", "MISTRESN": 1, name: odd if one == "1" else usual}
        for one in "123"
    ]
    _, data = picked(tmp_path, BASELINE, mi)
    assert [(q.cause, q.variable, q.subjects) for q in queries_of(data)] == [
        ("pick-across-series", name, ["1"])
    ]


def test_a_query_about_a_derived_dataset_names_the_extract(tmp_path):
    toml = '[variables.adsl]\nX = { from = "adperf", value = "QSSTRESN", pick = "baseline" }'
    rs = [
        {"USUBJID": "1", "RSSEQ": n, "RSTESTCD": code, "RSSTRESC": "1", "RSDTC": "2018-01"}
        for n, code in enumerate(["OTHER", "ECOG101"])
    ]
    data = study_data(tmp_path, toml, adsl=ADSL, rs=rs)
    data.get("adsl", "X")
    (query,) = queries_of(data)
    assert (query.file, query.row, query.variable, query.records) == ("rs.csv", 3, "RSDTC", 1)
    assert query.account.startswith("A partial or missing date decides")
    assert "its value (RSDTC '2018-01')." in query.account
