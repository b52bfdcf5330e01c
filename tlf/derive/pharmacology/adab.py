"""ADAB: one record for each anti-drug antibody sample and drug, with the subject's status on each."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings, add_baseline, add_timing, add_visits, finish
from tlf.derive.findings.checks import VISIT_VARIABLES, query_unclear_visits
from tlf.derive.findings.records import LABELS
from tlf.derive.named_visits import query_named_visits, window_visits, with_named_visits
from tlf.derive.pharmacology.antibody_results import antibody_samples
from tlf.derive.pharmacology.antibody_status import StatusRules, with_status
from tlf.derive.registry import derivation
from tlf.values.flags import yes_no

COPIES = {"PARAMCD": ["is.ISBDAGNT"]}
ANTIBODY_LABELS = {
    "PARAM": "Antibodies to",
    "AVAL": "Positive (1) or negative (0)",
    "TITER": "Titer",
    "TITERC": "Titer",
    "BTITER": "Baseline titer",
    "POSTFL": "After the first dose",
    "ADARELFL": "Positive relative to baseline",
    "AVALCAT1": "Sample status",
    "ADASTAT": "Subject status",
    "ADATYPE": "Type of response",
}


class AntibodySettings(FindingsSettings, StatusRules):
    where: str = "ISTESTCD = 'ADA_BAB'"
    """A filter on IS that picks the binding antibody results."""
    agent: str | None = None
    """The drug of the results that have no ISBDAGNT, which SDTM lacked before version 3.4 of its guide."""


@derivation(sources=("is", "adsl"), labels=LABELS | ANTIBODY_LABELS, settings=AntibodySettings, copies=COPIES)
def adab(data: StudyData, settings: AntibodySettings) -> pl.DataFrame:
    samples = antibody_samples(data, settings.where, settings.agent)
    visits = window_visits(data, settings.visit_windows)
    query_named_visits(data, "is", samples, visits)
    samples = add_timing(data, with_named_visits(samples, visits), settings)
    samples = add_visits(data, add_baseline(samples, settings), settings)
    if not visits:
        with data.part(variables=VISIT_VARIABLES):
            query_unclear_visits(data, "is", samples)
    is_postdose = pl.col("_AFTER") & pl.col("_TREATED")
    samples = samples.with_columns(POSTFL=yes_no(is_postdose))
    samples = with_status(samples, settings)
    untitred = samples.filter(
        is_postdose, pl.col("AVAL") == 1, pl.col("BASE") == 1, (pl.col("TITER") / pl.col("BTITER")).is_null()
    )
    data.report.query(
        "positive-without-titer",
        "is",
        "ISSTRESN",
        untitred,
        finding="the sample is positive, as at baseline, but one of the two has no titer",
        rule="it does not count as a rise",
        advice="supply both titers",
    )
    return finish(samples.drop("CHG", "PCHG"))
