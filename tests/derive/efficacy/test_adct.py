import pytest

from tests.derive.efficacy.timelines import bundled, extracts
from tests.harness import asked, study_data
from tlf.errors import UserError

# Randomization and first dose are on 2018-01-10, and the last contact is on 2019-02-14.
DATES = {
    "CA224060": [
        ("complete", "radiotherapy@2018-03-05..2018-03-09", "2018-03-05", None, "2018-03-09"),
        (
            "no day, in the month of the first dose",
            "radiotherapy@2018-01..2018-02",
            "2018-01-10",
            "D",
            "2018-02-28",
        ),
        ("no day, in another month", "radiotherapy@2018-03..2018", "2018-03-01", "D", "2018-12-31"),
        ("the year of the first dose", "radiotherapy@2018..2018-04-02", "2018-01-10", "M", "2018-04-02"),
        ("a later year", "radiotherapy@2019..2019", "2019-01-01", "M", "2019-02-14"),
        ("an earlier year", "radiotherapy@2017..2018-04-02", "2018-01-10", "M", "2018-04-02"),
        ("no start", "radiotherapy@..2018-04-02", None, None, "2018-04-02"),
        ("no end, alive", "radiotherapy@2018-03-05", "2018-03-05", None, "2019-02-14"),
        ("no end, dead", "radiotherapy@2018-03-05 death@2018-03-20", "2018-03-05", None, "2018-03-20"),
        (
            "an imputed end after death",
            "radiotherapy@50..2018-03 death@2018-03-20",
            "2018-03-01",
            None,
            "2018-03-20",
        ),
        ("surgery in the month of the first dose", "resection@2018-01..2018-01", "2018-01-10", "D", None),
        ("surgery in another month", "resection@2018-06", "2018-06-01", "D", None),
        ("surgery with only a year", "resection@2018", "2018-01-10", "M", None),
        ("surgery without a date", "resection@", None, None, None),
    ],
    "CA209548": [
        ("the 15th", "resection@2018-06", "2018-06-15", "D", None),
        ("1 July", "resection@2018", "2018-07-01", "M", None),
        ("not after death", "resection@2018-06 death@2018-06-04", "2018-06-04", "D", None),
        ("not after its end", "radiotherapy@2018-06..2018-06-08", "2018-06-08", "D", "2018-06-08"),
        ("an end not before its start", "radiotherapy@2018-06-20..2018-06", "2018-06-20", None, "2018-06-20"),
        ("a drug starts as early as it can", "chemo@2018-06..2018-08", "2018-06-01", "D", "2018-08-31"),
        ("but after the last dose", "lastdose@2018-06-20 chemo@2018", "2018-06-21", "M", None),
        ("or on it, at the end of the month", "lastdose@2018-06-30 chemo@2018-06", "2018-06-30", "D", None),
        ("never with the first dose", "lastdose@2018-06-20 chemo@2018-01", "2018-01-31", "D", None),
        ("nor does surgery", "dose@2018-01-20 resection@2018-01", "2018-01-31", "D", None),
        ("a drug in an earlier year stays there", "chemo@2017", "2017-01-01", "M", None),
    ],
}
CASES = [(study, str(index), *row) for study, rows in DATES.items() for index, row in enumerate(rows)]


@pytest.fixture(scope="module")
def derived(tmp_path_factory):
    return {
        study: bundled(tmp_path_factory.mktemp(study), study, {str(i): row[1] for i, row in enumerate(rows)})
        for study, rows in DATES.items()
    }


@pytest.mark.parametrize("row", CASES, ids=lambda row: f"{row[0]}: {row[2]}")
def test_partial_dates(derived, row):
    study, subject, _, _, *expected = row
    found = derived[study].get("adct").filter(USUBJID=subject).select("ASTDT", "ASTDTF", "AENDT").row(0)
    assert [value and str(value) for value in found] == expected


def test_what_counts_as_subsequent_therapy(tmp_path):
    data = bundled(tmp_path, "CA209548", {"1": "chemo@-1 chemo@0 biopsy@5 resection@6 palliative@7 chemo@"})
    assert data.get("adct").select("ASTDY", "SUBSFL", "PALLFL").rows() == [
        (-1, "N", "N"),
        (1, "Y", "N"),
        (6, "N", "N"),
        (7, "Y", "N"),
        (8, "Y", "Y"),
        (None, "Y", "N"),
    ]
    assert {("therapy-before-start", "CMSTDTC"), ("undated-therapy", "CMSTDTC")} <= asked(data)


def test_an_absent_domain_is_reported(tmp_path):
    data = study_data(tmp_path, adsl=extracts({"1": ""})["adsl"])
    assert data.get("adct").is_empty() and asked(data) == {("absent", "cm"), ("absent", "pr")}


def test_a_filter_on_a_variable_that_is_not_carried_over_is_refused(tmp_path):
    with pytest.raises(UserError, match=r"derive.adct: ADCT has no variable PRLOC"):
        study_data(tmp_path, "[derive.adct]\nexclude = \"PRLOC = 'SKIN'\"", **extracts({"1": ""})).get("adct")
