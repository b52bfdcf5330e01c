"""Under each bundled study's settings, a subject dosed as the plan's schedule says scores 100%.

Every subject is 180 cm and weighs 80 kg, which is 2 m2, unless the regimen says otherwise.
"""

from datetime import date, timedelta

import polars as pl
import pytest

from tests.support import ROOT
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.extracts.write import write_csv
from tlf.study.loading import load_study

FIRST = date(2018, 1, 1)


def course(drug, dose, every, cycles, start=0, days=1, **more):
    starts = [FIRST + timedelta(start + every * cycle) for cycle in range(cycles)]
    record = {"EXTRT": drug, "EXDOSE": dose, "EXDOSU": "mg", "EXDOSFRQ": "ONCE", "EXROUTE": "INTRAVENOUS"}
    record |= {"EPOCH": "COMBINATION", **more}
    return [record | {"EXSTDTC": str(day), "EXENDTC": str(day + timedelta(days - 1))} for day in starts]


def three_weekly(oxaliplatin, oral, dose):
    return [
        *course("RELATLIMAB", 120, 21, 5),
        *course("NIVOLUMAB", 360, 21, 5),
        *course("OXALIPLATIN", oxaliplatin, 21, 5),
        *course(oral, dose, 21, 5, days=14, EXDOSFRQ="BID"),
    ]


FOLFOX = [
    *course("RELATLIMAB", 160, 28, 3),
    *course("NIVOLUMAB", 480, 28, 3),
    *course("OXALIPLATIN", 170, 14, 6),
    *course("LEUCOVORIN", 800, 14, 6),
    *course("FLUOROURACIL", 800, 14, 6, EXROUTE="INTRAVENOUS BOLUS"),
    *course("FLUOROURACIL", 4800, 14, 6, days=3, EXDOSFRQ="CONTINUOUS"),
]
ARM_B = [
    *course("NIVOLUMAB", 360, 21, 10),
    *course("DOCETAXEL", 150, 21, 10),
    *course("NIVOLUMAB", 480, 28, 3, start=210, EPOCH="MONOTHERAPY"),
]
REGIMENS = {
    "CA209548": [
        ({}, course("NIVOLUMAB", 240, 14, 8)),
        ({}, course("NIVOLUMAB", 240, 14, 8) + course("NIVOLUMAB", 480, 28, 3, start=112)),
    ],
    "CA224060": [
        ({"CHEMO": "XELOX"}, three_weekly(260, "CAPECITABINE", 2000)),
        ({"CHEMO": "FOLFOX"}, FOLFOX),
        ({"CHEMO": "XELOX"}, FOLFOX),
        ({"CHEMO": "SOX"}, three_weekly(260, "S-1", 60)),
        ({"CHEMO": "SOX", "WEIGHTBL": 45}, three_weekly(130 * 1.5, "S-1", 60)),
        ({"CHEMO": "SOX", "WEIGHTBL": 31.25}, three_weekly(130 * 1.25, "S-1", 50)),
        ({"CHEMO": "SOX", "WEIGHTBL": 28.8}, three_weekly(130 * 1.2, "S-1", 40)),
    ],
    "CA209451": [
        ({"TRT01A": "Nivolumab"}, course("NIVOLUMAB", 240, 14, 7)),
        (
            {"TRT01A": "Nivolumab + Ipilimumab"},
            [
                *course("NIVOLUMAB", 80, 21, 4),
                *course("IPILIMUMAB", 240, 21, 4),
                *course("NIVOLUMAB", 240, 14, 3, start=84),
            ],
        ),
    ],
    "CA2099KD": [
        ({"TRT01A": "B"}, ARM_B),
        ({}, course("NIVOLUMAB", 480, 28, 4) + course("RUCAPARIB", 600, 28, 4, days=28, EXDOSFRQ="BID")),
        ({}, course("NIVOLUMAB", 480, 28, 4) + course("ENZALUTAMIDE", 160, 1, 1, days=99, EXDOSFRQ="QD")),
    ],
}


def dosed_as_planned(folder, study_id):
    usual = {"TRT01A": "A1", "TRTSDT": FIRST, "TRTEDT": date(2019, 1, 1), "EOTSTT": "ONGOING"}
    usual |= {"HEIGHTBL": 180, "WEIGHTBL": 80, "BSABL": 2}
    adsl, ex, vs = [], [], []
    for number, (traits, records) in enumerate(REGIMENS[study_id]):
        subject = {"USUBJID": f"S{number}"}
        adsl.append(subject | usual | traits)
        ex += [subject | {"EXSEQ": index} | record for index, record in enumerate(records, 1)]
        vs.append(subject | {"VSTESTCD": "WEIGHT", "VSSTRESN": adsl[-1]["WEIGHTBL"], "VSDTC": str(FIRST)})
    for name, rows in {"adsl": adsl, "ex": ex, "vs": vs}.items():
        write_csv(pl.DataFrame(rows, infer_schema_length=None), folder / f"{name}.csv")
    study = load_study(ROOT / "study_configs" / f"{study_id}.toml")
    return Cuts(study, Extracts(folder, study.settings.extracts)).at(None)


@pytest.mark.parametrize("study_id", REGIMENS)
def test_every_scheduled_drug_scores_100_percent_with_no_modification(tmp_path, study_id):
    data = dosed_as_planned(tmp_path, study_id)
    drugs = data.study.settings.derive["adex"]["drugs"]
    active = {code for code, drug in drugs.items() if "schedules" in drug and "PLACEBO" not in drug["where"]}
    scores = data.get("adexsum").filter(pl.col("PARAMCD").is_in(active | {"NIVOCOMB", "MONO"}))
    assert set(scores["PARAMCD"]) >= active
    assert set(scores["RDI"]) == {100}
    assert data.get("adexmod").is_empty()
    assert not data.report.warnings


def test_the_periods_of_arm_b(tmp_path):
    data, names = dosed_as_planned(tmp_path, "CA2099KD"), ("AP01SDT", "AP01EDT", "AP02SDT", "AP02EDT")
    arm_b, arm_a, _ = data.get("adsl", *names).select(names).rows()
    assert [(day - FIRST).days for day in arm_b] == [0, 189, 210, 266]
    assert arm_a == (None,) * 4
    periods = data.where("adexsum", "PARAMCD IN ('COMBO', 'MONO')")
    assert periods.select("AVAL", "CNSR").rows() == [(190, 0), (57, 1)]
