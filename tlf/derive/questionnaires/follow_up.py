"""Recognizes the forms of the follow-up visits, which no window of study days can."""

from collections.abc import Mapping

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.adam.visits import UNSCHEDULED
from tlf.derive.data import StudyData
from tlf.derive.findings.visits import Window
from tlf.derive.unknown import not_known
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import fold
from tlf.values.dates import days_between

ON_TREATMENT = r"(?i)^(DAY|WEEK|WK|MONTH|CYCLE|[CDW]) ?[0-9]"


def with_follow_up(
    data: StudyData, items: pl.DataFrame, visits: list[Window], follow_up: Mapping[str, int]
) -> pl.DataFrame:
    """A late form whose VISIT says nothing goes to the follow-up visit that is nearest to its date."""
    days = {v.collected: follow_up[v.label] for v in visits if v.collected and v.label in follow_up}
    if not days:
        return items
    adsl = data.get("adsl", "TRTEDT", optional=["EOTSTT"]).filter(~STILL_TREATED)
    ends = adsl.select(SUBJECT, _LAST_DOSE=pl.col("TRTEDT").cast(pl.Date))
    items = items.join(ends, on=SUBJECT, how="left", maintain_order="left")
    visit, since = pl.col("VISIT"), days_between("_LAST_DOSE", "ADT")
    named = {fold(one.collected) for one in visits if one.collected}
    unknown = not_known(
        data, "qs", items.filter(~visit.str.contains(f"{ON_TREATMENT}|{UNSCHEDULED}")), "VISIT"
    )
    says_nothing = visit.is_in([name for name in unknown["VISIT"].unique() if fold(name) not in named])
    least = pl.min_horizontal((since - after).abs() for after in days.values())
    nearest = pl.coalesce(
        pl.when((since - after).abs() == least).then(pl.lit(name)) for name, after in days.items()
    )
    is_late = since.is_between(min(days.values()) / 2, max(days.values()) * 1.5)
    items = items.with_columns(_GUESS=pl.when(says_nothing.fill_null(True) & is_late).then(nearest))
    data.report.query(
        "follow-up-form-without-visit",
        "qs",
        "VISIT",
        items.filter(pl.col("_GUESS").is_not_null(), pl.col("AVALC").is_not_null()),
        finding="does not say whether a form from after the last dose is of a follow-up visit",
        rule="it counts for the follow-up visit nearest to its date, unless another form is named for that",
        advice="supply VISIT; or under [terms.VISIT], map it with synonyms, or else list it as known",
    )
    held = items.filter(pl.col("AVALC").is_not_null()).select(
        SUBJECT, _KEY=visit.str.to_uppercase(), _HELD=True
    )
    items = items.with_columns(_KEY=pl.col("_GUESS").str.to_uppercase()).join(
        held.unique(), on=[SUBJECT, "_KEY"], how="left", maintain_order="left"
    )
    placed = pl.coalesce(pl.when(pl.col("_HELD").is_null()).then("_GUESS"), visit)
    return items.with_columns(VISIT=placed).drop("_LAST_DOSE", "_GUESS", "_KEY", "_HELD")
