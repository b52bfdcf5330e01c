"""Relative timing, durations and intervals, by SDTMIG 3.4 sections 4.4.2, 4.4.3 and 4.4.7."""

import polars as pl
import pytest

from tests.harness import asked, study_data
from tlf.errors import UserError
from tlf.sources.timing import END_EARLIEST, END_LATEST, ONGOING, START_EARLIEST, START_LATEST, timed
from tlf.values.dates import complete_date, imputation_flag, middle_date

OTHERS = {
    "dm": "USUBJID,ARM,RFICDTC,RFSTDTC,RFENDTC\n1,A,2020-01-02,2020-01-10,2020-06-30\n",
    "ex": "USUBJID,EXTRT,EXSTDTC,EXENDTC\n1,DRUG,2020-01-10,2020-05-20\n",
    "sv": "USUBJID,VISIT,SVSTDTC\n1,WEEK 4,2020-02-07\n",
}


def read(folder, written, cutoff=None, toml=""):
    """One CM record, written as `STDTC=2020;ENRF=BEFORE`, as `start..start end..end`."""
    record = {f"CM{name}": value for name, value in (pair.split("=") for pair in written.split(";"))}
    data = study_data(folder, toml, cutoff=cutoff, cm=[{"USUBJID": "1", "CMTRT": "X", **record}], **OTHERS)
    cm = timed(data.get("cm"), "cm", cutoff=data.cutoff, report=data.report)
    rows = cm.select(START_EARLIEST, START_LATEST, END_EARLIEST, END_LATEST, ONGOING).rows()
    shown = [
        "{}..{} {}..{}".format(*(f"{day:%m-%d}" if day else "" for day in days)) + " ongoing" * ongoing
        for *days, ongoing in rows
    ]
    return "".join(shown), data


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("STDTC=2020-02;ENDTC=2020-02-10", "02-01..02-10 02-10..02-10"),
        ("STDTC=2020-02-03", "02-03..02-03 02-03.."),
        ("STRTPT=BEFORE;STTPT=2020-01-05;ENRTPT=ONGOING;ENTPT=2020-01-05", "..01-04 01-05.. ongoing"),
        ("ENRTPT=Before;ENTPT=Screening", "..01-01 ..01-01"),
        ("ENRTPT=BEFORE;DTC=2020-01-04", "..01-03 ..01-03"),
        ("ENRTPT=ONGOING;ENTPT=SCREENING", "..01-02 01-02.. ongoing"),
        ("STDTC=2020-01;STRTPT=AFTER;STTPT=First dose of study drug", "01-11..01-31 01-11.."),
        ("STRTPT=COINCIDENT;STTPT=Week 4", "02-07..02-07 02-07.."),
        ("STDTC=2020-03-01;ENRTPT=AFTER;ENTPT=END OF TREATMENT", "03-01..03-01 05-21.. ongoing"),
        ("STRF=BEFORE;ENRF=DURING", "..01-09 01-10..06-30"),
        ("STRF=DURING;ENRF=AFTER", "01-10..06-30 07-01.. ongoing"),
        ("STDTC=2020-03-01;STRF=BEFORE;ENDTC=2020-03-02;ENRF=AFTER", "03-01..03-01 03-02..03-02"),
        ("STRF=U;ENRTPT=UNKNOWN", ".. .."),
        ("STDTC=2020-03-01;DUR=P3D", "03-01..03-01 03-03..03-03"),
        ("STDTC=2020-03-01T23:00;DUR=PT2H", "03-01..03-01 03-02..03-02"),
        ("ENDTC=2020-03-14;DUR=P2W", "03-01..03-01 03-14..03-14"),
        ("STDTC=2020-01-05/2020-02-15;ENDTC=2020-03/2020-04", "01-05..02-15 03-01..04-30"),
        ("STDTC=2020-01-05/P3D;ENDTC=P2D/2020-03-10", "01-05..01-08 03-08..03-10"),
    ],
)
def test_the_days_on_which_a_record_can_have_started_and_ended(tmp_path, written, expected):
    shown, data = read(tmp_path, written)
    assert (shown, asked(data)) == (expected, set())


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("STDTC=2020-02-01;ENDTC=2020-04-01", "02-01..02-01 03-15.. ongoing"),
        ("STDTC=2020-03-10;DUR=P2W", "03-10..03-10 03-15.. ongoing"),
        ("STDTC=2020-02-01;ENRTPT=COINCIDENT;ENTPT=END OF STUDY", "02-01..02-01 03-15.. ongoing"),
        ("STDTC=2020-02-01;ENDTC=2020-03-15", "02-01..02-01 03-15..03-15"),
        ("STRTPT=AFTER;STTPT=LAST DOSE", ""),
    ],
)
def test_timing_at_a_cut_off(tmp_path, written, expected):
    assert read(tmp_path, written, cutoff="2020-03-15")[0] == expected


@pytest.mark.parametrize(
    ("written", "query"),
    [
        ("ENRTPT=BEFORE;ENTPT=SURGERY", ("undated-time-point", "CMENTPT")),
        ("STRTPT=BEFORE", ("undated-time-point", "CMSTTPT")),
        ("ENRF=STOPPED", ("unknown-value", "CMENRF")),
        ("STDTC=2020-02-01;DUR=3 days", ("not-a-duration", "CMDUR")),
        ("STDTC=2020-02-01;ENRF=BEFORE", ("said-to-end-before-start", "CMSTDTC")),
    ],
)
def test_timing_that_cannot_be_read_is_queried(tmp_path, written, query):
    assert asked(read(tmp_path, written)[1]) == {query}


def test_a_study_maps_its_own_time_point(tmp_path):
    toml = '[terms.CMENTPT]\nsynonyms = { "VISIT 0" = "SCREENING" }'
    assert read(tmp_path, "ENRTPT=BEFORE;ENTPT=Visit 0", toml=toml)[0] == "..01-01 ..01-01"


def test_an_interval_is_a_partial_date():
    dates = ["2020-01-05/2020-01-09", "2020-01-30/2020-02-03", "2020-01-05T10:00/2020-01-05T10:30"]
    found = pl.DataFrame({"D": dates}).select(
        A=complete_date("D").cast(pl.String), B=middle_date("D").cast(pl.String), C=imputation_flag("D")
    )
    assert found.rows() == [
        (None, "2020-01-07", "D"),
        (None, "2020-02-01", "M"),
        ("2020-01-05",) * 2 + (None,),
    ]


def test_a_backward_interval_is_refused(tmp_path):
    with pytest.raises(UserError, match="ends before it starts"):
        read(tmp_path, "STDTC=2020-02-01/2020-01-01")
