from itertools import groupby
from typing import Literal

import polars as pl
from pydantic import PositiveFloat

from tlf.display.formats import NOT_ESTIMABLE, PERCENT, percent_label
from tlf.display.model import Row, Table
from tlf.programs.context import Context
from tlf.programs.efficacy.censoring import Status, status_filters, status_rows
from tlf.programs.efficacy.comparison import Comparison, Pair, shown_pairs
from tlf.programs.efficacy.landmarks import FOLLOW_UP_DATES, landmark_rows
from tlf.programs.efficacy.models import model_wording, put_test
from tlf.programs.efficacy.nominal_level import TestedOptions, compare_as_tested
from tlf.programs.efficacy.time_to_event import EVENT, Estimates, censored_range, estimate, survival_records
from tlf.programs.needs import Need, Shown, need_shown
from tlf.programs.registry import program
from tlf.programs.summaries import category_rows
from tlf.programs.triggers import TriggeredOptions, not_due
from tlf.stats.time_interaction import TimeScale, cox_time_interaction


class SummaryOptions(TriggeredOptions, TestedOptions):
    landmarks: list[PositiveFloat] = []
    """The times at which to give the event-free rate."""
    hold_back: bool = False
    """Gives a rate only if the minimum follow-up, from the latest STARTDT to the cut-off, is longer."""
    event_label: str = "Events"
    rate_label: str = "Event-free rate"
    event_source: Shown | None = None
    """A variable, such as EVNTDESC, by which the events are counted."""
    censoring: list[Status] = []
    """The status of censored subjects. Each counts in the first row that it matches, or else as Other."""
    quartiles: bool = False
    range: bool = False
    """The shortest and longest times, with + on one that is censored."""
    time_test: Literal["linear", "log"] | None = None
    """Tests proportional hazards by adding treatment times t, or times log t, to the Cox model."""

    def needs(self) -> list[Need]:
        events = f"CNSR = 0 AND PARAMCD = '{self.param}'"
        return [
            *super().needs(),
            *([need_shown(self.dataset, [self.event_source], events)] if self.event_source else []),
            Need(self.dataset, FOLLOW_UP_DATES if self.hold_back else (), (), status_filters(self.censoring)),
        ]


@program(kind="table", options=SummaryOptions)
def survival_summary(ctx: Context, options: SummaryOptions) -> Table:
    """Events, Kaplan-Meier median and rates, and the hazard ratio and log-rank test against the control."""
    if notice := not_due(ctx, options.only_if):
        return notice
    records = survival_records(ctx, options)
    columns = [estimate(ctx, options, group, records) for group in ctx.groups]
    table = ctx.table()
    table.rows += _count_rows(ctx, options, records, columns)
    table.rows += _time_rows(options, columns)
    if options.landmarks:
        heading = f"{options.rate_label}, % ({percent_label(options.level)} CI)"
        table.rows.append(Row(heading, starts_block=True))
        table.rows += landmark_rows(ctx, options, records, columns, options.landmarks, options.hold_back)
    for _, pairs in groupby(shown_pairs(ctx, options), lambda pair: pair.reference):
        table.rows += _comparison_rows(ctx, options, records, list(pairs))
    return table


def _count_rows(
    ctx: Context, options: SummaryOptions, records: pl.DataFrame, columns: list[Estimates]
) -> list[Row]:
    def counts(name: str) -> tuple[str, ...]:
        cells = []
        for column in columns:
            n, total, place = getattr(column.curve, name), column.curve.n, column.place
            share = place.put(
                f"{name}_pct", 100 * n / total if total else None, PERCENT, text=None if n else "0"
            )
            cells.append(place.put(name, n) + (f" ({share})" if n or ctx.mock else ""))
        return tuple(cells)

    sizes = [column.curve.n for column in columns]
    rows = [
        Row("Subjects", tuple(c.place.put("n", c.curve.n) for c in columns), starts_block=True),
        Row(f"{options.event_label}, n (%)", counts("events"), 1),
    ]
    if source := options.event_source:
        events = records.filter(EVENT)
        levels = ctx.levels(options.dataset, source, events)
        rows += category_rows(ctx, options.dataset, events, source.name, levels, sizes, 2)
    rows.append(Row("Censored, n (%)", counts("censored"), 1))
    return rows + status_rows(ctx, options.dataset, records.filter(~pl.col(EVENT)), options.censoring, sizes)


def _time_rows(options: SummaryOptions, columns: list[Estimates]) -> list[Row]:
    ending = f"{options.unit} ({percent_label(options.level)} CI)"
    rows = [Row(f"Median, {ending}", tuple(column.quantile() for column in columns), starts_block=True)]
    if options.quartiles:
        for label, name, p in (("25th", "q1", 0.25), ("75th", "q3", 0.75)):
            rows.append(Row(f"{label} percentile, {ending}", tuple(c.quantile(name, p) for c in columns)))
    if options.range:
        rows.append(Row(f"Min, Max, {options.unit}", tuple(map(_range, columns))))
    return rows


def _range(column: Estimates) -> str:
    column.ctx.footnote("+ marks a censored time.")
    return censored_range(column.place, column.curve, column.options.decimals)


def _comparison_rows(
    ctx: Context, options: SummaryOptions, records: pl.DataFrame, pairs: list[Pair]
) -> list[Row]:
    ctx.footnote(f"Hazard ratio from {model_wording(ctx, options)}.")
    ratios: dict[str, dict[str, str]] = {}
    tests: dict[str, dict[str, str]] = {}
    for pair in pairs:
        compared, stands = compare_as_tested(ctx, options, records, pair)
        ratios.setdefault(f"Hazard ratio ({stands.label} CI)", {})[pair.arm.name] = compared.ratio
        cells = {}
        if options.p_value and not pair.descriptive:
            cells["Log-rank p-value"] = compared.p
            ctx.footnote(
                "The log-rank test is two-sided" + (", with the same strata." if options.strata else ".")
            )
        if stands.decision:
            cells |= {"Nominal significance level": stands.nominal, "Null hypothesis": stands.decision}
        if options.time_test and not pair.descriptive:
            cells["Treatment-by-time p-value"] = _time_test(ctx, compared, pair, options.time_test)
        for label, cell in cells.items():
            tests.setdefault(label, {})[pair.arm.name] = cell
    heading = f"Comparison with {pairs[0].reference.label}" + (
        " (descriptive)" if pairs[0].descriptive else ""
    )
    return [
        Row(heading, starts_block=True),
        *(
            Row(label, tuple(by_arm.get(group.name, "") for group in ctx.groups), 1)
            for label, by_arm in (ratios | tests).items()
        ),
    ]


def _time_test(ctx: Context, compared: Comparison, pair: Pair, scale: TimeScale) -> str:
    model = compared.model
    fit = cox_time_interaction(model.time, model.event, model.x, model.strata, model.options.ties, scale)
    place = model.place(pair.name, "TREATMENT_BY_TIME", time_scale=scale, tested=[1])
    printed = put_test(place, "wald", fit.wald([1]))
    if printed == NOT_ESTIMABLE:
        ctx.warn(f"{pair.name}: the treatment-by-time test is NE. {fit.problem}")
    time = "log time" if scale == "log" else "time"
    ctx.footnote(f"Treatment by time: Wald test of treatment × {time}, added to that model.")
    return printed
