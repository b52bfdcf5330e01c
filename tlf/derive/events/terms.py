"""Reads the replaceable lists of event terms and of drugs."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.periods import window_flag
from tlf.derive.events.settings import EventSettings
from tlf.errors import Problem, UserError, suggest
from tlf.expressions import matches
from tlf.extracts.columns import ROW
from tlf.extracts.read import read_file
from tlf.values.flags import yes_no
from tlf.values.text import with_texts

TERM = "_TERM"


def matched_as(term: pl.Expr) -> pl.Expr:
    """Letter case and runs of blanks do not tell terms apart."""
    return term.str.strip_chars().str.replace_all(r"\s+", " ").str.to_uppercase().alias(TERM)


def read_list(
    data: StudyData, name: str, key: tuple[str, ...], required: list[str], optional: tuple[str, ...] = ()
) -> pl.DataFrame:
    path = data.study.file(name, ("derive", "adae", *key, "file"))
    frame = read_file(path, name="terms").frame

    def refuse(faulty: pl.Expr, column: str, message: str) -> None:
        if rows := frame.filter(faulty)[ROW].head(5).to_list():
            raise UserError(*(Problem(message, str(path), row, column) for row in rows))

    for column in required:
        if column not in frame.columns:
            message = "the column is missing." + suggest(column, frame.columns)
            raise UserError(Problem(message, str(path), column=column))
        refuse(pl.col(column).is_null(), column, "the value is missing.")
    frame = with_texts(frame, (*required, *optional)).select(ROW, *required, *optional)
    frame = frame.with_columns(matched_as(pl.col("TERM")))
    if "CATEGORY" in required:
        endocrine = pl.col("ENDOCRINE")
        refuse(~endocrine.is_in(["Y", "N"]), "ENDOCRINE", "should be Y, N or empty.")
        mixed = endocrine.fill_null("N") != endocrine.fill_null("N").first().over("CATEGORY")
        refuse(mixed, "ENDOCRINE", "differs from the category's first row.")
        repeated = ~pl.struct("CATEGORY", "SUBCATEGORY", TERM).is_first_distinct()
        refuse(repeated, "TERM", "the term is already in this category.")
    return frame


def read_categories(data: StudyData, settings: EventSettings, name: str) -> pl.DataFrame:
    """One of the lists of event terms, under ADaM's names."""
    file = settings.lists[name].file
    return read_list(data, file, ("lists", name), ["CATEGORY", "TERM"], ("SUBCATEGORY", "ENDOCRINE")).select(
        TERM,
        ALIST=pl.lit(name),
        ACAT1="CATEGORY",
        ACAT2="SUBCATEGORY",
        AEDECOD="TERM",
        ENDOFL=pl.col("ENDOCRINE").fill_null("N"),
    )


def categorised(data: StudyData, events: pl.DataFrame, settings: EventSettings, name: str) -> pl.DataFrame:
    """Each event once for each category that lists its term. QUALFL says if it meets the list's rules."""
    rules, terms = settings.lists[name], read_categories(data, settings, name).drop("AEDECOD")
    listed = events.with_columns(matched_as(pl.col("AEDECOD"))).join(terms, on=TERM).drop(TERM)
    qualifies = pl.col(window_flag(settings.window_of(name))) == "Y"
    if rules.needs_medication:
        qualifies &= (pl.col("IMMFL") == "Y") | (pl.col("ENDOFL") == "Y")
    if rules.where:
        with data.report.blame("derive", "adae", "lists", name, "where"):
            qualifies &= pl.lit(matches(listed, rules.where))
    return listed.with_columns(QUALFL=yes_no(qualifies))
