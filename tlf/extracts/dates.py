"""Date columns. Polars checks the values that are ISO 8601 already; the others are read one by one."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import polars as pl

from tlf.extracts.columns import ROW
from tlf.extracts.date_forms import FIRST_YEAR, LAST_YEAR, DateError, DateRules, number_to_iso, to_iso
from tlf.extracts.intervals import interval_to_iso
from tlf.extracts.table import Findings, quoted
from tlf.extracts.types import DATE, DATETIME, TEXT, standard_dtype
from tlf.study.extracts import FileSettings

_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_CLEAN = f"^{_DAY}(?:T(?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9])?)?$"
_COMPLETE = re.compile(rf"{_DAY}(?:T[\d:.]+)?")
_COUNT = re.compile(r"(?!(?:19|20)\d{6}$)-?\d+(?:[.,]\d+)?", re.ASCII)  # eight digits are 20190614
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d", re.ASCII)
# 1980 to 2039 by SAS's count, and before 1980 by Excel's: only the first can be dates in a trial.
_SAS_DAYS = (7_305, 29_220)
_LEAST_SECONDS = 1_000_000


def parse_dates(
    frame: pl.DataFrame,
    dtypes: dict[str, pl.DataType],
    settings: FileSettings,
    from_sas: bool,
    findings: Findings,
    texts: Collection[str] = (),
) -> list[pl.Series]:
    """The columns named in `dtypes`, as Date, Datetime or ISO 8601 text. Digits in `texts` are no count."""
    others = {name: _not_clean(frame[name]) for name in dtypes}
    rules = DateRules(
        settings.date_order or _evident_order(value for values in others.values() for value in values),
        settings.day_numbers or ("sas" if from_sas else None),
        settings.year_cutoff,
    )
    counts = {name: _counts(others[name], dtype) for name, dtype in dtypes.items()}
    # Numbers among spelled dates are more likely years or slips than day numbers.
    only_counts = [name for name in dtypes if 0 < len(counts[name]) == frame[name].drop_nulls().n_unique()]
    sas = [name for name in only_counts if _evidently_sas(name, counts[name].values(), dtypes[name])]
    columns = []
    for name, dtype in dtypes.items():
        follows_file = name in sas or (sas and name in only_counts and name.startswith("BRTH"))
        own = replace(rules, day_numbers=rules.day_numbers or "sas") if follows_file else rules
        own = replace(own, day_numbers=settings.day_numbers) if name in texts else own
        iso = _rewrite(frame.select(name, ROW), others[name], counts[name], dtype, own, findings)
        columns.append(_typed(iso, dtype, frame[ROW], findings))
    return columns


def _not_clean(text: pl.Series) -> list[str]:
    values = text.unique().drop_nulls()
    year = values.str.slice(0, 10).str.to_date("%Y-%m-%d", strict=False).dt.year()
    clean = values.str.contains(_CLEAN) & year.is_between(FIRST_YEAR, LAST_YEAR).fill_null(False)
    return sorted(values.filter(~clean))


def _evident_order(values: Iterable[str]) -> str | None:
    """The order that the file's dates show, if some of them show one and none shows the other."""
    pairs = [(int(match[1]), int(match[2])) for value in values if (match := _DAY_AND_MONTH.match(value))]
    orders = {"dmy" if first > 12 else "mdy" for first, second in pairs if (first > 12) != (second > 12)}
    return orders.pop() if len(orders) == 1 else None


def _counts(values: list[str], dtype: pl.DataType) -> dict[str, float]:
    """The values that count days or seconds. Where a date may be partial, four digits are a year."""
    return {
        value: float(value.replace(",", "."))
        for value in values
        if _COUNT.fullmatch(value) and not (dtype == TEXT and len(value) == 4 and value[:2] in ("19", "20"))
    }


def _evidently_sas(name: str, numbers: Iterable[float], dtype: pl.DataType) -> bool:
    low, *_, high = sorted(numbers) * 2
    if dtype == DATETIME or high >= _LEAST_SECONDS:
        return dtype != DATE and high >= _LEAST_SECONDS
    if name.startswith("BRTH"):  # a birth can be early enough for either, but Excel has no negative days
        return low < 0
    return _SAS_DAYS[0] <= high <= _SAS_DAYS[1]


def _one_date(
    value: str, count: float | None, dtype: pl.DataType, rules: DateRules
) -> tuple[str, str | None]:
    if count is not None:
        if rules.day_numbers is None:
            reason = "is a number, and could be SAS's day number, Excel's, or no full date"
            raise DateError(reason, 'day_numbers = "sas" or "excel"')
        seconds = dtype == DATETIME or (dtype == TEXT and abs(count) >= _LEAST_SECONDS)
        seconds = seconds and rules.day_numbers == "sas"
        if seconds and 0 < count < 86_400:
            raise DateError("looks like a day number, but a SAS date-time counts seconds")
        return number_to_iso(count, rules.day_numbers, seconds), None
    if dtype == TEXT and (interval := interval_to_iso(value, rules)):
        return interval, None
    iso, zone = to_iso(value, rules)
    if dtype != TEXT and not _COMPLETE.fullmatch(iso):
        raise DateError("is a partial date, which only a --DTC column can hold")
    return iso, zone


def _rewrite(
    frame: pl.DataFrame,
    values: list[str],
    counts: dict[str, float],
    dtype: pl.DataType,
    rules: DateRules,
    findings: Findings,
) -> pl.Series:
    text, rows = frame.get_columns()
    changes: dict[str, str | None] = {}
    faults: dict[str, DateError] = {}
    zoned = []
    for value in values:
        try:
            changes[value], zone = _one_date(value, counts.get(value), dtype, rules)
            if zone and zone.strip("+-0:") not in ("", "Z", "UTC", "GMT"):
                zoned.append(value)
        except DateError as error:
            changes[value], faults[value] = None, error
    if zoned:
        message = f"times such as {quoted(zoned[0])} are read as clock times, without their time zone."
        findings.warn(message, rows.filter(text == zoned[0])[0], text.name)

    def describe(value: str) -> str:
        setting = faults[value].setting
        advice = f" Set {findings.setting(setting)}." if setting else ""
        if dtype != TEXT and standard_dtype(text.name) is None:
            advice += f' If the column holds no dates, set types.{text.name} = "number" or "text".'
        return f"{quoted(value)} {faults[value]}.{advice}"

    if faults:
        bad = text.is_in(list(faults))
        findings.error_rows(rows.filter(bad), text.filter(bad), text.name, describe)
    return text.replace(changes) if changes else text


def _typed(iso: pl.Series, dtype: pl.DataType, rows: pl.Series, findings: Findings) -> pl.Series:
    if dtype == DATETIME:
        padded = iso.str.replace("^(.{10})$", "${1}T00").str.replace("^(.{13})$", "${1}:00")
        return padded.str.replace("^(.{16})$", "${1}:00").str.to_datetime(
            "%Y-%m-%dT%H:%M:%S%.f", time_unit="us"
        )
    if dtype == DATE:
        timed = rows.filter(iso.str.contains("T.*[1-9]"))
        if len(timed):
            message = f"this is a date column, so the time of day is left off ({len(timed):,} in all)."
            findings.warn(message, timed[0], iso.name)
        return iso.str.slice(0, 10).str.to_date("%Y-%m-%d")
    return iso
