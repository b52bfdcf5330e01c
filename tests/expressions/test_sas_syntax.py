"""Filters as SAS programmers type them. The answers are worked out from SAS's documented rules."""

from datetime import date, datetime, time

import polars as pl
import pytest

from tlf.errors import UserError
from tlf.expressions import all_of, evaluate, filtered, matches, names_in

ADSL = pl.DataFrame(
    {
        "USUBJID": list("abcd"),
        "AGE": [17.0, 18.0, 65.0, None],
        "DTHFL": ["Y", None, "N", None],
        "SAFFL": ["Y", "Yes", " n ", None],
        "BMI": [22.5, 30.0, -22.5, None],
        "GRADE": ["1", "3", "10", None],
        "AETERM": ["Back pain", "PAINFUL eye ", "it's a rash", None],
        "AEDECOD": ["Back pain", "Eye  pain", "RASH", None],
        "TRTSDT": [date(2019, 12, 31), date(2020, 1, 1), date(2020, 3, 5), None],
        "TRTEDT": [date(2020, 1, 30), date(2020, 2, 1), None, None],
        "ADTM": [datetime(2019, 12, 31, 23, 59), datetime(2020, 1, 1), datetime(2020, 1, 1, 8, 30), None],
        "ATM": [time(8), time(8, 30), time(20), None],
        "RFICDTC": ["2019-12", "2020-01-01T10:00", "2020", None],
        "BEFORE": [1.1, 0.9, 1000000.1, 1.1],
        "AFTER": [1.4, 1.2, 1000000.4, 1.39999],
        "NE": [1, 2, 3, 4],
        "EMPTY": pl.Series([None] * 4, dtype=pl.String),
    }
)


def chosen(where):
    return "".join(filtered(ADSL, where)["USUBJID"])


def rows(table):
    return [tuple(cell.strip() for cell in line.rsplit("->", 1)) for line in table.strip().splitlines()]


@pytest.mark.parametrize(
    ("where", "expected"),
    rows(r"""
    18 <= AGE < 65 -> b
    17 lt AGE le 65 -> bc
    65 > AGE >= 17 -> ab
    . < AGE < 18 -> a
    17 <= AGE = 18 -> b
    not (18 <= AGE < 65) -> ac
    """),
)
def test_filter_chained_range(where, expected):
    assert chosen(where) == expected


@pytest.mark.parametrize(
    ("where", "expected"),
    rows("""
    AFTER - BEFORE >= 0.3 -> abc
    AFTER - BEFORE > 0.3 ->
    AFTER - BEFORE = 0.3 -> abc
    AFTER - BEFORE in (0.3, 1) -> abc
    AFTER - BEFORE - 0.3 = 0 -> abc
    AFTER >= BEFORE + 0.3 -> abc
    floor((AFTER - BEFORE) * 10) = 3 -> abc
    3 * BEFORE <= 3.3 -> abd
    100 * (61 - 54.9) / 61 >= 10 -> abcd
    mod(0.3, 0.1) = 0 -> abcd
    0.2999999999 >= 0.3 ->
    12345678901234 = 12345678901235.0 ->
    """),
)
def test_filter_float_boundary(where, expected):
    assert chosen(where) == expected


@pytest.mark.parametrize(
    ("where", "expected"),
    rows("""
    DTHFL eq 'Y' -> a
    DTHFL ne 'Y' -> bcd
    DTHFL ^= 'Y' -> bcd
    DTHFL in ('Y' 'N') -> ac
    missing(AGE) -> d
    AGE is missing -> d
    AGE = . -> d
    upcase(DTHFL) = 'Y' -> a
    DTHFL = 'N' & AGE > 1 -> c
    TRTSDT >= '01JAN2020'd -> bc
    TRTSDT >= '2020-01-01' -> bc
    """),
)
def test_filter_sas_syntax_refused(where, expected):
    assert chosen(where) == expected


@pytest.mark.parametrize(
    ("where", "expected"),
    rows("""
    DTHFL = '' -> bd
    DTHFL = ' ' -> bd
    DTHFL in ('N','') -> bcd
    DTHFL <> 'Y' -> c
    DTHFL not in ('Y') -> c
    RFICDTC >= '01JAN2020'd -> bc
    TRTSDT >= 21915 -> bc
    round(BMI) = 23 -> a
    """),
)
def test_filter_silent_sas_forms(where, expected):
    """The case's warning for <> and NOT IN is in test_questions.py, and its bare date in test_refusals.py."""
    assert chosen(where) == expected


@pytest.mark.parametrize(
    ("where", "expected"),
    rows(r"""
    where dthfl = "Y"; -> a
    where=(age GE 18) -> bc
    AGE=>18 /* it's adults */ -> bc
    DTHFL ~= 'Y' -> bcd
    DTHFL¬='Y' -> bcd
    DTHFL not = 'Y' -> bcd
    DTHFL not eq 'Y' -> bcd
    AGE not gt 17 -> a
    AGE ne 17 -> bcd
    AGE lt 18 -> a
    AGE=17|AGE=18&DTHFL='N' -> a
    AGE=17 ! AGE=65 -> ac
    NE ne 2 and ne in (1 2) -> a
    not (DTHFL = 'Y') -> c
    not (DTHFL eq 'Y') -> bcd
    ^(DTHFL = 'Y' or AGE = 18) -> cd
    ~missing(AGE) -> abc
    DTHFL notin ('Y') -> bcd
    DTHFL ^in ('Y') -> bcd
    DTHFL ~ in ('Y') -> bcd
    DTHFL not in ('Y', '') -> c
    DTHFL eq EMPTY -> bd
    DTHFL ne '' -> ac
    DTHFL > ' ' -> ac
    AGE ne . -> abc
    AGE > .z -> abc
    AGE <= . -> d
    AGE in (., 17) -> ad
    AGE is not missing -> abc
    AGE in (1:17, 65) -> ac
    BMI in (22:30) -> b
    BMI in (30 -22.5) -> bc
    BMI in (31 - 1) -> b
    AGE between 17 and 18 and DTHFL = 'Y' -> a
    AETERM =: 'Back' -> a
    AETERM ne: 'Back' -> bcd
    AETERM in: ('Back' 'PAIN') -> ab
    AETERM >=: 'P' -> bc
    AETERM ? 'pain' -> a
    AETERM not contains 'pain' -> bcd
    AETERM not like '%pain' -> bc
    AETERM like 'it''s _ %' -> c
    AETERM = "it's a rash" -> c
    AETERM = 'PAINFUL eye' -> b
    AETERM = 'painful eye' ->
    index(upcase(AETERM), 'PAIN') -> ab
    index(AETERM, 'pain') = 0 -> bcd
    not index(AETERM, 'pain') -> bcd
    index(AETERM, 'a') & index(AETERM, 'k') -> a
    find(AETERM, 'pain', 'i') > 0 -> ab
    indexw(upcase(AETERM), 'PAIN') -> a
    prxmatch('/^pain|rash/i', AETERM) -> bc
    substr(AETERM, index(AETERM, ' ') + 1, 1) = 'p' -> a
    (DTHFL = 'Y') + (AGE >= 18) >= 1 -> abc
    AGE -> abc
    AGE / 0 > 1 ->
    sqrt(BMI) > 1 -> ab
    SAFFL = 'Y' -> ab
    SAFFL ne 'no' -> abd
    SAFFL in ('yes') -> ab
    SAFFL = DTHFL -> ac
    coalesce(SAFFL, 'N') = 'N' -> cd
    substr(SAFFL, 1, 1) = 'N' -> c
    AEDECOD = 'EYE PAIN' -> b
    AEDECOD like 'eye p%' -> b
    AEDECOD contains 'PAIN' -> ab
    index(AEDECOD, 'rash') -> c
    AEDECOD = upper(AEDECOD) -> c
    case SAFFL when 'y' then 1 else 0 end -> ab
    USUBJID = 'A' ->
    GRADE >= 3 -> bc
    GRADE in (1 3) -> ab
    AGE = '17' -> a
    TRTSDT = '1jan2020'D -> b
    TRTSDT in ('01JAN2020'd '05MAR2020'd) -> bc
    TRTSDT > '01JAN2020' -> c
    TRTEDT - TRTSDT + 1 > 31 -> b
    TRTEDT >= TRTSDT + 30.4375 -> b
    TRTSDT - '2020-01-01' = 0 -> b
    ADTM >= '01JAN2020:08:30:00'dt -> c
    ADTM = '01JAN2020'd -> bc
    ADTM = DATE '2020-01-01' -> b
    ADTM - '01JAN2020:00:00'dt > 8 * 3600 -> c
    datepart(ADTM) = TRTSDT -> ab
    timepart(ADTM) = '8:30't -> c
    ATM > '8:00 AM't -> bc
    RFICDTC <= '01JAN2020'd -> ab
    RFICDTC > '01JAN2020'd ->
    not (RFICDTC > '01JAN2020'd) -> ab
    RFICDTC = '01JAN2020'd -> b
    RFICDTC > '01JAN2020:09:00'dt -> b
    RFICDTC >= '01JAN2020' -> bc
    RFICDTC <= TRTSDT -> ab
    year(RFICDTC) = 2020 -> bc
    month(RFICDTC) > 0 -> ab
    input(RFICDTC, ?? yymmdd10.) > . -> b
    EMPTY > 3 or EMPTY < TRTSDT or EMPTY like 'a%' or year(EMPTY) = 1 or TRTSDT - EMPTY > 1 ->
    EMPTY = . and EMPTY = '' and EMPTY ne 'Y' and EMPTY ne 1 and EMPTY notin (1) -> abcd
    EMPTY + INTERVAL '1 month' > TRTSDT or EMPTY - '2020-01-01' > 1 ->
    EMPTY - ADTM > INTERVAL '1 hour' ->
    """),
)
def test_filters(where, expected):
    assert chosen(where) == expected
    assert matches(ADSL.clear(), where).to_list() == []
    assert matches(ADSL.head(1), where).to_list() == ["a" in expected]
    assert matches(ADSL.tail(1), where).to_list() == ["d" in expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2 ** 2", -4),
        ("2 ** 3 ** 2", 512),
        ("2 ** -1", 0.5),
        ("'a' !! NULL !! 7.0", "a7"),
        ("round(-22.5)", -23),
        ("round(1.005, 0.01)", 1.01),
        ("round(1.005, 2)", 1.01),
        ("round(2.26, .25)", 2.25),
        ("round(25, 10.0)", 30),
        ("int(-1.6)", -1),
        ("ceil(1 + 1e-13)", 1),
        ("mod(-7, 3)", -1),
        ("log(exp(2))", 2),
        ("min(3, ., 2)", 2),
        ("sum(1, ., 2)", 3),
        ("sum(., .)", None),
        ("mean(1, ., 2)", 1.5),
        ("median(1, 5, 2)", 2),
        ("n(1, ., 2) * 100 + nmiss(1, .) * 10 + cmiss(' ', 'a', .)", 212),
        ("coalescec(' ', 'b')", "b"),
        ("ifn(NULL > 1, 1, 2, 3)", 2),
        ("ifn(., 1, 2, 3)", 3),
        ("ifc(1, 'a', 'b')", "a"),
        ("propcase('NON-SMALL cell')", "Non-Small Cell"),
        ("left('  a') || strip(' b ') || lowcase('C')", "abc"),
        ("compress('a b-1')", "ab-1"),
        ("compress('a b-1', '-')", "a b1"),
        ("compress('a b-12', , 'kd')", "12"),
        ("compbl('a   b')", "a b"),
        ("tranwrd('Mrs. A', 'Mrs.', 'Ms.')", "Ms. A"),
        ("translate('XYZW', 'AB', 'VW')", "XYZB"),
        ("scan('01-701--1015', 3, '-')", "1015"),
        ("scan('a b.c', -1)", "c"),
        ("scan('a', 2)", None),
        ("substrn('abc', 0, 2)", "a"),
        ("catx('-', ' a', ' ', 1.50)", "a-1.5"),
        ("cats(' a ', 7)", "a7"),
        ("find('abcabc', 'b', 3)", 5),
        ("find('abcabc', 'b', -4)", 2),
        ("findw('a rash, mild', 'rash')", 3),
        ("prxmatch('/b+/', 'ébb')", 2),
        ("count('abab', 'ab') + countw('a b c') + lengthn(' ')", 5),
        ("mdy(2, 29, 2020)", date(2020, 2, 29)),
        ("mdy(2, 30, 2020)", None),
        ("weekday('01JAN1960'd)", 6),
        ("intck('year', '31DEC2019'd, '01JAN2020'd)", 1),
        ("intck('year', '02JAN2000'd, '01JAN2020'd, 'c')", 19),
        ("intck('week', '04JAN2020'd, '05JAN2020'd)", 1),
        ("intck('month', '01MAR2020'd, '31JAN2020'd)", -2),
        ("intck('hour', '08:59't, '09:00't)", 1),
        ("intnx('month', '31JAN2020'd, 1)", date(2020, 2, 1)),
        ("intnx('month', '31JAN2020'd, 1, 'same')", date(2020, 2, 29)),
        ("dhms('01JAN2020'd, 8, 30, 0)", datetime(2020, 1, 1, 8, 30)),
        ("input('2020-01-31T10:00', e8601da.)", date(2020, 1, 31)),
        ("input('2020-12', yymmdd10.)", None),
        ("input('31JAN2020', date9.)", date(2020, 1, 31)),
        ("input('2020-01-31T10:00', e8601dt.)", datetime(2020, 1, 31, 10)),
        ("input(' 1.5', best.) + input('2', 8.)", 3.5),
        ("input('<5', best12.)", None),
        ("put('31JAN2020'd, yymmdd10.) || put(21915, date9.)", "2020-01-3101JAN2020"),
        ("put(7, z3.) || put(2.25, 4.1) || put(100, best.)", "0072.3100"),
        ("'01JAN2020'd + 30", date(2020, 1, 31)),
        ("'31JAN2020'd - '01JAN2020'd", 30),
        ("('01JAN2020'd + '04JAN2020'd) / 2", date(2020, 1, 2)),
        ("'31JAN2020'd + INTERVAL '1 month'", date(2020, 2, 29)),
    ],
)
def test_values(text, expected):
    assert evaluate(ADSL, text).to_list() == [expected] * 4


def test_filters_can_be_joined_whatever_their_form():
    assert chosen(all_of("where AGE ge 18;", None, "DTHFL ne 'N' /* alive */")) == "b"
    assert all_of(None, "") is None


def test_names_are_listed_once_in_upper_case():
    assert names_in("age > 1 and put(adt, date9.) = sex", None, "18 <= age < limit") == [
        "AGE",
        "ADT",
        "SEX",
        "LIMIT",
    ]


def test_a_result_need_not_be_valid_where_its_condition_fails():
    frame = pl.DataFrame({"RESULT": ["4", "<1"]})
    assert evaluate(frame, "CASE WHEN RESULT ~ '^\\d+$' THEN RESULT * 2 END").to_list() == [8, None]
    with pytest.raises(UserError, match="RESULT is text such as '<1'"):
        evaluate(frame, "RESULT * 2")
