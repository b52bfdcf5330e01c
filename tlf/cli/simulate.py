"""`tlf simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from tlf.cli.options import QuietOption, StudyOption
from tlf.errors import UserError

LARGEST_SCALE = 1000


def simulate(
    study: StudyOption,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the extracts. Default: data/<study>.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Default: the seed that `tlf run --demo` uses.")
    ] = None,
    scale: Annotated[float, typer.Option(metavar="X", help="Multiplies the number of subjects.")] = 1.0,
    dialect: Annotated[
        bool, typer.Option("--dialect", help="Write the same trial in a second dialect of SDTM.")
    ] = False,
    quiet: QuietOption = False,
) -> None:
    """Write simulated SDTM extracts for a study. Every record is marked as simulated."""
    from tlf.simulate.engine import DEFAULT_SEED
    from tlf.simulate.folder import replace_simulation
    from tlf.study.loading import load_study

    if not 0 < scale <= LARGEST_SCALE:
        raise UserError(f"--scale: should be above 0 and at most {LARGEST_SCALE}, not {scale:g}.")
    loaded = load_study(study)
    folder = out or Path("data", loaded.id)
    written = replace_simulation(
        loaded, folder, DEFAULT_SEED if seed is None else seed, scale, dialect=dialect
    )
    if not quiet:
        size = f"{written['dm.csv']:,} subjects, {sum(written.values()):,} records in {len(written)} files"
        print(f"Simulated {size}. They are in {folder}.")
