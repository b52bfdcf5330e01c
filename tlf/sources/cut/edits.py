"""The edits that cutting SDTM and cutting ADaM have in common."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.sources.supplied import Sources
from tlf.values.text import with_texts

_UNRESOLVED = "NOT RECOVERED/NOT RESOLVED"


@dataclass(frozen=True)
class Cut:
    sources: Sources
    day: date
    """The last day that counts."""


def is_later(cut: Cut, dtc: str | pl.Expr) -> pl.Expr:
    """ISO 8601 sorts as text, and a partial date sorts before every day that it can mean."""
    text = pl.col(dtc) if isinstance(dtc, str) else dtc
    return (text.cast(pl.String).str.slice(0, 10) > str(cut.day)).fill_null(False)


def replaced(frame: pl.DataFrame, when: pl.Expr, values: dict[str, str | None]) -> pl.DataFrame:
    """Sets those of the variables that the frame has."""
    return frame.with_columns(
        pl.when(when).then(pl.lit(value)).otherwise(pl.col(name)).alias(name)
        for name, value in values.items()
        if name in frame.columns
    )


def without_later_dates(cut: Cut, frame: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    return frame.with_columns(pl.when(~is_later(cut, name)).then(pl.col(name)).alias(name) for name in names)


def enrolled_only(cut: Cut, frame: pl.DataFrame) -> pl.DataFrame:
    """Without those who consented after the cut-off. Their first date in DM or DS stands in for consent."""
    if cut.sources.extracts.has("dm"):
        dates = ("DMDTC", "RFSTDTC", "RFXSTDTC")
        first = cut.sources.texts("ds", "DSSTDTC").group_by(SUBJECT).agg(pl.col("DSSTDTC").min())
        subjects = cut.sources.texts("dm", "RFICDTC", *dates).join(first, on=SUBJECT, how="left")
        enrolled = pl.coalesce("RFICDTC", pl.min_horizontal(*dates, "DSSTDTC"))
    else:
        subjects, enrolled = cut.sources.texts("adsl", "RFICDT", "RFICDTC"), pl.coalesce("RFICDT", "RFICDTC")
    return frame.filter(~among(subjects.filter(is_later(cut, enrolled))))


def made_ongoing(
    cut: Cut, dataset: str, prefix: str, frame: pl.DataFrame, ends_later: pl.Expr
) -> pl.DataFrame:
    """Takes away the end of what had not ended, and with it an event's outcome."""
    frame = frame.with_columns(_OPEN=ends_later)
    is_open = pl.col("_OPEN")
    if not frame["_OPEN"].any():
        return frame.drop("_OPEN")
    ends = [prefix + suffix for suffix in ("ENDTC", "ENDY", "ENRF", "DUR")]
    ends += ["AENDT", "AENDTM", "AENDTF", "AENTMF", "AENDY", "ADURN", "ADURU"]
    point = {f"{prefix}ENRTPT": "ONGOING", f"{prefix}ENTPT": str(cut.day)}
    outcome = {"AEOUT": _UNRESOLVED, "AESDTH": "N"}
    frame = replaced(with_texts(frame, point), is_open, {**dict.fromkeys(ends), **point, **outcome})
    for grade in (name for name in ("AETOXGR", "ATOXGR", "ATOXGRN") if name in frame.columns):
        was_fatal = is_open & (pl.col(grade).cast(pl.Float64, strict=False) == 5).fill_null(False)
        cut.sources.report.query(
            "fatal-after-cut-off",
            dataset,
            grade,
            frame.filter(was_fatal),
            finding="is the grade of a death after the cut-off",
            rule="the event counts as ongoing, and its grade is left missing",
            advice="supply the grade that it had on the cut-off day as a record of its own",
        )
        frame = replaced(frame, was_fatal, {grade: None})
    return frame.drop("_OPEN")


def among(subjects: pl.DataFrame) -> pl.Expr:
    return pl.col(SUBJECT).is_in(subjects[SUBJECT].implode())
