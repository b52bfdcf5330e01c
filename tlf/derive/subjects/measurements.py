"""Height and weight at baseline."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.body_size import KILOGRAMS
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import (
    Clock,
    clock_of,
    complete_date,
    earliest_date,
    is_earlier,
    latest_date,
)
from tlf.values.text import term_or_blank

UNITS = {"HEIGHT": {"CM": 1.0, "M": 100.0, "IN": 2.54}, "WEIGHT": KILOGRAMS}


def baseline_measurement(data: StudyData, test: str, subjects: pl.DataFrame) -> pl.DataFrame:
    """The last value up to the first dose, or up to randomization for a subject never treated."""
    what = f"baseline {test.lower()}"
    if not data.has("vs"):
        data.report.absent("vs", rule="no subject has a baseline height or weight")
        return pl.DataFrame(schema={SUBJECT: pl.String, f"{test}BL": pl.Float64})
    signs = data.source("vs", "VSTESTCD", texts=("VSSTRESN", "VSSTRESU", "VSDTC"))
    data.steering.check_codes("vs", signs, "VSTESTCD", [test], f"the rule for the {what}")
    data.expect("vs", "VSSTRESN", f"no subject has a {what}")
    signs = signs.filter(pl.col("VSTESTCD") == test).drop_nulls("VSSTRESN")
    factor = term_or_blank("VSSTRESU").replace_strict(
        UNITS[test] | {"": 1.0}, default=None, return_dtype=pl.Float64
    )
    message = f"is not a unit of {test.lower()}: use {', '.join(UNITS[test]).lower()}"
    data.report.refuse("vs", signs.filter(factor.is_null()), "VSSTRESU", message)
    limits = subjects.select(SUBJECT, _DAY=pl.coalesce("TRTSDT", "RANDDT"), _TIME="TRTSDTM")
    in_time = pl.coalesce(
        ~is_earlier(Clock(pl.col("_TIME"), pl.col("_TIME").dt.truncate("1h")), clock_of("VSDTC")),
        latest_date("VSDTC") <= pl.col("_DAY"),
        pl.col("_DAY").is_null(),
    )
    signs = signs.join(limits, on=SUBJECT, maintain_order="left")
    last = (
        signs.filter(in_time)
        .sort(earliest_date("VSDTC"), "VSDTC", maintain_order=True)
        .unique(SUBJECT, keep="last")
    )
    may_be_in_time = complete_date("VSDTC").is_null() & (earliest_date("VSDTC") <= pl.col("_DAY")).fill_null(
        True
    )
    unsure = signs.filter(may_be_in_time).join(last, on=SUBJECT, how="anti")
    if unsure.height:
        # The causes are those of ADVS, so that one record makes one query.
        is_undated = earliest_date("VSDTC").is_null()
        for cause, records, finding in (
            ("no-date", unsure.filter(is_undated), "the result has no date"),
            ("partial-date", unsure.filter(~is_undated), "could be before or after the first dose"),
        ):
            rule, advice = "it is no baseline height or weight", "have the date completed"
            data.report.query(cause, "vs", "VSDTC", records, finding=finding, rule=rule, advice=advice)
    data.report.query(
        "measurement-without-unit",
        "vs",
        "VSSTRESU",
        last.filter(pl.col("VSSTRESU").is_null()),
        finding="the height or weight has no unit",
        rule="it is read as cm or kg",
        advice="supply the unit",
    )
    return last.select(SUBJECT, (pl.col("VSSTRESN").cast(pl.Float64) * factor).alias(f"{test}BL"))
