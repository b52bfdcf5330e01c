from typing import Literal, Self

import polars as pl
from pydantic import Field, model_validator

from tlf.display.formats import PERCENT, percent_label
from tlf.display.model import Column, Row, Table
from tlf.expressions import all_of
from tlf.programs.context import Context
from tlf.programs.efficacy.comparison import Pair, compare, required_pairs
from tlf.programs.efficacy.models import TIES_NAMES, strata_wording
from tlf.programs.efficacy.nominal_level import Standing, TestedOptions, standing
from tlf.programs.efficacy.time_to_event import EVENT, estimate, survival_records
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.triggers import Threshold
from tlf.study.base import Settings
from tlf.study.loading import TOTAL


class EndpointTrigger(Threshold):
    label: str
    """Who is counted, such as "Never treated"."""
    where: str
    """A filter on the main endpoint's records and ADSL."""
    of: Literal["subjects", "events"] = "subjects"
    """The base of the percentage: all in the population, or those with an event in the main endpoint."""


class Analysis(Settings):
    label: str
    param: str | None = None
    """Another definition of the endpoint."""
    strata: list[VariableName] | None = None
    """Other strata. An empty list gives an unstratified analysis."""
    where: str | None = None
    """A filter on the records and ADSL, for an analysis of some of the subjects."""
    only_if: EndpointTrigger | None = None
    """Without one, the analysis is always made."""


class SensitivityOptions(TestedOptions):
    analyses: list[Analysis] = Field(min_length=1)
    """Each changes only what it names."""

    @model_validator(mode="after")
    def _labels_differ(self) -> Self:
        if len({analysis.label for analysis in self.analyses}) < len(self.analyses):
            raise ValueError("each analysis needs its own label")
        return self

    def varied(self, analysis: Analysis) -> Self:
        changes = analysis.model_dump(include={"param", "strata"}, exclude_none=True)
        return self.model_copy(update=changes | {"where": all_of(self.where, analysis.where), "analyses": []})

    def needs(self) -> list[Need]:
        triggers = [analysis.only_if.where for analysis in self.analyses if analysis.only_if]
        varied = (need for analysis in self.analyses for need in self.varied(analysis).needs())
        return [*super().needs(), Need(self.dataset, filters=triggers), *varied]


@program(kind="table", options=SensitivityOptions)
def survival_sensitivity(ctx: Context, options: SensitivityOptions) -> Table:
    """Variants of a comparison of arms, each made only if its trigger is met by the data."""
    pairs = [(pair, standing(ctx, options, pair)) for pair in required_pairs(ctx)]
    main = survival_records(ctx, options)
    table = ctx.table("Analysis", groups=ctx.arms)
    triggered = any(analysis.only_if for analysis in options.analyses)
    table.columns += [Column("Trigger,\nn/N (%)")] if triggered else []
    for analysis in options.analyses:
        scope, blank = ctx.within("ANALYSIS", analysis.label), ("",) * len(ctx.arms)
        table.rows.append(Row(analysis.label, starts_block=True))
        if trigger := analysis.only_if:
            met, observed = _observe(scope, options, trigger, main)
            table.rows.append(Row(f"{trigger.label} (needs {trigger.wording})", (*blank, observed), 1))
            if not met:
                table.rows.append(Row("Not performed: the trigger is not met", (*blank, ""), 1))
                continue
        for label, cells in _cells(scope, options.varied(analysis), pairs, analysis.label).items():
            row = tuple(cells.get(arm.name, "") for arm in ctx.arms)
            table.rows.append(Row(label, (*row, "") if triggered else row, 1))
    strata = f"stratified by {strata_wording(ctx, options)}" if options.strata else "unstratified"
    ctx.footnote(
        f"Hazard ratios against {pairs[0][0].reference.label} from Cox models with "
        f"{TIES_NAMES[options.ties]} method for ties. Models and two-sided tests are {strata}, unless the "
        "analysis says otherwise."
    )
    return table


def _observe(
    ctx: Context, options: SensitivityOptions, trigger: EndpointTrigger, main: pl.DataFrame
) -> tuple[bool, str]:
    base = main.filter(EVENT) if trigger.of == "events" else main
    counted = ctx.filter(base, trigger.where)
    place, n = ctx.at(TOTAL, "TRIGGER", records=Records.of(options.dataset, counted)), counted.height
    percent = place.put("pct", 100 * n / base.height if base.height else None, PERCENT)
    observed = f"{place.put('n', n)}/{place.put('N', base.height)} ({percent})"
    return ctx.mock or trigger.is_met(n, base.height), observed


def _cells(
    ctx: Context, options: SensitivityOptions, pairs: list[tuple[Pair, Standing]], label: str
) -> dict[str, dict[str, str]]:
    """By row, then by arm."""
    records = survival_records(ctx, options)
    columns = {arm.name: estimate(ctx, options, arm, records) for arm in ctx.arms}
    rows = {
        "Events/N": {name: column.events_of_n() for name, column in columns.items()},
        f"Median, {options.unit} ({percent_label(options.level)} CI)": {
            name: column.quantile() for name, column in columns.items()
        },
    }
    p_values = {}
    for pair, stands in pairs:
        compared = compare(ctx, options, records, pair, label, level=stands.level)
        rows.setdefault(f"Hazard ratio ({stands.label} CI)", {})[pair.arm.name] = compared.ratio
        p_values[pair.arm.name] = compared.p
    return rows | ({"Log-rank p-value (descriptive)": p_values} if options.p_value else {})
