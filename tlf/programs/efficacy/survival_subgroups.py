from pydantic import Field, PositiveFloat

from tlf.display.formats import percent_label
from tlf.display.model import Row, Table
from tlf.programs.context import Context
from tlf.programs.efficacy.landmarks import time_wording
from tlf.programs.efficacy.subgroups import Subgroup, need_subgroups, subgroup_subsets
from tlf.programs.efficacy.time_to_event import EndpointOptions, estimate, survival_records
from tlf.programs.needs import Need
from tlf.programs.registry import program


class SubgroupOptions(EndpointOptions):
    subgroups: list[Subgroup] = Field(min_length=1)
    landmarks: list[PositiveFloat] = []
    """The times at which to give the event-free rate."""
    min_subjects: int = Field(10, ge=1)
    """Estimates are given only for a subset with at least this many subjects in the column."""

    def needs(self) -> list[Need]:
        return [*super().needs(), *need_subgroups(self.subgroups)]


@program(kind="table", options=SubgroupOptions)
def survival_subgroups(ctx: Context, options: SubgroupOptions) -> Table:
    """Events, Kaplan-Meier median and rates of each treatment column within subgroups."""
    records, table = survival_records(ctx, options), ctx.table("Subgroup")
    times = sorted(set(options.landmarks))
    interval = f"({percent_label(options.level)} CI)"
    labels = [
        "Events/N",
        f"Median, {options.unit} {interval}",
        *(f"Rate at {time_wording(time, options.unit)}, % {interval}" for time in times),
    ]
    for heading, subsets in subgroup_subsets(ctx, options.subgroups):
        for subset in subsets:
            cells = []
            for group in subset.ctx.groups:
                column = estimate(subset.ctx, options, group, records)
                if ctx.mock or column.curve.n >= options.min_subjects:
                    cells.append([column.events_of_n(), column.quantile(), *map(column.rate, times)])
                else:
                    cells.append([column.events_of_n(), *["-"] * (len(labels) - 1)])
            table.rows.append(Row(": ".join(filter(None, (heading, subset.label))), starts_block=True))
            table.rows += [
                Row(label, row, 1) for label, row in zip(labels, zip(*cells, strict=True), strict=True)
            ]
    ctx.footnote(f"A dash: fewer than {options.min_subjects} subjects.")
    return table
