"""Options that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from tlf.errors import UserError, suggest

StudyOption = Annotated[
    str,
    typer.Option("--study", metavar="ID|FILE", help="A study file, or an id in ./study_configs or bundled."),
]
DataOption = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="The folder of extracts. Default: data/<study>.")
]
CutoffOption = Annotated[
    str | None,
    typer.Option("--cutoff", metavar="DATE", help="Cut the data at this date, or at a cut the study names."),
]
SectionOption = Annotated[
    list[str] | None,
    typer.Option("--section", metavar="7.5", help="Only this SAP section and those below it."),
]
OnlyOption = Annotated[
    list[str] | None, typer.Option("--only", metavar="ID", help="Only this output; * matches any text.")
]
OwnProgramsOption = Annotated[
    str | None, typer.Option("--study", metavar="ID|FILE", help="Add this study's own programs.")
]
StrictOption = Annotated[bool, typer.Option("--strict", help="Exit with status 1 if a query is open.")]
QuietOption = Annotated[bool, typer.Option("--quiet", "-q", help="Print only problems.")]
RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]


def split(values: Sequence[str] | None) -> tuple[str, ...]:
    """An option may be repeated, or hold a list with commas."""
    # Most likely a script's unset variable. Taken as absent, `--only ""` would mean everything.
    if any(not value.strip(", \t") for value in values or ()):
        raise UserError("An option has an empty value. Give it one, or leave the option out.")
    return tuple(
        dict.fromkeys(part.strip() for value in values or () for part in value.split(",") if part.strip())
    )


def chosen_formats(
    values: Sequence[str] | None, known: Sequence[str], default: tuple[str, ...]
) -> tuple[str, ...]:
    formats = tuple(name.lower() for name in split(values))
    for name in formats:
        if name not in known:
            raise UserError(f"--format: there is no format '{name}'." + suggest(name, known))
    return formats or default
