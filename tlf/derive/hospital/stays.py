"""Each subject's index hospitalization."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.sources.timing import END_EARLIEST, END_LATEST, ONGOING, START_EARLIEST, START_LATEST, timed
from tlf.values.dates import complete_datetime

DISCHARGED, DIED, IN_HOSPITAL = "Discharged alive", "Died in hospital", "In hospital at last contact"
_LEFT_OUT = "the subject has no days of support or stay, and is left out of their summaries"


def index_stays(data: StudyData, where: str) -> pl.DataFrame:
    """ADMDT to DISDT, with their times, and the OUTCOME.

    A stay without an end runs to death, or else to the last day that the subject was known alive.
    A subject whose stay cannot be dated has no record.
    """
    optional = ("HOENDTC", "DTHDT", "LSTALVDT", "TRTSDT")
    stays = data.filtered("ho", data.get("ho", "HOSTDTC", *names_in(where), optional=optional), where)
    stays = timed(stays, "ho", cutoff=data.cutoff, report=data.report)
    _query_subjects_without_stay(data, stays, next(iter(names_in(where)), None))
    admitted = pl.when(START_EARLIEST == START_LATEST).then(START_EARLIEST)
    left = pl.when(END_EARLIEST == END_LATEST).then(END_LATEST)
    death, alive, dosed = (pl.col(name).cast(pl.Date) for name in ("DTHDT", "LSTALVDT", "TRTSDT"))
    died = (death.is_not_null() & left.is_null()) | (death <= left)
    end = pl.when(died).then(death).otherwise(pl.coalesce(left, pl.max_horizontal(alive, admitted)))
    faults = {
        "several-index-stays": (
            "HOSTDTC",
            pl.col(SUBJECT).is_duplicated(),
            "starts one of several index hospitalizations",
        ),
        "undated-admission": ("HOSTDTC", admitted.is_null(), "is not a complete date"),
        "undated-discharge": (
            "HOENDTC",
            END_LATEST.is_not_null() & left.is_null(),
            "does not give the day on which the stay ended",
        ),
        "admitted-after-leaving": ("HOSTDTC", end < admitted, "is after the discharge or death"),
    }
    for cause, (name, has_fault, finding) in faults.items():
        advice = "choose one with 'stay' in [derive.adorg]" if cause == "several-index-stays" else ""
        data.report.query(
            cause, "ho", name, stays.filter(has_fault), finding=finding, rule=_LEFT_OUT, advice=advice
        )
        stays = stays.filter(~has_fault.fill_null(False))
    data.report.query(
        "stay-without-end",
        "ho",
        "HOENDTC",
        stays.filter(left.is_null(), ~ONGOING),
        finding="the index hospitalization has no end, and is not marked as ongoing",
        rule="it runs to death, or else to the last day known alive",
        advice="supply the end, or HOENRTPT = ONGOING",
    )
    data.report.query(
        "discharged-after-death",
        "ho",
        "HOENDTC",
        stays.filter(death < left),
        finding="is after the date of death",
        rule="the subject died in hospital, and the stay ends then",
    )
    outcome = pl.when(died).then(pl.lit(DIED)).when(left.is_null()).then(pl.lit(IN_HOSPITAL))
    return stays.sort(SUBJECT).select(
        SUBJECT,
        dosed,
        ADMDT=admitted,
        ADMDTM=complete_datetime("HOSTDTC"),
        DISDT=end,
        DISDTM=pl.when(end == left).then(complete_datetime("HOENDTC")),
        OUTCOME=outcome.otherwise(pl.lit(DISCHARGED)),
    )


def _query_subjects_without_stay(data: StudyData, stays: pl.DataFrame, variable: str | None) -> None:
    treated = data.get("adsl", SUBJECT, optional=["TRTSDT"]).drop_nulls("TRTSDT").select(SUBJECT)
    data.report.query(
        "no-index-stay",
        "ho",
        variable,
        treated.join(stays, on=SUBJECT, how="anti"),
        finding="a treated subject has no index hospitalization",
        rule=_LEFT_OUT,
        advice="supply the record, or say how it is recognized with 'stay' in [derive.adorg]",
    )
