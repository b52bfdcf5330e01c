"""Hashes of everything that can change an output, so that a rerun rebuilds only what has to be."""

import hashlib
import os
import platform
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path

from tlf.errors import UserError
from tlf.resources import LIBRARY, PACKAGE, TEMPLATES
from tlf.study.study import Study
from tlf.version import __version__

LIBRARIES = ("polars", "numpy", "scipy", "matplotlib", "pillow", "jinja2", "python-docx", "openpyxl")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def versions() -> dict[str, str]:
    return {"tlf": __version__, "python": platform.python_version()} | {
        name: version(name) for name in LIBRARIES
    }


def run_time() -> datetime:
    """SOURCE_DATE_EPOCH fixes it, which makes the documents reproducible."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return datetime.fromtimestamp(int(fixed), UTC) if fixed else datetime.now(UTC).replace(microsecond=0)
    except (ValueError, OverflowError, OSError):
        raise UserError(f"SOURCE_DATE_EPOCH should be whole seconds since 1970, not '{fixed}'.") from None


def templates_folder(study: Study) -> Path | None:
    """The study's own templates."""
    key, name = ("style", "templates"), study.settings.style.templates
    if name is None:
        return None
    folder = (study.tables.origin(key).parent / name).resolve()
    if not folder.is_dir():
        raise UserError(study.problem(key, f"there is no folder '{name}'."))
    return folder


def _files_digest(folder: Path) -> str:
    hashed = hashlib.sha256()
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if name not in ("__pycache__", "_bundled"))
        for name in sorted(files):
            hashed.update(name.encode() + Path(parent, name).read_bytes())
    return hashed.hexdigest()


def machinery(study: Study) -> str:
    """The code, the libraries and the templates, and the time if it is fixed."""
    folders = filter(None, (PACKAGE, TEMPLATES, templates_folder(study)))
    programs = [
        study.file(name, ("study", "programs")).read_bytes() for name in study.settings.study.programs
    ]
    labels = (LIBRARY / "labels.toml").read_bytes()
    fixed_time = os.environ.get("SOURCE_DATE_EPOCH")
    return digest([_files_digest(folder) for folder in folders], programs, labels, versions(), fixed_time)
