import math
from datetime import datetime, timedelta

import polars as pl
import pytest

from tests.harness import asked, study_data
from tests.support import public_dataset, sas_case, shared

DOSED = datetime(2020, 1, 10, 8)
ADSL = "USUBJID,TRT01P,WEIGHTBL\n1,A,80\n"
WINNONLIN = {
    **{"Cmax": "CMAX", "Tmax": "TMAX", "AUClast": "AUCLST", "No_points_lambda_z": "LAMZNPT"},
    **{"Rsq_adjusted": "R2ADJ", "Lambda_z": "LAMZ", "HL_Lambda_z": "LAMZHL", "AUCINF_obs": "AUCIFO"},
    **{"Cl_F_obs": "CLO", "Vz_F_obs": "VZO"},
}


def at(hours):
    return (DOSED + timedelta(seconds=round(hours * 3600))).isoformat()


def sample(hours, result, planned=None, **more):
    number = None if result is None or isinstance(result, str) else float(result)
    planned = hours if planned is None else planned
    return {
        **{"USUBJID": "1", "PCTESTCD": "X", "PCTEST": "Drug X", "PCSTRESU": "ug/mL", "PCDTC": at(hours)},
        **{"PCSTRESC": None if result is None else str(result), "PCSTRESN": number},
        "PCELTM": f"{'-' if planned < 0 else ''}PT{abs(planned)}H",
        **more,
    }


def dose(hours=0, **more):
    return {"USUBJID": "1", "EXTRT": "DRUG X", "EXDOSE": 100, "EXDOSU": "mg", "EXSTDTC": at(hours), **more}


def study(folder, samples, doses=None, toml="", **more):
    return study_data(folder, toml, adsl=ADSL, pc=samples, ex=doses or [dose()], **more)


def values(data, column="AVAL"):
    return dict(data.get("adpp").select("PARAMCD", column).iter_rows())


HALVING = [sample(0, "<0.1"), sample(1, 16), sample(2, 8), sample(3, 4), sample(4, 2), sample(5, 1)]
HALVING_AUC = 8 + 16 / math.log(2)


@pytest.mark.parametrize(("case", "trapezoids"), [("linear", "linear"), ("log", "linear_up_log_down")])
def test_winnonlin_from_extracts(tmp_path, case, trapezoids):
    rows = pl.read_csv(shared("reference/sas/theoph.csv"), infer_schema_length=None).rows()
    subjects = sorted({str(row[0]) for row in rows})
    data = study_data(
        tmp_path,
        f'[derive.adpp]\ntrapezoids = "{trapezoids}"',
        adsl=[{"USUBJID": subject} for subject in subjects],
        ex=[dose(USUBJID=subject, EXDOSE=320) for subject in subjects],
        pc=[sample(t, c or "<0.1", USUBJID=str(s), PCSTRESU="mg/L") for s, t, c in reversed(rows)],
    )
    found = {(s, code): value for s, code, value in data.get("adpp")["USUBJID", "PARAMCD", "AVAL"].rows()}
    expected = sas_case(f"nca_theoph_{case}")["expected"]
    assert len(expected) == 120
    for key, printed in expected.items():
        subject, name = key.split("_", 1)
        assert found[subject, WINNONLIN[name]] == pytest.approx(float(printed), rel=2e-8), key


@pytest.mark.parametrize(
    ("rule", "results", "summarised", "profile"),
    [
        pytest.param("missing", ["<1", "<1", 5, 4], [0, 0, 5, 4], "YYYY", id="lag before absorption"),
        pytest.param("missing", ["<1", 5, "BLQ", 4], [0, 5, None, 4], "YYNY", id="between quantifiable"),
        pytest.param("missing", ["<1", 5, 4, "<1"], [0, 5, 4, None], "YYYN", id="at the tail"),
        pytest.param("zero", ["<1", 5, 4, "<1"], [0, 5, 4, 0], "YYYN", id="tail as zero"),
        pytest.param("half", ["<1", 5, 4, "<1"], [0, 5, 4, 0.5], "YYYN", id="tail as half the limit"),
        pytest.param("missing", [2, "<1", 5, 4], [2, 0, 5, 4], "YYYY", id="carry-over starts nothing"),
        pytest.param("missing", ["<1", 5, 1, 0.9], [0, 5, 1, None], "YYYN", id="at and under the limit"),
        pytest.param("missing", ["<1", 5, "QNS", None], [0, 5, None, None], "YYNN", id="no result"),
    ],
)
def test_below_quantification(tmp_path, rule, results, summarised, profile):
    samples = [sample(hours, result, PCLLOQ=1) for hours, result in enumerate(results)]
    adpc = study(tmp_path, samples, toml=f'[derive.adpc]\nbelow_limit = "{rule}"').get("adpc")
    assert (adpc["AVAL"].to_list(), "".join(adpc["ANL02FL"])) == (summarised, profile)


EARLY, LATE = "Postdose sample taken before the dose", "Predose sample taken after the dose began"


@pytest.mark.parametrize(
    ("one", "summaries", "profile"),
    [
        pytest.param(sample(0, 1), None, None, id="predose in the minute of the dose"),
        pytest.param(sample(1 / 60, 1, 0), LATE, None, id="predose a minute late"),
        pytest.param(sample(-1 / 60, 1, 1), EARLY, EARLY, id="postdose a minute early"),
        pytest.param(sample(2, 1, PCELTM=None), "No nominal time", None, id="unscheduled"),
        pytest.param(sample(2, 1, PCDTC="2020-01-10"), None, "No time of sample", id="postdose without time"),
        pytest.param(sample(0, 1, PCDTC="2020-01-10"), None, None, id="predose without time"),
        pytest.param(sample(2, None, PCSTAT="NOT DONE"), "Not done", "Not done", id="not done"),
        pytest.param(sample(48, 1), None, None, id="as the second dose starts"),
        pytest.param(sample(48.1, 1), None, "After the second dose", id="after it"),
        pytest.param(sample(2, 999), "Outlier", "Outlier", id="the study's own rule"),
    ],
)
def test_reasons_for_leaving_a_sample_out(tmp_path, one, summaries, profile):
    toml = '[derive.adpc]\nexclude = { Outlier = "AVAL > 500" }'
    adpc = study(tmp_path, [one], [dose(), dose(48)], toml).get("adpc")
    assert adpc["ANL01RS", "ANL02RS"].rows() == [(summaries, profile)]


@pytest.mark.parametrize(
    ("text", "hours"), [("PT1H30M", 1.5), ("-PT15M", -0.25), ("P1DT2H", 26), ("P2W", 336)]
)
def test_nominal_time(tmp_path, text, hours):
    assert study(tmp_path, [sample(1, 1, PCELTM=text)]).get("adpc")["NFRLT"].item() == hours


def test_parameters_use_actual_times_and_the_last_predose_sample(tmp_path):
    planned = [{**one, "PCELTM": f"PT{n * 10}H"} for n, one in enumerate(HALVING)]
    found = values(study(tmp_path, [sample(-24, 7), *planned, sample(9, "<0.1", 90)]))
    area = 8 + 15 / math.log(2)
    expected = {"CMAX": 16, "TMAX": 1, "CMIN": 1, "TLST": 5, "AUCLST": area, "CAVG": area / 5, "LAMZHL": 1}
    assert {code: found[code] for code in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("doses", "unit", "milligrams"),
    [
        pytest.param([dose()], "ug/mL", 100, id="mg with ug/mL"),
        pytest.param([dose()], "ng/mL", 100_000, id="ng/mL"),
        pytest.param([dose(EXDOSE=0.1, EXDOSU="g")], "ug/mL", 100, id="grams"),
        pytest.param([dose(EXDOSE=2, EXDOSU="mg/kg")], "ug/mL", 160, id="by weight"),
        pytest.param([dose(EXDOSE=30), dose(0.5, EXDOSE=60)], "ug/mL", 90, id="infusion resumed"),
        pytest.param([dose(-24, EXDOSE=0), dose()], "ug/mL", 100, id="an omitted dose is none"),
        pytest.param([dose(-1, EXTRT="OTHER"), dose()], "ug/mL", 100, id="another drug"),
        pytest.param([dose()], "nmol/L", None, id="molar"),
    ],
)
def test_clearance_is_in_litres(tmp_path, doses, unit, milligrams):
    samples = [{**one, "PCSTRESU": unit} for one in HALVING]
    found = values(study(tmp_path, samples, doses, "[derive.adpc]\nsame_dose_hours = 0.5"))
    assert found["CLO"] == (milligrams and pytest.approx(milligrams / HALVING_AUC))


@pytest.mark.parametrize(
    ("samples", "doses", "code", "reason"),
    [
        pytest.param(HALVING[:5], None, "LAMZHL", None, id="three points after the peak"),
        pytest.param(HALVING[:4], None, "LAMZHL", "No terminal phase", id="two points after the peak"),
        pytest.param(HALVING[:4], None, "CMAX", None, id="a short profile keeps its peak"),
        pytest.param(HALVING, [dose(EXENDTC=at(3.5))], "LAMZHL", "No terminal phase", id="still infusing"),
        pytest.param(HALVING[:1], None, "CMAX", "No usable", id="predose only"),
        pytest.param(HALVING, [dose(EXSTDTC="2020-01-10")], "CMAX", "No usable", id="dose without time"),
        pytest.param(HALVING[:5], None, "CLO", "Extrapolated", id="9.3% extrapolated"),
        pytest.param(HALVING, None, "CLO", None, id="4.6% extrapolated"),
    ],
)
def test_reasons_for_leaving_a_parameter_out(tmp_path, samples, doses, code, reason):
    toml = (
        '[derive.adpp]\nexclude = [{ reason = "Extrapolated", where = "AUCPEO > 9", parameters = ["CLO"] }]'
    )
    found = values(study(tmp_path, samples, doses, toml), "ANL01RS")[code]
    assert found is None if reason is None else found.startswith(reason)


@pytest.mark.parametrize(
    ("end", "frequency", "gap"),
    [
        ("2020-01-30", "BID", 1),
        ("2020-01-19", "BID", 1),
        ("2020-01-18", "BID", 2),
        (None, "QD", 1),
        (None, "ONCE", 10),
    ],
)
def test_days_since_the_last_dosing_day(tmp_path, end, frequency, gap):
    data = study(tmp_path, [sample(240, 1)], [dose(EXENDTC=end, EXDOSFRQ=frequency)])
    assert data.get("adpc")["DOSEGAP"].item() == gap


def test_a_daily_record_ends_the_first_profile_after_one_interval(tmp_path):
    data = study(tmp_path, [sample(12, 2), sample(13, 3)], [dose(EXENDTC="2020-01-20", EXDOSFRQ="BID")])
    assert data.get("adpc")["ANL02RS"].to_list() == [None, "After the second dose"]


def test_before_any_sample(tmp_path):
    data = study(tmp_path, HALVING, cutoff="2019-12-01")
    assert data.get("adpp").is_empty()
    assert ("X" in data.parameters("adpc"), "CMAX" in data.parameters("adpp")) == (True, True)


def test_public_sdtm_needs_no_settings(tmp_path):
    pc, ex = (public_dataset("pharmaversesdtm", name) for name in ("pc", "ex"))
    data = study_data(tmp_path, adsl=ex.select("USUBJID").unique(), pc=pc, ex=ex)
    adpc = data.get("adpc")
    assert adpc.height == (pc["PCSPEC"] == "PLASMA").sum()
    # Its doses have dates alone, and no time is made up for them.
    assert set(adpc["ANL02RS"]) == {"No time of dose", "Drug not given"}
    # Its time points have names and no PCELTM. PCTPTNUM is in hours, and checks the reading of the names.
    later = adpc.filter(pl.col("PCTPTNUM") > 0)
    assert later["NFRLT"].to_list() == pytest.approx(later["PCTPTNUM"].to_list(), abs=0.005)
    assert set(adpc.filter(pl.col("PCTPTNUM") < 0)["NFRLT"]) == {0}
    assert set(adpc["ANL01RS"]) == {None, "Drug not given"}
    assert asked(data) == {("profile-without-dose-time", "EXSTDTC")}
