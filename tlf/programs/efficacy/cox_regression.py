from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl
from pydantic import Field

from tlf.display.formats import percent_label
from tlf.display.model import Column, Row, Table
from tlf.errors import UserError, suggest
from tlf.programs.context import Context
from tlf.programs.efficacy.comparison import Pair, required_pairs
from tlf.programs.efficacy.models import CoxModel, Factor, Term, model_wording, put_ratio, put_test
from tlf.programs.efficacy.time_to_event import CoxOptions, survival_records
from tlf.programs.needs import Need, Shown, need_shown
from tlf.programs.registry import program
from tlf.programs.summaries import variable_type
from tlf.stats.selection import backward_selection
from tlf.values.text import as_text


class Covariate(Shown):
    reference: str | None = None
    """The level, as it is in the data, against which the others are compared. By default the last."""


class RegressionOptions(CoxOptions):
    covariates: list[Covariate] = Field(min_length=1)
    """Besides treatment. A number without levels is continuous."""
    stay: float | None = Field(None, gt=0, le=1)
    """Backward selection removes covariates with a Wald p-value above this. Treatment always stays."""

    def needs(self) -> list[Need]:
        return [*super().needs(), need_shown(self.dataset, self.covariates)]


@dataclass(frozen=True)
class Effect:
    """Treatment or a covariate, with a row for each of its columns in the model."""

    variable: str
    label: str
    rows: dict[str, Term]


@program(kind="table", options=RegressionOptions)
def cox_regression(ctx: Context, options: RegressionOptions) -> list[Table]:
    """Each arm's hazard ratio adjusted for covariates, and theirs, with or without backward selection."""
    pairs, records = required_pairs(ctx), survival_records(ctx, options)
    if len({covariate.name for covariate in options.covariates}) < len(options.covariates):
        raise UserError("covariates names a variable twice.")
    ctx.footnote(f"Estimates from {model_wording(ctx, options)}; Wald limits and tests. NE: not estimable.")
    if options.stay:
        ctx.footnote(
            f"Backward selection at the {options.stay:g} level, with treatment kept in the model. Every step "
            "uses the subjects who have all the candidate covariates."
        )
    return [_table(ctx, options, records, pair, len(pairs) > 1) for pair in pairs]


def _table(ctx: Context, options: RegressionOptions, records: pl.DataFrame, pair: Pair, named: bool) -> Table:
    records = pair.records(records)
    treatment = Effect(ctx.results.column_variable, "Treatment", {pair.label: pair.term(ctx)})
    complete = records.drop_nulls([*options.strata, *(covariate.name for covariate in options.covariates)])
    effects = [treatment, *(_effect(ctx, options, covariate, complete) for covariate in options.covariates)]
    model = CoxModel(ctx, options, records, _terms(effects), pair.name)
    removed = _eliminate(model, effects, pair, options.stay) if options.stay and not ctx.mock else []
    effects = [effect for effect in effects if effect.label not in {row.label for row in removed}]
    model = CoxModel(ctx, options, model.records, _terms(effects), pair.name)

    headers = (f"Hazard ratio ({percent_label(options.hr_level)} CI)", "Wald p-value")
    table = Table([Column("Term", align="left", key=True), *map(Column, headers)])
    table.subtitle = pair.label if named else ""
    place = model.place(pair.name, options.param)
    size = f"{place.put('events', int(model.event.sum()))}/{place.put('n', model.records.height)}"
    table.rows += [Row(f"Events/subjects in the model: {size}", ("", ""), starts_block=True)]
    table.rows += _effect_rows(model, effects, pair)
    if removed:
        table.rows += [Row("Removed by backward selection, in order", starts_block=True), *removed]
    return table


def _effect(ctx: Context, options: RegressionOptions, covariate: Covariate, records: pl.DataFrame) -> Effect:
    name, label = covariate.name, ctx.label(options.dataset, covariate)
    if (
        covariate.reference is None
        and variable_type(ctx, options.dataset, covariate, records) == "continuous"
    ):
        return Effect(name, label, {"For each further unit": Term(label, (Factor(name),))})
    levels = ctx.levels(options.dataset, covariate, records)
    reference = covariate.reference or next(reversed(levels), "")
    if reference not in levels and ctx.variable(options.dataset, covariate).levels:
        raise UserError(f"{name} has no level '{reference}'." + suggest(reference, levels))
    present = set(levels) if ctx.mock else set(as_text(records[name]))
    if present and reference not in present and not ctx.mock:
        ctx.warn(f"No subject has the reference level '{reference}' of {name}.")
    if len(present) > 1:
        # A level that nobody has is no column of the model.
        levels = {level: text for level, text in levels.items() if level in present or level == reference}
    rows = {
        f"{text} vs {levels.get(reference, reference)}": Term(label, (Factor(name, level, reference),))
        for level, text in levels.items()
        if level != reference
    }
    return Effect(name, label, rows or {"One level only": Term(label, (Factor(name, reference, reference),))})


def _terms(effects: Sequence[Effect]) -> list[Term]:
    return [term for effect in effects for term in effect.rows.values()]


def _columns(model: CoxModel, effect: Effect) -> list[int]:
    return [index for index, term in enumerate(model.terms) if term in effect.rows.values()]


def _eliminate(model: CoxModel, effects: Sequence[Effect], pair: Pair, stay: float) -> list[Row]:
    """A row for each covariate removed, with its test in the model that it left."""
    names = [effect.variable for effect in effects for _ in effect.rows]
    ties = model.options.ties
    selection = backward_selection(
        model.time, model.event, model.x, names, names[:1], stay, model.strata, ties
    )
    rows, left = [], {effect.variable: effect for effect in effects}
    for name, test in selection.removed:
        step = CoxModel(model.ctx, model.options, model.records, _terms(list(left.values())), pair.name)
        effect = left.pop(name)
        place = step.place(pair.name, "REMOVED", name, tested=_columns(step, effect))
        rows.append(Row(effect.label, ("", put_test(place, "wald", test)), 1))
    return rows


def _effect_rows(model: CoxModel, effects: Sequence[Effect], pair: Pair) -> list[Row]:
    fit, rows = model.fit(), []
    for effect in effects:
        columns = _columns(model, effect)
        joint: tuple[str, ...] = ()
        if len(columns) > 1:
            place = model.place(pair.name, effect.variable, tested=columns)
            joint = ("", put_test(place, "wald", fit.wald(columns)))
        rows.append(Row(effect.label, joint, starts_block=True))
        for column, (label, term) in zip(columns, effect.rows.items(), strict=True):
            weights = [int(index == column) for index in range(len(model.terms))]
            level = term.factors[0].level or ""
            place = model.place(pair.name, effect.variable, level, contrast=weights, tested=[column])
            rows.append(Row(label, (put_ratio(place, fit), put_test(place, "wald", fit.wald([column]))), 1))
    return rows
