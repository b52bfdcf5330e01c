import pytest

from tests.harness import HEAD, run_program
from tests.programs.flagged import FLAG_LABELS, FLAGGED

ADSL = """
USUBJID,TRT01P,AGE,SEX,RACE,WEIGHT
S1,A,70,M,,80.25
S2,B,9,F,ASIAN,
S3,A,,F,WHITE,61
"""
SEXES = '[variables.adsl]\nSEX.levels = { M = "Male", F = "Female" }\n'


def rows(folder, keys):
    return run_program(folder, "listing", keys, SEXES, adsl=ADSL).document.parts[0].rows.rows()


ORDERS = {
    "numbers as numbers, missing last": ('["AGE"]', ["S2", "S1", "S3"]),
    "downward, missing still last": ('["-AGE"]', ["S1", "S2", "S3"]),
    "levels in their declared order": ('["SEX", "-USUBJID"]', ["S1", "S3", "S2"]),
}


@pytest.mark.parametrize(("sort", "expected"), ORDERS.values(), ids=ORDERS)
def test_order(tmp_path, sort, expected):
    assert [
        row[0] for row in rows(tmp_path, f'options.columns = ["USUBJID"]\noptions.sort = {sort}')
    ] == expected


def test_joined_cells_keep_their_gaps_and_halves_round_up(tmp_path):
    keys = 'options.columns = [{ name = "AGE", join = ["SEX", "RACE"] }, { name = "WEIGHT", decimals = 1 }]'
    assert rows(tmp_path, keys) == [("70/Male/-", "80.3"), ("9/Female/ASIAN", ""), ("-/Female/WHITE", "61.0")]


def test_a_missing_value_in_a_grouped_column_cannot_read_as_the_one_above(tmp_path):
    keys = 'options = { columns = ["RACE", "AGE"], sort = ["RACE"], grouped = 1 }'
    assert rows(tmp_path, keys) == [("ASIAN", "9"), ("WHITE", ""), ("(none)", "70")]


def test_a_listing_has_a_row_for_each_flag_that_is_set(tmp_path):
    keys = 'options.columns = ["USUBJID"]\noptions.flags = ["WRONG", "LATE"]'
    listing = run_program(tmp_path, "listing", keys, FLAG_LABELS, adsl=FLAGGED).document.parts[0]
    assert listing.rows.rows() == [("S1", "Wrong drug"), ("S1", "Late start"), ("S3", "Wrong drug")]


def test_a_listing_sorts_arms_in_the_order_of_the_columns(tmp_path):
    head = HEAD.replace('["A", "B"]', '["B", "A"]')
    keys = 'options = { columns = ["USUBJID"], sort = ["TRT01P"] }'
    listed = run_program(tmp_path, "listing", keys, head=head, adsl=FLAGGED).document.parts[0]
    assert listed.rows["USUBJID"].to_list() == ["S3", "S4", "S1", "S2"]
