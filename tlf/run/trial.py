"""Makes the outputs in memory, to learn which of them a run could not make. No run folder is touched."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from tlf.display.model import Document, Listing
from tlf.errors import Problem, UserError
from tlf.render import FORMATS, PREVIEW, render
from tlf.run.analysis import analysis_sets, inputs_in_memory
from tlf.run.compose import compose
from tlf.run.prepare import Prepared

# Enough to show whether a listing fits its page. Laying out all of a long one is most of a run's time.
_LISTING_ROWS = 50


@dataclass
class Trial:
    """Each problem and warning once, with the outputs that it affects."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def try_outputs(prepared: Prepared, created: datetime, marks: tuple[str, ...] = ()) -> Trial:
    """Runs the program, and lays out the pages, of each output that has passed the checks."""
    refused = {output for problem in prepared.problems for output in problem.outputs}
    ready = [(plan, data) for plan, data in prepared.plans if plan.shell.id not in refused]
    sets, written_kinds = analysis_sets(ready), set[str]()
    problems: list[tuple[Problem, str]] = []
    warnings: list[tuple[Problem, str]] = []
    for plan, data in ready:
        output, inputs = plan.shell.id, inputs_in_memory(plan, data, sets)
        try:
            document, ctx = compose(data.study, plan, inputs, created, marks, prepared.open_queries(output))
            # A study's own templates are filled once for each kind of output.
            is_written = document.style.templates is not None and plan.output.kind not in written_kinds
            written_kinds.add(plan.output.kind)
            texts = [*ctx.notes.warnings, *_lay_out(document, is_written)]
            warnings += [(Problem(text), output) for text in texts]
        except UserError as error:
            problems += [(problem, output) for problem in error.problems]
        except (Exception, pl.exceptions.PanicException) as error:  # In a run too, this fails one output.
            problems.append((Problem(f"{type(error).__name__}: {error}"), output))
    return Trial(list(_with_outputs(problems)), list(_with_outputs(warnings)))


def _lay_out(document: Document, is_written: bool) -> list[str]:
    parts = [
        replace(part, rows=part.rows.head(_LISTING_ROWS)) if isinstance(part, Listing) else part
        for part in document.parts
    ]
    document = replace(document, parts=parts)
    if not is_written:
        return render(document, {}).warnings
    with TemporaryDirectory() as scratch:
        return render(
            document, {name: Path(scratch, f"trial.{name}") for name in (*FORMATS, PREVIEW)}
        ).warnings


def _with_outputs(found: list[tuple[Problem, str]]) -> Iterator[Problem]:
    for problem in dict.fromkeys(problem for problem, _ in found):
        yield replace(problem, outputs=tuple(output for same, output in found if same == problem))
