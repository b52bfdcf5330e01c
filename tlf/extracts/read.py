"""Reading one file, in whichever format its extension names."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.convert import text_cells, to_dataset
from tlf.extracts.dataset_json import read_json, read_ndjson
from tlf.extracts.delimited import read_delimited
from tlf.extracts.parquet import read_parquet
from tlf.extracts.sas import read_sas7bdat, read_xpt
from tlf.extracts.source import changed, opened
from tlf.extracts.table import Doubt, Findings, Table
from tlf.extracts.workbook import read_workbook
from tlf.study.extracts import ExtractSettings, FileSettings

_READERS = {
    ".csv": read_delimited,
    ".tsv": read_delimited,
    ".psv": read_delimited,
    ".txt": read_delimited,
    ".xpt": read_xpt,
    ".sas7bdat": read_sas7bdat,
    ".parquet": read_parquet,
    ".xlsx": read_workbook,
    ".json": read_json,
    ".ndjson": read_ndjson,
}
EXTENSIONS = tuple(_READERS)
_DEFAULTS = ExtractSettings.model_construct()


@dataclass(frozen=True)
class Extract:
    """A dataset as it was supplied: upper-case names, CDISC types, and each record's source row in ROW."""

    name: str
    path: Path
    sha256: str
    frame: pl.DataFrame
    labels: dict[str, str] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def read_file(
    path: Path, settings: ExtractSettings = _DEFAULTS, *, name: str | None = None, sha256: str | None = None
) -> Extract:
    """The dataset `name`, by default the file's own name. If `sha256` is given, the bytes must have it."""
    name = name or path.stem.lower()
    own, findings = settings.of(name), Findings(path.name, name)
    with opened(path) as file:
        data = file.read()
    digest = hashlib.sha256(data).hexdigest()
    if sha256 not in (None, digest):
        raise changed(path)
    with _damage_explained(findings):
        table = _parse(data, path, own, findings)
        del data
        frame, labels = to_dataset(table, own, findings)
    return Extract(name, path, digest, frame, labels, findings.warnings, findings.doubts)


def read_text_table(path: Path, settings: ExtractSettings = _DEFAULTS) -> pl.DataFrame:
    """Any table as trimmed text, under the names and letter case that it has in the file, plus ROW."""
    findings = Findings(path.name, path.stem.lower())
    with opened(path) as file:
        data = file.read()
    with _damage_explained(findings):
        return text_cells(_parse(data, path, settings, findings).frame, findings)


@contextmanager
def _damage_explained(findings: Findings) -> Iterator[None]:
    """The libraries behind the readers fail on a damaged file in more ways than can be listed."""
    try:
        yield
    except (UserError, MemoryError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise findings.fatal(f"the file cannot be read ({cause}). It may be damaged.") from None


def _parse(data: bytes, path: Path, settings: FileSettings, findings: Findings) -> Table:
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise findings.fatal(f"this kind of file cannot be read. Use one of {', '.join(EXTENSIONS)}.")
    if not data:
        raise findings.fatal("the file is empty.")
    return reader(data, settings, findings)
