"""What a reader cannot settle reaches the queries."""

import pytest

from tests.harness import asked, run_program, study_data

ADSL = "USUBJID,TRT01P\n1,A\n2,B\n"


@pytest.mark.parametrize(
    ("records", "cause", "row"),
    [
        ("USUBJID,XXFL\n", "no-records", None),
        ("USUBJID,XXFL\n1,Y\n2,NA\n", "na-as-text", 3),
        ("USUBJID,AVAL,ADT\nWho,Result,Date\n1,2,2020-01-01\n", "label-row", 2),
    ],
)
def test_a_doubt_is_a_query_on_the_output(tmp_path, records, cause, row):
    keys = 'options = { dataset = "adxx", columns = ["USUBJID"] }'
    (query,) = run_program(tmp_path, "listing", keys, adsl=ADSL, adxx=records).queries
    assert (query.cause, query.file, query.row) == (cause, "adxx.csv", row)


def test_a_supplemental_file_is_often_rightly_empty(tmp_path):
    data = study_data(tmp_path, dm="USUBJID,ARM\n1,A\n", suppdm="USUBJID,QNAM,QVAL\n")
    assert (data.get("dm").height, asked(data)) == (1, set())


def flagged(folder, name, values, where):
    adsl = f"USUBJID,TRT01P,{name}\n" + "".join(f"{n},A,{value}\n" for n, value in enumerate(values))
    keys = f'options.rows = [{{ label = "Yes", where = "{name} = {where}" }}]'
    made = run_program(folder, "disposition", keys, adsl=adsl)
    return made.stat("A", "STATUS", "n", "Yes"), [query.cause for query in made.queries]


@pytest.mark.parametrize("name", ["SAFFL", "AESDTH"])
@pytest.mark.parametrize("values", [["1", "1", "0", ""], ["Yes", "y", "no"], ["TRUE", "True", "FALSE"]])
def test_other_words_for_yes_count(tmp_path, name, values):
    assert flagged(tmp_path, name, values, "'Y'") == (2, [])


@pytest.mark.parametrize("where", ["1", "'1'"])
def test_a_study_that_asks_for_1_still_finds_it(tmp_path, where):
    assert flagged(tmp_path, "SAFFL", ["1", "1", "0"], where) == (2, [])


def test_a_flag_of_1_and_2_is_a_query(tmp_path):
    assert flagged(tmp_path, "SAFFL", ["1", "2"], "'Y'") == (0, ["unknown-value"])
