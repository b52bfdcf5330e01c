"""The command line, called in this process. Nothing here knows how tlf is laid out inside."""

import csv
import io
import json
import runpy
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

HERE = Path(__file__).parent


@dataclass
class Reply:
    status: int
    out: str
    err: str


def tlf(*arguments, status=0):
    """Asserts the exit status, unless `status` is None."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with patch("sys.argv", ["tlf", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            runpy.run_module("tlf", run_name="__main__")
        except SystemExit as stop:
            code = stop.code or 0
    assert status in (None, code), f"exit status {code}\n{out.getvalue()}{err.getvalue()}"
    return Reply(code, out.getvalue(), err.getvalue())


def listed(study):
    """The rows of `tlf list`, by output id."""
    return {row["id"]: row for row in json.loads(tlf("list", "--study", study, "--json").out)}


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
