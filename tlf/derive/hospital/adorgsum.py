"""ADORGSUM: each subject's days of each support, and length of stay. Its settings are ADORG's."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.hospital.stays import DISCHARGED, index_stays
from tlf.derive.registry import derivation, derivation_settings
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.flags import yes_no

LABELS = {
    "PARAM": "Support or stay",
    "AVAL": "Days",
    "POSTDAYS": "Days from Day 1",
    "EPISODES": "Episodes",
    "ZEROFL": "Set to 0",
    "ADMDT": "Admission",
    "DISDT": "End of stay",
    "OUTCOME": "Outcome of the hospitalization",
}


@derivation(sources=("adorg", "ho"), labels=LABELS)
def adorgsum(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = derivation_settings(data.study, "adorg")
    data.define_parameters("adorgsum", settings.supports())
    stays = index_stays(data, settings.stay)
    totals = (
        data.get("adorg", "PARAMCD", "AVAL", "POSTDAYS", "ONGOFL")
        .group_by(SUBJECT, "PARAMCD")
        .agg(pl.col("AVAL", "POSTDAYS").sum(), EPISODES=pl.len(), OPEN=(pl.col("ONGOFL") == "Y").any())
    )
    records = []
    for code, support in settings.supports().items():
        zeroed = data.where("adsl", support.zero_if or "FALSE")[SUBJECT]
        # Leaving hospital alive completes a stay, whereas it cuts short the record of a support.
        completed = (pl.col("OUTCOME") == DISCHARGED) & (support.source == "ho")
        records.append(
            stays.with_columns(PARAMCD=pl.lit(code))
            .join(totals, on=[SUBJECT, "PARAMCD"], how="left", maintain_order="left")
            .select(
                SUBJECT,
                "PARAMCD",
                "ADMDT",
                "DISDT",
                "OUTCOME",
                PARAM=pl.lit(support.label),
                AVAL=pl.col("AVAL").fill_null(0),
                AVALU=pl.lit("DAYS"),
                POSTDAYS=pl.when(pl.col("TRTSDT").is_not_null()).then(pl.col("POSTDAYS").fill_null(0)),
                EPISODES=pl.col("EPISODES").fill_null(0).cast(pl.Float64),
                CNSR=(pl.col("OPEN").fill_null(False) & ~completed).cast(pl.Float64),
                ZEROFL=yes_no(pl.col(SUBJECT).is_in(zeroed.implode())),
                SRCDOM=pl.lit("ADORG"),
            )
        )
    return pl.concat(records).sort(SUBJECT, maintain_order=True)
