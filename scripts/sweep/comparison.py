"""What it means that an output's numbers have changed.

The numbers of a table or figure are its statistics and plotted points. Those of a listing are its rows, in
any order. Letter case, Yes for Y and a number's trailing zeros never count. Three more things do not count
after a variable is dropped or a value reworded, as no subject moves and the page shows what the data say:

- A row has a new name and the same statistics. A row that keeps its name must keep its statistics.
- A listing prints the reworded value, in the rows that it had.
- A listing's column that only printed the absent variable prints something else, or nothing.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain

from scripts.sweep.alterations import MARK, Alteration, is_number
from tlf.display.figure import Figure
from tlf.display.model import Document, Listing
from tlf.programs.results import Results

Row = tuple[tuple[str, str], ...]
"""Each column's name and text, or each statistic's name and value."""
Place = tuple[str, ...]
"""A column, and the labels of a row."""


@dataclass
class Numbers:
    statistics: Counter[tuple[Place, Row]] = field(default_factory=Counter)
    rows: Counter[Row] = field(default_factory=Counter)


def numbers_of(document: Document, results: Results) -> Numbers:
    numbers = Numbers()
    for place in results.places.values():
        labels = (place.column, *chain(*place.by), place.variable, place.level)
        values = tuple((name, _digits(value)) for name, (value, _) in place.stats.items())
        numbers.statistics[tuple(plain(str(label)) for label in labels), values] += 1
    for part in document.parts:
        if isinstance(part, Listing):
            names = sorted(part.rows.columns)
            rows = part.rows.select(names).rows()
            numbers.rows.update(tuple(zip(names, map(plain, row), strict=True)) for row in rows)
        elif isinstance(part, Figure):
            for series in (series for panel in part.panels for series in panel.series):
                points = sorted(zip(map(_digits, series.x), map(_digits, series.y), strict=True))
                numbers.statistics[("PLOT", plain(series.label), series.mark), tuple(points)] += 1
    return numbers


@cache
def plain(text: str) -> str:
    text = re.sub(r"\b(Y)ES\b|\b(N)O\b", r"\1\2", " ".join(text.upper().split()))
    return re.sub(r"(?<=\d)(?:\.0+|(\.\d*[1-9])0+)\b", r"\1", text)


def difference(
    clean: Numbers, other: Numbers, alteration: Alteration | None = None, values: Sequence[str] = ()
) -> str | None:
    """An example of what has changed, if anything has. `values` are those of the altered variable."""
    lost, new = clean.rows - other.rows, other.rows - clean.rows
    if alteration is None or alteration.is_of_case:
        # The second dialect has MULTIPLE for an action taken, and a listing prints that as collected.
        printing = {name for row in new for name, text in row if text == "MULTIPLE" and not alteration}
        rows = _example(_without(printing, lost), _without(printing, new))
        return _example(clean.statistics, other.statistics) or rows
    if alteration.kind == "reworded":
        printing = {name for row in new for name, text in row if MARK.upper() in text}
    else:
        printing = _columns_printing(alteration.variable, {*map(plain, values)}, lost, new)
    return _moved(clean, other) or _example(_without(printing, lost), _without(printing, new))


def _moved(clean: Numbers, other: Numbers) -> str | None:
    kept = {place for place, _ in clean.statistics} & {place for place, _ in other.statistics}

    def unnamed(numbers: Numbers) -> Counter[tuple[Place, Row]]:
        found = numbers.statistics.elements()
        return Counter((place if place in kept else (), values) for place, values in found)

    return _example(clean.statistics, other.statistics) if unnamed(clean) != unnamed(other) else None


def _columns_printing(variable: str, values: set[str], lost: Counter[Row], new: Counter[Row]) -> set[str]:
    """Those whose cells each quoted the variable. A number or a Y may be chance, so it must be gone."""
    words = [value for value in values if len(value) > 1 and not is_number(value)]
    printing = set()
    for name in {name for row in lost for name, _ in row}:
        before, after = (
            {text for row in rows for n, text in row if n == name and text} for rows in (lost, new)
        )
        is_quoted = bool(before) and all(any(word in text for word in words) for text in before)
        if name == variable or is_quoted or (before <= values and not after):
            printing.add(name)
    return printing


def _without(names: set[str], rows: Counter[Row]) -> Counter[Row]:
    return Counter(tuple(cell for cell in row if cell[0] not in names) for row in rows.elements())


def _example(clean: Counter, other: Counter) -> str | None:
    lost, new = list(clean - other), list(other - clean)
    if not lost and not new:
        return None
    if not (lost and new):
        return f"{'lost' if lost else 'gained'} {_text((lost or new)[0])}"
    before = lost[0]
    after = max(new, key=lambda one: sum(a == b for a, b in zip(before, one, strict=False)))
    if len(before) == len(after) == 2 and before[0] == after[0]:
        return f"{_text(before)} became {_text(after[1])}"
    return f"{_text(c for c in before if c not in after)} became {_text(c for c in after if c not in before)}"


def _text(items: Iterable) -> str:
    return " ".join(filter(None, (item if isinstance(item, str) else _text(item) for item in items)))[:140]


def _digits(value: float | None) -> str:
    """A sum's last digits depend on the order of its terms."""
    return "NE" if value is None else f"{round(value, 10) + 0.0:.8g}"
