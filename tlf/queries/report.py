"""Says what is wrong with the data, in its file, row and column: as an error, a query or a warning."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.columns import FILE, ROW, SUBJECT
from tlf.extracts.folder import Extracts
from tlf.queries.ledger import Raised, gathered
from tlf.queries.lineage import Lineage, Node, supplied_variable
from tlf.queries.query import About, Query, query_id
from tlf.study.study import Study
from tlf.values.text import as_text

MOST_RECORDS_SHOWN = 5


class Report:
    def __init__(self, study: Study, extracts: Extracts) -> None:
        self.study, self.extracts = study, extracts
        self.warnings: dict[Problem, None] = {}
        self.lineage = Lineage()
        self.raised: list[Raised] = []

    def note(self, warnings: Iterable[Problem]) -> None:
        self.warnings |= dict.fromkeys(warnings)

    def file_of(self, dataset: str) -> str:
        return self.extracts.path(dataset).name if self.extracts.has(dataset) else f"derived {dataset}"

    def problems(
        self, dataset: str, records: pl.DataFrame, column: str | None, message: str
    ) -> list[Problem]:
        """One for each of the first few offending records, with its row, subject and value."""
        found = []
        for record in records.head(MOST_RECORDS_SHOWN).iter_rows(named=True):
            value = record.get(column or "")
            shown = "" if value is None else f"'{value:g}' " if isinstance(value, float) else f"'{value}' "
            subject = f" (subject {record[SUBJECT]})" if record.get(SUBJECT) else ""
            row = record.get(ROW) if self.extracts.has(dataset) else None
            file = (row and record.get(FILE)) or self.file_of(dataset)
            found.append(Problem(f"{shown}{message}{subject}.", file, row, column))
        if (more := records.height - MOST_RECORDS_SHOWN) > 0:
            found[-1] = replace(found[-1], message=f"{found[-1].message} Likewise {more} more records.")
        return found

    def refuse(self, dataset: str, records: pl.DataFrame, column: str | None, message: str) -> None:
        """An error if there are any such records. The message follows the value: "is not a known unit"."""
        if records.height:
            raise UserError(*self.problems(dataset, records, column, message))

    def query(
        self,
        cause: str,
        dataset: str,
        variable: str | None,
        records: pl.DataFrame,
        *,
        finding: str,
        rule: str,
        advice: str = "",
        about: About = "subjects",
    ) -> None:
        """A query if there are any such records.

        `cause` is a short name that never changes, as the id is made from it. `finding` follows the value:
        "is before the first dose". `rule` says what is done meanwhile, and `advice` how to settle it.
        """
        if records.is_empty():
            return
        has_rows = self.extracts.has(dataset) and ROW in records.columns
        placed = records.drop_nulls(ROW).sort(ROW) if has_rows else records.clear()
        files = placed[FILE].to_list() if FILE in placed.columns else [None] * placed.height
        rows = list(zip(files, placed[ROW] if has_rows else (), strict=True))
        query = Query(
            id=query_id(cause, dataset, variable),
            cause=cause,
            dataset=dataset,
            variable=variable,
            about=about,
            values=_distinct(records, variable),
            records=len(set(rows)) or records.height,
            subjects=_distinct(records, SUBJECT),
            file=(rows and rows[0][0]) or self.file_of(dataset),
            row=rows[0][1] if rows else None,
            finding=finding,
            rule=rule,
            advice=advice,
        )
        self.raised.append(Raised(query, self.lineage.current, frozenset(rows)))

    def unknown(self, dataset: str, variable: str, records: pl.DataFrame, *, rule: str) -> None:
        """For records whose value the study neither uses nor lists as known."""
        example = json.dumps(next(iter(_distinct(records, variable)), ""), ensure_ascii=False)
        self.query(
            "unknown-value",
            dataset,
            variable,
            records,
            finding="is a value that the study neither uses nor lists as known",
            rule=rule,
            advice=f'under [terms.{variable}], map it with synonyms = {{ {example} = "..." }}, '
            f"or list it with known = [{example}]",
            about="values",
        )

    def uncoded(self, dataset: str, variable: str, records: pl.DataFrame, *, by: str) -> None:
        """For records without the dictionary term that a rule needs. `by` names the rule."""
        self.query(
            "uncoded",
            dataset,
            variable,
            records,
            finding="the record is not coded",
            rule=f"it does not match in {by}",
            advice="have the record coded",
        )

    def unmatched(self, dataset: str, variable: str, codes: Sequence[str], *, rule: str) -> None:
        """For codes that a rule looks for, and no record has."""
        example = json.dumps(codes[0], ensure_ascii=False)
        advice = f'under [terms.{variable}], map any other word for it: synonyms = {{ "..." = {example} }}'
        self.without_records(
            "no-match", dataset, variable, codes, finding="is in no record", rule=rule, advice=advice
        )

    def absent(self, dataset: str, variable: str | None = None, *, rule: str) -> None:
        """For a variable, or a whole dataset, that a rule would use."""
        finding = f"there is no variable {variable}" if variable else f"there is no dataset {dataset}"
        renaming = f"[extracts.datasets.{dataset}{'.columns' if variable else ''}]"
        advice = f"supply it, or if it has another name, give that under {renaming}"
        self.without_records("absent", dataset, variable, (), finding=finding, rule=rule, advice=advice)

    def queries(self, outputs: Mapping[str, Node]) -> list[Query]:
        """Those that can affect these outputs, open and accepted."""
        return gathered(self.raised, self.lineage, outputs, self.study.settings.queries)

    def without_records(
        self,
        cause: str,
        dataset: str,
        variable: str | None,
        values: Sequence[str],
        *,
        finding: str,
        rule: str,
        advice: str,
        file: str | None = None,
    ) -> None:
        """A query about something that is not there."""
        query = Query(
            id=query_id(cause, dataset, variable),
            cause=cause,
            dataset=dataset,
            variable=variable,
            about="values" if values else "absence",
            values=sorted(set(values)),
            file=file or (self.file_of(dataset) if self.extracts.has(dataset) else dataset),
            finding=finding,
            rule=rule,
            advice=advice,
        )
        self.raised.append(Raised(query, self.lineage.current, frozenset()))

    @contextmanager
    def about_variables(self, dataset: str, *names: str) -> Iterator[None]:
        """For a step that reads an extract: its queries reach only those who name one of these variables."""
        part = ("extract", dataset, "part", *names)
        for name in names:
            self.lineage.use(part, by=supplied_variable(dataset, name))
        with self.lineage.making(part):
            yield

    @contextmanager
    def blame(self, *key: str | int) -> Iterator[None]:
        """Gives a problem that names no file, such as a bad expression, this key of the study file."""
        try:
            yield
        except UserError as error:
            placed = (p if p.file else self.study.problem(key, p.message) for p in error.problems)
            raise UserError(*placed) from None


def _distinct(records: pl.DataFrame, name: str | None) -> list[str]:
    return as_text(records[name].drop_nulls().unique()).sort().to_list() if name in records.columns else []
