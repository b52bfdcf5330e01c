"""Raises a query about findings so that it reaches only the outputs that show those tests."""

from collections.abc import Iterator

import polars as pl

from tlf.derive.data import StudyData

# In other domains a total or score rests on the tests, so a query bears on the whole dataset.
_MEASURED = ("lb", "vs", "eg", "cv")
_CALCULATED = {("eg", code): ["QTCF"] for code in ("QT", "HR", "RR")}
_ORIGINALS = {"STRESC": "ORRES", "STRESU": "ORRESU", "STNRLO": "ORNRLO", "STNRHI": "ORNRHI"}


def by_test(data: StudyData, domain: str, records: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each test's records. A query that is raised in the loop belongs to that test."""
    for (code,), part in sorted(records.partition_by("PARAMCD", as_dict=True).items()):
        if domain in _MEASURED:
            with data.part(parameters=[code, *_CALCULATED.get((domain, code), ())]):
                yield code, part
        else:
            yield code, part


def query_tests(
    data: StudyData,
    cause: str,
    domain: str,
    variable: str | None,
    records: pl.DataFrame,
    *,
    finding: str,
    rule: str,
    advice: str,
    shown: str | None = None,
) -> None:
    """`shown` is the column that holds the source variable's values, if it has another name."""
    if records.is_empty():
        return
    if variable:
        values, variable = shown or variable, _as_supplied(data, domain, variable)
        if values in records.columns:
            records = records.with_columns(pl.col(values).alias(variable))
        elif variable != values:
            records = records.drop(variable, strict=False)
    for _, part in by_test(data, domain, records):
        data.report.query(cause, domain, variable, part, finding=finding, rule=rule, advice=advice)


def _as_supplied(data: StudyData, domain: str, variable: str) -> str:
    """The original variable, where the file has that and lacks the standardized one."""
    if variable[2:] not in _ORIGINALS or not data.extracts.has(domain):
        return variable
    original, columns = variable[:2] + _ORIGINALS[variable[2:]], data.extracts.read(domain).frame.columns
    return original if original in columns and variable not in columns else variable
