"""The common formats and informats of SAS's PUT and INPUT."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal

from tlf.expressions.coercion import as_number, as_text, in_days, in_seconds, printed
from tlf.expressions.mistakes import Mistake
from tlf.expressions.moments import MONTHS, days_of, read_date, read_datetime, read_time
from tlf.expressions.tree import Format, Kind, Literal, Node
from tlf.expressions.value import Value, by_distinct

_ISO_DATE, _ISO_DATETIME = "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S"
_PICTURES = {
    Kind.DATE: {
        "YYMMDD10": _ISO_DATE,
        "YYMMDDD10": _ISO_DATE,
        "E8601DA": _ISO_DATE,
        "E8601DA10": _ISO_DATE,
        "YYMMDDN8": "%Y%m%d",
        "DATE9": "%d%b%Y",
        "DATE11": "%d-%b-%Y",
        "MMDDYY10": "%m/%d/%Y",
        "DDMMYY10": "%d/%m/%Y",
        "MONYY7": "%b%Y",
        "YEAR": "%Y",
        "YEAR4": "%Y",
    },
    Kind.DATETIME: {
        "E8601DT": _ISO_DATETIME,
        "E8601DT19": _ISO_DATETIME,
        "DATETIME20": "%d%b%Y:%H:%M:%S",
    },
    Kind.TIME: {"E8601TM": "%H:%M:%S", "E8601TM8": "%H:%M:%S", "TOD5": "%H:%M", "TOD8": "%H:%M:%S"},
}


def as_sas_text(value: Value) -> Value:
    """A number as BEST12. writes it, so 7 and not 7.0."""
    if value.kind in (Kind.NUMBER, Kind.TRUTH, Kind.DURATION):
        return by_distinct(Kind.TEXT, _best, as_number(value))
    return printed(value)


def put(value: Value, form: Value) -> Value:
    name, width, decimals = _parts(form.node)
    if name in ("$", "$CHAR", "$UPCASE"):
        change = str.upper if name == "$UPCASE" else str
        return by_distinct(Kind.TEXT, lambda text: text and change(text[:width]), as_text(value))
    if name == "BEST":
        return by_distinct(Kind.TEXT, lambda number: _best(number, width or 12), as_number(value))
    if name in ("", "F", "Z"):
        filled = (width or 1) if name == "Z" else 0
        return by_distinct(Kind.TEXT, lambda number: _fixed(number, decimals, filled), as_number(value))
    for kind, pictures in _PICTURES.items():
        if picture := pictures.get(f"{name}{width or ''}"):
            return _put_moment(as_number(value), kind, picture)
    known = "best., 8.2, z3., yymmdd10., e8601da., date9., e8601dt. and tod5."
    raise Mistake(f"PUT does not know this format. Among those it knows are {known}", form.node.at)


def read(text: Value, form: Value) -> Value:
    """As in SAS, text that the informat cannot read gives a missing value."""
    name, width, decimals = _parts(form.node)
    readers: dict[str, tuple[Kind, Callable[[str], object]]] = {
        "|F|BEST": (Kind.NUMBER, lambda cut: _read_number(cut, decimals)),
        "COMMA": (Kind.NUMBER, lambda cut: _read_number(re.sub(r"[,$%\s]", "", cut), decimals)),
        "YYMMDD|E8601DA|B8601DA": (Kind.DATE, lambda cut: _read_digits(cut[:10], "ymd")),
        "MMDDYY": (Kind.DATE, lambda cut: _read_digits(cut, "mdy")),
        "DDMMYY": (Kind.DATE, lambda cut: _read_digits(cut, "dmy")),
        "DATE": (Kind.DATE, read_date),
        "E8601DT|DATETIME": (Kind.DATETIME, lambda cut: read_datetime(cut) if ":" in cut else None),
        "TIME|E8601TM": (Kind.TIME, read_time),
        r"\$|\$CHAR": (Kind.TEXT, str),
    }
    for names, (kind, reader) in readers.items():
        if re.fullmatch(names, name):
            return _read_each(as_text(text), kind, reader, width)
    known = "best., 8., yymmdd10., e8601da., date9., e8601dt. and time8."
    raise Mistake(f"INPUT does not know this informat. Among those it knows are {known}", form.node.at)


def _read_each(text: Value, kind: Kind, reader: Callable[[str], object], width: int | None) -> Value:
    return by_distinct(kind, lambda value: reader(value[:width].strip()) if value else None, text)


def _parts(node: Node) -> tuple[str, int | None, int]:
    """The name, width and decimals."""
    written = node.written.upper() if isinstance(node, Format | Literal) else ""
    if not (found := re.fullmatch(r"(\$?\w*?)(\d{0,3})\.(\d{0,2})", written)):
        raise Mistake("write a format here, with its period, such as best. or yymmdd10.", node.at)
    return found[1].replace("IS8601", "E8601"), int(found[2]) if found[2] else None, int(found[3] or 0)


def _best(number: float | None, width: int = 12) -> str | None:
    if number is None:
        return None
    room = width - len(str(int(abs(number)))) - (number < 0) - 1
    text = _fixed(number, max(room, 0), 0) or ""
    return text.rstrip("0").rstrip(".") if "." in text else text


def _fixed(number: float | None, decimals: int, filled: int) -> str | None:
    if number is None:
        return None
    unit = Decimal(10) ** -decimals
    rounded = Decimal(f"{number:.15g}").quantize(unit, ROUND_HALF_UP, Context(prec=500))
    return f"{rounded or abs(rounded):f}".zfill(filled)


def _put_moment(value: Value, kind: Kind, picture: str) -> Value:
    def write(count: float | None) -> str | None:
        if count is None:
            return None
        moment = datetime(1960, 1, 1) + timedelta(**{"days" if kind is Kind.DATE else "seconds": count})
        return moment.strftime(picture.replace("%b", MONTHS[moment.month - 1]))

    return by_distinct(Kind.TEXT, write, in_days(value) if kind is Kind.DATE else in_seconds(value))


def _read_number(text: str, decimals: int) -> float | None:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        return None
    return float(text) if "." in text else float(text) / 10.0**decimals


def _read_digits(text: str, order: str) -> int | None:
    pattern = r"[-/. ]?".join(r"(?P<y>\d{4})" if part == "y" else rf"(?P<{part}>\d\d?)" for part in order)
    # Seven characters are a year and month, which must not pass for 2020-1-2.
    if len(text) >= 8 and (found := re.fullmatch(pattern, text)):
        with suppress(ValueError):
            return days_of(date(int(found["y"]), int(found["m"]), int(found["d"])))
    return None
