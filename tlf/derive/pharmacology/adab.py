"""ADAB: one record for each anti-drug antibody sample and drug, with the subject's status on each."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings, add_baseline, add_timing, add_visits, finish
from tlf.derive.findings.records import LABELS
from tlf.derive.pharmacology.antibody_status import SERIES, StatusRules, with_status
from tlf.derive.registry import derivation
from tlf.expressions import filtered, names_in
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.dates import complete_date, complete_datetime
from tlf.values.flags import yes_no
from tlf.values.text import term

OPTIONAL = ("ISSEQ", "ISBDAGNT", "ISTSTOPO", "ISSTRESN", "ISSTAT", "VISIT", "VISITNUM")
TITER = r"^[<>]?=?\s*(?:1\s*:\s*)?(\d+\.?\d*)$"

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
    """A SQL filter on IS that picks the binding antibody results."""


@derivation(sources=("is", "adsl"), labels=LABELS | ANTIBODY_LABELS, settings=AntibodySettings)
def adab(data: StudyData, settings: AntibodySettings) -> pl.DataFrame:
    samples = add_timing(data, _samples(data, _results(data, settings.where)), settings)
    samples = add_visits(data, add_baseline(samples, settings), settings)
    is_postdose = pl.col("_AFTER") & pl.col("_TREATED")
    samples = samples.with_columns(POSTFL=yes_no(is_postdose))
    samples = with_status(samples, settings)
    untitred = samples.filter(
        is_postdose, pl.col("AVAL") == 1, pl.col("BASE") == 1, (pl.col("TITER") / pl.col("BTITER")).is_null()
    )
    message = "is positive, as at baseline, but one of the two has no titer, so it does not count as a rise"
    data.report.warn("is", untitred, "ISDTC", message)
    return finish(samples.drop("CHG", "PCHG"))


def _results(data: StudyData, where: str) -> pl.DataFrame:
    """A titer is a positive result, and one such as <10 counts as its limit."""
    results = data.get("is", "ISTESTCD", "ISSTRESC", "ISDTC", *names_in(where), optional=OPTIONAL)
    results = filtered(results, where).filter(term("ISSTAT").ne_missing("NOT DONE"))
    text = term("ISSTRESC")
    number = pl.coalesce(pl.col("ISSTRESN").cast(pl.Float64), text.str.extract(TITER).cast(pl.Float64))
    is_negative = text.str.starts_with("NEG") | (number == 0)
    is_positive = text.str.starts_with("POS") | (number > 0)
    results = results.with_columns(
        PARAMCD=pl.coalesce(term("ISBDAGNT"), "ISTESTCD"),
        AVAL=pl.when(is_negative).then(0.0).when(is_positive).then(1.0),
        TITER=pl.when(~is_negative.fill_null(False)).then(number),
    )
    unread = results.filter(text.is_not_null() & pl.col("AVAL").is_null())
    data.report.warn("is", unread, "ISSTRESC", "is not negative, positive or a titer, so it is not evaluable")
    undated = results.filter(pl.col("AVAL").is_not_null() & complete_date("ISDTC").is_null())
    data.report.refuse("is", undated, "ISDTC", "an antibody result needs a complete date")
    return results


def _samples(data: StudyData, results: pl.DataFrame) -> pl.DataFrame:
    """A sample may have a record for each tier of the assay. A positive screen counts only once confirmed."""
    sample, value = [*SERIES, "ISDTC", "VISIT"], pl.col("AVAL")
    is_screen = term("ISTSTOPO").eq_missing("SCREEN")
    results = results.with_columns(_FINAL=pl.when(~is_screen | (value == 0)).then(value))
    differs = [pl.col(name).drop_nulls().n_unique().over(sample) > 1 for name in ("_FINAL", "TITER")]
    message = "disagrees with another result of the same sample"
    data.report.refuse("is", results.filter(pl.any_horizontal(differs)), "ISSTRESC", message)
    unconfirmed = results.filter(is_screen, value == 1, pl.col("_FINAL").count().over(sample) == 0)
    data.report.warn(
        "is", unconfirmed, "ISSTRESC", "is a screen without confirmation, so it is not evaluable"
    )
    samples = results.group_by(sample, maintain_order=True).agg(
        pl.col(ROW).first(),
        pl.col("VISITNUM").cast(pl.Float64).first(),
        AVAL=pl.col("_FINAL").max(),
        TITER=pl.col("TITER").max(),
        TITERC=pl.coalesce("ISSTRESC", pl.col("TITER").cast(pl.String))
        .filter(pl.col("TITER").is_not_null())
        .first(),
        SRCSEQ=pl.col("ISSEQ").cast(pl.Float64).first(),
    )
    return samples.select(
        SUBJECT,
        "PARAMCD",
        pl.col("PARAMCD").str.to_titlecase().alias("PARAM"),
        pl.exclude(SUBJECT, "PARAMCD"),
        AVALC=pl.when(value == 1).then(pl.lit("POSITIVE")).when(value == 0).then(pl.lit("NEGATIVE")),
        ADT=complete_date("ISDTC"),
        ADTM=complete_datetime("ISDTC"),
        SRCDOM=pl.lit("IS"),
    )
