"""Checks the answers to an instrument's items, and scores each form."""

import polars as pl

from tlf.adam.results import result_sign
from tlf.derive.data import StudyData
from tlf.derive.questionnaires.instruments import Instrument, Item, Score
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.flags import yes_or_missing
from tlf.values.text import as_text

FORM = [SUBJECT, "ADT", "VISIT", "ATPT"]
"""What the answers of one filled-in questionnaire share. Their times of day may differ."""


def answers(data: StudyData, records: pl.DataFrame, instrument: Instrument) -> pl.DataFrame:
    """The records of the instrument's items. One whose answer cannot be used has UNUSEDFL and no result."""
    parts = records.partition_by("PARAMCD", as_dict=True)
    checked = pl.concat(
        _checked(parts.get((code,), records.clear()), item) for code, item in instrument.items.items()
    )
    given = checked.filter(pl.col("AVALC").is_not_null()).with_columns(QSSTRESC="AVALC")
    rule = "the item counts as unanswered"
    data.report.query(
        "not-an-answer",
        "qs",
        "QSSTRESC",
        given.filter(~pl.col("_FITS")),
        finding="is not among the answers that its item allows",
        rule=rule,
        advice="have it corrected, or if it means a level, give that under 'words' in the instrument file",
    )
    data.report.query(
        "answer-in-other-unit",
        "qs",
        "QSSTRESU",
        given.filter(pl.col("_OTHER_UNIT").is_not_null()).with_columns(QSSTRESU="_OTHER_UNIT"),
        finding="is not the unit of its item",
        rule=rule,
        advice="have the answer converted, or map the unit's spelling under [terms.QSSTRESU]",
    )
    return checked.drop("_FITS", "_OTHER_UNIT").with_columns(
        as_text(checked["AVAL"]).alias("AVALC"),
        PARCAT1=pl.lit(instrument.label),
        UNUSEDFL=yes_or_missing(pl.col("AVALC").is_not_null() & pl.col("AVAL").is_null()),
    )


def _checked(records: pl.DataFrame, item: Item) -> pl.DataFrame:
    low, high = item.range
    value = pl.coalesce("AVAL", _level_in_text(item))
    fits = value.is_between(low, high) & result_sign().is_null()
    fits = (fits & (value == value.floor()) if item.integer else fits).fill_null(False)
    is_other = (folded(pl.col("AVALU")) != fold(item.unit)).fill_null(False) if item.unit else pl.lit(False)
    return records.with_columns(
        AVAL=pl.when(fits & ~is_other).then(value),
        _FITS=fits,
        _OTHER_UNIT=pl.when(is_other).then("AVALU"),
        **_names(item),
    )


def _level_in_text(item: Item) -> pl.Expr:
    """From the one phrase of the item's that the answer has, or from a number before words: "2 = Some"."""
    text = folded(pl.col("AVALC"))
    numbered = text.str.extract(r"^([0-9]+) ?[-=:.)] ?[A-Z]").cast(pl.Float64)
    if not item.words:
        return numbered
    found = [text.str.contains(rf"\b{pl.escape_regex(fold(phrase))}\b") for phrase in item.words]
    level = pl.coalesce(pl.when(has).then(float(n)) for n, has in enumerate(found, item.range[0]))
    return pl.when(pl.sum_horizontal(found) == 1).then(level).otherwise(numbered)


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
        data.report.query(
            "answered-twice",
            "qs",
            "QSTESTCD",
            overruled.with_columns(QSTESTCD="PARAMCD"),
            finding="is answered differently later on the same day and visit",
            rule="the last answer is scored",
        )
    _query_split_forms(data, last)
    return last.group_by(FORM, maintain_order=True).agg(
        pl.col("ADTM", "ADTF", "ATPTN", "VISITNUM").max(),
        *(
            pl.when(pl.col("PARAMCD") == code).then("AVAL").max().alias(_column(code))
            for code in instrument.items
        ),
    )


def _query_split_forms(data: StudyData, given: pl.DataFrame) -> None:
    """Answers of one day that repeat no item are likely one form, which a stray label has cut in two."""
    day = (SUBJECT, "ADT")
    unrepeated = given.filter(pl.col("PARAMCD").n_unique().over(day) == pl.len().over(day))
    for name, source in {"VISIT": "VISIT", "ATPT": "QSTPT"}.items():
        data.report.query(
            "split-form",
            "qs",
            source,
            unrepeated.filter(pl.col(name).n_unique().over(day) > 1).with_columns(pl.col(name).alias(source)),
            finding="differs between the items that a subject answered on one day",
            rule="they are scored as separate forms",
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
