"""SAS counts days, or seconds, from 1960: 10 January 2020 is day 21,924."""

import random
from datetime import date, datetime

import polars as pl
import pyreadstat
import pytest

from tlf.errors import UserError
from tlf.extracts.read import read_file
from tlf.study.extracts import ExtractSettings

DAY = 21_924
MOMENT = DAY * 86_400 + 8 * 3600 + 30 * 60
DATE_FORMATS = (
    "DATE9. DATE YYMMDD10. DDMMYYP10. E8601DA. WORDDATX20. MONYY7. JULIAN7. NLDATE. YYQ6. EURDFDE9."
)
MOMENT_FORMATS = "DATETIME20. DATETIME22.3 E8601DT19. E8601DZ. E8601DN. B8601DN8. DTMONYY7. DTYEAR. NLDATM."


@pytest.fixture
def stored(tmp_path):
    def stored(name, values, display=None, **settings):
        frame = pl.DataFrame({"USUBJID": ["1", "2"], name: [*values, None][:2]})
        formats = {name: display} if display else None
        pyreadstat.write_xport(frame, tmp_path / "xx.xpt", variable_format=formats)
        return read_file(tmp_path / "xx.xpt", ExtractSettings(**settings)).frame[name].to_list()

    return stored


@pytest.mark.parametrize("display", ["DTDATE9.", "DTDATE", *MOMENT_FORMATS.split()])
def test_sas_dtdate_panic(stored, display):
    assert stored("TRTSDTM", [MOMENT], display) == [datetime(2020, 1, 10, 8, 30), None]
    assert stored("TRTSDT", [MOMENT], display) == [date(2020, 1, 10), None]
    assert stored("SEEN", [MOMENT], display) == ["2020-01-10T08:30:00", None]


@pytest.mark.parametrize("display", DATE_FORMATS.split())
def test_a_date_in_any_format(stored, display):
    assert stored("TRTSDT", [DAY, -1], display) == [date(2020, 1, 10), date(1959, 12, 31)]
    assert stored("SEEN", [DAY + 0.75], display) == ["2020-01-10", None]


@pytest.mark.parametrize(
    ("name", "value", "display", "expected"),
    [
        pytest.param("TRTSDT", DAY, None, date(2020, 1, 10), id="a date without a format"),
        pytest.param("TRTSDTM", MOMENT, "BEST12.", datetime(2020, 1, 10, 8, 30), id="a plain date-time"),
        pytest.param("TRTSDTM", MOMENT, "DATE9.", datetime(2020, 1, 10, 8, 30), id="seconds shown as days"),
        pytest.param("TRTSDTM", MOMENT, "TOD8.", datetime(2020, 1, 10, 8, 30), id="only its time shown"),
        pytest.param("TRTSDT", DAY, "DATETIME20.", date(2020, 1, 10), id="days shown as seconds"),
        pytest.param("AVAL", DAY, "DATE9.", DAY, id="a standard number"),
        pytest.param("AVAL", 5400, "TIME5.", 5400, id="a standard number shown as a time"),
        pytest.param("INFDUR", 108_000, "TIME8.", 108_000, id="a duration of 30 hours"),
        pytest.param("OFFSET", -900, "HHMM5.", -900, id="a negative duration"),
        pytest.param("ATM", 30_600.5, "TIME11.2", "08:30:00.500", id="a time of day"),
        pytest.param("RELTM", 108_000, "TIME8.", "30:00:00", id="a time past 24 hours"),
        pytest.param("SCORE", 3, "DAYSF.", 3, id="a format of the sponsor's own"),
        pytest.param("SEEN", 1e18, "DTDATE9.", 1e18, id="no possible date"),
    ],
)
def test_the_stored_value_decides(stored, name, value, display, expected):
    assert stored(name, [float(value)], display) == [expected, None]


@pytest.mark.parametrize(("name", "digits"), [("AESTDTC", "20"), ("AESTDTC", "21924"), ("ASTDT", "21924")])
def test_sas_dtc_digits(stored, name, digits):
    with pytest.raises(UserError, match=f"xx.xpt, row 1, column {name}: '{digits}' is a number"):
        stored(name, [digits])


@pytest.mark.parametrize("texts", [["007", "12"], ["1.10", "1.1"], ["1E3", "2"], ["3", "NA"]])
def test_text_stays_text(stored, texts):
    assert stored("COHORT", texts) == texts


def test_text_is_typed_where_the_standard_or_the_study_says_so(stored):
    assert stored("AGE", ["63"]) == stored("NODES", ["63"], types={"NODES": "number"}) == [63, None]
    assert stored("AESTDTC", ["2020", "20200110"]) == ["2020", "2020-01-10"]
    assert stored("ASTDT", [str(DAY)], day_numbers="sas") == [date(2020, 1, 10), None]


@pytest.mark.parametrize("dtype", [pl.Date, pl.Datetime("ms")])
def test_a_parquet_date_beyond_any_calendar_is_refused_with_its_row(tmp_path, dtype):
    values = pl.Series([0, MOMENT if dtype == pl.Date else 2**62]).cast(dtype)
    pl.DataFrame({"ADT": values}).write_parquet(tmp_path / "xx.parquet")
    with pytest.raises(UserError, match="row 2, column ADT: the stored value is an impossible date"):
        read_file(tmp_path / "xx.parquet")


def test_damaged_values_are_read_or_refused_by_name(tmp_path):
    path, chance = tmp_path / "xx.xpt", random.Random(1)
    formats = {"ADT": "DATE9.", "ADTM": "DTDATE9.", "ATM": "TIME8.", "SEEN": "DATETIME."}
    frame = pl.DataFrame({"ADT": [DAY] * 5, "ADTM": MOMENT, "ATM": 60.0, "SEEN": MOMENT})
    pyreadstat.write_xport(frame, path, variable_format=formats)
    whole = path.read_bytes()
    for _ in range(100):
        damaged = bytearray(whole)
        damaged[-8 * chance.randint(1, 20)] = chance.randrange(256)
        path.write_bytes(damaged)
        try:
            assert read_file(path).frame.height == 5
        except UserError as error:
            assert error.problems[0].row and error.problems[0].column
