from datetime import date, timedelta

import polars as pl
import pytest

from tests.harness import asked, study_data
from tests.support import public_dataset

ADSL = "USUBJID,TRTSDT,TRTSDTM,TRTEDT\n1,2020-01-10,2020-01-10T09:00,2020-01-10\n"
N, P = "NEGATIVE", "POSITIVE"


def result(day, text, **more):
    taken = f"{date(2020, 1, 9) + timedelta(day)}T08:00"
    return {
        "USUBJID": "1",
        "ISTESTCD": "ADA_BAB",
        "ISBDAGNT": "X",
        "ISSTRESC": str(text),
        "ISDTC": taken,
        "VISIT": f"DAY {day}",
        **more,
    }


def study(folder, results, toml=""):
    return study_data(folder, toml, adsl=ADSL, **{"is": results})


def status(folder, by_day, toml=""):
    adab = study(folder, [result(*item) for item in by_day.items()], toml).get("adab")
    return *adab["ADASTAT", "ADATYPE"].unique().row(0), "".join(adab["ADARELFL"].fill_null("-"))


@pytest.mark.parametrize(
    ("by_day", "expected"),
    [
        pytest.param({1: N, 14: N}, (N, None, "-N"), id="never positive"),
        pytest.param({1: 8}, (None, None, "-"), id="no sample after the dose"),
        pytest.param({1: 8, 14: N}, ("BASELINE POSITIVE", None, "-N"), id="positive only at baseline"),
        pytest.param({1: 8, 14: 31.9}, ("BASELINE POSITIVE", None, "-N"), id="just under four-fold"),
        pytest.param({1: 8, 14: 32}, (P, "LAST SAMPLE", "-Y"), id="exactly four-fold"),
        pytest.param({1: "1:10", 14: "1:40"}, (P, "LAST SAMPLE", "-Y"), id="titers as dilutions"),
        pytest.param({1: "<10", 14: 20}, ("BASELINE POSITIVE", None, "-N"), id="a titer under its limit"),
        pytest.param({1: P, 14: 64}, ("BASELINE POSITIVE", None, "-N"), id="baseline without a titer"),
        pytest.param({14: 2, 28: N}, (P, "OTHER", "YN"), id="no baseline"),
        pytest.param({-5: 2, 1: N, 14: 2}, (P, "LAST SAMPLE", "--Y"), id="the last predose is the baseline"),
        pytest.param({1: N, 14: 2, 70: 2}, (P, "PERSISTENT", "-YY"), id="56 days apart"),
        pytest.param({1: N, 14: 2, 69: 2}, (P, "LAST SAMPLE", "-YY"), id="55 days apart"),
        pytest.param({1: N, 14: 2, 70: 2, 90: N}, (P, "PERSISTENT", "-YYN"), id="persistent, then negative"),
        pytest.param({1: N, 14: 2, 28: 2, 90: N}, (P, "OTHER", "-YYN"), id="transient"),
        pytest.param({1: N, 14: 2, 28: N, 90: 2}, (P, "LAST SAMPLE", "-YNY"), id="far apart, not in a row"),
        pytest.param({1: N, 14: 2, 28: 2, 56: N, 90: 2}, (P, "LAST SAMPLE", "-YYNY"), id="a broken run"),
        pytest.param({1: N, 14: 2, 28: "QNS", 90: 2}, (P, "PERSISTENT", "-Y-Y"), id="a gap breaks no run"),
        pytest.param({1: N, 14: 2, 28: "QNS"}, (P, "LAST SAMPLE", "-Y-"), id="the last evaluable sample"),
        pytest.param({1: 2, 14: 8, 90: 4}, (P, "OTHER", "-YN"), id="a boost that fades"),
    ],
)
def test_status(tmp_path, by_day, expected):
    assert status(tmp_path, by_day) == expected


@pytest.mark.parametrize(
    ("by_day", "kind"),
    [({14: 2, 28: 2, 56: N, 90: 2}, "PERSISTENT"), ({14: 2, 56: N, 90: 2}, "LAST SAMPLE")],
)
def test_the_span_may_cross_a_negative_sample(tmp_path, by_day, kind):
    assert status(tmp_path, by_day, '[derive.adab]\npersistent_span = "any"')[1] == kind


@pytest.mark.parametrize(("time", "postdose"), [("T09:00", "N"), ("T09:01", "Y"), ("", "N")])
def test_a_sample_on_the_day_of_the_dose(tmp_path, time, postdose):
    assert study(tmp_path, [result(1, 2, ISDTC=f"2020-01-10{time}")]).get("adab")["POSTFL"].item() == postdose


@pytest.mark.parametrize(
    ("tiers", "expected"),
    [
        ({"SCREEN": N}, (N, None)),
        ({"SCREEN": P}, (None, None)),
        ({"SCREEN": P, "CONFIRM": N}, (N, None)),
        ({"SCREEN": P, "CONFIRM": P, "QUANTIFY": 16}, (P, 16)),
    ],
)
def test_only_a_confirmed_screen_is_positive(tmp_path, tiers, expected):
    results = [result(14, text, ISTSTOPO=tier) for tier, text in tiers.items()]
    assert study(tmp_path, results).get("adab")["AVALC", "TITER"].rows() == [expected]


def test_each_drug_has_its_own_status(tmp_path):
    adab = study(tmp_path, [result(14, 2), result(14, N, ISBDAGNT="Y")]).get("adab")
    assert adab["PARAMCD", "ADASTAT"].rows() == [("X", P), ("Y", N)]


@pytest.mark.parametrize(
    ("text", "read", "titer"),
    [
        *((text, N, None) for text in ("neg", "Non-reactive", "Not detected", "SCREEN NEGATIVE", "No")),
        *((text, P, None) for text in ("Pos", "Reactive", "Confirmed positive")),
        *((text, P, 1280) for text in ("1:1,280", "1/1280", "≥1280")),
        ("Inconclusive", None, None),
    ],
)
@pytest.mark.parametrize("variable", ["ISSTRESC", "ISORRES"])
def test_spellings_of_a_result(tmp_path, variable, text, read, titer):
    record = {name: value for name, value in result(14, "").items() if name != "ISSTRESC"}
    data = study(tmp_path, [record | {variable: text, "ISTESTCD": "ada"}])
    assert (data.get("adab")["AVALC", "TITER"].rows(), asked(data)) == ([(read, titer)], set())


NAMES_X = '[variables.adsl]\nXFL = { from = "adab", where = "PARAMCD = \'X\'", pick = "any" }'
DOUBTFUL = {
    "two results": (result(14, N), "antibody-results-disagree", "ISSTRESC", None),
    "partial date": (result(28, N, ISDTC="2020-02"), "undated-antibody-result", "ISDTC", "LAST SAMPLE"),
    "other words": (result(28, "POSSIBLE"), "unknown-value", "ISSTRESC", "LAST SAMPLE"),
    "no result": (result(28, N, ISSTRESC=None), "no-antibody-result", "ISSTRESC", "LAST SAMPLE"),
    "other tier": (result(28, N, ISTSTOPO="TIER 2"), "unknown-value", "ISTSTOPO", "LAST SAMPLE"),
    "other test": (result(28, N, ISTESTCD="AB1"), "unknown-value", "ISTESTCD", "LAST SAMPLE"),
    "other drug": (result(28, N, ISBDAGNT="X-101"), "unknown-value", "ISBDAGNT", "LAST SAMPLE"),
    "no drug": (result(28, N, ISBDAGNT=None), "antibody-without-drug", "ISBDAGNT", "LAST SAMPLE"),
    "screen alone": (result(28, "POSITIVE SCREEN"), "unconfirmed-screen", "ISSTRESC", "LAST SAMPLE"),
    "logarithm": (result(7, 1.4, ISSTRESU="log10 titer"), "logarithmic-titer", "ISSTRESU", "LAST SAMPLE"),
}


@pytest.mark.parametrize(("second", "cause", "variable", "kind"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_a_doubtful_result_is_queried_and_never_negative(tmp_path, second, cause, variable, kind):
    data = study(tmp_path, [result(14, 2), second], NAMES_X)
    assert set(data.get("adab").filter(PARAMCD="X")["ADATYPE"]) == {kind}
    assert asked(data) == {(cause, variable)}


def test_other_tests_and_tiers_in_other_words_raise_nothing(tmp_path):
    others = [result(14, N, ISTESTCD="ADA_NAB"), result(14, N, ISTESTCD="MBIGGAB", ISBDAGNT="MEASLES")]
    tiers = [result(14, P, ISTSTOPO="Screening", ISSTRESN=1.7), result(14, 8, ISTSTOPO="Titer")]
    data = study(tmp_path, [*others, *tiers], NAMES_X)
    assert (data.get("adab")["AVALC", "TITER"].rows(), asked(data)) == ([(P, 8)], set())


def test_the_study_names_the_drug_where_the_data_do_not(tmp_path):
    data = study(tmp_path, [result(14, 2, ISBDAGNT=None)], '[derive.adab]\nagent = "x"')
    assert (data.get("adab")["PARAMCD", "ADASTAT"].rows(), asked(data)) == ([("X", P)], set())


def test_before_any_sample(tmp_path):
    assert (
        study_data(tmp_path, dm="USUBJID\n1\n", cutoff="2019-01-01", **{"is": [result(1, 2)]})
        .get("adab")
        .is_empty()
    )


def test_public_samples_are_read_as_admiral_reads_them(tmp_path):
    adsl = public_dataset("pharmaverseadam", "adsl").select("USUBJID", "TRTSDT", "TRTEDT")
    ours = study_data(tmp_path, adsl=adsl, **{"is": public_dataset("pharmaversesdtm", "is_ada")}).get("adab")
    theirs = public_dataset("pharmaverseadam", "adab").filter(pl.col("PARAMCD").str.starts_with("RESULT"))
    theirs = theirs.filter(pl.col("ISTESTCD") == "ADA_BAB", pl.col("AVALC").is_in([N, P]))
    both = ours.join(theirs, on=["USUBJID", "ISDTC"])
    assert both.height > 400
    assert both["AVALC"].to_list() == both["AVALC_right"].to_list()


def test_samples_without_a_visit_are_asked_about(tmp_path):
    samples = [result(day, "NEGATIVE") for day in (0, 28)]
    data = study(tmp_path, [{name: v for name, v in one.items() if name != "VISIT"} for one in samples])
    assert data.get("adab")["AVISIT"].to_list() == ["Baseline", None]
    assert ("absent", "VISIT") in asked(data)
