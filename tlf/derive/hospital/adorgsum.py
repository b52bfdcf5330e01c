"""ADORGSUM: each subject's days of each support, and length of stay. Its settings are ADORG's."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.hospital.stays import DISCHARGED, index_stays
from tlf.derive.hospital.supports import Support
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
_EPISODES = pl.Schema(
    dict.fromkeys((SUBJECT, "PARAMCD", "ONGOFL"), pl.String())
    | dict.fromkeys(("AVAL", "POSTDAYS"), pl.Float64())
)


@derivation(sources=("adorg", "ho"), labels=LABELS)
def adorgsum(data: StudyData, _: Settings) -> pl.DataFrame:
    settings = derivation_settings(data.study, "adorg")
    data.define_parameters("adorgsum", settings.supports())
    stays = index_stays(data, settings.stay)
    records = [_totals(stays.clear(), pl.DataFrame(schema=_EPISODES), "", settings.supports()["HOSP"], [])]
    for code, support in settings.supports().items():
        with data.part(parameters=[code]):
            episodes = data.get("adorg", *_EPISODES, parameters=[code]).filter(pl.col("PARAMCD") == code)
            zeroed = data.where("adsl", support.zero_if)[SUBJECT].to_list() if support.zero_if else []
            records.append(_totals(stays, episodes, code, support, zeroed))
    return pl.concat(records).sort(SUBJECT, maintain_order=True)


def _totals(
    stays: pl.DataFrame, episodes: pl.DataFrame, code: str, support: Support, zeroed: list[str]
) -> pl.DataFrame:
    """No episode is 0 days. One without dates leaves every count unknown."""
    totals = episodes.group_by(SUBJECT).agg(
        pl.col("AVAL", "POSTDAYS").sum(),
        EPISODES=pl.len(),
        OPEN=(pl.col("ONGOFL") == "Y").any(),
        UNDATED=pl.col("AVAL").is_null().any(),
    )
    # Leaving hospital alive completes a stay, whereas it cuts short the record of a support.
    completed = (pl.col("OUTCOME") == DISCHARGED) & (support.source == "ho")

    def known(count: pl.Expr) -> pl.Expr:
        return pl.when(pl.col("UNDATED").ne_missing(True)).then(count.cast(pl.Float64).fill_null(0))

    return stays.join(totals, on=SUBJECT, how="left", maintain_order="left").select(
        SUBJECT,
        pl.lit(code).alias("PARAMCD"),
        *("ADMDT", "DISDT", "OUTCOME"),
        PARAM=pl.lit(support.label),
        AVAL=known(pl.col("AVAL")),
        AVALU=pl.lit("DAYS"),
        POSTDAYS=pl.when(pl.col("TRTSDT").is_not_null()).then(known(pl.col("POSTDAYS"))),
        EPISODES=known(pl.col("EPISODES")),
        CNSR=known(pl.col("OPEN") & ~completed),
        ZEROFL=yes_no(pl.col(SUBJECT).is_in(zeroed)),
        SRCDOM=pl.lit("ADORG"),
    )
