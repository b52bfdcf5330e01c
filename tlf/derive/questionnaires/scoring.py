"""Checks the answers to an instrument's items, and scores each form."""

import polars as pl

from tlf.adam.results import result_sign
from tlf.derive.data import StudyData
from tlf.derive.questionnaires.instruments import Instrument, Item, Score
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.text import as_text

FORM = [SUBJECT, "ADT", "VISIT", "ATPT"]
"""What the answers of one filled-in questionnaire share. Their times of day may differ."""


def answers(data: StudyData, records: pl.DataFrame, instrument: Instrument) -> pl.DataFrame:
    """The records of the instrument's items. One whose answer cannot be used has no AVAL or AVALC."""
    parts = records.partition_by("PARAMCD", as_dict=True)
    checked = pl.concat(
        _checked(data, parts.get((code,), records.clear()), code, item)
        for code, item in instrument.items.items()
    )
    return checked.with_columns(as_text(checked["AVAL"]).alias("AVALC"), PARCAT1=pl.lit(instrument.label))


def _checked(data: StudyData, records: pl.DataFrame, code: str, item: Item) -> pl.DataFrame:
    value, (low, high) = pl.col("AVAL"), item.range
    fits = value.is_between(low, high) & result_sign().is_null()
    fits = (fits & (value == value.floor()) if item.integer else fits).fill_null(False)
    other_unit = (pl.col("AVALU").str.to_lowercase() != item.unit.lower()) if item.unit else pl.lit(False)
    other_unit = other_unit.fill_null(False)
    given = records.filter(pl.col("AVALC").is_not_null()).with_columns(QSSTRESC="AVALC", QSSTRESU="AVALU")
    kind, rule = "a whole number" if item.integer else "a number", f"so {code} counts as unanswered"
    data.report.warn("qs", given.filter(~fits), "QSSTRESC", f"is not {kind} from {low} to {high}, {rule}")
    data.report.warn("qs", given.filter(other_unit), "QSSTRESU", f"is not {item.unit}, {rule}")
    return records.with_columns(AVAL=pl.when(fits & ~other_unit).then(value), **_names(item))


def _names(parameter: Item | Score) -> dict[str, pl.Expr]:
    name = f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label
    return {"PARAM": pl.lit(name), "AVALU": pl.lit(parameter.unit, pl.String)}


def scores(data: StudyData, items: pl.DataFrame, instrument: Instrument) -> list[pl.DataFrame]:
    """For each score, a record for each form with any answer. Too few answers leave it without a value."""
    forms = _forms(data, items, instrument)
    return [
        forms.select(
            *FORM,
            *("ADTM", "ADTF", "ATPTN", "VISITNUM"),
            **_names(score),
            **_result(score, instrument),
            PARCAT1=pl.lit(instrument.label),
            PARAMCD=pl.lit(code),
            PARAMTYP=pl.lit("DERIVED"),
            NITEMS=_answered(score).cast(pl.Float64),
            SRCDOM=pl.lit("QS"),
        )
        for code, score in instrument.scores.items()
    ]


def _forms(data: StudyData, items: pl.DataFrame, instrument: Instrument) -> pl.DataFrame:
    """One row a form, with a column for each item."""
    given = items.drop_nulls("AVAL").sort("ADTM", "SRCSEQ", ROW)
    last = given.unique([*FORM, "PARAMCD"], keep="last", maintain_order=True)
    if last.height < given.height:
        overruled = given.filter(pl.col("AVAL") != pl.col("AVAL").last().over(*FORM, "PARAMCD"))
        message = "is answered differently later on the same day and visit, and the last answer is scored"
        data.report.warn("qs", overruled.with_columns(QSTESTCD="PARAMCD"), "QSTESTCD", message)
    return last.group_by(FORM, maintain_order=True).agg(
        pl.col("ADTM", "ADTF", "ATPTN", "VISITNUM").max(),
        *(
            pl.when(pl.col("PARAMCD") == code).then("AVAL").max().alias(_column(code))
            for code in instrument.items
        ),
    )


def _column(code: str) -> str:
    return f"_ITEM_{code}"


def _answered(score: Score) -> pl.Expr:
    return pl.sum_horizontal(pl.col(_column(code)).is_not_null() for code in score.items)


def _result(score: Score, instrument: Instrument) -> dict[str, pl.Expr]:
    values, answered = [pl.col(_column(code)) for code in score.items], _answered(score)
    if score.method == "profile":
        return {"AVAL": pl.lit(None, pl.Float64), "AVALC": pl.concat_str(v.cast(pl.Int64) for v in values)}
    if score.method == "utility":
        value = _utility(score, instrument)
    else:
        value = pl.sum_horizontal(values) * (len(values) if score.method == "sum" else 1) / answered
    value = pl.when(answered >= (score.min_items or len(values))).then(value)
    shown = value.round(10).cast(pl.Decimal(30, 10)).round(score.decimals, "half_away_from_zero")
    return {"AVAL": value, "AVALC": shown.cast(pl.Decimal(30, score.decimals)).cast(pl.String)}


def _utility(score: Score, instrument: Instrument) -> pl.Expr:
    levels = {code: pl.col(_column(code)).cast(pl.Int64) for code in score.items}
    losses = [
        level.replace_strict(
            dict(enumerate(score.decrements[code], instrument.items[code].range[0])), return_dtype=pl.Float64
        )
        for code, level in levels.items()
    ]
    worst = pl.max_horizontal(levels.values())
    losses += [(worst >= level) * loss for level, loss in score.any_at_least.items()]
    # Rounded, so that a state has exactly the value that its value set prints.
    return (1 - pl.sum_horizontal(losses)).round(10)
