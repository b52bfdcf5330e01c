"""SQL keeps its meaning. Polars' own SQL engine is the second implementation."""

from datetime import date, datetime, time
from decimal import Decimal

import polars as pl
import pytest

from tlf.expressions import evaluate

FRAME = pl.DataFrame(
    {
        "A": [7.0, -2.25, None, 0.5, 7.0],
        "I": [7, -7, None, 2, 3],
        "TERM": ["Abc", "x b_c", None, "it's", "Abc"],
        "NUM": ["12", "3.5", None, "0", "1"],
        "DTC": ["2020-01-05", "2020-03-01", None, "1959-12-31", "2020-01-05"],
        "D": [date(2020, 1, 5), date(2020, 3, 1), None, date(1959, 12, 31), date(2020, 1, 5)],
        "T": [datetime(2020, 1, 5, 10), datetime(2020, 3, 1), None, datetime(1950, 1, 1, 0, 0, 1, 5), None],
        "M": [time(10), time(12), None, time(0, 0, 1), time(23, 59)],
        "B": [True, False, None, True, False],
        "DATE": [1, 2, 3, 4, 5],
    }
)

OPERATORS = r"""7/2; I/2; I//2; A//2; I%2; A%2; I%-2; -A*2; +A; - -A; 1e3; .5; 5.; DATE+1; I*I-I; NULL
I & 3; (I | 8) = 15; I XOR 1; B & B; B XOR (A > 1); (A>1) | (I>2); B AND NULL; B OR NULL; NOT B; NOT A = 7
TERM || A; TERM || I; TERM || D; 2*3 || 'a'; TERM + TERM; A <=> NULL; A <=> I; A == 7; A != 7; A = NULL
A IN (7, NULL); A NOT IN (7, NULL); A IN (I, 2); I IN (7.0, 1); A IN (7, -2.25,); TERM NOT IN ('Abc')
TERM <> 'Abc'; TERM > 'B'; TERM = 'it''s'; TERM = TERM; B = 1; B = 'true'; A > 1 = B; A > 1 = TRUE; A > 1 = 0
A = 7 IS NULL; A > 1 IS TRUE; B IS NOT TRUE; B IS FALSE; A NOT NULL; A IS DISTINCT FROM 7 AND B
TERM IS NOT DISTINCT FROM 'Abc'; TERM IS DISTINCT FROM ''; A BETWEEN 9 AND 1; A NOT BETWEEN 1 AND NULL
A BETWEEN 0 AND I OR B; TERM ~ 'b'; TERM ~* 'B'; TERM !~ '^A'; TERM !~* 'B'; TERM ~~ 'A%'; TERM ~~* 'a%'
TERM !~~ 'A%'; TERM ^@ 'A'; TERM REGEXP 'b'; TERM NOT RLIKE 'b'; TERM LIKE '%b_c'; TERM LIKE '%\_%'
TERM NOT LIKE '%b%c%'; TERM LIKE TERM; TERM ILIKE 'a%'; TERM NOT ILIKE '_B_'
'x' = ANY(STRING_TO_ARRAY(TERM, ' '))
T > D; D >= DATE '2020-01-05'; T > DATE '2020-01-05'; T >= TIMESTAMP '2020-01-05 10:00:00'
M > TIME '11:00:00'
T + INTERVAL '2 months 1 hour'; T - INTERVAL '1' DAY; T - D::timestamp > INTERVAL '1 hour'; DTC > '2020-02'
CASE WHEN B THEN 1 ELSE 'x' END; CASE WHEN B THEN 1 END || ''
CASE A WHEN 7 THEN 1 WHEN 0.5 THEN 2.5 ELSE 0 END
CASE WHEN B THEN D END; CASE WHEN B THEN 'none' ELSE D END; CASE WHEN B THEN A > 1 ELSE FALSE END
CAST(A AS INT); NUM::float; TRY_CAST(NUM AS INTEGER); CAST(A AS VARCHAR); CAST(D AS VARCHAR(10))
CAST(D AS INT)
CAST(A AS DECIMAL(5, 2)); CAST(I AS DOUBLE PRECISION); CAST(B AS INT); CAST(T AS DATE); T::time; I::boolean"""

FUNCTIONS = r"""ABS(A); ABS(I) || ''; CEIL(A); FLOOR(A); ROUND(A / 3, 2); ROUND(I); TRUNC(A, 1); SIGN(A)
MOD(A, 2); DIV(A, 2)
POWER(A, 2); POW(I, 2); SQRT(ABS(A)); CBRT(A); EXP(A); LN(ABS(A)); LOG(ABS(A), 2); LOG10(DATE); PI()
ATAN2(A, I)
COSD(A); DEGREES(A); BIT_AND(I, 3); LEAST(A, I); GREATEST(D, DATE '2020-02-01'); GREATEST(TERM, 'B')
COALESCE(TERM, 1); COALESCE(A, I, 0); COALESCE(B, TRUE); NULLIF(A, 7); NULLIF(TERM, 'Abc'); IFNULL(A, 0)
IF(B, 1, 2)
UPPER(TERM); LOWER(TERM); INITCAP(TERM); LENGTH(TERM); OCTET_LENGTH(TERM); REVERSE(TERM); TRIM(' ' || TERM)
TRIM(BOTH 'A' FROM TERM); TRIM(TRAILING 'c' FROM TERM); TRIM('A' FROM TERM); LTRIM(TERM, 'A'); RTRIM(TERM)
SUBSTR(TERM, 2); SUBSTR(TERM, 0, 2); SUBSTR(TERM, DATE, 1); SUBSTRING(TERM FROM 2 FOR 1)
SUBSTR('abcde', DATE, 1)
POSITION('b' IN TERM); STRPOS(TERM, 'c'); LEFT(TERM, 2); LEFT(TERM, -1); RIGHT(TERM, 1); LPAD(NUM, 4, '0')
REPLACE(TERM, 'b', 'x'); CONCAT(TERM, A, NULL); CONCAT_WS('-', TERM, NUM); SPLIT_PART(DTC, '-', 2)
STARTS_WITH(TERM, 'A'); ENDS_WITH(TERM, 'c'); REGEXP_LIKE(TERM, '^a'); REGEXP_LIKE(TERM, '^a', 'i')
REGEXP_REPLACE(TERM, 'b.', '-'); REGEXP_EXTRACT(DTC, '-(\d+)', 1); NORMALIZE(TERM, NFC)
ARRAY_LENGTH(STRING_TO_ARRAY(TERM, 'b')); ARRAY_GET(STRING_TO_ARRAY(DTC, '-'), 1)
EXTRACT(YEAR FROM D); EXTRACT(DOW FROM D); EXTRACT(EPOCH FROM T); DATE_PART('quarter', D); YEAR(T)
MONTH(D); DAY(D)
HOUR(T); MINUTE(M); SECOND(T); WEEK(D); DAYOFWEEK(D); STRFTIME(D, '%Y'); DATE(DTC); DATE(DTC, '%Y-%m-%d')
MAKE_DATE(2020, DATE, 1); DATEDIFF('day', D, DATE '2021-01-01')
MIN(A); MAX(D); MAX(TERM); SUM(A); AVG(A); MEDIAN(A); STDDEV(A); COUNT(*); COUNT(DISTINCT A); FIRST(D)
BOOL_OR(B)
QUANTILE_CONT(A, 0.25); PERCENTILE_CONT(0.25) WITHIN GROUP (ORDER BY A)
STRING_AGG(TERM, ',' ORDER BY DATE DESC)
A - AVG(A) OVER (PARTITION BY TERM); COUNT(*) OVER (PARTITION BY TERM, D); SUM(A) OVER (ORDER BY DATE)
SUM(A) OVER ()
ROW_NUMBER() OVER (PARTITION BY TERM ORDER BY DATE DESC); RANK() OVER (ORDER BY A NULLS FIRST)
SUM(A) FILTER (WHERE B)
LAG(D) OVER (ORDER BY DATE); LEAD(A, 2) OVER (ORDER BY DATE); D = MIN(D) OVER (PARTITION BY B)
NTILE(2) OVER (ORDER BY DATE)
SUM(A) OVER (ORDER BY DATE ROWS BETWEEN 1 PRECEDING AND CURRENT ROW); SUM(1) OVER (PARTITION BY B)
MAX(CASE WHEN B AND A > 1 THEN 1 ELSE 0 END) OVER (PARTITION BY TERM); ARG_MAX(D, DATE)"""


@pytest.mark.parametrize("text", f"{OPERATORS}\n{FUNCTIONS}".replace("\n", "; ").split("; "))
def test_sql_keeps_its_meaning(text):
    theirs = FRAME.with_columns(RESULT=pl.sql_expr(text))["RESULT"].to_list()
    expected = [pytest.approx(float(x), rel=1e-13) if isinstance(x, float | Decimal) else x for x in theirs]
    assert evaluate(FRAME, text).to_list() == expected
