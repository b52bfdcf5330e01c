"""Checks a rule against the values that it steers by, so that one it does not know never passes for "no"."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from tlf.derive.origins import Origin, origins
from tlf.errors import Problem
from tlf.expressions import Sought, cautions_in, codes_in, evaluate, left_out_for_missing, matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.supplied import Sources
from tlf.values.coded import fold, is_coded

# These can hold values without number, so one that no rule names is ordinary.
_DICTIONARY = re.compile(r"(?!DS)..DECOD|..(BODSYS|SOC|HLGT|HLT|LLT|CLAS|CLASCD)|(CM|PR|SU|AG|ML)TRT")
_CODES = re.compile(r"..(TESTCD|TEST|TPT)|PARAM(CD)?|A?VISIT|ATPT")
_PLACES = re.compile(r"COUNTRY|SITE\w*")
_REASONS = ("DCTREAS", "DCSREAS", "DTHCAUS", "SCRFREAS", "NTRTREAS", "ARMNRS", "ARMCD", "ACTARMCD")
_ALIKE = 0.8
_PLAIN = re.compile(r"Y|N|[-+]?\d+(\.\d+)?")


@dataclass(frozen=True)
class Steering:
    sources: Sources

    def check_expression(self, dataset: str, frame: pl.DataFrame, text: str, *, is_filter: bool) -> None:
        """`frame` holds the records that the expression is applied to."""
        report = self.sources.report
        report.note(Problem(caution, str(self.sources.study.path)) for caution in cautions_in(text))
        if frame.is_empty():
            return
        for name, lost in left_out_for_missing(frame, text, is_filter=is_filter).items():
            message = (
                f"the {'filter' if is_filter else 'condition in'} {_short(text)} leaves out {lost.sum()} "
                f"record(s) because {name} is missing, and SAS would keep them. To keep them, add "
                f"OR {name} IS NULL. To leave them out without this warning, add AND {name} IS NOT NULL."
            )
            report.note([Problem(message, report.file_of(dataset), column=name)])
        for name in names_in(text):
            if not frame[name].count() and self._is_absent(dataset, name):
                report.absent(dataset, name, rule=f"it is missing for every record in {_short(text)}")
        sought = [one for one in codes_in(text) if frame.schema[one.variable] == pl.String]
        for name in dict.fromkeys(one.variable for one in sought):
            own = [one for one in sought if one.variable == name]
            self._check(dataset, frame, own, f"the rule {_short(text)}", _deciding(text, own, is_filter))

    def check_codes(
        self, dataset: str, frame: pl.DataFrame, name: str, codes: Sequence[str], by: str
    ) -> None:
        """For a rule that is no expression. `by` names it, as in "the table of liver tests"."""
        if codes and frame.height and frame.schema[name] == pl.String:
            self._check(
                dataset, frame, [Sought(name, tuple(codes), "equals", False)], by, lambda every: every
            )

    def check_membership(self, adsl: pl.DataFrame, where: str, group: str) -> None:
        """Asks about subjects who are outside a group only because a collected category is missing."""
        sought = [one for one in codes_in(where) if adsl.schema[one.variable] == pl.String]
        for name in dict.fromkeys(one.variable for one in sought):
            own = [one for one in sought if one.variable == name]
            # A flag is blank where it does not hold, and so is an arm or a reason where there is none.
            is_flag = all(fold(code) in ("Y", "N") for one in own for code in one.values)
            if (
                is_flag
                or not adsl[name].has_nulls()
                or name in (*self.sources.study.arm_variables, *_REASONS)
            ):
                continue
            blank = adsl.filter(pl.col(name).is_null())
            left_out = _deciding(where, own, True)(blank.filter(~matches(blank, where)))
            for origin in origins(self.sources, "adsl", name)[:1]:
                self.sources.report.query(
                    f"missing-{name}",
                    origin.dataset,
                    origin.variable,
                    left_out.select(SUBJECT),
                    finding=f"there is no value for {name}",
                    rule=f"the subject is not in {group}",
                    advice="have the value entered",
                )

    def _check(
        self,
        dataset: str,
        frame: pl.DataFrame,
        sought: list[Sought],
        by: str,
        deciding: Callable[[pl.DataFrame], pl.DataFrame],
    ) -> None:
        name, report = sought[0].variable, self.sources.report
        held = origins(self.sources, dataset, name)
        if not held or not is_coded(name):
            return
        values = frame[name].unique().drop_nulls().to_list()
        unnamed = [value for value in values if not any(one.accepts(value) for one in sought)]
        is_asked = False
        for origin in held:
            if _DICTIONARY.fullmatch(origin.variable):
                if (
                    frame[name].has_nulls()
                    and (blank := deciding(frame.filter(frame[name].is_null()))).height
                ):
                    report.uncoded(origin.dataset, origin.variable, origin.behind(blank, name), by=by)
                # A misspelling of a term that another rule names bears on this rule too.
                named = [*sought, *self.sources.terms.vocabulary.sought(name)]
                alike = [
                    v
                    for v in _resembling(unnamed, named, values)
                    if not self._is_known(dataset, name, origin, v)
                ]
                if alike and (records := deciding(frame.filter(pl.col(name).is_in(alike)))).height:
                    records, rule = (
                        origin.behind(records, name),
                        f"it is taken for another term than those in {by}",
                    )
                    report.unknown(origin.dataset, origin.variable, records, rule=rule)
            elif not _is_open(origin.variable):
                unknown = [
                    value
                    for value in unnamed
                    if not (_is_plain(value, sought) or self._is_known(dataset, name, origin, value))
                ]
                if unknown and (records := deciding(frame.filter(pl.col(name).is_in(unknown)))).height:
                    records, rule = origin.behind(records, name), f"it does not match in {by}"
                    report.unknown(origin.dataset, origin.variable, records, rule=rule)
                    is_asked |= not records.is_empty()
        # An unknown value is the likely reason why a code is not found, and one query is enough.
        if not is_asked and (codes := self._unmatched(dataset, sought, values, held)):
            rule = f"nothing is found by {by}"
            report.unmatched(held[0].dataset, held[0].variable, codes, rule=rule)

    def _is_known(self, dataset: str, name: str, origin: Origin, value: str) -> bool:
        terms = self.sources.terms
        places = {(dataset, name), (origin.dataset, origin.variable)}
        return any(terms.is_known(*place, value) for place in places)

    def _unmatched(
        self, dataset: str, sought: list[Sought], values: list[str], held: list[Origin]
    ) -> list[str]:
        """The codes that no record has, whatever the cut. Each test or visit counts by itself."""
        name, variable = sought[0].variable, held[0].variable
        if _PLACES.fullmatch(variable) or not any(origin.frame.height for origin in held):
            return []
        if _CODES.fullmatch(variable):
            patterns = [one for one in sought if one.how == "pattern"]
            codes = (code for one in sought if one.how == "equals" and not one.negated for code in one.values)
            sought = [*patterns, *(Sought(name, (code,), "equals", False) for code in codes)]
        lost = [one for one in sought if not one.negated and not any(map(one.accepts, values))]
        if lost:
            ever = [v for origin in held for v in origin.frame[origin.variable].cast(pl.String).unique() if v]
            lost = [one for one in lost if not any(map(one.accepts, ever))]
        return [code for one in lost if not self._may_be_unused(dataset, one, held) for code in one.values]

    def _may_be_unused(self, dataset: str, sought: Sought, held: list[Origin]) -> bool:
        """An answer, a CDISC term, a level or the result of a rule is no misspelling, and need not occur."""
        terms, study, name = self.sources.terms, self.sources.study, sought.variable
        own = [terms.of(origin.dataset, origin.variable) for origin in held]
        is_listed = any(sought.accepts(value) for found in own for value in found.listed)
        if is_listed or _is_open(held[0].variable):
            return is_listed
        declared = study.variables(dataset).get(name) or study.variables("adsl").get(name)
        rule = f"{declared.value} '{declared.otherwise}'".upper() if declared else ""
        return any(sought.accepts(value) for found in own for value in found.standard) or any(
            _is_plain(code) or terms.vocabulary.is_level(name, code) or f"'{code.upper()}'" in rule
            for code in sought.values
        )

    def _is_absent(self, dataset: str, name: str) -> bool:
        """From an extract, so that only a derivation can have added it, as an empty variable."""
        borrowed = name.endswith("DT") or name in self.sources.study.variables("adsl")
        return not borrowed and name.startswith(dataset.upper()) and self.sources.lacks(dataset, [name])


def _is_plain(value: str, sought: Sequence[Sought] = ()) -> bool:
    """Yes, no and numbers need no list to say what they mean, unless a number stands for yes or no."""
    if sought and {fold(code) for one in sought for code in one.values} <= {"Y", "N"}:
        return fold(value) in ("Y", "N")
    return _PLAIN.fullmatch(fold(value)) is not None


def _resembling(unnamed: list[str], sought: list[Sought], values: list[str]) -> list[str]:
    """The values that are close to a named term which no record has, and so may be that term."""
    named = {
        fold(word) for one in sought for code in one.values for word in re.split(r"[|%^$]", code) if word
    }
    held = [fold(value) for value in values]
    lacking = [term for term in named if not any(term in value for value in held)]
    plain = {term for one in sought if one.how == "equals" for term in map(fold, one.values)} - {*held}
    return [
        value
        for value in unnamed
        if get_close_matches(fold(value), lacking, cutoff=_ALIKE) or plain.intersection(fold(value).split())
    ]


def _is_open(variable: str) -> bool:
    return any(kind.fullmatch(variable) for kind in (_DICTIONARY, _CODES, _PLACES))


def _deciding(text: str, sought: list[Sought], is_filter: bool) -> Callable[[pl.DataFrame], pl.DataFrame]:
    """Keeps the records for which the expression would change if the variable had a value that it names."""
    name = sought[0].variable

    def result(records: pl.DataFrame) -> pl.Series:
        values = evaluate(records, text)
        return values.fill_null(False) if is_filter and values.dtype == pl.Boolean else values

    def keep(records: pl.DataFrame) -> pl.DataFrame:
        actual, differs = result(records), pl.repeat(False, records.height, eager=True)
        for one in sought:
            named = one.values[0] if one.how == "equals" else one.values[0].strip("%^$")
            differs |= actual.ne_missing(result(records.with_columns(pl.lit(named).alias(name))))
        if not is_filter:  # A value that the expression passes on is used, and judged where it ends up.
            differs &= ~(actual.cast(pl.String) == records[name]).fill_null(False)
        return records.filter(differs)

    return keep


def _short(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= 100 else f"{line[:97]}..."
