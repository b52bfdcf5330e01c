from datetime import date

import pytest

from tests.harness import queries_of, study_data
from tlf.errors import UserError

ADSL = """
    USUBJID,AGE,RANDDT,TRTSDT
    1,64,2020-01-08,2020-01-10
    2,65,2020-01-08,
    3,,2020-01-08,2020-01-10
    """
QS = """
    USUBJID,QSSEQ,QSSTRESN,QSDTC
    1,3,70,2020-01-11
    1,2,80,2020-01-10
    1,1,90,2020-01-02
    2,1,60,2020-01-08
    2,2,50,2020-01-09
    """
SCORE = 'from = "qs", value = "QSSTRESN", '

CASES = {
    "a break goes with the upper category": (
        'value = "AGE", breaks = [65], levels = ["<65", "65+"]',
        ["<65", "65+", None],
    ),
    "or the lower, if asked": (
        'value = "AGE", breaks = [65], levels = ["to 65", "over"], closed = "right", otherwise = "to 65"',
        ["to 65"] * 3,
    ),
    "a condition is a flag": ('value = "AGE >= 65"', ["N", "Y", None]),
    "baseline is up to the first dose, or randomization": (SCORE + 'pick = "baseline"', [80, 60, None]),
    "first is by date, not by row": (SCORE + 'pick = "first"', [90, 60, None]),
    "last": (SCORE + 'pick = "last"', [70, 50, None]),
    "mean": (SCORE + 'pick = "mean"', [80, 55, None]),
    "a filter sees ADSL and SDTM dates": (
        'from = "qs", where = "QSDT > TRTSDT", pick = "any"',
        ["Y", "N", "N"],
    ),
    "no records count as zero": ('from = "qs", pick = "count"', [3, 2, 0]),
}


def declared(folder, rule, name="X"):
    data = study_data(folder, f"[variables.adsl]\n{name} = {{ {rule} }}", adsl=ADSL, qs=QS)
    return data.get("adsl", name)[name].to_list()


@pytest.mark.parametrize(("rule", "expected"), CASES.values(), ids=CASES)
def test_declared_variables(tmp_path, rule, expected):
    assert declared(tmp_path, rule) == expected


def test_date_arithmetic_gives_a_date_to_a_date_variable(tmp_path):
    assert declared(tmp_path, 'value = "TRTSDT + 30"', "XDT") == [date(2020, 2, 9), None, date(2020, 2, 9)]


def test_a_supplied_variable_wins_over_its_rule(tmp_path):
    assert declared(tmp_path, 'value = "1"', "AGE") == [64, 65, None]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (SCORE + 'where = "QSSEQ > 1"', r"qs.csv, row 2: X has several values.*subject 1"),
        ('value = "X + 1"', r"variables.adsl.X: these depend on each other"),
        ('value = "AGEE"', r"adsl.csv, column AGEE: there is no such variable. Did you mean 'AGE'"),
    ],
)
def test_an_unclear_rule_is_refused(tmp_path, rule, message):
    with pytest.raises(UserError, match=message):
        declared(tmp_path, rule)


SUPP = "USUBJID,IDVAR,IDVARVAL,QNAM,QVAL\n1,QSSEQ,2,NOTE,late\n2,,,SITE,north\n"


def test_qualifiers_join_by_record_or_by_subject(tmp_path):
    qs = study_data(tmp_path, adsl=ADSL, qs=QS, suppqs=SUPP).get("qs")
    assert qs["NOTE"].to_list() == [None, "late", None, None, None]
    assert qs["SITE"].to_list() == [None, None, None, "north", "north"]


def test_a_qualifier_without_its_record_is_reported(tmp_path):
    data = study_data(tmp_path, adsl=ADSL, qs=QS, suppqs=SUPP + "1,QSSEQ,9,NOTE,lost\n")
    data.get("qs")
    assert [(q.file, q.row, q.variable) for q in queries_of(data)] == [("suppqs.csv", 4, "IDVARVAL")]


def test_a_qualifier_given_twice_is_refused(tmp_path):
    with pytest.raises(UserError, match=r"suppqs.csv, row 4, column QNAM: NOTE is given twice"):
        study_data(tmp_path, adsl=ADSL, qs=QS, suppqs=SUPP + "1,QSSEQ,2,NOTE,again\n").get("qs")
