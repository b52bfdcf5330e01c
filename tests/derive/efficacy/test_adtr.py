import pytest

from tests.derive.efficacy.timelines import day, extracts
from tests.harness import asked, study_data

TU = """
    USUBJID,TUTESTCD,TUSTRESC,TULNKID,TULOC,TUDTC
    1,TUMIDENT,TARGET,T01,LIVER,2018-01-03
    1,TUMIDENT,TARGET,T02,HILAR LYMPH NODE,2018-01-03
    1,TUMIDENT,NON-TARGET,NT01,BONE,2018-01-03
    1,TUMIDENT,NEW,NEW01,LUNG,2018-05-01
    2,TIND,N,,,2018-01-10
    3,TUMIDENT,TARGET,T01,LIVER,2018-01-11
    """
BASELINE = [(1, -7, "T01", 30, 20), (1, -7, "T02", 40, 20)]


def lesions(folder, scans, line="", settings="", unit="mm"):
    """A scan is its visit, day, lesion, and long and short diameters."""
    tr = [
        {"USUBJID": "1", "VISITNUM": visit, "TRDTC": str(day(when)), "TRLNKID": lesion}
        | {"TRTESTCD": test, "TRSTRESN": size, "TRSTRESU": unit}
        for visit, when, lesion, *sizes in [*BASELINE, *scans]
        for test, size in zip(("LDIAM", "LPERP"), sizes, strict=True)
    ]
    return study_data(folder, settings, **extracts({"1": line, "2": "", "3": ""}) | {"tu": TU, "tr": tr})


def test_baseline_lesions_are_those_seen_up_to_the_first_dose(tmp_path):
    assert lesions(tmp_path, []).get("adtu").select("USUBJID", "AVALC", "AVAL").rows() == [
        ("1", "TARGET", 30),
        ("1", "TARGET", 20),
        ("1", "NON-TARGET", None),
        ("2", "NONE", None),
    ]


@pytest.mark.parametrize(
    ("settings", "unit", "sums"),
    [("", "mm", [50, 25]), ("", "cm", [500, 250]), ('[derive.adrs]\ncriteria = "RANO"', "mm", [1400, 350])],
    ids=["a node by its short axis", "centimetres", "products of diameters"],
)
def test_sums(tmp_path, settings, unit, sums):
    data = lesions(tmp_path, [(2, 56, "T01", 15, 10), (2, 58, "T02", 20, 10)], "", settings, unit)
    assert data.get("adtr").filter(USUBJID="1")["AVAL"].to_list() == sums


def visit(number, when, liver, node):
    return [(number, when, "T01", liver, 1), (number, when, "T02", 99, node)]


@pytest.mark.parametrize(
    ("scans", "line", "best"),
    [
        (visit(2, 56, 25, 20) + visit(3, 112, 20, 15), "", [(113, -30)]),
        (visit(2, 56, 25, 20) + visit(3, 112, 25, 20), "", [(57, -10)]),
        (visit(2, 56, 25, 20) + visit(3, 112, 5, None), "", [(57, -10)]),
        (visit(2, 56, 25, 20) + visit(3, 112, 20, 15), "PD@56", [(57, -10)]),
        (visit(2, 56, 25, 20) + visit(3, 112, 20, 15), "chemo@111", [(57, -10)]),
        (visit(2, 56, 25, 20) + visit(3, 112, 20, 15), "chemo@112", [(113, -30)]),
        (visit(99, 56, 25, 20) + visit(99, 112, 20, 15), "", [(113, -30)]),
        (visit(1.1, 0, 80, 20) + visit(2, 56, 30, 20), "", [(57, -50)]),
        (visit(2, 56, 25, None), "", []),
    ],
    ids=[
        "the smallest sum",
        "the first of equal sums",
        "a lesion not measured",
        "after progression",
        "after therapy",
        "on the day of therapy",
        "two unscheduled visits",
        "a second screening scan is the baseline",
        "no complete visit",
    ],
)
def test_best_change(tmp_path, scans, line, best):
    assert lesions(tmp_path, scans, line).get("adtr").filter(ANL02FL="Y").select("ADY", "PCHG").rows() == best


@pytest.mark.parametrize(
    ("scans", "unit", "query"),
    [
        (visit(2, 56, 25, 20), "in", ("unknown-length-unit", "TRSTRESU")),
        (visit(2, 56, 25, 20) + visit(2, 56, 26, 20), "mm", ("measured-twice", "TRLNKID")),
        (visit(2, 56, -1, 20), "mm", ("negative-length", "TRSTRESN")),
        (visit(2, 56, None, 20), "mm", ("no-length", "TRSTRESN")),
        ([(2, 56, "T1", 25, 1), (2, 56, "T02", 99, 20)], "mm", ("unlinked-measurement", "TRLNKID")),
    ],
)
def test_a_measurement_that_cannot_be_used_leaves_no_sum(tmp_path, scans, unit, query):
    data = lesions(tmp_path, scans, unit=unit)
    assert data.get("adtr").filter(ABLFL="N")["AVAL"].to_list() == [None] and query in asked(data)


def test_original_results_other_axes_and_nodes_named_in_tu(tmp_path):
    tu = """
        USUBJID,TUTESTCD,TUORRES,TULNKID,TULOC,TUDTC
        1,TUMIDENT,Target Extra Nodal,T01,LIVER,2018-01-03
        1,TUMIDENT,Target Nodal,T02,AXILLA,2018-01-03
        """
    tr = """
        USUBJID,TRLNKID,TRTESTCD,TRORRES,TRORRESU,TRSTRESN,TRSTRESU,VISITNUM,TRDTC
        1,T01,diameter,3,CM,,,1,2018-01-03
        1,T02,LDIAM,40,mm,40,mm,1,2018-01-03
        1,T02,SAXIS,20,mm,20,mm,1,2018-01-03
        1,T01,DIAMETER,TOO SMALL TO MEASURE,,,,2,2018-03-03
        1,T02,SAXIS,1.5,cm,15,mm,2,2018-03-03
        """
    adtr = study_data(tmp_path, **extracts({"1": ""}) | {"tu": tu, "tr": tr}).get("adtr")
    assert adtr["AVAL"].to_list() == [50, 20]


def test_tu_controlled_terms(tmp_path):
    kinds = ["TARGET NODAL", "Non-Target Non-Enhancing", "BONE LESION", "NEW BONE LESION", "TARGET NODULE"]
    tu = [
        {"USUBJID": "1", "TUSEQ": n, "TULNKID": f"L{n}", "TUTESTCD": "TUMIDENT", "TUSTRESC": kind}
        | {"TUDTC": "2018-01-03"}
        for n, kind in enumerate(kinds)
    ]
    data = study_data(tmp_path, adsl=extracts({"1": ""})["adsl"], tu=tu)
    assert data.get("adtu")["AVALC"].to_list() == ["TARGET", "NON-TARGET", "NON-TARGET", "UNKNOWN"]
    assert ("unknown-value", "TUSTRESC") in asked(data)
