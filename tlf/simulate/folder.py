"""Puts a simulation into a folder without ever replacing real extracts or mixing with them."""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from tlf.errors import Problem, UserError, some_of
from tlf.extracts.columns import SIMULATED
from tlf.extracts.read import EXTENSIONS
from tlf.simulate.engine import simulate
from tlf.study.study import Study


def replace_simulation(
    study: Study, folder: Path, seed: int, scale: float, *, dialect: bool = False
) -> dict[str, int]:
    """An earlier simulation goes whole, once the new one is complete. Files that hold no data stay."""
    if folder.exists() and not folder.is_dir():
        raise UserError(Problem("is a file, and --out needs a folder.", file=str(folder)))
    folder.mkdir(parents=True, exist_ok=True)
    earlier = sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in EXTENSIONS and not path.name.lower().startswith("readme")
    )
    if others := [path.name for path in earlier if not _is_simulated(path)]:
        message = f"holds data that are not marked as simulated ({some_of(others)}). Choose another --out."
        raise UserError(Problem(message, file=str(folder)))
    with TemporaryDirectory(prefix=".simulating-", dir=folder) as staging:
        written = simulate(study, Path(staging), seed, scale, dialect=dialect)
        for path in earlier:
            path.unlink()
        for name in written:
            Path(staging, name).replace(folder / name)
    return written


def _is_simulated(path: Path) -> bool:
    """Only if every record says so."""
    if path.suffix != ".csv" or not path.is_file():
        return False
    try:
        marks = pl.read_csv(path, columns=[SIMULATED], infer_schema=False, glob=False)[SIMULATED]
    except pl.exceptions.PolarsError:
        return False
    return marks.eq_missing("Y").all()
