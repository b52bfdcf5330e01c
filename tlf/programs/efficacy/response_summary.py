from typing import Literal, Self

import polars as pl
from pydantic import Field, model_validator

from tlf.adam.strata import stratum_codes
from tlf.display.formats import P_VALUE, Format, percent_label
from tlf.display.model import Row, Table
from tlf.errors import some_of
from tlf.expressions import all_of
from tlf.extracts.columns import ARM, RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.efficacy.empty import nothing_to_analyse
from tlf.programs.efficacy.responses import RESPONSE_LABELS, response_levels
from tlf.programs.groups import Group
from tlf.programs.needs import DatasetName, Need, VariableName
from tlf.programs.registry import program
from tlf.programs.results import Records
from tlf.programs.subjects import subject_records
from tlf.programs.summaries import category_rows
from tlf.programs.triggers import TriggeredOptions, not_due
from tlf.stats.binomial import clopper_pearson
from tlf.stats.cmh import cmh
from tlf.stats.mantel_haenszel import odds_ratio, risk_difference

RESPONDED = "_RESPONDED"
VARIANCE_NAMES = {"unbiased": "variance p(1-p)/(n-1) in each arm and stratum", "sato": "Sato's variance"}


class ResponseOptions(TriggeredOptions):
    param: str
    """The PARAMCD. It has one record a subject, with the result in AVALC."""
    dataset: DatasetName = "adrs"
    where: str | None = None
    """A further filter on its records."""
    categories: dict[str, str] | None = None
    """Each value of AVALC with its label. By default those of RECIST."""
    responders: list[str] = Field(["CR", "PR"], min_length=1)
    """The values of AVALC that are a response."""
    heading: str = "Best overall response"
    """Over the categories."""
    label: str = "Objective response rate"
    reasons: bool = False
    """Lists NEREASON under the category NE."""
    level: float = Field(0.95, gt=0, lt=1)
    """Of the interval for a rate."""
    decimals: int = Field(1, ge=0, le=6)
    """Of rates and their difference."""
    compare: bool = True
    """Whether each arm is compared with the study's control."""
    strata: list[VariableName] = []
    difference_level: float = Field(0.95, gt=0, lt=1)
    variance: Literal["unbiased", "sato"] = "unbiased"
    """Of the weighted difference. `sato` is PROC FREQ's."""
    odds_ratio_level: float = Field(0.95, gt=0, lt=1)
    p_value: bool = True
    """Whether the p-value is printed. It is in the results either way."""

    @model_validator(mode="after")
    def _responders_are_categories(self) -> Self:
        if unknown := set(self.responders) - set(self.categories or RESPONSE_LABELS):
            raise ValueError(
                f"responders has values that are not among the categories: {some_of(sorted(unknown))}"
            )
        return self

    def needs(self) -> list[Need]:
        own = all_of(f"PARAMCD = '{self.param}'", self.where)
        return [
            *super().needs(),
            Need("adsl", self.strata),
            Need(
                self.dataset,
                ["NEREASON" if self.reasons else None],
                parameters=[self.param],
                levels={"AVALC": list(self.categories or RESPONSE_LABELS)},
                where=own,
            ),
        ]


@program(kind="table", options=ResponseOptions)
def response_summary(ctx: Context, options: ResponseOptions) -> Table:
    """Best response, the rate with exact limits, and the stratified comparison of rates with the control."""
    if notice := not_due(ctx, options.only_if):
        return notice
    found = subject_records(ctx, options.dataset, options.param, options.where)
    if found.height and not (found["AVALC"].cast(pl.String) != "NE").any() and not ctx.mock:
        return nothing_to_analyse(ctx, "No subject has an evaluable result.")
    columns = [SUBJECT, RECORD, "AVALC", *(["NEREASON"] if options.reasons else [])]
    frame = (
        ctx.subjects.select(SUBJECT, ARM, *options.strata)
        .join(found.select(columns), on=SUBJECT, how="left", maintain_order="left")
        .with_columns(
            pl.col("AVALC").cast(pl.String).is_in(options.responders).fill_null(False).alias(RESPONDED)
        )
    )
    if (absent := frame.filter(pl.col("AVALC").is_null())).height:
        ctx.warn(f"No {options.param} result for {some_of(absent[SUBJECT])}: counted as not responding.")
        ctx.footnote("A subject without a result counts as not responding.")
    table = ctx.table()
    table.rows += [*_categories(ctx, options, frame), *_rates(ctx, options, frame)]
    if options.compare and ctx.comparisons():
        table.rows += _comparisons(ctx, options, frame)
    return table


def _records(options: ResponseOptions, frame: pl.DataFrame) -> Records:
    return Records.of(options.dataset, frame.drop_nulls(RECORD))


def _categories(ctx: Context, options: ResponseOptions, frame: pl.DataFrame) -> list[Row]:
    levels, present = options.categories or response_levels(frame["AVALC"]), frame.drop_nulls("AVALC")
    rows = category_rows(
        ctx, options.dataset, present.rename({"AVALC": options.param}), options.param, levels
    )
    if options.reasons and "NE" in levels:
        unevaluable = present.filter(pl.col("AVALC") == "NE")
        reasons = ctx.levels(options.dataset, "NEREASON", unevaluable)
        after = list(levels).index("NE") + 1
        rows[after:after] = category_rows(ctx, options.dataset, unevaluable, "NEREASON", reasons, indent=2)
    if (absent := frame.filter(pl.col("AVALC").is_null())).height:
        cells = (
            ctx.at(group, options.param, "No result", records=Records.of("adsl", subjects)).count(
                subjects.height, group.n
            )
            for group, subjects in ctx.split(ctx.subjects.join(absent, on=SUBJECT, how="semi"))
        )
        rows.append(Row("No result", tuple(cells), 1))
    return [Row(f"{options.heading}, n (%)", starts_block=True), *rows]


def _rates(ctx: Context, options: ResponseOptions, frame: pl.DataFrame) -> list[Row]:
    fractions, rates = [], []
    for group, part in ctx.split(frame):
        n = int(part[RESPONDED].sum())
        place = ctx.at(group, options.param, records=_records(options, part))
        fractions.append(f"{place.put('n', n)}/{place.put('N', group.n)}")
        estimate = clopper_pearson(n, group.n, options.level)
        rates.append(place.interval("rate", estimate, Format(options.decimals, "proportion")))
    ctx.footnote("Limits for a rate are exact (Clopper-Pearson).")
    return [
        Row(options.label, starts_block=True),
        Row("Responders/subjects", tuple(fractions), 1),
        Row(f"Rate, % ({percent_label(options.level)} CI)", tuple(rates), 1),
    ]


def _comparisons(ctx: Context, options: ResponseOptions, frame: pl.DataFrame) -> list[Row]:
    printed = {
        arm.name: _compare(ctx, options, name, arm, frame.filter(pl.col(ARM).is_in([arm.name, control.name])))
        for name, arm, control in ctx.comparisons()
    }
    labels = [
        f"Difference in rates, % ({percent_label(options.difference_level)} CI)",
        f"Odds ratio ({percent_label(options.odds_ratio_level)} CI)",
        *(["Cochran-Mantel-Haenszel p-value"] if options.p_value else []),
    ]
    kind = (
        "The difference has Cochran-Mantel-Haenszel weights"
        if options.strata
        else "The difference is unstratified"
    )
    ctx.footnote(
        f"{kind}, with {VARIANCE_NAMES[options.variance]}. The odds ratio is Mantel-Haenszel's, with "
        f"Robins-Breslow-Greenland limits.{' The test is two-sided.' * options.p_value} NE: not estimable."
    )
    rows = [
        Row(
            label,
            tuple(printed[group.name][index] if group.name in printed else "" for group in ctx.groups),
            1,
        )
        for index, label in enumerate(labels)
    ]
    return [Row(f"Comparison with {ctx.comparisons()[0][2].label}", starts_block=True), *rows]


def _compare(ctx: Context, options: ResponseOptions, name: str, arm: Group, pair: pl.DataFrame) -> list[str]:
    if options.strata:
        if unstratified := pair.height - pair.drop_nulls(options.strata).height:
            ctx.warn(
                f"{name}: {unstratified} subjects with a missing stratum are left out of the comparison."
            )
            ctx.footnote("Subjects with a missing stratum are left out of the comparison.")
        pair = pair.drop_nulls(options.strata)
    strata = stratum_codes(pair, options.strata)
    responded, treated = pair[RESPONDED].to_numpy(), (pair[ARM] == arm.name).to_numpy()
    difference = risk_difference(responded, treated, strata, options.difference_level, options.variance)
    if difference.value is not None and difference[1] is None and options.variance == "unbiased":
        ctx.footnote(
            "The difference has no limits if an arm has one subject in a stratum, or nothing varies."
        )
    test = cmh(treated.astype(float), responded.astype(float), strata).general
    place = ctx.at(name, options.param, records=_records(options, pair))
    place.put("cmh_chisq", test.chisq, 2)
    # In percentage points: a small difference is not printed as <0.1.
    points = [None if value is None else 100 * value for value in difference]
    return [
        place.interval("difference_pct", points, options.decimals),
        place.interval("or", odds_ratio(responded, treated, strata, options.odds_ratio_level), 2),
        place.put("cmh_p", test.p, P_VALUE),
    ]
