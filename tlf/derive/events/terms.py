"""Reads the replaceable lists of event terms and of drugs."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.periods import window_flag
from tlf.derive.events.resemblance import resembling
from tlf.derive.events.settings import EventSettings
from tlf.derive.events.treatments import source_of
from tlf.errors import Problem, UserError, suggest
from tlf.expressions import codes_in, names_in
from tlf.extracts.columns import ROW
from tlf.extracts.read import read_file
from tlf.values.coded import folded
from tlf.values.flags import yes_no
from tlf.values.spelling import respelled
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
        frame = frame.with_columns(
            *(respelled(frame[column], {}, unify=True) for column in ("CATEGORY", "SUBCATEGORY")),
            folded(pl.col("ENDOCRINE")),
        )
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


def variables_behind(settings: EventSettings, name: str) -> list[str]:
    """Those of ADAE that say whether an event qualifies for a list."""
    rules = settings.lists[name]
    window = window_flag(settings.window_of(name))
    return ["AEDECOD", window, *names_in(rules.where), *["IMMFL"] * rules.needs_medication]


def categorised(data: StudyData, events: pl.DataFrame, settings: EventSettings, name: str) -> pl.DataFrame:
    """Each event once for each category that lists its term. QUALFL says if it meets the list's rules."""
    rules, terms = settings.lists[name], read_categories(data, settings, name).drop("AEDECOD")
    events = with_texts(events, ["AEDECOD"]).with_columns(matched_as(pl.col("AEDECOD")))
    _query_unlisted(data, events, terms[TERM].to_list(), name)
    qualifies = pl.col(window_flag(settings.window_of(name))) == "Y"
    if rules.needs_medication:
        qualifies &= (pl.col("IMMFL") == "Y") | (pl.col("ENDOFL") == "Y")
    listed = events.drop(set(terms.columns) - {TERM}, strict=False).join(terms, on=TERM)
    listed = listed.drop(TERM).with_columns(QUALFL=yes_no(qualifies))
    if not rules.where:
        return listed
    # The filter is tried only on the events that it decides, so no other raises a query.
    candidates = listed.filter(QUALFL="Y")
    with data.report.blame("derive", "adae", "lists", name, "where"):
        matched = data.matches("adae", candidates, rules.where).fill_null(False)
    _query_unanswered(data, candidates.filter(~matched), rules.where, name)
    return pl.concat([candidates.with_columns(QUALFL=yes_no(pl.lit(matched))), listed.filter(QUALFL="N")])


def _query_unlisted(data: StudyData, events: pl.DataFrame, listed: list[str], name: str) -> None:
    source = source_of(data, "ae")
    others = with_texts(events, ["AETERM"]).filter(~pl.col(TERM).is_in(listed))
    alike = resembling(others[TERM].unique(), listed)
    doubtful = others.filter(pl.col(TERM).is_in(alike) | matched_as(pl.col("AETERM")).is_in(listed))
    data.report.query(
        "resembles-listed-term",
        source,
        "AEDECOD",
        doubtful,
        finding="is not on a term list, but resembles a listed term or was reported as one",
        rule="the event is in no category of that list",
        advice="add it to the list, or map it with synonyms under [terms.AEDECOD]",
        about="values",
    )
    if doubtful.is_empty() and 0 < others.height == events["AEDECOD"].count():
        data.report.without_records(
            f"list-{name}-matches-nothing",
            source,
            "AEDECOD",
            (),
            finding=f"no AEDECOD is on the term list {name}",
            rule="no event is in any of its categories",
            advice="give the list in the words of the study's dictionary",
        )


def _query_unanswered(data: StudyData, rejected: pl.DataFrame, where: str, name: str) -> None:
    """An event that fails only on a question of yes or no may simply lack the answer."""
    source, rule = source_of(data, "ae"), f"the event does not qualify for the list {name}"
    for sought in codes_in(where):
        variable = sought.variable
        if set(sought.values) <= {"Y", "N"} and not data.lacks(source, variable):
            answer = folded(pl.col(variable))
            data.report.unknown(source, variable, rejected.filter(~answer.is_in(["Y", "N"])), rule=rule)
            data.report.query(
                "unanswered",
                source,
                variable,
                rejected.filter(answer.is_null()),
                finding=f"{variable} is missing for an event that meets the other rules of a term list",
                rule=rule,
                advice="have it recorded",
            )
