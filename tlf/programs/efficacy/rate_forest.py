import polars as pl
from pydantic import Field

from tlf.display.figure import Axis, Figure, Forest, ForestRow
from tlf.display.formats import Format, percent_label
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.efficacy.subgroups import Subgroup, need_subgroups, subgroup_subsets
from tlf.programs.groups import Group
from tlf.programs.needs import DatasetName, Need, Options
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.stats.binomial import clopper_pearson


class RateForestOptions(Options):
    param: str
    """The PARAMCD."""
    dataset: DatasetName = "adrs"
    responded: str = "AVALC = 'Y'"
    """A filter on the parameter's records. A subject without such a record is a non-responder."""
    subgroups: list[Subgroup] = Field(min_length=1)
    min_subjects: int = Field(10, ge=1)
    """A rate is given only for a subset with at least this many subjects."""
    label: str = "Response rate"
    level: float = Field(0.95, gt=0, lt=1)
    decimals: int = Field(1, ge=0, le=6)

    def needs(self) -> list[Need]:
        responses = Need(self.dataset, filters=[self.responded], parameters=[self.param])
        return [responses, *need_subgroups(self.subgroups)]


@program(kind="figure", options=RateForestOptions)
def rate_forest(ctx: Context, options: RateForestOptions) -> list[Figure]:
    """Response rates with exact limits within subgroups. A plot for each treatment column."""
    records = ctx.records(options.dataset, options.responded).filter(pl.col("PARAMCD") == options.param)
    responses = dict(records.group_by(SUBJECT).agg(RECORD).iter_rows())
    plots: dict[str, list[ForestRow]] = {
        group.name: [] for group in ctx.groups if ctx.mock or group.n >= options.min_subjects
    }
    for heading, subsets in subgroup_subsets(ctx, options.subgroups):
        for rows in plots.values():
            rows += [ForestRow(heading)] if heading else []
        for subset in subsets:
            for group in subset.ctx.groups:
                if group.name in plots and (group.n or ctx.mock):
                    row = _row(subset.ctx, options, group, responses, subset.label, 1 if heading else 0)
                    plots[group.name].append(row)
    ctx.footnote(
        f"Clopper-Pearson limits. A dash: fewer than {options.min_subjects} subjects. Empty subsets are left "
        "out. The vertical line is the overall rate."
    )
    return [_figure(options, group, plots.get(group.name)) for group in ctx.groups]


def _row(
    ctx: Context,
    options: RateForestOptions,
    group: Group,
    responses: dict[str, list[int]],
    label: str,
    indent: int,
) -> ForestRow:
    found = [responses[subject] for subject in group.subjects[SUBJECT].to_list() if subject in responses]
    records = Records(options.dataset, [position for positions in found for position in positions])
    place, n = ctx.at(group, options.param, records=records), len(found)
    counts = f"{place.put('n', n)}/{place.put('N', group.n)}"
    if group.n < options.min_subjects and not ctx.mock:
        return ForestRow(label, (counts, place.withhold_interval("rate", "-")), indent)
    shown = Format(options.decimals, "proportion")
    rate = place.interval("rate", clopper_pearson(n, group.n, options.level), shown)
    percents = (None if value is None else 100 * value for value in place.recorded_interval("rate"))
    return ForestRow(label, (counts, rate), indent, *percents)


def _figure(options: RateForestOptions, group: Group, rows: list[ForestRow] | None) -> Figure:
    if rows is None:
        few = f"Not shown: there are fewer than {options.min_subjects} subjects."
        return Figure(subtitle=group.full_label, empty_text=few)
    overall = () if rows[0].estimate is None else (rows[0].estimate,)
    axis = Axis(f"{options.label} (%)", limits=(0, 100), ticks=(0, 20, 40, 60, 80, 100), references=overall)
    headers = ("Subgroup", "Responders/N", f"{options.label}, % ({percent_label(options.level)} CI)")
    return Figure(forest=Forest(headers, tuple(rows), axis), subtitle=group.full_label)
