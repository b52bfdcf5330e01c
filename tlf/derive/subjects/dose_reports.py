"""Queries what DM and DS say about dosing where EX does not bear it out."""

from contextlib import suppress
from datetime import date, timedelta

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.arm_names import arm_in
from tlf.errors import UserError
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import PERIOD, SCOPE, TERM, TREATMENT
from tlf.sources.occurrence import that_happened
from tlf.values.dates import earliest_date, latest_date

# An infusion can pass midnight, and DM may give either day.
_ROUNDING = timedelta(days=1)
_ADVICE = "supply the missing doses, or have DM corrected"


def query_missing_doses(data: StudyData, doses: pl.DataFrame) -> None:
    """For those with no dose in EX at any time, whom other records show to have been treated."""
    undosed = data.source("dm", texts=("RFXSTDTC", "RFXENDTC", "ACTARM")).join(doses, on=SUBJECT, how="anti")
    if undosed.height:
        undosed = undosed.join(that_happened("ex", data.sources.texts("ex")), on=SUBJECT, how="anti")
    if undosed.is_empty():
        return
    signs = [pl.col("RFXSTDTC", "RFXENDTC").is_not_null(), pl.col(SUBJECT).is_in(_completers(data))]
    if not data.sources.is_blind:  # A dummy arm says nothing.
        signs.append(arm_in("ACTARM").is_not_null())
    data.report.query(
        "treated-without-doses",
        "dm",
        "RFXSTDTC",
        undosed.filter(pl.any_horizontal(signs)).drop("RFXSTDTC"),
        finding="a subject with no dose in EX has dates of exposure or an ACTARM in DM, "
        "or completes treatment in DS",
        rule="the subject counts as not treated",
        advice="supply the missing doses, or have DM or DS corrected",
    )


def _completers(data: StudyData) -> list[str]:
    """Any other end of treatment may give the reason why it never began."""
    # The faults and queries of DS have no other bearing on who was treated.
    with suppress(UserError), data.report.lineage.making(("completers of treatment",)):
        ds = data.source("ds", texts=(TERM, SCOPE, PERIOD))
        in_treatment = pl.col(PERIOD) == TREATMENT
        by_scope = pl.when(pl.col(SCOPE) == TREATMENT).then(in_treatment.fill_null(True))
        of_treatment = by_scope.otherwise(in_treatment & pl.col(SCOPE).is_not_null())
        return ds.filter(pl.col(TERM) == "COMPLETED", of_treatment)[SUBJECT].to_list()
    return []


def disputed_edges(data: StudyData, records: pl.DataFrame) -> pl.DataFrame | None:
    """DM's records with _OTHER_START and _OTHER_END, where RFXSTDTC or RFXENDTC is not that of EX.

    `records` are EX's at the cut-off. DM may count a zero or omitted dose, or leave it out.
    """
    dm = data.sources.texts("dm", "RFXSTDTC", "RFXENDTC")
    if data.sources.is_blind or not (dm["RFXSTDTC"].count() or dm["RFXENDTC"].count()):
        return None  # Dummy doses have dates of their own.
    ever = data.sources.texts("ex", "EXSTDTC", "EXENDTC").select(
        SUBJECT,
        FROM=earliest_date("EXSTDTC").fill_null(date.min + _ROUNDING),
        TO=pl.max_horizontal(latest_date("EXSTDTC"), latest_date("EXENDTC")),
    )
    widest = ever.group_by(SUBJECT).agg(_FROM=pl.col("FROM").min(), _TO=pl.col("TO").max())
    surest = (
        records.filter("_GIVEN")
        .with_columns(
            _BEGUN=latest_date("EXSTDTC"),
            _LASTED=pl.max_horizontal(earliest_date("EXSTDTC"), earliest_date("EXENDTC")),
            _IS_OPEN=pl.col("_RUNS_ON") | pl.col("AENDT").is_null(),
        )
        .group_by(SUBJECT)
        .agg(pl.col("_BEGUN").min(), pl.col("_LASTED", "AENDT", "_IS_OPEN").max())
    )
    last = pl.max_horizontal("_TO", "_LAST_DOSE")
    ends_later = (earliest_date("RFXENDTC") > last + _ROUNDING) & ~pl.col("_IS_OPEN")
    begins_earlier = latest_date("RFXSTDTC") < pl.col("_FROM") - _ROUNDING
    if data.cutoff:
        ends_later &= last < data.cutoff
        begins_earlier &= earliest_date("RFXSTDTC") <= data.cutoff
    return (
        dm.join(widest, on=SUBJECT)
        .join(surest.rename({"AENDT": "_LAST_DOSE"}), on=SUBJECT, how="left")
        .with_columns(
            _OTHER_START=begins_earlier | (earliest_date("RFXSTDTC") > pl.col("_BEGUN") + _ROUNDING),
            _OTHER_END=ends_later | (latest_date("RFXENDTC") < pl.col("_LASTED") - _ROUNDING),
        )
        .filter(pl.col("_OTHER_START") | pl.col("_OTHER_END"))
    )


def query_edge(data: StudyData, disputed: pl.DataFrame | None, *, is_last: bool) -> None:
    if disputed is None or disputed.is_empty():
        return
    name, edge = ("RFXENDTC", "last") if is_last else ("RFXSTDTC", "first")
    data.report.query(
        "exposure-against-doses",
        "dm",
        name,
        disputed.filter("_OTHER_END" if is_last else "_OTHER_START"),
        finding=f"is more than a day from the {edge} dose in EX",
        rule="the date in EX counts",
        advice=_ADVICE,
    )
