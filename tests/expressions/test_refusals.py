from datetime import date, datetime

import polars as pl
import pytest

from tlf.errors import UserError
from tlf.expressions import evaluate, matches, names_in

FRAME = pl.DataFrame(
    {
        "AGE": [64.0],
        "SEX": ["F"],
        "TRTSDT": [date(2020, 1, 1)],
        "ADTM": [datetime(2020, 1, 1)],
        "AESTDTC": ["2020-01-01"],
    }
)


@pytest.mark.parametrize(
    ("where", "advice", "pointed_at"),
    [
        ("TRTSDT >= 2020-01-01", "Write DATE '2020-01-01'", "2020"),
        ("TRTSDT >= 01JAN2020", "Write a date as", "01JAN"),
        ("TRTSDT >= 1/31/2020", "Write a date as", "1/31"),
        ("TRTSDT >= 20200101", "days from 1960", "2020"),
        ("TRTSDT >= 2020", "year(...)", "2020"),
        ("TRTSDT >= '2020-01'", "is not a date", "'2020"),
        ("TRTSDT >= '30FEB2020'd", "is not a date", "'30"),
        ("TRTSDT >= '01JAN20'd", "is not a date", "'01"),
        ("ADTM >= 21915", "seconds from 1960", "21915"),
        ("ADTM - TRTSDT > 1", "datepart", "ADTM"),
        ("AESTDTC >= 21915", "input(AESTDTC, yymmdd10.)", "AESTDTC"),
        ("SEX > TRTSDT", "not an ISO 8601 date", "SEX"),
        ("AGE = 'abc'", "Write a number", "'abc'"),
        ("SEX > 3", "SEX is text such as 'F'", "SEX"),
        ("SEX = TRUE", "'Y' or 'N'", "TRUE"),
        ("SEX = F", "Text goes in quotes", "F"),
        ("AEG > 3", "Did you mean 'AGE'", "AEG"),
        ("AGE like '6%'", "put(AGE, best.)", "AGE"),
        ("SEX", "true or false", "SEX"),
        ("SEX = 'F' or 'M'", "in ('A', 'B')", "'M'"),
        ("AGE = 1 or 2", "in (1, 2)", "2"),
        ("\"SEX\" = 'F'", "write SEX", '"SEX"'),
        ('SEX = "&sex"', "macro", '"&'),
        ("AGE > &limit", "macro", "&"),
        ("SEX = ‘F’", "straight quotes", "‘"),
        ("SEX = 'F", "does not end", "'F"),
        ("SEX in 'F'", "brackets", "'F'"),
        ("AGE > 1 -- adults", "/* ... */", "--"),
        ("AGE ^ 2 > 1", "**", "2"),
        ("first.SEX", "FIRST.", ".SEX"),
        ("AGE > 1 SEX = 'F'", "'and' or 'or'", "SEX"),
        ("AGE > 1; AGE < 3", "cannot stand here", "AGE < 3"),
        ("AGE = .a", "period alone", ".a"),
        ("(AGE > 1", "closing bracket", ""),
        ("AGE >", "ends too soon", ""),
        ("upcas(SEX) = 'F'", "Did you mean 'UPCASE'", "upcas"),
        ("index(SEX) > 0", "takes 2 arguments", "index"),
        ("SEX ~ '('", "regular expression", "'('"),
        ("put(AGE, agegrp.) = 'A'", "does not know", "agegrp"),
        ("round(AGE, 1) ge 65", "round(X, 0.1)", "1)"),
        ("round(AGE, 100) > 0", "100.0", "100"),
    ],
)
def test_a_refusal_shows_the_place_and_what_to_write(where, advice, pointed_at):
    with pytest.raises(UserError) as refusal:
        matches(FRAME, where)
    message, shown, caret = str(refusal.value).split("\n")
    assert advice in message
    assert shown[caret.index("^") :].startswith(pointed_at)
    assert where[int(caret.split()[-1]) - 1 :] == shown[caret.index("^") :]


@pytest.mark.parametrize(
    "where",
    [
        "SEX IN (SELECT SEX FROM read_csv('{file}'))",
        "SEX IN (select\nSEX from read_csv('{file}'))",
        "SEX IN (FROM read_csv('{file}'))",
        "/*'*/ SEX IN (SELECT SEX FROM t) /*'*/",
        "EXISTS (SELECT 1)",
        "read_csv('{file}') = 1",
    ],
)
def test_no_filter_can_read_a_file(tmp_path, where):
    with pytest.raises(UserError, match="subqueries are not allowed"):
        names_in(where.format(file=tmp_path / "other.csv"))


@pytest.mark.parametrize("text", ["\\", "'", "\\') || (SELECT 1) || ('", "{0}", "a\n--b", "''"])
def test_text_stays_text_in_a_call_to_polars(text):
    quoted = text.replace("'", "''")
    assert evaluate(FRAME, f"CONCAT(SEX, '{quoted}', 'x')").to_list() == [f"F{text}x"]


def test_long_expressions_of_a_realistic_size_work():
    assert matches(FRAME, " or ".join(f"AGE = {n}" for n in range(1100))).all()
    assert not matches(FRAME, f"SEX in ({' '.join(repr(f'CA209-{n}') for n in range(5000))})").any()
    assert matches(FRAME, "(" * 2000 + "AGE > 1" + ")" * 2000).all()
    assert evaluate(FRAME, "abs(" * 99 + "AGE" + ")" * 99).to_list() == [64]
    assert evaluate(FRAME, "CASE WHEN AGE < 1 THEN 0 ELSE " * 98 + "1" + " END" * 98).to_list() == [1]
    assert matches(FRAME, "not " * 98 + "AGE > 1").all()


@pytest.mark.parametrize(
    ("where", "limit"),
    [("not " * 3000 + "AGE", "more than 100 deep"), ("AGE > 1" + " " * 200_000, "200,000 characters")],
    ids=["nesting", "length"],
)
def test_limits_are_stated(where, limit):
    with pytest.raises(UserError, match=limit) as refusal:
        matches(FRAME, where)
    assert len(str(refusal.value)) < 400
