from pydantic import Field

from tlf.display.model import Row, Table
from tlf.expressions import all_of
from tlf.extracts.columns import RECORD, SUBJECT
from tlf.programs.context import Context
from tlf.programs.needs import DatasetName, Need
from tlf.programs.registry import program
from tlf.programs.safety.worst_grade import (
    GradeOptions,
    Worst,
    add_record,
    grade_cells,
    note_counting,
    warn_if_ungraded,
)
from tlf.programs.summaries import count_cells
from tlf.study.base import Settings


class EventKind(Settings):
    label: str
    where: str | None = None
    """A filter. A row under another counts only records that match both."""
    dataset: DatasetName | None = None
    """Another dataset, such as adsl for deaths. Such a row, and those under it, have no grades."""
    rows: list["EventKind"] = []
    """Rows indented under this one."""


class OverviewOptions(GradeOptions):
    rows: list[EventKind] = Field(min_length=1)
    stub: str = "Subjects with"
    """The header of the first column."""

    def flattened(self) -> list[tuple[tuple[str, ...], str, str | None]]:
        """Each row's labels from the outermost down, its dataset, and its whole filter."""

        def walk(
            rows: list[EventKind], labels: tuple[str, ...], dataset: str, outer: str | None
        ) -> list[tuple[tuple[str, ...], str, str | None]]:
            found = []
            for row in rows:
                path, source = (*labels, row.label), row.dataset or dataset
                where = all_of(outer, row.where)
                found += [(path, source, where), *walk(row.rows, path, source, where)]
            return found

        return walk(self.rows, (), self.dataset, None)

    def needs(self) -> list[Need]:
        return [
            self.grade_need(dataset, where) if dataset == self.dataset else Need(dataset, where=where)
            for _, dataset, where in self.flattened()
        ]


@program(kind="table", options=OverviewOptions)
def ae_overview(ctx: Context, options: OverviewOptions) -> Table:
    """Subjects with each kind of event, such as serious or drug-related, by worst grade if asked."""
    table = ctx.table(options.stub, list(options.grade_columns))
    if not ctx.mock and ctx.records(options.dataset).is_empty():
        # Beside the deaths, zeros would pass for a finding when the events may not have been entered yet.
        ctx.footnote("No adverse event is on record for any of these subjects.")
    counted: list[Worst] = []
    for labels, dataset, where in options.flattened():
        records, label, scope = ctx.records(dataset, where), labels[-1], ctx
        for outer in labels[:-1]:
            scope = scope.within("EVENT", outer)
        cells: list[str] = []
        if dataset == options.dataset:
            for group, part in ctx.split(records):
                subjects: dict[str, Worst] = {}
                for facts in zip(part[SUBJECT], options.ranks(part), part[RECORD], strict=True):
                    add_record(subjects, *facts)
                counted += subjects.values()
                cells += grade_cells(scope, options, group, subjects.values(), ("EVENT", label, {}))
        else:
            columns = list(options.grade_columns.values())
            whole = None if None in columns else columns[-1]
            for count in count_cells(scope, dataset, records, "EVENT", label):
                cells += [count if grades == whole else "" for grades in columns]
        table.rows.append(Row(label, tuple(cells), len(labels) - 1, starts_block=len(labels) == 1))
    note_counting(ctx, options)
    warn_if_ungraded(ctx, options, counted)
    return table
