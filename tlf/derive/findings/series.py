"""Keeps apart the results of one test that were taken in different ways, such as lying and standing."""

from typing import Literal

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings
from tlf.derive.findings.asking import query_tests
from tlf.extracts.columns import SUBJECT

Qualifier = Literal["SPEC", "POS", "LOC", "LAT", "DIR", "LEAD", "METHOD", "TPT"]
_NAMES: dict[Qualifier, str] = {
    "SPEC": "specimen",
    "POS": "position",
    "LOC": "location",
    "LAT": "side",
    "DIR": "direction",
    "LEAD": "lead",
    "METHOD": "method",
    "TPT": "time point",
}
_SAME_SPECIMEN = {
    **dict.fromkeys(("SERUM", "PLASMA"), "SERUM OR PLASMA"),
    **dict.fromkeys(("WHOLE BLOOD", "VENOUS BLOOD", "PERIPHERAL BLOOD"), "BLOOD"),
}


class MeasurementSettings(FindingsSettings):
    series: list[Qualifier] = list(_NAMES)
    """The qualifiers, such as POS for VSPOS, whose values each get their own baseline and rows."""

    @property
    def series_keys(self) -> list[str]:
        return [*super().series_keys, "ASERIES"]


def with_series(
    data: StudyData, domain: str, records: pl.DataFrame, settings: MeasurementSettings
) -> pl.DataFrame:
    """Adds ASERIES, which names the series. It is missing for a test that has only one."""
    labels, within = [pl.lit(None, pl.String)], ["PARAMCD", *(["ATPT"] if settings.by_timepoint else [])]
    has_result = pl.col("AVALC").is_not_null()
    for qualifier in settings.series:
        name = "ATPT" if qualifier == "TPT" else domain.upper() + qualifier
        if name not in records.columns or not records[name].count():
            continue
        value = pl.col(name).cast(pl.String).replace(_SAME_SPECIMEN if qualifier == "SPEC" else {})
        if qualifier == "TPT":
            if settings.by_timepoint or "by_timepoint" in settings.model_fields_set:
                continue
            # One sample a day is one series, whether it is called predose or fasting.
            tests = _tests_with_several(records.filter(has_result), value, [SUBJECT, "PARAMCD", "ADT"])
        else:
            # Where the time point already tells the position, there is nothing more to keep apart.
            tests = _tests_with_several(records.filter(has_result), value, within)
        is_split = pl.col("PARAMCD").is_in(tests)
        labels.append(pl.when(is_split).then(value.fill_null(f"{_NAMES[qualifier]} not recorded")))
        if qualifier in ("POS", "LOC", "LAT"):
            query_tests(
                data,
                "series-not-recorded",
                domain,
                name,
                records.filter(has_result, ~is_split, value.is_null() & (value.count().over(within) > 0)),
                finding=f"the {_NAMES[qualifier]} is missing, though the test's other results have one",
                rule="the result is analysed with them",
                advice=f"have it recorded, or leave {qualifier} out of series under [derive.ad{domain}]",
            )
    if len(labels) == 1:
        return records.with_columns(ASERIES=labels[0])
    return records.with_columns(
        ASERIES=pl.concat_str(labels, separator=", ", ignore_nulls=True).replace("", None)
    )


def _tests_with_several(records: pl.DataFrame, value: pl.Expr, keys: list[str]) -> list[str]:
    kinds = records.select(*keys, _KIND=value).drop_nulls("_KIND").unique()
    return kinds.filter(pl.len().over(keys) > 1)["PARAMCD"].unique().to_list()
