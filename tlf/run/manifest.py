"""manifest.json: what a run folder holds, and what it was made from."""

import hashlib
import json
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from tlf.errors import Problem, UserError
from tlf.queries.query import Query

FORMAT_VERSION = 2
"""Version 1 has no `queries`, and is read as if it had none."""
MANIFEST = "manifest.json"
LOG = "run.log"


class _Record(BaseModel):
    model_config = ConfigDict(defer_build=True)


class InputRecord(_Record):
    file: str
    sha256: str


class DatasetRecord(_Record):
    name: str
    cutoff: date | None
    origin: Literal["supplied", "derived"]
    sources: list[str]
    """The file that was supplied, or the datasets that it was derived from."""
    rows: int
    file: str | None = None
    """Where a derived dataset is, under adam/."""


class OutputRecord(_Record):
    id: str
    section: str
    kind: str
    number: str
    title: str
    program: str
    population: str | None
    population_label: str
    cutoff: date | None
    status: Literal["ok", "failed", "skipped"]
    message: str = ""
    """Why it failed or was skipped."""
    warnings: list[str] = []
    pages: int = 0
    fingerprint: str = ""
    """Of the data, shell, templates and code that made it."""
    data: dict[str, str] = {}
    """The analysis file of each dataset that it read."""
    files: dict[str, str] = {}
    """The SHA-256 of each of its files."""


class Manifest(_Record):
    format_version: int = FORMAT_VERSION
    generator: Literal["tlf"] = "tlf"
    study: str
    study_title: str
    created: datetime
    cut: str
    cutoff: date | None
    simulated: bool
    blinded: bool = False
    versions: dict[str, str]
    fingerprint: str
    """Of the code, the templates and the way the run was called."""
    study_files: dict[str, str]
    inputs: dict[str, InputRecord]
    datasets: list[DatasetRecord]
    warnings: list[str]
    queries: list[Query] = []
    """Open and accepted."""
    outputs: list[OutputRecord]
    files: dict[str, str]
    """The SHA-256 of each file that belongs to no one output."""

    @property
    def heading(self) -> str:
        return ": ".join(filter(None, (self.study, self.study_title)))

    @property
    def marks(self) -> tuple[str, ...]:
        return page_marks(self.simulated, self.blinded)

    def all_files(self) -> dict[str, str]:
        return self.files | {path: digest for output in self.outputs for path, digest in output.files.items()}

    def write(self, folder: Path) -> None:
        (folder / MANIFEST).write_text(self.model_dump_json(indent=1) + "\n", encoding="utf-8")


def page_marks(simulated: bool, blinded: bool) -> tuple[str, ...]:
    return ("SIMULATED DATA",) * simulated + ("BLINDED: DUMMY ARMS",) * blinded


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    try:
        values = json.loads(path.read_bytes())
    except (OSError, ValueError):
        values = None
    if not isinstance(values, dict) or values.get("generator") != "tlf":
        raise UserError(Problem(f"is not a run folder: it has no {MANIFEST} written by tlf.", str(folder)))
    if isinstance(version := values.get("format_version"), int) and version > FORMAT_VERSION:
        raise UserError(Problem(f"format version {version} needs a newer tlf.", str(path)))
    try:
        manifest = Manifest.model_validate(values)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise UserError(Problem(f"is damaged: {error.errors()[0]['msg']}.", str(path), key=key)) from None
    named = [*manifest.all_files(), *(file for output in manifest.outputs for file in output.data.values())]
    if outside := [file for file in named if Path(file).is_absolute() or ".." in Path(file).parts]:
        raise UserError(Problem(f"is damaged: {outside[0]} is outside the run folder.", str(path)))
    return manifest


def sha256_of(path: Path) -> str | None:
    """None if there is no such file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None


def damaged_files(folder: Path, hashes: dict[str, str]) -> list[str]:
    """Those that are missing, or no longer have their hash."""
    return [file for file, digest in hashes.items() if sha256_of(folder / file) != digest]
