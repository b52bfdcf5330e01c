"""ADLB from pharmaversesdtm against pharmaverseadam's, which admiral derived from the same records."""

import polars as pl
import pytest

from tests.harness import study_data
from tests.support import public_dataset

# admiral's template ends treatment at the last dose, and assumes symptoms.
SETTINGS = "[derive.adlb]\nwindow = 0\nassume_symptoms = true"
TEST = pl.col("PARAMCD")
BOUNDED = pl.col("AVALC").str.starts_with("<")
DIFFERENCES = {
    "ADT": {},
    "ADY": {},
    "ONTRTFL": {},
    "AVAL": {"<5 counts as its limit, where admiral has no value": (BOUNDED, 6)},
    "ABLFL": {"a test with only text results has a baseline too": (TEST == "COLOR", 252)},
    "BASE": {
        "admiral calculates a missing count from the differential": (
            TEST.is_in(["LYM", "BASO"]) & pl.col("BASE").is_null(),
            56,
        )
    },
    "ATOXGRL": {
        "admiral does not grade hemoglobin in mmol/L": ((TEST == "HGB") & pl.col("THEIRS").is_null(), 1809),
        "the template grades lymphocytes as CD4 cells": (pl.col("ATOXDSCL_right").str.starts_with("CD4"), 21),
        "<2.2204 is graded": (BOUNDED, 1),
    },
    "ATOXGRH": {
        "admiral does not grade hemoglobin in mmol/L": ((TEST == "HGB") & pl.col("THEIRS").is_null(), 1809),
        "the template does not grade high lymphocytes": ((TEST == "LYM") & pl.col("THEIRS").is_null(), 1796),
        "the template does not grade urate": ((TEST == "URATE") & pl.col("THEIRS").is_null(), 1828),
        "a bounded result is graded": (BOUNDED, 6),
        "a result before the baseline is no rise from it": ((TEST == "CREAT") & (pl.col("ADY") < 1), 4),
    },
}


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    adsl, lb = public_dataset("pharmaverseadam", "adsl"), public_dataset("pharmaversesdtm", "lb")
    ours = study_data(tmp_path_factory.mktemp("lb"), SETTINGS, adsl=adsl, lb=lb).get("adlb")
    theirs = public_dataset("pharmaverseadam", "adlb").filter(pl.col("DTYPE").is_null())
    joined = ours.join(theirs, left_on=["USUBJID", "SRCSEQ"], right_on=["USUBJID", "LBSEQ"])
    assert joined.height == ours.height == theirs.height == 59580
    return joined


@pytest.mark.parametrize("variable", DIFFERENCES)
def test_every_difference_has_a_rule(both, variable):
    compared = both.with_columns(THEIRS=pl.col(f"{variable}_right").cast(both[variable].dtype))
    left = compared.filter(pl.col(variable).ne_missing(pl.col("THEIRS")))
    for rule, (explains, count) in DIFFERENCES[variable].items():
        assert left.filter(explains).height == count, rule
        left = left.filter(~explains.fill_null(False))
    assert left.is_empty()
