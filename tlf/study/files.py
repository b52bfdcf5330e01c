"""Finds, reads and merges the TOML files of a study."""

import tomllib
from pathlib import Path
from typing import Any

from tlf.errors import Problem, UserError, suggest
from tlf.resources import LIBRARY, STUDY_CONFIGS
from tlf.study.validation import KeyPath

MAX_FILE_BYTES = 10_000_000


def find_study(name: str) -> Path:
    """A path as it is; an id in ./study_configs, then among the bundled studies."""
    if name.lower().endswith(".toml") or Path(name).is_file():
        if not Path(name).is_file():
            raise UserError(Problem("there is no such study file.", file=name))
        return Path(name)
    known = {
        path.stem: path for folder in (STUDY_CONFIGS, Path("study_configs")) for path in folder.glob("*.toml")
    }
    if name in known:
        return known[name]
    studies = [stem for stem, path in known.items() if b"[study]" in path.read_bytes()]
    raise UserError(f"No study '{name}' is in ./study_configs or bundled." + suggest(name, studies))


def find_beside(name: str, neighbour: Path) -> Path | None:
    """A file that a study file names: beside it, or else bundled."""
    folders = (neighbour.parent, LIBRARY, STUDY_CONFIGS)
    candidates = (folder / (name + ending) for folder in folders for ending in ("", ".toml"))
    return next((path for path in candidates if path.is_file()), None)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise UserError(Problem(f"is larger than the limit of {MAX_FILE_BYTES:,} bytes.", file=str(path)))
        return tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        row = error.object[: error.start].count(b"\n") + 1
        raise UserError(
            Problem("is not UTF-8, which TOML requires. Save it as UTF-8.", str(path), row)
        ) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UserError(Problem(f"is not valid TOML: {error}.", file=str(path))) from None
    except OSError as error:
        raise UserError(Problem(f"cannot be read: {error.strerror}.", file=str(path))) from None


class MergedTables:
    """Tables from several files, merged key by key, with the file that each key came from."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self._origins: dict[KeyPath, Path] = {}

    def add(self, values: dict[str, Any], file: Path) -> None:
        """Later files win."""
        self._origins[()] = file
        self._merge(self.values, values, (), file)

    def origin(self, path: KeyPath) -> Path:
        return next(self._origins[path[:n]] for n in range(len(path), -1, -1) if path[:n] in self._origins)

    def _merge(self, into: dict[str, Any], values: dict[str, Any], path: KeyPath, file: Path) -> None:
        for key, value in values.items():
            self._origins[(*path, key)] = file
            # The order of levels is the order of rows, so a later list of them replaces an earlier one whole.
            if isinstance(value, dict) and key != "levels":
                if not isinstance(into.get(key), dict):
                    into[key] = {}
                self._merge(into[key], value, (*path, key), file)
            elif path[:1] == ("terms",) and isinstance(value, list) and isinstance(into.get(key), list):
                into[key] = [*into[key], *value]  # What one file knows, another does not take back.
            else:
                into[key] = value
