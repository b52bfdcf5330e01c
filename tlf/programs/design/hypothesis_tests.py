from typing import Any, Literal

import polars as pl

from tlf.adam.decisions import NOT_KNOWN, NOT_TESTED
from tlf.display.formats import P_VALUE, PERCENT, Format
from tlf.display.model import Column, Row, Table
from tlf.extracts.columns import RECORD
from tlf.programs.context import Context
from tlf.programs.needs import Need, Options
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.study.loading import TOTAL

TEXTS = ("PARAMCD", "PARAM", "AVISIT", "ADT", "SPENDING", "PASSES", "AVALC", "REASON")
Statistic = tuple[str, str, str, Format]
"""A column's header, its variable in ADHYP, its name in the results, and its format."""
EVENTS: Statistic = ("Events", "EVENTS", "events", Format(0))
HELD: Statistic = ("Alpha\nheld", "ALPHA", "alpha", P_VALUE)
NOMINAL: Statistic = ("Nominal\nlevel", "NOMINAL", "nominal_alpha", P_VALUE)
P: Statistic = ("Log-rank\np-value", "PVALUE", "logrank_p", P_VALUE)
STATISTICS: dict[str, list[Statistic]] = {
    "decisions": [
        ("Initial\nalpha", "ALPHA0", "initial_alpha", P_VALUE),
        HELD,
        EVENTS,
        ("Hazard\nratio", "HR", "hr", Format(2)),
        NOMINAL,
        P,
    ],
    "boundaries": [
        EVENTS,
        ("% of\nplanned", "INFOPCT", "information_pct", PERCENT),
        HELD,
        ("Alpha\nspent", "SPENT", "alpha_spent", P_VALUE),
        ("Boundary\n(z)", "ZBOUND", "boundary_z", Format(3)),
        NOMINAL,
        P,
    ],
}


class TestingOptions(Options):
    show: Literal["decisions", "boundaries"] = "decisions"
    """`decisions` gives how each hypothesis stands; `boundaries` gives every analysis, made or to come."""

    def needs(self) -> list[Need]:
        return [Need("adhyp", TEXTS, [variable for _, variable, _, _ in STATISTICS[self.show]])]


@program(kind="table", options=TestingOptions)
def hypothesis_tests(ctx: Context, options: TestingOptions) -> Table:
    """The hypotheses of `[derive.adhyp]`: the alpha that each held, its nominal level and the decision."""
    statistics, records = STATISTICS[options.show], ctx.records("adhyp")
    headers = (Column(header) for header, *_ in statistics)
    stub, last = (
        Column("Hypothesis and analysis", align="left", key=True),
        Column("Null hypothesis", align="left"),
    )
    table = Table([stub, *headers, last])
    for looks in _placeholders(records) if ctx.mock else records.partition_by("PARAMCD"):
        first = looks.row(0, named=True)
        table.rows.append(Row(first["PARAM"], starts_block=True))
        if options.show == "decisions":
            made = looks.drop_nulls("EVENTS")
            looks = made.tail(1) if made.height else looks.head(1)
        table.rows += [_row(ctx, look, statistics) for look in looks.iter_rows(named=True)]
        if note := first["PASSES" if options.show == "decisions" else "SPENDING"]:
            ctx.footnote(f"{first['PARAM']}: {note}.")
    ctx.footnote(
        "Levels and p-values are two-sided. A null hypothesis is rejected if its p-value is at or below the "
        "nominal level and its hazard ratio is below 1. One that holds no alpha is not tested."
    )
    if options.show == "boundaries":
        ctx.footnote(
            "Alpha spent is cumulative. An interim analysis spends by its share of the planned events; a "
            "final one spends all that remains."
        )
    return table


def _placeholders(records: pl.DataFrame) -> list[pl.DataFrame]:
    blank = dict.fromkeys(records.columns) | {RECORD: 0, "AVISIT": "<Analysis>", "AVALC": "xxxxxx"}
    return [pl.DataFrame([blank | dict.fromkeys(("PARAMCD", "PARAM"), f"<Hypothesis {n}>")]) for n in (1, 2)]


def _row(ctx: Context, look: dict[str, Any], statistics: list[Statistic]) -> Row:
    place = ctx.at(TOTAL, look["PARAMCD"], look["AVISIT"], records=Records("adhyp", [look[RECORD]]))
    cells = []
    for _, variable, name, shown in statistics:
        value = look[variable]
        absent = value is None and (look["AVALC"] in (NOT_TESTED, NOT_KNOWN) or variable == "INFOPCT")
        text = "-" if absent else "0" if value == 0 and variable != "PVALUE" else None
        cells.append(place.put(name, value, shown, text=text))
    label = look["AVISIT"] + (f" ({look['ADT']})" if look["ADT"] else "")
    reason = f": {look['REASON'][0].lower()}{look['REASON'][1:]}" if look["REASON"] else ""
    return Row(label, (*cells, look["AVALC"] + reason), 1)
