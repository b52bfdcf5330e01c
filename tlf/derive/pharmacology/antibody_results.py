"""Reads the results of IS as one record for each antibody sample and drug."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.pharmacology.antibody_status import SERIES
from tlf.derive.unknown import not_known
from tlf.expressions import names_in
from tlf.extracts.columns import FILE, ROW, SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.dates import complete_date, complete_datetime
from tlf.values.text import with_texts

TEXTS = ("ISTEST", "ISBDAGNT", "ISTSTOPO", "ISSTRESC", "ISSTRESU", "VISIT")
TITER = r"^[<>≤≥]?=?\s*(?:1\s*[:/]\s*)?(\d{1,3}(?:,\d{3})+|\d+\.?\d*)$"
_TIER = r"(?:(?:ADA|SCREEN(?:ING)?|CONFIRM\w*) )?"
NEGATIVE = rf"^{_TIER}NEG(?:ATIVE)?\b|^(?:NON-? ?REACTIVE|NOT REACTIVE|NOT DETECTED|ABSENT|N)$"
POSITIVE = rf"^{_TIER}POS(?:ITIVE)?\b|^(?:REACTIVE|DETECTED|PRESENT|Y)$"
ANTIDRUG = r"ANTI-? ?DRUG|ADA|ANTI-? ?THERAPEUTIC"
TIERS = ("SCREEN", "CONFIRM", "QUANTIFY")
NOT_EVALUABLE = "the sample is not evaluable"


def antibody_samples(data: StudyData, where: str, agent: str | None) -> pl.DataFrame:
    optional = (*TEXTS, "ISSEQ", "ISSTRESN", "VISITNUM")
    every = with_texts(data.get("is", "ISTESTCD", "ISDTC", *names_in(where), optional=optional), TEXTS)
    is_chosen = data.matches("is", every, where)
    results = every.filter(is_chosen)
    _query_other_tests(data, every.filter(~is_chosen), results)
    return _samples(data, _with_values(data, _with_agents(data, results, agent)))


def _query_other_tests(data: StudyData, others: pl.DataFrame, results: pl.DataFrame) -> None:
    """IS holds other tests too, so only one that looks like an anti-drug antibody test is asked about."""
    is_alike = pl.any_horizontal(
        folded(pl.col(name)).str.contains(ANTIDRUG) for name in ("ISTESTCD", "ISTEST")
    )
    is_alike |= pl.col("ISBDAGNT").is_in(results["ISBDAGNT"].drop_nulls().implode())
    alike = others.filter(is_alike)
    rule = "it is not read as a binding antibody result"
    data.report.unknown("is", "ISTESTCD", not_known(data, "is", alike, "ISTESTCD"), rule=rule)
    data.report.uncoded(
        "is", "ISTESTCD", alike.filter(pl.col("ISTESTCD").is_null()), by="[derive.adab] where"
    )


def _with_agents(data: StudyData, results: pl.DataFrame, agent: str | None) -> pl.DataFrame:
    drug = pl.coalesce(folded(pl.col("ISBDAGNT")), pl.lit(agent and fold(agent), pl.String))
    results = results.with_columns(PARAMCD=pl.coalesce(drug, "ISTESTCD"))
    terms = data.sources.terms
    unnamed = [code for code in results["PARAMCD"].unique() if not terms.is_known("adab", "PARAMCD", code)]
    strays = results.filter(pl.col("PARAMCD").is_in(unnamed))
    data.report.query(
        "antibody-without-drug",
        "is",
        "ISBDAGNT",
        strays.filter(drug.is_null()),
        finding="the result does not say which drug the antibodies are to",
        rule="it counts for no drug, and its PARAMCD is its ISTESTCD",
        advice='supply ISBDAGNT, or name the drug with agent = "..." in [derive.adab]',
    )
    # A study that names none of the drugs shows them all.
    if strays.height < results.height:
        unknown = not_known(data, "is", strays, "ISBDAGNT")
        data.report.unknown("is", "ISBDAGNT", unknown, rule="it is taken for another drug")
    return results


def _with_values(data: StudyData, results: pl.DataFrame) -> pl.DataFrame:
    """A titer is a positive result, and one such as <10 counts as its limit."""
    number = pl.col("ISSTRESN").cast(pl.Float64)
    text, tier = folded(pl.col("ISSTRESC")), pl.col("ISTSTOPO")
    written = text.str.extract(TITER).str.replace_all(",", "").cast(pl.Float64)
    # The number of a screen or a confirmation is a signal, and no titer.
    titer = pl.when(tier.fill_null("QUANTIFY") == "QUANTIFY").then(pl.coalesce(number, written))
    is_negative = text.str.contains(NEGATIVE) | (titer == 0)
    is_positive = text.str.contains(POSITIVE) | (titer > 0)
    results = results.with_columns(
        AVAL=pl.when(is_negative).then(0.0).when(is_positive).then(1.0),
        TITER=pl.when(~is_negative.fill_null(False)).then(titer),
        _SCREEN=tier.eq_missing("SCREEN") | text.str.contains("SCREEN").fill_null(False),
        _OTHER_TIER=~tier.is_in(TIERS).fill_null(True),
    )
    _query_values(data, results)
    is_usable = ~pl.col("_OTHER_TIER") & complete_date("ISDTC").is_not_null()
    return results.with_columns(pl.when(is_usable).then(name).alias(name) for name in ("AVAL", "TITER"))


def _query_values(data: StudyData, results: pl.DataFrame) -> None:
    report, unread, read = data.report, results.filter(pl.col("AVAL").is_null()), results.drop_nulls("AVAL")
    report.unknown("is", "ISSTRESC", not_known(data, "is", unread, "ISSTRESC"), rule="the result is not used")
    other_tier = not_known(data, "is", results.filter("_OTHER_TIER"), "ISTSTOPO")
    report.unknown("is", "ISTSTOPO", other_tier, rule="the result is not used")
    report.query(
        "no-antibody-result",
        "is",
        "ISSTRESC",
        unread.filter(pl.col("ISSTRESC").is_null()),
        finding="the record has no result in ISSTRESC, ISSTRESN or ISORRES, and ISSTAT is not NOT DONE",
        rule="it is not used",
    )
    undated = read.filter(complete_date("ISDTC").is_null())
    report.query(
        "undated-antibody-result",
        "is",
        "ISDTC",
        undated,
        finding="is not a complete date",
        rule=NOT_EVALUABLE,
    )
    report.query(
        "logarithmic-titer",
        "is",
        "ISSTRESU",
        read.filter(pl.col("TITER").is_not_null(), folded(pl.col("ISSTRESU")).str.contains("LOG")),
        finding="is the unit of a logarithm",
        rule="the number is taken for a dilution, so a rise from baseline may be missed",
        advice="supply the titers as dilutions",
        about="values",
    )


def _samples(data: StudyData, results: pl.DataFrame) -> pl.DataFrame:
    """A sample may have a record for each tier of the assay. A positive screen counts only once confirmed."""
    sample, value = [*SERIES, "ISDTC", "VISIT"], pl.col("AVAL")
    results = results.with_columns(_FINAL=pl.when(~pl.col("_SCREEN") | (value == 0)).then(value))
    differs = [pl.col(name).drop_nulls().n_unique().over(sample) > 1 for name in ("_FINAL", "TITER")]
    results = results.with_columns(_DIFFERS=pl.any_horizontal(differs))
    data.report.query(
        "antibody-results-disagree",
        "is",
        "ISSTRESC",
        results.filter("_DIFFERS"),
        finding="disagrees with another result of the same sample",
        rule=NOT_EVALUABLE,
        advice="if they are tiers of the assay, supply ISTSTOPO",
    )
    data.report.query(
        "unconfirmed-screen",
        "is",
        "ISSTRESC",
        results.filter("_SCREEN", value == 1, pl.col("_FINAL").count().over(sample) == 0),
        finding="is a screen without confirmation",
        rule=NOT_EVALUABLE,
    )
    agreed = ~pl.col("_DIFFERS")
    samples = results.group_by(sample, maintain_order=True).agg(
        *(pl.col(name).first() for name in (ROW, FILE) if name in results.columns),
        pl.col("VISITNUM").cast(pl.Float64).first(),
        AVAL=pl.col("_FINAL").filter(agreed).max(),
        TITER=pl.col("TITER").filter(agreed).max(),
        TITERC=pl.col("ISSTRESC").filter(agreed, pl.col("TITER").is_not_null()).first(),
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
