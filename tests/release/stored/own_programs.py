"""A study's own programs, which use every name of tlf.api."""

import polars as pl

from tlf.api import (
    P_VALUE,
    PERCENT,
    Axis,
    Column,
    Context,
    Figure,
    Forest,
    ForestRow,
    Format,
    Listing,
    Need,
    Options,
    Panel,
    Records,
    Row,
    Series,
    Table,
    UserError,
    program,
)


class TableOptions(Options):
    variable: str
    """A numeric ADSL variable."""
    where: str | None = None

    def needs(self):
        return [Need("adsl", variables=["SEX"], numbers=[self.variable], filters=[self.where])]


@program(kind="table", options=TableOptions)
def released_table(ctx: Context, options: TableOptions) -> Table:
    """The median and range of one variable, and the subjects of each sex."""
    name, chosen = options.variable, ctx.records("adsl", options.where)
    if chosen.is_empty() and not ctx.mock:
        raise UserError("No subject is left.")
    table = ctx.table("Statistic")
    medians, shares = [], []
    for group, subjects in ctx.split(chosen):
        place, values = ctx.at(group, name, records=Records.of("adsl", subjects)), subjects[name]
        medians.append(place.interval("median", (values.median(), values.min(), values.max()), Format(1)))
        share = subjects.height / group.n if group.n else None
        shares.append(f"{place.put('pct', share and 100 * share, PERCENT)} {place.put('p', share, P_VALUE)}")
    table.rows += [Row(ctx.label("adsl", name), tuple(medians)), Row("Share", tuple(shares))]
    table.rows.append(Row(ctx.label("adsl", "SEX"), starts_block=True))
    for level, label in ctx.levels("adsl", "SEX", chosen).items():
        cells = []
        for group, subjects in ctx.split(ctx.filter(chosen, f"SEX = '{level}'")):
            place = ctx.at(group, "SEX", level, by={"PART": "counts"}, records=Records.of("adsl", subjects))
            cells.append(place.count(subjects.height, group.n))
        table.rows.append(Row(label, tuple(cells), indent=1))
    ctx.footnote("The limits are the least and the greatest value.")
    ctx.warn(f"{ctx.subjects.height - chosen.height} subjects are left out.")
    return table


class ListingOptions(Options):
    def needs(self):
        return [Need("adae", variables=["AEDECOD"], filters=["AESER = 'Y'"])]


@program(kind="listing", options=ListingOptions)
def released_listing(ctx, options):
    """Serious adverse events."""
    rows = ctx.records("adae", "AESER = 'Y'").select(pl.col("USUBJID", "AEDECOD").cast(pl.String))
    columns = [Column("Subject", align="left", key=True), Column("Term", spans=("Event",), align="left")]
    return Listing(columns, rows.sort("USUBJID"), grouped=1)


class FigureOptions(Options):
    def needs(self):
        return [Need("adsl", numbers=["AGE"])]


@program(kind="figure", options=FigureOptions)
def released_figure(ctx, options):
    """Each arm's ages, and their means."""
    series, rows = [], []
    for look, (group, subjects) in enumerate(ctx.split(ctx.records("adsl"))):
        ages = subjects["AGE"]
        mean = ctx.at(group, "AGE", records=Records.of("adsl", subjects)).put("mean", ages.mean(), 1)
        series.append(Series("points", x=(look,) * len(ages), y=tuple(ages), label=group.label, look=look))
        rows.append(ForestRow(group.label, (mean,), estimate=ages.mean(), low=ages.min(), high=ages.max()))
    axis = Axis("Age", limits=(40, 80), references=(65,))
    return [
        Figure(panels=[Panel(x=Axis("Arm"), y=axis, series=tuple(series))]),
        Figure(forest=Forest(headers=("Arm", "Mean"), rows=tuple(rows), axis=axis), subtitle="Means"),
    ]
