import polars as pl
from pydantic import Field

from tlf.display.formats import percent_label
from tlf.display.model import Column, Row, Table
from tlf.programs.context import Context
from tlf.programs.efficacy.comparison import Pair, required_pairs
from tlf.programs.efficacy.models import CoxModel, Factor, Term, model_wording, put_ratio, put_test
from tlf.programs.efficacy.time_to_event import CoxOptions, survival_records
from tlf.programs.needs import Need, VariableName
from tlf.programs.registry import program


class CutpointOptions(CoxOptions):
    marker: VariableName
    """A number measured at baseline. A subject is high at or above a cut-point, and low below it."""
    cutpoints: list[float] = Field(min_length=1)

    def needs(self) -> list[Need]:
        return [*super().needs(), Need(self.dataset, numbers=[self.marker])]


@program(kind="table", options=CutpointOptions)
def cox_interaction(ctx: Context, options: CutpointOptions) -> list[Table]:
    """A Cox model of treatment, a marker's status and their interaction, for each arm and cut-point."""
    pairs, records = required_pairs(ctx), survival_records(ctx, options)
    ctx.footnote(
        f"Each row is {model_wording(ctx, options)}, of treatment, marker status and their product. Wald "
        "limits and test. High: at or above the cut-point. NE: not estimable."
    )
    interval, tables = f"({percent_label(options.hr_level)} CI)", []
    for pair in pairs:
        columns = [
            Column(f"{ctx.label(options.dataset, options.marker)},\ncut-point", align="left", key=True),
            *(Column(status, (f"Hazard ratio {interval},\n{pair.label}",)) for status in ("High", "Low")),
            *(
                Column(a.label, (f"Hazard ratio {interval},\nhigh vs low",))
                for a in (pair.arm, pair.reference)
            ),
            Column("Interaction\np-value"),
        ]
        rows = [_row(ctx, options, records, pair, cut) for cut in sorted(set(options.cutpoints))]
        tables.append(Table(columns, rows, pair.label))
    return tables


def _row(ctx: Context, options: CutpointOptions, records: pl.DataFrame, pair: Pair, cut: float) -> Row:
    treatment, high = pair.term(ctx), Factor(options.marker, at_least=cut)
    terms = [treatment, Term("marker", (high,)), Term("interaction", (*treatment.factors, high))]
    scope = ctx.within(options.marker, f"{cut:g}")
    model = CoxModel(scope, options, pair.records(records), terms, f"{pair.name}, cut-point {cut:g}")
    fit = model.fit()
    contrasts = {
        ("TREATMENT", "High"): [1, 0, 1],
        ("TREATMENT", "Low"): [1, 0, 0],
        ("MARKER", pair.arm.name): [0, 1, 1],
        ("MARKER", pair.reference.name): [0, 1, 0],
    }
    ratios = [
        put_ratio(model.place(pair.name, *key, contrast=weights), fit) for key, weights in contrasts.items()
    ]
    p = put_test(model.place(pair.name, "INTERACTION", tested=[2]), "wald", fit.wald([2]))
    return Row(f"{cut:g}", (*ratios, p))
