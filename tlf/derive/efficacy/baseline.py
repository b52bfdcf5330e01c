"""Who had a baseline assessment."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.extracts.columns import SUBJECT


def subjects_with_baseline(data: StudyData, code: str, responses: pl.DataFrame) -> set[str] | None:
    """None if there is no telling. `responses` are the assessor's visit responses, with AVALC and ADT."""
    if not data.has("adtu"):
        data.report.absent("tu", rule="every subject is taken to have had a baseline assessment")
        return None
    lesions = data.get("adtu", SUBJECT, "PARQUAL", parameters=[code]).filter(pl.col("PARQUAL") == code)
    evaluable = responses.filter(pl.col("AVALC") != "NE").sort("ADT", maintain_order=True)
    first = evaluable.unique(SUBJECT, keep="first").join(lesions, on=SUBJECT, how="anti")
    data.report.query(
        "no-baseline-scan",
        "tu",
        "TUTESTCD",
        first.select(SUBJECT),
        finding="the subject has responses in RS, but no baseline record in TU by that assessor",
        rule="they have no baseline assessment, unless their first response is NED",
        advice="have the baseline lesions recorded, or TIND = N where the scan showed none",
    )
    # A reader gives NED only to a subject whose baseline scan showed no disease, so there was one.
    return {*lesions[SUBJECT], *first.filter(AVALC="NED")[SUBJECT]}
