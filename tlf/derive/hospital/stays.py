"""Each subject's index hospitalization."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.expressions import filtered, names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import complete_date, complete_datetime

DISCHARGED, DIED, IN_HOSPITAL = "Discharged alive", "Died in hospital", "In hospital at last contact"


def index_stays(data: StudyData, where: str) -> pl.DataFrame:
    """ADMDT to DISDT, with their times, and the OUTCOME.

    A stay without an end runs to death, or else to the last day that the subject was known alive.
    """
    optional = ("HOENDTC", "DTHDT", "LSTALVDT", "TRTSDT")
    stays = filtered(data.get("ho", "HOSTDTC", *names_in(where), optional=optional), where)
    message = "starts one of several index hospitalizations. Choose one with 'stay' in [derive.adorg]"
    data.report.refuse("ho", stays.filter(pl.col(SUBJECT).is_duplicated()), "HOSTDTC", message)
    admitted, left = complete_date("HOSTDTC"), complete_date("HOENDTC")
    data.report.refuse("ho", stays.filter(admitted.is_null()), "HOSTDTC", "is not a complete date")
    partial = stays.filter(pl.col("HOENDTC").is_not_null() & left.is_null())
    data.report.refuse("ho", partial, "HOENDTC", "is not a complete date")
    death, alive, dosed = (pl.col(name).cast(pl.Date) for name in ("DTHDT", "LSTALVDT", "TRTSDT"))
    died = (death.is_not_null() & left.is_null()) | (death <= left)
    end = pl.when(died).then(death).otherwise(pl.coalesce(left, pl.max_horizontal(alive, admitted)))
    data.report.refuse("ho", stays.filter(end < admitted), "HOSTDTC", "is after the discharge or death")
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
