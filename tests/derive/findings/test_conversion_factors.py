"""Each factor between a mass and an amount of substance, against the molar mass of its formula."""

import tomllib

import pytest

from tests.support import ROOT

TESTS = tomllib.loads((ROOT / "study_configs/library/laboratory/tests.toml").read_text())["tests"]
ATOMS = {
    "C": 12.011,
    "H": 1.008,
    "N": 14.007,
    "O": 15.999,
    "I": 126.904,
    "P": 30.974,
    "Ca": 40.078,
    "Mg": 24.305,
}
GRAMS_A_LITRE = {"mg/dL": 1e-2, "ug/dL": 1e-5, "ng/dL": 1e-8, "ng/L": 1e-9, "pg/mL": 1e-9, "pg/dL": 1e-11}
MOLES_A_LITRE = {"mmol/L": 1e-3, "umol/L": 1e-6, "nmol/L": 1e-9, "pmol/L": 1e-12}
FORMULAS = {
    "BILI": {"C": 33, "H": 36, "N": 4, "O": 6},
    "BILDIR": {"C": 33, "H": 36, "N": 4, "O": 6},
    "CREAT": {"C": 4, "H": 7, "N": 3, "O": 1},
    "UREAN": {"N": 2},
    "CHOL": {"C": 27, "H": 46, "O": 1},
    "CA": {"Ca": 1},
    "CACR": {"Ca": 1},
    "CACRALB": {"Ca": 1},
    "CAION": {"Ca": 1},
    "TRIG": {"C": 57, "H": 104, "O": 6},
    "URATE": {"C": 5, "H": 4, "N": 4, "O": 3},
    "MG": {"Mg": 1},
    "PHOS": {"P": 1},
    "GLUC": {"C": 6, "H": 12, "O": 6},
    "T3FR": {"C": 15, "H": 12, "I": 3, "N": 1, "O": 4},
    "T4FR": {"C": 15, "H": 11, "I": 4, "N": 1, "O": 4},
    "CORTISOL": {"C": 21, "H": 30, "O": 5},
}
FACTORS = [
    (code, unit)
    for code, test in TESTS.items()
    for unit in test["units"]
    if unit in GRAMS_A_LITRE and test["si"] in MOLES_A_LITRE
]


@pytest.mark.parametrize(("code", "unit"), FACTORS)
def test_a_factor_follows_from_the_molar_mass(code, unit):
    molar_mass = sum(ATOMS[atom] * count for atom, count in FORMULAS[code].items())
    expected = GRAMS_A_LITRE[unit] / molar_mass / MOLES_A_LITRE[TESTS[code]["si"]]
    assert TESTS[code]["units"][unit] == pytest.approx(expected, rel=3e-4)
