"""An event's grade, its relationship to the study drugs, and the action taken with them."""

import re
from collections.abc import Iterable, Mapping

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.events.settings import Actions, Question, Relationship
from tlf.sources.events import MULTIPLE, UNKNOWN, answers, qualifiers_of
from tlf.values.coded import fold, folded
from tlf.values.flags import yes_no

GRADES = ["1", "2", "3", "4", "5"]
_NOT_APPLICABLE = "NOT APPLICABLE"
_AFTER_DOSING = pl.col("PREFL") == "N"
# The guide's own variables, and qualifiers about a procedure, a device or the disease.
_ABOUT_NO_DRUG = re.compile(
    r"_.*|STUDYID|DOMAIN|U?SUBJID|EPOCH|.*DTC|.*(PROC|DEV|DISEAS).*"
    r"|AE(TERM|MODIFY|LLT|DECOD|HLG?T|BODSYS|SOC|S?CAT|SEV|SER|OUT|TOXGR|ACN.*|REL(NST|PR.*)?)"
)
Answers = Mapping[str, pl.Expr]


def add_grade(events: pl.DataFrame) -> pl.DataFrame:
    grade = pl.when(pl.col("AETOXGR").is_in(GRADES)).then("AETOXGR")
    return events.with_columns(ATOXGR=grade, ATOXGRN=grade.cast(pl.Float64))


def query_grades(data: StudyData, events: pl.DataFrame) -> None:
    known = [*GRADES, UNKNOWN, *_listed(data, "AETOXGR")]
    unknown = events.filter(~folded(pl.col("AETOXGR")).is_in(known))
    data.report.unknown("ae", "AETOXGR", unknown, rule="the grade counts as not reported")
    _query_if_empty(data, events, ["AETOXGR"], "every grade counts as not reported")


def add_relationship(data: StudyData, events: pl.DataFrame, rules: Relationship) -> pl.DataFrame:
    """An event is related unless it was assessed, and every assessment says that it is not."""
    first, given = rules.variables[0], _answers(events, rules)
    if data.lacks("ae", *rules.variables):
        data.expect("ae", first, "every event counts as drug-related")
    _query_if_empty(data, events, rules.variables, "every event counts as drug-related")
    is_related, is_unrelated = _any_is(given, rules.related), _any_is(given, rules.unrelated)
    known = [*rules.related, *rules.unrelated, UNKNOWN, _NOT_APPLICABLE]
    # Nothing else can change an event that one drug is blamed for.
    undecided, rule = events.filter(~is_related), "the event counts as drug-related"
    _query_unknown(data, undecided, given, known, rule=rule, table="relationship")
    _query_other_drugs(data, undecided.filter(is_unrelated), rules, rules.related, table="relationship")
    if _NOT_APPLICABLE not in _listed(data, first):
        unassessed = undecided.filter(_AFTER_DOSING, ~is_unrelated, _any_is(given, [_NOT_APPLICABLE]))
        data.report.query(
            "relationship-not-applicable",
            "ae",
            first,
            unassessed,
            finding="is no assessment of an event that began after the first dose",
            rule=rule,
            advice=f'add "{_NOT_APPLICABLE}" to unrelated under [derive.adae.relationship]',
            about="values",
        )
    return events.with_columns(RELFL=yes_no(is_related | ~is_unrelated | _any_is_not(given, known)))


def add_actions(data: StudyData, events: pl.DataFrame, rules: Actions) -> pl.DataFrame:
    """A flag is missing, rather than N, where an action that cannot be read may have set it."""
    if data.lacks("ae", *rules.variables):
        return events
    given = _answers(events, rules)
    changes = [*rules.discontinued, *rules.delayed, *rules.reduced]
    listed = (value for name in given for value in _listed(data, name))
    known = [value for value in (*changes, *rules.other, *listed) if value != MULTIPLE]
    rule = "the event is not counted as leading to discontinuation, or to a delay or reduction"
    _query_unknown(data, events, given, known, rule=rule, table="actions")
    _query_other_drugs(data, events, rules, changes, table="actions")
    data.report.query(
        "no-action",
        "ae",
        rules.variables[0],
        events.filter(_AFTER_DOSING, pl.all_horizontal(pl.col(rules.variables).is_null())),
        finding="the action taken with the study drug is not recorded",
        rule=rule,
        advice="have it recorded",
    )
    is_unread = _any_is_not(given, known)

    def flag(*values: str) -> pl.Expr:
        return pl.when(_any_is(given, values)).then(pl.lit("Y")).when(~is_unread).then(pl.lit("N"))

    taken = {"Withdrawn": rules.discontinued, "Delayed": rules.delayed, "Reduced": rules.reduced}
    named = [pl.when(_any_is(given, values)).then(pl.lit(name)) for name, values in taken.items()]
    named.append(pl.when(is_unread).then(pl.lit("Unknown")))
    return events.with_columns(
        AACN=pl.concat_str(named, separator=", ", ignore_nulls=True).replace("", None),
        DISCFL=flag(*rules.discontinued),
        DELAYFL=flag(*rules.delayed),
        REDUCFL=flag(*rules.reduced),
        DOSMODFL=flag(*rules.delayed, *rules.reduced),
    )


def _answers(events: pl.DataFrame, question: Question) -> Answers:
    """A variable that the study lists always counts, even if it is also the qualifier of another."""
    found = {name: answers(events, name) for name in question.variables}
    behind = {name: answer for given in found.values() for name, answer in given.items()}
    return behind | {name: given[name] for name, given in found.items()}


def _listed(data: StudyData, name: str) -> set[str]:
    return data.sources.terms.of("ae", name).listed


def _is_among(answer: pl.Expr, values: Iterable[str]) -> pl.Expr:
    return answer.is_in([*map(fold, values)])


def _any_is(given: Answers, values: Iterable[str]) -> pl.Expr:
    return pl.any_horizontal(_is_among(answer, values) for answer in given.values()).fill_null(False)


def _any_is_not(given: Answers, values: Iterable[str]) -> pl.Expr:
    return pl.any_horizontal(~_is_among(answer, values) for answer in given.values()).fill_null(False)


def _query_unknown(
    data: StudyData, events: pl.DataFrame, given: Answers, known: list[str], *, rule: str, table: str
) -> None:
    for name, answer in given.items():
        data.report.query(
            "multiple-without-answers",
            "ae",
            name,
            events.filter(answer == MULTIPLE),
            finding=f"has no answers behind it in SUPPAE, such as {name}1 and {name}2",
            rule=rule,
            advice=f"supply them, or if they have other names, add those to variables under "
            f"[derive.adae.{table}]",
        )
        data.report.query(
            "unknown-value",
            "ae",
            name,
            events.filter(~_is_among(answer, [*known, *_listed(data, name), MULTIPLE])),
            finding=f"is in none of the lists under [derive.adae.{table}]",
            rule=rule,
            advice=f"add it to one of them, or map it with synonyms under [terms.{name}]",
            about="values",
        )


def _query_other_drugs(
    data: StudyData, events: pl.DataFrame, question: Question, deciding: list[str], *, table: str
) -> None:
    """A qualifier beside a single answer may be about a drug that is no study treatment."""
    own = question.variables[0]
    _query_unused_qualifiers(data, events, question, deciding, table=table)
    if question.names_variables:
        return
    for name in qualifiers_of(events, own):
        answer, main = folded(pl.col(name)), folded(pl.col(own))
        data.report.query(
            "answer-for-another-drug",
            "ae",
            name,
            events.filter(_is_among(answer, deciding), answer.ne_missing(main), main.ne_missing(MULTIPLE)),
            finding=f"is not what {own} says",
            rule=f"only {own} counts",
            advice=f'to count it too, set variables = ["{own}", "{name}"] under [derive.adae.{table}]',
            about="values",
        )


def _query_unused_qualifiers(
    data: StudyData, events: pl.DataFrame, question: Question, deciding: list[str], *, table: str
) -> None:
    """A qualifier of any name is known by its values. A bare Y is an answer only under a name with REL."""
    own, given = question.variables[0], _answers(events, question)
    names = [
        name
        for name in data.sources.uncut("ae").columns
        if events.schema.get(name) == pl.String and name not in given and not _ABOUT_NO_DRUG.fullmatch(name)
    ]
    if not names or events.is_empty():
        return
    terms, wanted = data.sources.terms.of("ae", own).spellings, {*map(fold, deciding)}
    for name, (values,) in events.select(pl.col(names).drop_nulls().unique().implode()).to_dict().items():
        meant = {value: fold(terms.get(fold(value), value)) for value in values}
        is_telling = "REL" in name and "RELAP" not in name
        found = [
            v for v, term in meant.items() if term in wanted and (is_telling or fold(v) not in ("Y", "YES"))
        ]
        if not found:
            continue
        says_more = [(pl.col(name) == value) & ~_any_is(given, [meant[value]]) for value in found]
        listed = ", ".join(f'"{variable}"' for variable in (*question.variables, name))
        data.report.query(
            "answer-for-another-drug",
            "ae",
            name,
            events.filter(pl.any_horizontal(says_more)),
            finding=f"reads like an answer for another drug, and is not what {own} says",
            rule=f"{name} does not count",
            advice=f"to count it too, set variables = [{listed}] under [derive.adae.{table}]",
            about="values",
        )


def _query_if_empty(data: StudyData, events: pl.DataFrame, names: list[str], rule: str) -> None:
    if events.height and not data.lacks("ae", *names) and not any(events[name].count() for name in names):
        finding = f"no event has a value of {names[0]}"
        data.report.without_records(
            "empty", "ae", names[0], (), finding=finding, rule=rule, advice="have it recorded"
        )
