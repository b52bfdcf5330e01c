"""Generated expressions against a plain evaluator that takes one record at a time, in exact fractions.

Each generator gives the text of an expression and the function that works it out. None is a missing
value or an unknown condition.
"""

import operator
import random
from datetime import date, timedelta
from fractions import Fraction

import polars as pl
import pytest

from tlf.expressions import evaluate, matches

NUMBERS = ["0", "0.1", "0.2", "0.3", "1.1", "1.4", "2.5", "3", "-0.3", "-2.5"]
CODES = ["Y", "yes", " N", "No ", "Not  done", "NOT DONE"]
ORDERS = {
    **dict.fromkeys(["<", "lt"], operator.lt),
    **dict.fromkeys(["<=", "le"], operator.le),
    **dict.fromkeys([">", "GT"], operator.gt),
    **dict.fromkeys([">=", "ge"], operator.ge),
}
SUMS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": lambda a, b: a / b if b else None}
DAYS = [date(2019, 12, 30) + timedelta(n) for n in range(5)]


def known(function, *parts):
    def result(row):
        values = [part(row) for part in parts]
        return None if None in values else function(*values)

    return result


def both(*truths):
    return False if False in truths else None if None in truths else True


def opposite(truth):
    return None if truth is None else not truth


def spelling(name, text):
    if name == "AETERM":
        return text.rstrip()
    text = " ".join(text.upper().split())
    return {"YES": "Y", "NO": "N"}.get(text, text)


def number(rng, depth):
    choice = rng.choice(["name", "constant"] if depth == 0 else ["name", *SUMS, "round", "max", "coalesce"])
    if choice == "name":
        name = rng.choice("XZ")
        return name, lambda row: row[name]
    if choice == "constant":
        text = rng.choice(NUMBERS)
        return text, lambda row: Fraction(text)
    (a, left), (b, right) = number(rng, depth - 1), number(rng, depth - 1)
    if choice == "round":
        return f"round({a})", known(lambda x: Fraction(int(x + Fraction(1 if x > 0 else -1, 2))), left)
    if choice in SUMS:
        return f"({a} {choice} {b})", known(SUMS[choice], left, right)
    pick = max if choice == "max" else lambda values: values[0]
    return f"{choice}({a}, {b})", lambda row: pick(
        [x for x in (left(row), right(row)) if x is not None] or [None]
    )


def day(rng):
    fixed, shift = rng.choice(DAYS), rng.randint(0, 2)
    forms = [f"'{fixed:%d%b%Y}'d", f"DATE '{fixed}'", f"'{fixed}'", str((fixed - date(1960, 1, 1)).days)]
    variable = f"ADT + {shift}", known(lambda d: d + timedelta(shift), lambda row: row["ADT"])
    return variable, (rng.choice(forms), lambda row: fixed)


def comparison(rng, a, left, b, right, signs):
    sign = rng.choice(signs)
    if sign in ("eq", "ne", "^=", "IS DISTINCT FROM"):
        return f"{a} {sign} {b}", lambda row: (left(row) == right(row)) == (sign == "eq")
    return f"{a} {sign} {b}", known(
        ORDERS.get(sign, operator.eq if sign == "=" else operator.ne), left, right
    )


def simple_condition(rng):
    equalities = ["=", "<>", "eq", "ne", "^=", "IS DISTINCT FROM"]
    (a, left), (b, middle), (c, right) = (number(rng, rng.randint(0, 2)) for _ in range(3))
    name, listed = rng.choice(["AESER", "AETERM"]), rng.sample(CODES, 2)
    spelt = known(lambda text: spelling(name, text), lambda row: row[name])
    match rng.choice(["number", "number", "chain", "date", "text", "in", "missing"]):
        case "number":
            return comparison(rng, a, left, b, middle, [*ORDERS, *equalities])
        case "chain":
            first, second = rng.choices(list(ORDERS), k=2)
            ends = known(ORDERS[first], left, middle), known(ORDERS[second], middle, right)
            return f"{a} {first} {b} {second} {c}", lambda row: both(*(end(row) for end in ends))
        case "date":
            variable, fixed = day(rng)
            return comparison(rng, *variable, *fixed, [*ORDERS, *equalities])
        case "text":
            return comparison(
                rng, name, spelt, repr(listed[0]), lambda row: spelling(name, listed[0]), equalities
            )
        case "in":
            word, wanted = rng.choice(["in", "not in", "notin"]), [spelling(name, code) for code in listed]
            text = f"{name} {word} ({rng.choice([' ', ', ']).join(map(repr, listed))})"
            if word == "notin":
                return text, lambda row: spelt(row) not in wanted
            return text, known(lambda value: (value in wanted) == (word == "in"), spelt)
    form = rng.choice(["missing({})", "{} is missing", "{} IS NULL", "{} = ."])
    return form.format(a), lambda row: left(row) is None


def condition(rng, depth):
    if depth == 0:
        return simple_condition(rng)
    (a, p), (b, q), (c, r) = (condition(rng, rng.randrange(depth)) for _ in range(3))
    if rng.random() < 0.3:
        return f"not ({a})", lambda row: opposite(p(row))
    text = f"({a} {rng.choice(['or', '|', '!'])} {b} {rng.choice(['and', '&'])} {c})"
    return text, lambda row: opposite(both(opposite(p(row)), opposite(both(q(row), r(row)))))


@pytest.mark.parametrize("seed", range(10))
def test_generated_expressions_agree_with_a_row_by_row_evaluator(seed):
    rng = random.Random(seed)
    numbers = list(map(Fraction, NUMBERS))
    choices = {"X": numbers, "Z": numbers, "AESER": CODES, "AETERM": CODES, "ADT": DAYS}
    rows = [{name: rng.choice([*values, None, None]) for name, values in choices.items()} for _ in range(60)]
    frame = pl.DataFrame(
        [{k: float(v) if isinstance(v, Fraction) else v for k, v in r.items()} for r in rows]
    )
    for _ in range(25):
        text, holds = condition(rng, rng.randint(0, 2))
        assert matches(frame, text).to_list() == [holds(row) is True for row in rows], text
        text, value = number(rng, 3)
        expected = [None if value(row) is None else pytest.approx(float(value(row))) for row in rows]
        assert evaluate(frame, text).to_list() == expected, text
