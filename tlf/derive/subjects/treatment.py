"""Which doses were given and on which days, and from those the first and last dose."""

from datetime import date
from typing import Literal

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.dose_reports import disputed_edges, query_edge, query_missing_doses
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.timing import END_EARLIEST, END_LATEST, ONGOING, START_EARLIEST, START_LATEST, timed
from tlf.values.coded import folded
from tlf.values.dates import (
    complete_date,
    complete_datetime,
    days_between,
    flag_of_date,
    middle_date_up_to,
)
from tlf.values.frequencies import SINGLE_DOSE

OpenDoses = Literal["end_of_treatment", "start"]
START, END = pl.col("ASTDT"), pl.col("AENDT")
LAST_DOSE = ("TRTEDT", "TRTEDTM", "TRTEDTF")
HAS_OPEN_DOSE = "_HAS_OPEN_DOSE"
"""For a subject whose last dose is not known until `with_open_doses` has the end of treatment."""
_TEXTS = ("EXTRT", "EXENDTC", "EXDOSFRQ")
# No infusion lasts longer, so a record that does is a run of doses.
_LONGEST_DOSE_DAYS = 7


def doses_given(data: StudyData, where: str | None, *variables: str) -> pl.DataFrame:
    doses = data.source("ex", "EXSTDTC", *names_in(where), *variables, texts=_TEXTS)
    return doses.filter(is_given(data, doses, where))


def is_given(data: StudyData, doses: pl.DataFrame, where: str | None) -> pl.Expr:
    """For these records of EX, which must hold the filter's variables."""
    if where:
        with data.report.blame("derive", "adsl", "dosed"):
            return pl.lit(data.matches("ex", doses, where))
    amount = pl.col("EXDOSE").cast(pl.Float64, strict=False) if "EXDOSE" in doses.columns else pl.lit(1)
    return (amount > 0).fill_null(True) | folded(pl.col("EXTRT")).fill_null("").str.contains("PLACEBO")


def with_dose_days(data: StudyData, ex: pl.DataFrame, open_doses: OpenDoses) -> pl.DataFrame:
    """ASTDT and AENDT with their times and flags. A record that _RUNS_ON has the last day that is sure."""
    ex = timed(ex, "ex", cutoff=data.cutoff, report=data.report)

    def within(dtc: str, earliest: pl.Expr, latest: pl.Expr) -> pl.Expr:
        day = pl.coalesce(middle_date_up_to(dtc, data.cutoff), pl.when(earliest == latest).then(earliest))
        return pl.when(day < earliest).then(earliest).when(day > latest).then(latest).otherwise(day)

    ex = ex.with_columns(
        ASTDT=within("EXSTDTC", START_EARLIEST, START_LATEST),
        ASTDTM=complete_datetime("EXSTDTC"),
        AENDT=within("EXENDTC", END_EARLIEST, END_LATEST),
        AENDTM=complete_datetime("EXENDTC"),
    )
    in_runs = (days_between(START, END) > _LONGEST_DOSE_DAYS).any().over("EXTRT")
    repeats = (~pl.col("EXDOSFRQ").is_in(SINGLE_DOSE)).fill_null(in_runs)
    runs_on = END.is_null() & (ONGOING | (repeats & (open_doses == "end_of_treatment")))
    last = pl.max_horizontal(START, END, END_EARLIEST)
    is_imputed = runs_on | END.is_not_null() | pl.col("EXENDTC").is_not_null()
    return ex.with_columns(
        _RUNS_ON=runs_on,
        AENDT=last,
        ASTDTF=flag_of_date("EXSTDTC", START),
        AENDTF=pl.when(is_imputed).then(flag_of_date("EXENDTC", last)),
    )


def next_start(*course: str) -> pl.Expr:
    """For records in order of date. Those that start on one day, as for morning and evening, run together."""
    return pl.when(START.shift(-1) > START).then(START.shift(-1)).backward_fill().over(course)


def query_partial_dates(data: StudyData, doses: pl.DataFrame, dtc: str) -> None:
    data.report.query(
        "partial-dose-date",
        "ex",
        dtc,
        doses.filter(pl.col(dtc).is_not_null(), complete_date(dtc).is_null()),
        finding="is a partial date of dosing",
        rule="it is read as the 15th, 1 July or the middle of the interval, within the record's other date",
    )


def dosing_period(data: StudyData, where: str | None, open_doses: OpenDoses) -> pl.DataFrame:
    """For each treated subject, TRTSDT and TRTEDT with their times and flags. From DM if there is no EX."""
    if not data.has("ex"):
        return _period_in_dm(data)
    records = _dated_records(data, where, open_doses)
    doses = records.filter("_GIVEN")
    _query_doses_left_out(data, records, where)
    query_missing_doses(data, doses)
    disputed = disputed_edges(data, records)
    query_edge(data, disputed, is_last=False)
    query_partial_dates(data, doses.filter(START.eq(START.min().over(SUBJECT))), "EXSTDTC")
    # A single dose without an end is over when it is given, and dosing that goes on at the cut-off is sure.
    is_moment = pl.col("EXENDTC").is_null() & pl.col("AENDTF").is_null()
    doses = doses.with_columns(
        AENDTM=pl.when(is_moment).then("ASTDTM").otherwise("AENDTM"),
        AENDTF=pl.when(is_moment).then("ASTDTF").when(~_goes_on_at(data.cutoff)).then("AENDTF"),
    )
    unended = doses.filter("_RUNS_ON", ~_goes_on_at(data.cutoff))
    with data.part(variables=LAST_DOSE):
        query_edge(data, disputed, is_last=True)
        last_doses = doses.filter(END.eq(END.max().over(SUBJECT)))
        query_partial_dates(data, last_doses, "EXENDTC")
        query_partial_dates(data, last_doses.filter(pl.col("EXENDTC").is_null()), "EXSTDTC")
        if unended.is_empty():
            data.expect("ex", "EXENDTC", "each dose is taken to end on the day that it starts")
    return _edges(doses).with_columns(pl.col(SUBJECT).is_in(unended[SUBJECT].implode()).alias(HAS_OPEN_DOSE))


def with_open_doses(
    data: StudyData, where: str | None, open_doses: OpenDoses, subjects: pl.DataFrame
) -> pl.DataFrame:
    """Moves TRTEDT to the end of treatment, or else the cut-off, for a subject whose dosing has no end."""
    stop = pl.min_horizontal("EOTDT", "DTHDT")
    limit = pl.coalesce(stop, pl.lit(data.cutoff, pl.Date) if data.cutoff else "LSTALVDT")
    limits = subjects.select(SUBJECT, _LIMIT=limit, _STOPPED=stop.is_not_null())
    records = _dated_records(data, where, open_doses).sort("ASTDT")
    unended = (
        records.with_columns(_NEXT=next_start(SUBJECT, "EXTRT"))
        .filter("_GIVEN", "_RUNS_ON", ~_goes_on_at(data.cutoff))
        .join(limits, on=SUBJECT)
    )
    data.report.query(
        "dosing-without-an-end",
        "ex",
        "EXENDTC",
        unended.filter(~ONGOING | pl.col("_NEXT").is_not_null() | pl.col("_STOPPED")),
        finding="a repeating dose has no end date",
        rule="it runs to the drug's next record, or else to the end of treatment or the cut-off",
        advice='supply the date, or if each such record is one dose, set open_doses = "start" '
        "under [derive.adsl]",
    )
    reach = pl.max_horizontal(
        END, pl.min_horizontal("_LIMIT", END_LATEST, pl.col("_NEXT") - pl.duration(days=1))
    )
    reached = unended.group_by(SUBJECT).agg(_REACHED=reach.max())
    is_later = pl.col("_REACHED") > pl.col("TRTEDT")
    moved = (pl.col("_REACHED"), pl.lit(None), pl.lit("Y"))
    return (
        subjects.join(reached, on=SUBJECT, how="left", maintain_order="left")
        .with_columns(
            pl.when(is_later).then(value).otherwise(name).alias(name)
            for name, value in zip(LAST_DOSE, moved, strict=True)
        )
        .drop("_REACHED")
    )


def _goes_on_at(cutoff: date | None) -> pl.Expr:
    return ONGOING & END.ge(pl.lit(cutoff, pl.Date)).fill_null(False)


def _dated_records(data: StudyData, where: str | None, open_doses: OpenDoses) -> pl.DataFrame:
    records = data.source("ex", "EXSTDTC", *names_in(where), texts=("EXSTDTC", *_TEXTS))
    return with_dose_days(data, records.with_columns(_GIVEN=is_given(data, records, where)), open_doses)


def _query_doses_left_out(data: StudyData, records: pl.DataFrame, where: str | None) -> None:
    given = pl.col("_GIVEN")
    data.report.query(
        "undated-dose",
        "ex",
        "EXSTDTC",
        records.filter(given, START.is_null()),
        finding="the dose has no year",
        rule="the subject counts as treated, but the dose does not date the start of treatment",
    )
    if where:
        return
    data.expect("ex", "EXDOSE", "every record counts as a dose that was given, of unknown amount")
    data.report.query(
        "only-zero-doses",
        "ex",
        "EXTRT",
        records.filter(~given.any().over(SUBJECT) | ~given.any().over("EXTRT")),
        finding="has only doses of zero, for this subject or for all, and its name does not say placebo",
        rule="these records are not treatment",
        advice="if it is a placebo, map it to a name with PLACEBO in it under [terms.EXTRT], "
        "or set dosed under [derive.adsl]",
    )


def _period_in_dm(data: StudyData) -> pl.DataFrame:
    subjects = data.source("dm", texts=("RFXSTDTC", "RFXENDTC")).drop_nulls("RFXSTDTC")
    cutoff = pl.lit(data.cutoff.isoformat() if data.cutoff else None, pl.String)
    spans = subjects.select(SUBJECT, AST="RFXSTDTC", AEN=pl.coalesce("RFXENDTC", cutoff))
    for side in ("AST", "AEN"):
        day = middle_date_up_to(side, data.cutoff)
        spans = spans.with_columns(
            day.alias(f"{side}DT"),
            complete_datetime(side).alias(f"{side}DTM"),
            flag_of_date(side, day).alias(f"{side}DTF"),
        )
    return _edges(spans).with_columns(pl.lit(False).alias(HAS_OPEN_DOSE))


def _edges(doses: pl.DataFrame) -> pl.DataFrame:
    def edge(source: str, target: str, *, is_last: bool) -> pl.DataFrame:
        # A dose without a time may have been that day's first or last, so it leaves the time unknown.
        days = doses.select(SUBJECT, **{target + end: source + end for end in ("DT", "DTM", "DTF")})
        days = days.sort(days.columns[1:], descending=is_last, nulls_last=[True, False, True])
        return days.unique(SUBJECT, keep="first")

    first, last = edge("AST", "TRTS", is_last=False), edge("AEN", "TRTE", is_last=True)
    return first.join(last, on=SUBJECT).with_columns(SAFFL=pl.lit("Y"))
