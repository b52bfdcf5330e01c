"""Table 2.1-1 of CA209451: placebo infusions that keep the blind are neither delays nor another arm."""

from datetime import date, timedelta

import pytest

from tests.harness import write_study
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.study.loading import load_study

ALONE, BOTH, PLACEBO = "Nivolumab", "Nivolumab + Ipilimumab", "Placebo"
FLAT, BY_WEIGHT, IPI = ("NIVOLUMAB", 240), ("NIVOLUMAB", 80), ("IPILIMUMAB", 240)
NO_NIVO, NO_IPI = ("NIVOLUMAB PLACEBO", 0), ("IPILIMUMAB PLACEBO", 0)
CYCLE = {
    ALONE: {1: [FLAT, NO_IPI], 15: [FLAT], 22: [NO_NIVO, NO_IPI], 29: [FLAT]},
    BOTH: {1: [BY_WEIGHT, IPI], 15: [NO_NIVO], 22: [BY_WEIGHT, IPI], 29: [NO_NIVO]},
    PLACEBO: {1: [NO_NIVO, NO_IPI], 15: [NO_NIVO], 22: [NO_NIVO, NO_IPI], 29: [NO_NIVO]},
}


def planned(arm, until=99):
    days = {day + start: given for start in (0, 42) for day, given in CYCLE[arm].items()}
    days |= {day: [NO_NIVO if arm == PLACEBO else FLAT] for day in (85, 99)}
    return {day: given for day, given in days.items() if day <= until}


def derived(folder, randomized, days):
    ex = [
        {"USUBJID": "1", "EXTRT": drug, "EXDOSE": dose, "EXDOSU": "mg", "EXDOSFRQ": "ONCE"}
        | dict.fromkeys(("EXSTDTC", "EXENDTC"), str(date(2017, 1, 1) + timedelta(day - 1)))
        for day, given in sorted(days.items())
        for drug, dose in given
    ]
    write_study(
        folder,
        dm=f"USUBJID,ARM\n1,{randomized}",
        ex=[record | {"EXSEQ": number} for number, record in enumerate(ex, 1)],
        vs="USUBJID,VSTESTCD,VSSTRESN,VSSTRESU,VSDTC\n1,WEIGHT,80,kg,2017-01-01",
    )
    study = load_study("CA209451")
    return Cuts(study, Extracts(folder / "data", study.settings.extracts)).at(None)


@pytest.mark.parametrize("arm", CYCLE)
def test_a_subject_dosed_as_planned_has_no_delay(tmp_path, arm):
    assert derived(tmp_path, arm, planned(arm)).get("adexmod").is_empty()


TREATED = {
    "nivolumab throughout, in place of placebo": (PLACEBO, planned(ALONE), ALONE),
    "nivolumab throughout, in place of the combination": (BOTH, planned(ALONE), ALONE),
    "the combination throughout": (ALONE, planned(BOTH), BOTH),
    "placebo throughout": (BOTH, planned(PLACEBO), PLACEBO),
    "nivolumab on Day 1 only": (PLACEBO, planned(PLACEBO, 15) | planned(ALONE, 1), PLACEBO),
    "the combination on Day 1 only": (PLACEBO, planned(PLACEBO) | planned(BOTH, 1), PLACEBO),
    "placebo on Day 1 only": (ALONE, planned(ALONE, 15) | planned(PLACEBO, 1), ALONE),
}


@pytest.mark.parametrize(("randomized", "days", "treated"), TREATED.values(), ids=TREATED)
def test_the_arm_changes_only_if_treatment_was_wrong_throughout(tmp_path, randomized, days, treated):
    assert derived(tmp_path, randomized, days).get("adsl")["TRT01A"].to_list() == [treated]
