"""What can be asked of an expression besides its value."""

import polars as pl
import pytest

from tlf.expressions import Sought, cautions_in, codes_in, left_out_for_missing
from tlf.values.coded import fold, folded, is_coded


def equals(variable, *values, negated=False):
    return Sought(variable, values, "equals", negated)


def pattern(variable, *values, negated=False):
    return Sought(variable, values, "pattern", negated)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a = 'X' and 'Y' ne b", [equals("A", "X"), equals("B", "Y", negated=True)]),
        ("not (A not in ('X' 'Y' ''))", [equals("A", "X", "Y")]),
        ("A IS DISTINCT FROM 'X'", [equals("A", "X", negated=True)]),
        ("upcase(strip(coalesce(A, B, ''))) = 'X'", [equals("A", "X"), equals("B", "X")]),
        ("CASE A WHEN 'X' THEN 'one' WHEN 'Y' THEN 'two' END", [equals("A", "X"), equals("A", "Y")]),
        ("A not like 'X%'", [pattern("A", "X%", negated=True)]),
        ("A in: ('X' 'Y')", [pattern("A", "X", "Y")]),
        ("index(A, 'X') = 0 or find(B, 'Y') > 0", [pattern("A", "X", negated=True), pattern("B", "Y")]),
        ("prxmatch('/x/i', A)", [pattern("A", "/x/i")]),
        ("left(A, 1) = 'X'", [pattern("A", "X")]),
        ("(A = 'X') IS FALSE", [equals("A", "X", negated=True)]),
        ("A = B or A = '' or A > 'X' or N = 1", []),
    ],
)
def test_codes_in(text, expected):
    assert codes_in(text) == expected


@pytest.mark.parametrize(
    ("text", "named", "other"),
    [
        ("AESER ne 'Y'", " yes", "N"),
        ("AETERM = 'Rash'", "Rash ", "RASH"),
        ("upcase(AETERM) = 'RASH'", "Rash", "Rashes"),
        ("coalesce(AETERM, AEDECOD) = 'RASH'", "Rash", "Rashes"),
        ("EXTRT not like 'NIVO%'", "Nivolumab", "IPILIMUMAB"),
        ("substr(AEOUT, 1, 3) = 'REC'", " recovered", "FATAL"),
        ("index(DSDECOD, 'DEATH') = 0", "Sudden death", "COMPLETED"),
        ("prxmatch('/^G[34]/', GRADE)", "g3", "G2"),
    ],
)
def test_a_sought_value_is_known_by_the_rules_of_evaluation(text, named, other):
    sought = codes_in(text)[0]
    assert (sought.accepts(named), sought.accepts(other)) == (True, False)


FRAME = pl.DataFrame(
    {"A": ["Y", "N", None, None, "N"], "B": ["N", None, "N", None, "N"], "AGE": [1, 2, 3, 4, None]}
)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("A <> 'Y'", {"A": [2, 3]}),
        ("A not in ('Y') and AGE > 3", {"A": [3]}),
        ("A != 'Y' and B != 'Y'", {"A": [2, 3], "B": [1, 3]}),
        ("A <> 'Y' or B <> 'Y'", {"A": [3], "B": [3]}),
        ("A <> B", {"A": [2], "B": [1]}),
        ("not (upcase(A) = 'Y')", {"A": [2, 3]}),
        ("A not like 'Y%'", {"A": [2, 3]}),
        ("AGE not between 1 and 2", {"AGE": [4]}),
        ("not (AGE < 3)", {}),
        ("A <> 'Y' or A is null", {}),
        ("A <> 'Y' and A is not null", {}),
        ("A not in ('Y', '')", {}),
        ("coalesce(A, 'N') <> 'Y'", {}),
        ("not (A <> 'Y')", {}),
        ("A ne 'Y' and B = 'N'", {}),
    ],
)
def test_records_left_out_for_a_missing_value(where, expected):
    found = left_out_for_missing(FRAME, where)
    assert {name: mask.arg_true().to_list() for name, mask in found.items()} == expected


def test_a_round_that_sas_would_read_otherwise_has_a_caution():
    [caution] = cautions_in("round(X, 10) > round(X, 2) + round(X, 0.1) + round(X)")
    assert "round(X, 10.0)" in caution


def test_only_free_text_and_identifiers_are_not_coded():
    assert all(map(is_coded, ["EXTRT", "CMTRT", "AEDECOD", "DSCAT", "LBTESTCD", "ARM", "anything"]))
    assert not any(map(is_coded, ["AETERM", "cmmodify", "AESTDTC", "COVAL1", "LBCOMM", "USUBJID", "SUBJID"]))


def test_fold_is_the_same_for_a_value_and_a_column():
    texts = [" yes", "No\t", "not \u00a0 done", "Straße", "NONE", " "]
    expected = ["Y", "N", "NOT DONE", "STRASSE", "NONE", ""]
    assert [fold(text) for text in texts] == expected
    assert pl.select(folded(pl.lit(pl.Series([*texts, None])))).to_series().to_list() == [*expected, None]
