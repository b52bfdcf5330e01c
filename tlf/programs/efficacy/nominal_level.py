"""Takes the level of a hazard ratio's interval from the study's testing procedure."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from tlf.adam.decisions import ALREADY_REJECTED, NOT_KNOWN, NOT_TESTED
from tlf.display.formats import P_VALUE, Format, percent_label
from tlf.errors import UserError
from tlf.programs.context import Context
from tlf.programs.efficacy.comparison import Comparison, ComparisonOptions, Pair, compare
from tlf.programs.needs import Need
from tlf.programs.results import Records


class TestedOptions(ComparisonOptions):
    hypotheses: list[str] = []
    """Ids in `[derive.adhyp]`, one for each arm. Where the procedure tests it at this cut, its nominal level
    replaces `hr_level`."""

    def needs(self) -> list[Need]:
        variables = ["TRTP", "ADT", "AVALC", "REASON"]
        tested = [Need("adhyp", variables, ["NOMINAL", "PVALUE"], parameters=self.hypotheses)]
        return [*super().needs(), *(tested if self.hypotheses else [])]


@dataclass(frozen=True)
class Standing:
    """How a comparison stands in the testing procedure at the output's cut."""

    level: float
    """Of the hazard ratio's interval."""
    label: str
    decision: str | None = None
    """None where the comparison is descriptive."""
    nominal: str = ""
    tested_p: float | None = None


def standing(ctx: Context, options: TestedOptions, pair: Pair) -> Standing:
    plain = Standing(options.hr_level, percent_label(options.hr_level))
    if not options.hypotheses or pair.descriptive:
        return plain
    if ctx.mock:
        ctx.footnote("The hazard ratio's interval is at the nominal level of the testing procedure.")
        return Standing(options.hr_level, "xx.xx%", "xxxxxx", P_VALUE.mask)
    named = ctx.records("adhyp").filter(pl.col("PARAMCD").is_in(options.hypotheses))
    if named["TRTP"].n_unique() < named["PARAMCD"].n_unique():
        raise UserError("hypotheses must name at most one hypothesis for each arm.")
    looks = named.filter(pl.col("TRTP") == pair.arm.name)
    if looks.is_empty():
        return plain
    about = f"{pair.label}: t" if len(ctx.arms) > 2 else "T"
    fallback = f"The interval is at {plain.label}, without adjustment."
    here = looks.filter(pl.col("ADT").cast(pl.Date).eq_missing(pl.lit(ctx.cutoff, pl.Date))).tail(1)
    if here.is_empty():
        earlier = [day is not None and day < (ctx.cutoff or date.max) for day in looks["ADT"].cast(pl.Date)]
        if all(earlier):
            ctx.footnote(f"{about}his cut follows the final analysis; a p-value is descriptive. {fallback}")
            return plain
        when = "between planned analyses" if any(earlier) else "before the first planned analysis"
        ctx.footnote(f"{about}his cut is {when}, so no test is made. {fallback}")
        return Standing(plain.level, plain.label, NOT_TESTED, "-")
    look: dict[str, Any] = here.row(0, named=True)
    if look["REASON"] == ALREADY_REJECTED:
        ctx.footnote(f"{about}he hypothesis was rejected earlier; a p-value is descriptive. {fallback}")
        return Standing(plain.level, plain.label, "Rejected earlier", "-")
    if look["AVALC"] == NOT_KNOWN:
        ctx.footnote(f"{about}he nominal level is not known, as {look['REASON']}. {fallback}")
        return Standing(plain.level, plain.label, NOT_KNOWN, NOT_KNOWN)
    if look["AVALC"] == NOT_TESTED:
        ctx.footnote(f"{about}he hypothesis is not tested ({look['REASON'].lower()}). {fallback}")
        return Standing(plain.level, plain.label, NOT_TESTED, "-")
    place = ctx.at(pair.name, "TESTING", records=Records.of("adhyp", here))
    nominal, level = place.put("nominal_alpha", look["NOMINAL"], P_VALUE), 1 - look["NOMINAL"]
    if level == 1:
        ctx.footnote(f"{about}here is no alpha to spend at this analysis. {fallback}")
        return Standing(plain.level, plain.label, look["AVALC"], nominal)
    ctx.footnote("A tested hazard ratio's interval is at 1 minus the nominal level of the testing procedure.")
    return Standing(level, _label(level), look["AVALC"], nominal, look["PVALUE"])


def compare_as_tested(
    ctx: Context, options: TestedOptions, records: pl.DataFrame, pair: Pair, part: str = ""
) -> tuple[Comparison, Standing]:
    """Refuses to put a decision beside a test other than the one that it was taken on."""
    stands = standing(ctx, options, pair)
    compared = compare(ctx, options, records, pair, part, level=stands.level)
    p = compared.place.stats["logrank_p"][0]
    if stands.tested_p is not None and (p is None or not math.isclose(p, stands.tested_p, rel_tol=1e-6)):
        raise UserError(
            f"{pair.name}: this is not the test that the hypothesis names. Give the shell the param, "
            "population and strata of its entry in derive.adhyp, or take it out of hypotheses."
        )
    if stands.decision == NOT_TESTED:
        compared = replace(compared, p=NOT_TESTED)
    return compared, stands


def _label(level: float) -> str:
    """An early look's level is so near 1 that two decimals would make it 100%."""
    texts = (Format(decimals)(100 * level) for decimals in range(3, 16))
    label = percent_label(level)
    return label if label != "100%" else next(text for text in texts if not text.startswith("100")) + "%"
