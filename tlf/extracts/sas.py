"""SAS transport files (XPT, versions 5 and 8) and SAS datasets."""

import io
from dataclasses import replace
from typing import Any

import polars as pl

from tlf.extracts.header import records_table
from tlf.extracts.sas_formats import by_format
from tlf.extracts.table import Findings, Table
from tlf.study.extracts import FileSettings

_CARD = 80
"""A transport file is made of 80-byte records, the last one padded with spaces."""


def read_xpt(data: bytes, settings: FileSettings, findings: Findings) -> Table:
    if data.startswith(b"**COMPRESSED**"):
        raise findings.fatal("this file was made by PROC CPORT. Export it with the XPORT engine instead.")
    if not data.startswith(b"HEADER RECORD*******LIB"):
        raise findings.fatal("this is not a SAS transport file.")
    if len(data) % _CARD:
        raise findings.fatal("the file is cut off: its length is not a multiple of 80 bytes.")
    if (members := data.count(b"HEADER RECORD*******MEMB")) > 1:
        raise findings.fatal(f"the file holds {members} datasets. Export each to a file of its own.")
    frame, meta = _read("read_xport", data, settings, findings)
    # The format stores no count of records, so only a part-record shows that the file was cut off.
    start = data.find(b"HEADER RECORD*******OBS") + _CARD
    rest = data[start + frame.height * sum(meta.variable_storage_width.values()) :]
    if rest.strip(b" \0"):
        raise findings.fatal("the file is cut off in the middle of a record.", frame.height + 1)
    return _table(frame, meta, settings, findings)


def read_sas7bdat(data: bytes, settings: FileSettings, findings: Findings) -> Table:
    frame, meta = _read("read_sas7bdat", data, settings, findings)
    return _table(frame, meta, settings, findings)


def _table(frame: pl.DataFrame, meta: Any, settings: FileSettings, findings: Findings) -> Table:
    texts = frozenset(name for name, kind in meta.readstat_variable_types.items() if kind == "string")
    formats = meta.original_variable_types
    frame = pl.DataFrame([by_format(column, formats.get(column.name), settings) for column in frame])
    return replace(records_table(frame, meta.column_names_to_labels, findings), from_sas=True, texts=texts)


def _read(function: str, data: bytes, settings: FileSettings, findings: Findings) -> tuple[pl.DataFrame, Any]:
    import pyreadstat

    def attempt(encoding: str | None) -> tuple[pl.DataFrame, Any]:
        # pyreadstat's own conversion knows few formats, takes DTDATE's seconds for days, and wraps durations.
        frame, meta = getattr(pyreadstat, function)(
            io.BytesIO(data), encoding=encoding, output_format="polars", disable_datetime_conversion=True
        )
        return frame, meta

    setting = findings.setting("encoding")
    try:
        try:
            return attempt(settings.encoding)
        except UnicodeDecodeError:
            if settings.encoding:
                raise
        findings.warn(
            f"the text is not UTF-8 and was read as Windows-1252. To confirm or change that, set {setting}."
        )
        return attempt("windows-1252")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        message = f"the file cannot be read ({error}). It is damaged or cut off, or needs {setting}."
        raise findings.fatal(message) from None
