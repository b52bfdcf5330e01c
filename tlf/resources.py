"""Where the bundled templates and study files are: inside an installed wheel, or in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent

TEMPLATES = _ROOT / "templates"
STUDY_CONFIGS = _ROOT / "study_configs"
LIBRARY = STUDY_CONFIGS / "library"
"""What studies share. A study file names these files without the folder."""
