"""The end of treatment where DS has a record for each drug: it comes when every drug taken has ended."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.treatment import doses_given
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import NAMED, PERIOD, SCOPE, TERM, TREATMENT, drugs_named, standard_term
from tlf.values.dates import latest_date


def with_drugs(data: StudyData, records: pl.DataFrame) -> pl.DataFrame:
    """Adds to DS's records the _DRUGS of EX that DSSCAT names, _IS_IN_EX if any, and _IS_DRUG."""
    is_named = pl.col(SCOPE).eq_missing(NAMED)
    records = records.with_columns(_NAME=pl.when(is_named).then(_drug(data, "DSSCAT")))
    names = records["_NAME"].drop_nulls().unique()
    drugs = data.sources.texts("ex", "EXTRT").select(_drug(data, "EXTRT")).unique() if len(names) else None
    given = set() if drugs is None else set(drugs.to_series().drop_nulls())
    linked = pl.DataFrame(
        {"_NAME": names, "_DRUGS": [sorted(drugs_named(name, given)) for name in names]},
        schema={"_NAME": pl.String, "_DRUGS": pl.List(pl.String)},
    )
    is_in_ex = pl.col("_DRUGS").list.len().fill_null(0) > 0
    # A blinded run empties a DSSCAT that tells the arm.
    is_drug = is_in_ex | pl.col(PERIOD).eq_missing(TREATMENT) | pl.col("_NAME").is_null()
    records = records.join(linked, on="_NAME", how="left", maintain_order="left")
    return records.with_columns(_IS_IN_EX=is_in_ex, _IS_DRUG=is_named & is_drug)


def last_drug_endings(
    data: StudyData, records: pl.DataFrame, subjects: pl.DataFrame, dosed: str | None
) -> pl.DataFrame:
    """The last record of each subject who is off every drug. Of one day's, a discontinuation."""
    records = records.filter("_IS_DRUG")
    if records.is_empty():
        return records
    order = ("_DAY", ~pl.col(TERM).eq_missing("COMPLETED"))
    last = records.sort(*order, maintain_order=True).unique(SUBJECT, keep="last", maintain_order=True)
    dosed_later = last.join(subjects.select(SUBJECT, "_LAST_START"), on=SUBJECT).filter(
        pl.col("_LAST_START") > latest_date("DSSTDTC")
    )
    if data.sources.is_blind:  # The true drugs are not known, but the day of the last dose is.
        return last.join(dosed_later, on=SUBJECT, how="anti")
    last = last.join(_not_ended(data, records, dosed, dosed_later), on=SUBJECT, how="anti")
    of_last_day = records.join(last, on=[SUBJECT, "_DAY"], how="semi").filter(pl.col(TERM) != "COMPLETED")
    data.report.query(
        "several-reasons",
        "ds",
        "DSDECOD",
        of_last_day.filter(pl.col(TERM).n_unique().over(SUBJECT) > 1),
        finding="is one of several reasons for which the subject's last drugs ended on one day",
        rule="that of the last record counts",
        advice="say which drug's record counts with end_of_treatment under [derive.adsl]",
    )
    return last


def _not_ended(
    data: StudyData, records: pl.DataFrame, dosed: str | None, dosed_later: pl.DataFrame
) -> pl.DataFrame:
    """The subjects who took a drug for which they have no record."""
    doses = doses_given(data, dosed) if data.has("ex") else data.source("ex", texts=["EXTRT"])
    taken = doses.with_columns(_DRUGS=_drug(data, "EXTRT")).drop_nulls("_DRUGS").unique([SUBJECT, "_DRUGS"])
    taken = taken.join(records, on=SUBJECT, how="semi")
    ever = with_drugs(data, data.sources.texts("ds", "DSSCAT", SCOPE, PERIOD)).filter("_IS_DRUG")
    named = {drug for drugs in ever["_DRUGS"].drop_nulls() for drug in drugs}
    ended = records.filter("_IS_IN_EX").select(SUBJECT, "_DRUGS").explode("_DRUGS")
    going_on = taken.join(ended, on=[SUBJECT, "_DRUGS"], how="anti")
    is_named = pl.col("_DRUGS").is_in(list(named))
    if names := set(ever.filter(~pl.col("_IS_IN_EX"))["_NAME"]):
        unlinked = records.filter(~pl.col("_IS_IN_EX"))
        if not data.has("ex"):  # Then only the names in DS say what drugs there are.
            return unlinked.filter(pl.col("_NAME").n_unique().over(SUBJECT) < len(names)).select(SUBJECT)
        off = _off_unnamed_drugs(data, unlinked, going_on, dosed_later)
        return going_on.join(off, on=SUBJECT, how="anti").select(SUBJECT)
    data.report.query(
        "drug-without-ending",
        "ex",
        "EXTRT",
        going_on.filter(~is_named.any().over(SUBJECT)),
        finding="is a drug that no DSSCAT names, taken by a subject whose other drugs have ended",
        rule="the subject counts as on treatment",
        advice="supply its records in DS, or give end_of_treatment under [derive.adsl]",
    )
    return going_on.select(SUBJECT)


def _off_unnamed_drugs(
    data: StudyData, unlinked: pl.DataFrame, going_on: pl.DataFrame, dosed_later: pl.DataFrame
) -> pl.DataFrame:
    """Nothing says which drugs a name such as CHEMOTHERAPY ends, so the subject's own doses decide."""
    left = going_on.group_by(SUBJECT).agg(_LEFT=pl.len())
    unlinked = unlinked.join(left, on=SUBJECT).with_columns(
        _HAS_ALL=pl.col("_NAME").n_unique().over(SUBJECT) >= pl.col("_LEFT")
    )
    off = unlinked.filter(pl.col("_HAS_ALL") | ~pl.col(SUBJECT).is_in(dosed_later[SUBJECT].implode()))
    data.report.query(
        "ending-of-unnamed-drugs",
        "ds",
        "DSSCAT",
        off.filter(~pl.col("_HAS_ALL")),
        finding="names no drug in EX, and the subject has fewer such records than drugs to end",
        rule="the subject counts as off treatment, since no dose follows",
        advice='under [terms.DSSCAT], map it to its drugs: synonyms = { "..." = "DRUG A/DRUG B" }',
    )
    return off


def _drug(data: StudyData, name: str) -> pl.Expr:
    return standard_term(pl.col(name), data.sources.terms, "ex", "EXTRT")
