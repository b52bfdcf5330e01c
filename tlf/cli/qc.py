"""`tlf qc`, `tlf trace` and `tlf compare`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tlf.cli.catalogue import print_columns
from tlf.cli.options import QuietOption, RunArgument, split
from tlf.errors import UserError, some_of

if TYPE_CHECKING:
    from tlf.qc.findings import Check

MOST_SHOWN = 10


def qc(
    run: RunArgument,
    qc_dir: Annotated[
        Path | None, typer.Argument(metavar="[QC_DIR]", help="The QC programmer's files.")
    ] = None,
    crosscheck: Annotated[
        bool, typer.Option("--crosscheck", help="Recompute survival results with lifelines.")
    ] = False,
    accept: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Accept this output's open differences.")
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why they are accepted.")] = "",
    report: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the report. Default: RUN/qc.")
    ] = None,
    quiet: QuietOption = False,
) -> None:
    """Compare a run with an independent programmer's files, or with lifelines."""
    from contextlib import nullcontext

    from tlf.qc.report import write_report
    from tlf.qc.review import review
    from tlf.run.manifest import read_manifest
    from tlf.run.publish import locked

    if qc_dir is None and not crosscheck:
        raise UserError("There is nothing to compare with. Give QC_DIR, --crosscheck or both.")
    if bool(accept) != bool(reason.strip()):
        raise UserError("--accept and --reason go together.")
    read_manifest(run)
    with nullcontext() if report else locked(run):
        found = review(run, qc_dir, crosscheck, split(accept), reason)
        paths = write_report(found, report or run / "qc")
    unchecked = [check.name for check in found.checks if check.status == "not checked"]
    # Problems come last, where a terminal leaves them in sight.
    for check in sorted(found.checks, key=lambda own: own.status in ("differs", "error")):
        if check.status in ("differs", "error") or (not quiet and (check.against or check.notes)):
            _print_check(check)
    if unchecked and not quiet:
        print(f"not checked {some_of(unchecked, MOST_SHOWN)}")
    for warning in found.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if not quiet:
        print(f"\n{found.summary}. The report is in {' and '.join(map(str, paths))}.")
    if len(unchecked) == len(found.checks):
        print("error: nothing was compared.", file=sys.stderr)
    raise typer.Exit(found.exit_status)


def _print_check(check: "Check") -> None:
    against = f": {check.compared} values against {', '.join(check.against)}" if check.against else ""
    print(f"{check.status:11} {check.name}{against}")
    lines = [f"error: {error}" for error in check.errors]
    for found in check.open_differences[: MOST_SHOWN + 1]:
        values = f": production '{found.production}', QC '{found.qc}'" if found.production or found.qc else ""
        lines.append(f"{found.kind}: {found.key}{values}{' (its acceptance has lapsed)' * found.lapsed}")
    more = len(check.errors) + len(check.open_differences) - MOST_SHOWN
    for line in (*lines[:MOST_SHOWN], *[f"and {more} more"] * (more > 0), *check.notes):
        print(" " * 12 + line)


def trace(
    run: RunArgument,
    output_id: Annotated[str, typer.Argument(metavar="OUTPUT_ID")],
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[LABEL]...", help="The cell's column, row and headings, as printed or as keyed."
        ),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The extracts, to find each source record's row.")
    ] = None,
    study: Annotated[
        str | None, typer.Option(metavar="ID|FILE", help="With --data, if the study maps its extracts.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the records, with all variables.")
    ] = None,
) -> None:
    """List the subjects and source records behind a cell. Without labels, list the cells."""
    import polars as pl

    from tlf.extracts.columns import SUBJECT
    from tlf.extracts.folder import Extracts
    from tlf.extracts.write import write_csv
    from tlf.qc.run_folder import RunFolder
    from tlf.qc.trace import trace as find
    from tlf.study.extracts import ExtractSettings
    from tlf.study.loading import load_study
    from tlf.values.text import as_text

    settings = load_study(study).settings.extracts if study else ExtractSettings()
    extracts = Extracts(data, settings) if data else None
    found = find(RunFolder(run), output_id, words or [], extracts, all_columns=csv is not None)
    if isinstance(found, list):
        print(
            "\n".join(found) + f"\n\n{len(found)} cells fit. Give the parts of one line, each as an argument."
        )
        raise typer.Exit(2 if csv else 0)
    records = found.records
    subjects = records[SUBJECT].n_unique() if SUBJECT in records.columns else 0
    print(
        f"{found.place.name}\n{', '.join(f'{name} = {text}' for name, text in found.place.printed.items())}"
    )
    print(f"{subjects} subject(s), {records.height} record(s)\n")
    if csv:
        write_csv(records, csv)
    elif records.height:
        texts = pl.DataFrame([as_text(column).fill_null("") for column in records if column.count()])
        print_columns([texts.columns, *texts.iter_rows()])


def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD_RUN")],
    new: Annotated[Path, typer.Argument(metavar="NEW_RUN")],
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every changed cell and row.")
    ] = None,
    quiet: QuietOption = False,
) -> None:
    """Say what changed between two cuts. The exit status is 1 if a change should alarm."""
    import polars as pl

    from tlf.qc.changes import compare_runs

    changes = compare_runs(old, new)
    if csv:
        rows = [(name, c.key, c.old, c.new) for name, found in changes.changed.items() for c in found]
        pl.DataFrame(
            rows, dict.fromkeys(("output_id", "key", "old", "new"), pl.String), orient="row"
        ).write_csv(csv)
    if not quiet:
        for name, found in changes.changed.items():
            print(f"{name}: {len(found)} change(s)")
            print(
                "".join(f"    {change.key}: {change.old} -> {change.new}\n" for change in found[:3]), end=""
            )
        print(
            f"{' to '.join(changes.cuts)}: {len(changes.changed)} output(s) changed, {changes.unchanged} not."
        )
        for what in ("outputs_added", "outputs_removed", "subjects_added", "subjects_lost"):
            if names := getattr(changes, what):
                print(f"{what.replace('_', ' ').capitalize()} ({len(names)}): {some_of(names, MOST_SHOWN)}")
        for name in changes.unexamined:
            print(f"No alarm could come from {name.upper()}: it is not in both runs.")
    for alarm in changes.alarms:
        print(f"ALARM: {alarm}")
    raise typer.Exit(int(bool(changes.alarms)))
