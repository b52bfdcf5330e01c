"""ADSL's rules, each row worked from the conventions of the analysis plans."""

import polars as pl
import pytest

from tests.harness import queries_of, study_data
from tests.support import public_dataset
from tlf.derive.subjects.adsl import LABELS
from tlf.errors import UserError

RANDOMIZED = {"USUBJID": "1", "DSDECOD": "RANDOMIZED", "DSCAT": "PROTOCOL MILESTONE", "DSSTDTC": "2019-01-10"}


def records(rows):
    return [{"USUBJID": "1", **row} for row in rows]


def subject(folder, toml="", cutoff=None, dm=(), ds=(), **domains):
    domains = {name: records(rows) for name, rows in domains.items() if rows}
    dm = [{"USUBJID": "1", "ARM": "A", "RFICDTC": "2019-01-01", **dict(dm)}]
    data = study_data(folder, toml, cutoff=cutoff, dm=dm, ds=[RANDOMIZED, *records(ds)], **domains)
    adsl = data.get("adsl", *LABELS)
    return {name: value and str(value) for name, value in adsl.row(0, named=True).items()}


def dose(start, end=None, drug="DRUG", amount=10):
    return {"EXTRT": drug, "EXDOSE": amount, "EXSTDTC": start, "EXENDTC": end}


def ending(scope, reason, day):
    return {"DSCAT": "DISPOSITION EVENT", "DSSCAT": f"STUDY {scope}", "DSDECOD": reason, "DSSTDTC": day}


DEATHS = {
    "complete": ("2020-06-20", "2020-05-05", "2020-06-20", None),
    "no day, last alive the month before": ("2020-06", "2020-05-31", "2020-06-01", "D"),
    "no day, last alive on the 1st": ("2020-06", "2020-06-01", "2020-06-01", "D"),
    "no day, last alive within the month": ("2020-06", "2020-06-12", "2020-06-12", "D"),
    "no month": ("2020", "2020-05-05", "2020-05-05", "M"),
    "no month, last alive the year before": ("2020", "2019-11-05", "2019-11-05", "M"),
    "day but no month": ("2020---20", "2020-05-05", "2020-05-05", "M"),
    "only the cause": (None, "2020-05-05", "2020-05-05", "Y"),
}


@pytest.mark.parametrize(("written", "seen", "expected", "flag"), DEATHS.values(), ids=DEATHS)
def test_date_of_death(tmp_path, written, seen, expected, flag):
    cause = [{"DDTESTCD": "PRCDTH", "DDSTRESC": "OTHER"}]
    row = subject(tmp_path, dm={"DTHDTC": written}, lb=[{"LBDTC": seen}], dd=cause)
    assert [row[name] for name in ("DTHFL", "DTHDT", "DTHDTF", "DTHCAUS")] == ["Y", expected, flag, "OTHER"]


def test_a_death_only_in_ds_counts(tmp_path):
    assert subject(tmp_path, ds=[ending("PARTICIPATION", "DEATH", "2020-02-03")])["DTHDT"] == "2020-02-03"


ALIVE = {
    "end of an event": ("ae", {"AESTDTC": "2019-02-01", "AEENDTC": "2019-03-04"}, "2019-03-04"),
    "sample with a time": ("lb", {"LBDTC": "2019-03-04T08:00"}, "2019-03-04"),
    "partial date, at its earliest": ("cm", {"CMSTDTC": "2019-03"}, "2019-03-01"),
    "scan not done": ("rs", {"RSDTC": "2019-03-04", "RSSTAT": "NOT DONE"}, "2019-01-10"),
    "contact, alive": ("ss", {"SSDTC": "2019-03-04", "SSSTRESC": "ALIVE"}, "2019-03-04"),
    "contact, status unknown": ("ss", {"SSDTC": "2019-03-04", "SSSTRESC": "UNKNOWN"}, "2019-01-10"),
    "consent withdrawn": ("ds", ending("PARTICIPATION", "WITHDRAWAL BY SUBJECT", "2019-03-04"), "2019-03-04"),
    "declared lost": ("ds", ending("PARTICIPATION", "LOST TO FOLLOW-UP", "2019-03-04"), "2019-01-10"),
}


@pytest.mark.parametrize(("domain", "record", "expected"), ALIVE.values(), ids=ALIVE)
def test_last_known_alive(tmp_path, domain, record, expected):
    assert subject(tmp_path, **{domain: [record]})["LSTALVDT"] == expected


def test_a_record_after_death_is_reported_and_death_stands(tmp_path):
    dm, lb = "USUBJID,DTHDTC\n1,2019-05-01\n", "USUBJID,LBDTC\n1,2019-05-02\n"
    data = study_data(tmp_path, dm=dm, lb=lb)
    assert [str(day) for day in data.get("adsl").select("DTHDT", "LSTALVDT").row(0)] == ["2019-05-01"] * 2
    assert ("record-after-death", 2, "DTHDTC") in [(q.cause, q.row, q.variable) for q in queries_of(data)]


DOSING = {
    "interval": ([dose("2019-01-11", "2019-01-20")], "2019-01-11", "2019-01-20", None),
    "no end date": ([dose("2019-01-11"), dose("2019-01-25")], "2019-01-11", "2019-01-25", None),
    "omitted last dose": (
        [dose("2019-01-11"), dose("2019-01-25", amount=0)],
        "2019-01-11",
        "2019-01-11",
        None,
    ),
    "placebo": ([dose("2019-01-11", drug="X PLACEBO", amount=0)], "2019-01-11", "2019-01-11", None),
    "partial end": ([dose("2019-01-11", "2019-03")], "2019-01-11", "2019-03-15", "D"),
    "only an omitted dose": ([dose("2019-01-11", amount=0)], None, None, None),
}


@pytest.mark.parametrize(("doses", "first", "last", "flag"), DOSING.values(), ids=DOSING)
def test_first_and_last_dose(tmp_path, doses, first, last, flag):
    row = subject(tmp_path, ex=doses)
    assert (row["TRTSDT"], row["TRTEDT"], row["TRTEDTF"]) == (first, last, flag)
    assert (row["SAFFL"], row["TRT01A"]) == (("Y", "A") if first else ("N", None))


def test_the_first_dose_has_the_earliest_time_of_its_day(tmp_path):
    doses = [dose("2019-01-12"), dose("2019-01-11T11:00"), dose("2019-01-11T09:30")]
    assert subject(tmp_path, ex=doses)["TRTSDTM"] == "2019-01-11 09:30:00"


def test_an_untimed_dose_on_the_first_day_leaves_the_time_unknown(tmp_path):
    first = subject(tmp_path, ex=[dose("2019-01-11T09:30"), dose("2019-01-11")])
    assert (first["TRTSDT"], first["TRTSDTM"]) == ("2019-01-11", None)


REGIMENS = """[derive.adsl.regimens]\nA = "EXTRT = 'PLACEBO'"\nB = "EXTRT = 'DRUG'"\n"""
AS_TREATED = {
    "as planned": (["PLACEBO", "CHEMO"], "A"),
    "wrong throughout": (["DRUG", "CHEMO", "DRUG"], "B"),
    "wrong at first": (["DRUG", "PLACEBO"], "A"),
    "wrong once, later": (["PLACEBO", "DRUG"], "A"),
    "only the therapy that both arms get": (["CHEMO"], "A"),
}


@pytest.mark.parametrize(("drugs", "arm"), AS_TREATED.values(), ids=AS_TREATED)
def test_arm_as_treated(tmp_path, drugs, arm):
    doses = [dose(f"2019-02-0{day}", drug=drug) for day, drug in enumerate(drugs, 1)]
    assert subject(tmp_path, REGIMENS, dm={"ACTARM": "B"}, ex=doses)["TRT01A"] == arm


def test_a_regimen_of_no_arm_is_refused(tmp_path):
    with pytest.raises(UserError, match=r"derive\.adsl\.regimens\.C: there is no arm 'C'"):
        subject(tmp_path, '[derive.adsl.regimens]\nC = "EXDOSE > 0"', ex=[dose("2019-02-01")])


STOPPED, LEFT = (
    ending("TREATMENT", "ADVERSE EVENT", "2019-03-01"),
    ending("PARTICIPATION", "OTHER", "2019-04-01"),
)
STATUS = {
    "on treatment": ([], ("ONGOING", None, None, "ONGOING", None)),
    "in follow-up": ([STOPPED], ("DISCONTINUED", "2019-03-01", "ADVERSE EVENT", "ONGOING", None)),
    "left later": ([STOPPED, LEFT], ("DISCONTINUED", "2019-03-01", "ADVERSE EVENT", "DISCONTINUED", "OTHER")),
    "left while on treatment": ([LEFT], ("DISCONTINUED", "2019-04-01", "OTHER", "DISCONTINUED", "OTHER")),
    "completed": ([STOPPED | {"DSDECOD": "COMPLETED"}], ("COMPLETED", "2019-03-01", None, "ONGOING", None)),
}


@pytest.mark.parametrize(("ds", "expected"), STATUS.values(), ids=STATUS)
def test_status(tmp_path, ds, expected):
    row = subject(tmp_path, ds=ds, ex=[dose("2019-01-11")])
    assert tuple(row[name] for name in ("EOTSTT", "EOTDT", "DCTREAS", "EOSSTT", "DCSREAS")) == expected


def test_a_subject_never_treated_has_a_reason_and_no_treatment_status(tmp_path):
    row = subject(tmp_path, ds=[STOPPED])
    assert (row["EOTSTT"], row["DCTREAS"], row["NTRTREAS"]) == (None, None, "ADVERSE EVENT")


WEIGHTS = {
    "the last before the dose": ([("2019-01-02", 70), ("2019-01-08", 71), ("2019-01-12", 72)], "71.0"),
    "same day, no time": ([("2019-01-02", 70), ("2019-01-11", 71)], "71.0"),
    "same minute": ([("2019-01-02", 70), ("2019-01-11T10:00", 71)], "71.0"),
    "a minute after": ([("2019-01-02", 70), ("2019-01-11T10:01", 71)], "70.0"),
    "none before": ([("2019-01-12", 72)], None),
}


@pytest.mark.parametrize(("weights", "expected"), WEIGHTS.values(), ids=WEIGHTS)
def test_baseline_weight(tmp_path, weights, expected):
    vs = [{"VSTESTCD": "WEIGHT", "VSDTC": day, "VSSTRESN": kg, "VSSTRESU": "kg"} for day, kg in weights]
    assert subject(tmp_path, vs=vs, ex=[dose("2019-01-11T10:00")])["WEIGHTBL"] == expected


def test_body_surface_area_and_units(tmp_path):
    vs = [
        {"VSTESTCD": "HEIGHT", "VSDTC": "2019-01-05", "VSSTRESN": 1.8, "VSSTRESU": "m"},
        {"VSTESTCD": "WEIGHT", "VSDTC": "2019-01-05", "VSSTRESN": 80, "VSSTRESU": "kg"},
    ]
    assert subject(tmp_path, vs=vs)["BSABL"] == "2.0"
    with pytest.raises(UserError, match=r"vs\.csv, row 3, column VSSTRESU: 'stone'"):
        subject(tmp_path, vs=[vs[0], vs[1] | {"VSSTRESU": "stone"}])


def test_order_of_randomization_goes_by_date_time_then_number(tmp_path):
    ds = """
    USUBJID,DSDECOD,DSSTDTC,DSREFID
    1,RANDOMIZED,2019-01-12,R5
    2,RANDOMIZED,2019-01-12,R4
    3,RANDOMIZED,2019-01-11T15:00,R1
    4,RANDOMIZED,2019-01-11T09:00,R2
    """
    adsl = study_data(tmp_path, dm="USUBJID\n1\n2\n3\n4\n5", ds=ds).get("adsl")
    assert adsl["RANDSEQ"].to_list() == [4, 3, 2, 1, None]


def test_history_dates(tmp_path):
    mh = "USUBJID,MHSTDTC,MHOCCUR\n1,2015-03-02,\n1,2015-03,Y\n1,2015,\n1,,\n1,,N"
    admh = study_data(tmp_path, dm="USUBJID\n1", mh=mh).get("admh")
    assert admh.select(pl.col("ASTDT").cast(pl.String), "ASTDTF").rows() == [
        ("2015-03-02", None),
        ("2015-03-15", "D"),
        ("2015-07-01", "M"),
        (None, None),
    ]


def test_agrees_with_pharmaverseadam(tmp_path):
    domains = {name: public_dataset("pharmaversesdtm", name) for name in ("dm", "ds", "ex", "ae")}
    domains["lb"] = public_dataset("pharmaversesdtm", "lb").select("USUBJID", "LBDTC").unique()
    ours = study_data(tmp_path, **domains).get("adsl")
    both = ours.join(public_dataset("pharmaverseadam", "adsl"), on="USUBJID", suffix="_THEIRS")
    assert both.height == 306

    def differing(name):
        theirs = pl.col(f"{name}_THEIRS").cast(both[name].dtype)
        return both.filter(pl.col(name).ne_missing(theirs))

    for name in ("TRTSDT", "RANDDT", "DTHDT", "DTHFL", "EOSSTT", "EOSDT", "SAFFL"):
        assert differing(name).is_empty(), name
    # admiral passes over a dose without an end date. CDISC's own ADSL runs it to the end of treatment.
    cdisc = dict(public_dataset("cdiscpilotadam", "adsl").select("USUBJID", "TRTEDT").rows())
    open_ended = domains["ex"].filter(pl.col("EXENDTC").is_null())["USUBJID"].sort()
    assert differing("TRTEDT").select("USUBJID", "TRTEDT").rows() == [(who, cdisc[who]) for who in open_ended]
    # admiral's last day alive rests on doses, events and samples. Here DS counts too, and death is the limit.
    seen = set(domains["ds"].select("USUBJID", "DSSTDTC").rows())
    later = differing("LSTALVDT").select("USUBJID", pl.col("LSTALVDT").cast(pl.String))
    assert set(later.rows()) <= seen
    assert (
        differing("LSTALVDT")
        .filter(pl.col("LSTALVDT") < pl.col("LSTALVDT_THEIRS"), pl.col("DTHDT").is_null())
        .is_empty()
    )
    # admiral gives screen failures an arm of that name.
    for name in ("TRT01P", "TRT01A"):
        assert set(differing(name)[f"{name}_THEIRS"]) == {"Screen Failure"}
