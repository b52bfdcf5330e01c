"""Orders the records from which a declared variable is picked, and queries a pick that they leave open."""

import re
from dataclasses import dataclass

import polars as pl

from tlf.derive.origins import origins
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.supplied import Sources
from tlf.study.variables import Variable
from tlf.values.coded import folded
from tlf.values.dates import complete_datetime, earliest_date, latest_date

VALUE, LIMIT, IN_TIME = "_VALUE", "_LIMIT", "_IN_TIME"
BY_ORDER = ("first", "last", "baseline")
_EVER = 10**7
_QUALIFIERS = {"TSTDTL": "detail", "SPEC": "specimen", "POS": "position", "METHOD": "method"}


def time_of(records: pl.DataFrame, day: str) -> pl.Expr:
    """The collected date and time. One that ADaM flags as imputed is missing."""
    if f"{day}C" in records.columns:
        return complete_datetime(f"{day}C")
    if not isinstance(records.schema.get(f"{day}M"), pl.Datetime):
        return pl.lit(None, pl.Datetime("us"))
    flag = f"{day[:-2]}TMF"
    is_collected = pl.col(flag).cast(pl.String).fill_null("S") == "S" if flag in records.columns else True
    return pl.when(is_collected).then(pl.col(f"{day}M").dt.truncate("1m"))


@dataclass(frozen=True)
class Picking:
    sources: Sources
    dataset: str
    variable: Variable
    day: str | None
    order: list[str]

    def query(self, records: pl.DataFrame) -> None:
        """`records` are in order, and for a baseline have LIMIT and IN_TIME."""
        kept = records.filter(IN_TIME) if IN_TIME in records.columns else records
        self._query_series(kept)
        if self.variable.pick not in BY_ORDER:
            return
        if self.day:
            self._query_dates(records, self.day)
        if kept[SUBJECT].n_unique() < kept.height:
            self._query_ties(kept)

    def _query_dates(self, records: pl.DataFrame, day: str) -> None:
        dates = (day, f"{day}C", f"{day}M")
        is_by_date = any(name in dates for name in self.order)
        if f"{day}C" in records.columns:
            if (records[f"{day}C"].str.len_bytes().fill_null(0).is_in([10, 13, 16, 19])).all():
                return
            first, last = earliest_date(f"{day}C"), latest_date(f"{day}C")
        elif records[day].has_nulls() or (f"{day}F" in records.columns and records[f"{day}F"].count()):
            first, last = _days_by_flag(records, day)
        else:
            return
        records = records.with_columns(
            _FROM=first.cast(pl.Int32).fill_null(-_EVER), _TO=last.cast(pl.Int32).fill_null(_EVER)
        )
        start, end = pl.col("_FROM"), pl.col("_TO")
        is_vague, is_sure = start < end, pl.repeat(True, pl.len())
        if LIMIT in records.columns:
            limit = pl.col(LIMIT).cast(pl.Int32).fill_null(_EVER)
            records = records.filter(pl.col(IN_TIME) | (is_vague & (start <= limit)))
            is_sure = ~is_vague | (end <= limit)
        records = records.with_columns(_SURE=is_sure)
        if self.order[0] in dates:  # A record that another surely beats does not matter.
            start, end = (-end, -start) if self.variable.pick == "first" else (start, end)
            records = records.filter((end >= start.filter("_SURE").max().over(SUBJECT)).fill_null(True))
        decides = (pl.col(VALUE).n_unique() > 1) | ~pl.col("_SURE").any()
        doubtful = records.filter(decides.over(SUBJECT), is_vague if is_by_date else ~pl.col("_SURE"))
        for dataset, name, found in self._located(doubtful, None):
            self.sources.report.query(
                "pick-by-unsure-date",
                dataset,
                name,
                found,
                finding="a partial or missing date decides which record gives a declared variable its value",
                rule="a partial date is imputed, and a record without a date is no baseline and is "
                "first or last only if no other has one",
                advice="have the date completed, or choose the record with 'where', 'pick' or 'order'",
            )

    def _query_ties(self, kept: pl.DataFrame) -> None:
        """A study's own `order` says how ties are broken, even if it does so by the sequence number."""

        def picked(values: pl.Expr) -> pl.Expr:
            return (values.first() if self.variable.pick == "first" else values.last()).over(SUBJECT)

        if self.variable.order:
            kept = kept.filter(pl.col(name).eq_missing(picked(pl.col(name))) for name in self.order)
        elif self.day:
            day, time = pl.col(self.day), pl.col("_TIME")
            kept = kept.with_columns(_TIME=time_of(kept, self.day))
            kept = kept.filter(day == picked(day), (time == picked(time)).fill_null(True))
        tied = kept.filter(pl.col(VALUE).n_unique().over(SUBJECT) > 1)
        for dataset, name, found in self._located(tied, next(iter(names_in(self.variable.value)), None)):
            self.sources.report.query(
                "tied-records",
                dataset,
                name,
                found,
                finding="records that give a declared variable different values tie on date and time",
                rule="the sequence number decides, or else the order of the records",
                advice="have the wrong record corrected, or say which counts with 'where' or 'order'",
            )

    def _query_series(self, kept: pl.DataFrame) -> None:
        """For the results of a domain of findings. A rule that names a qualifier has dealt with it."""
        prefix, used = self.dataset.upper(), names_in(self.variable.value)
        units = {"STRESN": "STRESU", "STRESC": "STRESU", "ORRES": "ORRESU"}
        kinds = {unit: "unit" for result, unit in units.items() if prefix + result in used}
        test, named = f"{prefix}TESTCD", {*used, *names_in(self.variable.where), *self.order}
        if not kinds or test not in kept.columns or self.variable.pick in ("any", "count"):
            return
        if self.variable.pick in (*BY_ORDER, "only"):
            kinds |= _QUALIFIERS
        for suffix, kind in kinds.items():
            name = prefix + suffix
            if name in named or name not in kept.columns or kept[name].n_unique() < 2:
                continue
            # A unit or a detail says what a number means, so one that few records have stands out.
            compared = kept if kind in ("unit", "detail") else kept.drop_nulls(name)
            if kind == "unit" and f"{prefix}STRESN" in kept.columns:
                compared = compared.drop_nulls(f"{prefix}STRESN")
            value = folded(pl.col(name)).fill_null("")
            self.sources.report.query(
                "pick-across-series",
                self.dataset,
                name,
                compared.filter(value != value.mode().max().over(test), value != ""),
                finding=f"is not the {kind} of most results of a test from which a variable is picked",
                rule="the results are used as they stand, as one series",
                advice=f"name {name} in the variable's 'where' or 'value'",
                about="values",
            )

    def _located(self, records: pl.DataFrame, name: str | None) -> list[tuple[str, str, pl.DataFrame]]:
        """The extract, its variable for `name` or else its date, and its records behind these."""
        if records.is_empty():
            return []
        pattern = "[A-Z]{2}STDTC" if (self.day or "").endswith("STDT") else "[A-Z]{2}DTC"
        dtc = next((column for column in records.columns if re.fullmatch(pattern, column)), None)
        places = []
        if dtc and not self.sources.extracts.has(self.dataset):
            for origin in origins(self.sources, self.dataset, dtc):
                found, prefix = origin.behind(records, dtc), origin.variable[:2]
                ours, theirs = f"{dtc[:2]}SEQ", f"{prefix}SEQ"
                if ours in records.columns and theirs in found.columns:
                    keys = records.select(SUBJECT, pl.col(ours).cast(found.schema[theirs]).alias(theirs))
                    found = found.join(keys, on=keys.columns, how="semi", nulls_equal=True)
                own = prefix + (name or dtc)[2:]
                places.append((origin.dataset, own if own in found.columns else origin.variable, found))
        date = f"{self.day}C" if f"{self.day}C" in records.columns else self.day
        return places or [(self.dataset, name or date or SUBJECT, records)]


def _days_by_flag(records: pl.DataFrame, day: str) -> tuple[pl.Expr, pl.Expr]:
    """The first and last day that an ADaM date can mean, by its --DTF."""
    date = pl.col(day).cast(pl.Date)
    flag = pl.col(f"{day}F").cast(pl.String) if f"{day}F" in records.columns else pl.lit(None, pl.String)
    known = pl.when(flag.is_null()).then(date).when(flag == "D")
    return (
        known.then(date.dt.month_start()).when(flag == "M").then(pl.date(date.dt.year(), 1, 1)),
        known.then(date.dt.month_end()).when(flag == "M").then(pl.date(date.dt.year(), 12, 31)),
    )
