"""Checks the parameters that a shell names.

A test that no record has is a question about the data, since a transfer may lack it. Any other unknown
parameter is a mistake in the study file.
"""

import re
from collections.abc import Iterator

import polars as pl

from tlf.adam.times import unit_problems
from tlf.derive.data import StudyData
from tlf.derive.origins import Origin, origins
from tlf.errors import Problem, suggest
from tlf.programs.needs import Need
from tlf.values.coded import fold

_ALWAYS_TESTS = re.compile(r"ad(lb|vs|eg|cv)\w*")
# Where these are derived, the study file or the derivation defines their parameters.
_TESTS_IF_SUPPLIED = re.compile(r"ad(qs|pc|pp|is|mb|ft|re)\w*")


def parameter_problems(data: StudyData, need: Need, frame: pl.DataFrame) -> Iterator[Problem]:
    dataset, report = need.dataset, data.report
    known = {fold(code): code for code in sorted(data.parameters(dataset))} if need.parameters else {}
    # A dataset without any parameter, as in a blinded run, shows nothing about their spelling.
    if not known:
        return
    held = origins(data.sources, dataset, "PARAMCD")
    owner, column = (held[0].dataset, held[0].variable) if held else (dataset, "PARAMCD")
    if _ALWAYS_TESTS.fullmatch(dataset) or (
        data.extracts.has(dataset) and _TESTS_IF_SUPPLIED.fullmatch(dataset)
    ):
        if frame.height and (codes := _tests_in_no_record(data, need, frame, held)):
            report.unmatched(owner, column, codes, rule="the outputs that name it have no result for it")
        return
    for code in need.parameters:
        if fold(code) not in known:
            message = f"no record has the parameter '{code}'." + suggest(code, known.values())
            yield Problem(message, report.file_of(owner), column=column)
        elif need.timed:
            records = frame.filter(pl.col("PARAMCD") == known[fold(code)])
            yield from unit_problems(report, dataset, records, data.study.settings.study.time_unit)


def _tests_in_no_record(data: StudyData, need: Need, frame: pl.DataFrame, held: list[Origin]) -> list[str]:
    """At any cut, and apart from those that the study lists as known."""
    columns = [frame["PARAMCD"], *(origin.frame[origin.variable] for origin in held)]
    places = [(need.dataset, "PARAMCD"), *((origin.dataset, origin.variable) for origin in held)]
    found = {fold(code) for column in columns for code in column.unique().drop_nulls().cast(pl.String)}
    found.update(*(data.sources.terms.of(*place).listed for place in places))
    return [code for code in need.parameters if fold(code) not in found]
