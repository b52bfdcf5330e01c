"""`tlf run` and `tlf check`."""

import sys
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tlf.cli.options import (
    CutoffOption,
    DataOption,
    OnlyOption,
    QuietOption,
    SectionOption,
    StrictOption,
    StudyOption,
    chosen_formats,
    split,
)
from tlf.errors import UserError, some_of

if TYPE_CHECKING:
    from tlf.run.runner import Outcome

DemoOption = Annotated[bool, typer.Option("--demo", help="Use simulated data, marked on every page.")]
BlindOption = Annotated[
    bool, typer.Option("--blind", help="Replace the arms with dummy ones, for a dry run.")
]


def run(
    study: StudyOption,
    data: DataOption = None,
    demo: DemoOption = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run folder. Default: output/<study>/<cut>.")
    ] = None,
    cutoff: CutoffOption = None,
    section: SectionOption = None,
    only: OnlyOption = None,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="LIST", help="Of rtf, docx, xlsx, pdf. Default: rtf,docx,xlsx."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes to use. Default: one a core, up to 4.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Rebuild outputs that have not changed too.")
    ] = False,
    blind: BlindOption = False,
    strict: StrictOption = False,
    quiet: QuietOption = False,
) -> None:
    """Make a study's tables, listings and figures."""
    started = time.perf_counter()
    from tlf.cli.progress import watching
    from tlf.render import FORMATS
    from tlf.run.request import DEFAULT_FORMATS, Request
    from tlf.run.runner import run as make

    _refuse_two_sources(data, demo)
    wanted = chosen_formats(formats, FORMATS, DEFAULT_FORMATS)
    request = Request(study, data, demo, out, cutoff, split(section), split(only), wanted, jobs, force, blind)
    with watching(quiet) as watcher:
        outcome = make(request, watcher)
    failed = [record.id for record in outcome.outputs if record.status == "failed"]
    if not quiet:
        print(_summary(outcome, time.perf_counter() - started))
    if failed:
        print(
            f"error: {len(failed)} failed: {some_of(failed)}. See {outcome.folder / 'run.log'}.",
            file=sys.stderr,
        )
        raise typer.Exit(1)
    _fail_if_strict(strict, outcome.queries)


def _refuse_two_sources(data: Path | None, demo: bool) -> None:
    if data and demo:
        raise UserError("Give --data or --demo, not both.")


def _fail_if_strict(strict: bool, queries: int) -> None:
    if strict and queries:
        print(
            f"error: --strict allows no open query, and there {'are' if queries > 1 else 'is'} {queries}.",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def _summary(outcome: "Outcome", seconds: float) -> str:
    counts = Counter(record.kind if record.status == "ok" else record.status for record in outcome.outputs)
    made = [f"{counts[kind]} {kind}{'s' * (counts[kind] != 1)}" for kind in ("table", "listing", "figure")]
    others = {
        "unchanged": len(outcome.outputs) - counts["skipped"] - outcome.built,
        "skipped": counts["skipped"],
        "failed": counts["failed"],
        "warning(s)": outcome.warnings,
        "open query" if outcome.queries == 1 else "open queries": outcome.queries,
    }
    remarks = "".join(f"; {count} {what}" for what, count in others.items() if count)
    return (
        f"{', '.join(made)} in {seconds:.1f} s{remarks}.\n"
        f"The outputs are in {outcome.folder}. Open {outcome.folder / 'index.html'} to browse them."
    )


def check(
    study: StudyOption,
    data: DataOption = None,
    demo: DemoOption = False,
    cutoff: CutoffOption = None,
    section: SectionOption = None,
    only: OnlyOption = None,
    blind: BlindOption = False,
    workbook: Annotated[
        Path | None, typer.Option("--queries", metavar="FILE.xlsx", help="Write the queries as a workbook.")
    ] = None,
    strict: StrictOption = False,
) -> None:
    """Try a run without writing it, and report every problem at once."""
    from tlf.queries.query import open_ones
    from tlf.run.dry_run import dry_run
    from tlf.run.query_files import write_query_workbook
    from tlf.run.request import Request

    _refuse_two_sources(data, demo)
    checked = dry_run(
        Request(study, data, demo, cutoff=cutoff, sections=split(section), only=split(only), blind=blind)
    )
    queries = open_ones(checked.queries)
    if workbook:
        write_query_workbook(checked.queries, workbook)
    for warning in (*checked.warnings, *(query.warning for query in queries)):
        print(f"warning: {warning}", file=sys.stderr)
    for output, why in checked.skipped.items():
        print(f"{output}: {why}")
    if checked.problems:
        raise UserError(*checked.problems)
    remark = f" {len(queries)} open {'queries' if len(queries) > 1 else 'query'}." if queries else ""
    print(f"No errors: the data support {checked.outputs} output(s).{remark}")
    _fail_if_strict(strict, len(queries))
