"""Whose reading of the images is analysed."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import with_empty_shown
from tlf.derive.efficacy.criteria import INVESTIGATOR, ResponseSettings
from tlf.derive.unknown import not_known
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import fold, folded
from tlf.values.text import with_texts

READER = pl.col("READER")
ACCEPTED, REJECTED = pl.col("_ACCEPTED"), pl.col("_REJECTED")
IS_ADJUDICATOR = folded(READER).str.starts_with("ADJUDICAT").fill_null(False)
VERDICT, USUAL = pl.col("_VERDICT"), pl.col("_USUAL")


def of_assessor(
    data: StudyData, domain: str, frame: pl.DataFrame, settings: ResponseSettings, code: str
) -> pl.DataFrame:
    """One assessor's records of RS, TR or TU, by all its readers, with PARQUAL, READER and their flags."""
    evaluator, reader, flag, dtc = (domain.upper() + name for name in ("EVAL", "EVALID", "ACPTFL", "DTC"))
    frame, report = with_texts(frame, (evaluator, reader, flag, dtc)), data.report
    spellings = data.sources.terms.of(domain, evaluator).spellings
    codes = {fold(other): other for other in settings.assessors}
    for other, assessor in settings.assessors.items():
        named = fold(assessor.evaluator)
        codes |= {named: other, fold(spellings.get(named, named)): other}
    is_investigator = codes.get(INVESTIGATOR) == code
    is_only = len(settings.assessors) == 1
    rule = "such a record is the investigator's"
    if not data.lacks(domain, evaluator):
        unnamed = frame.filter(pl.col(evaluator).is_null())
        if not (frame[evaluator] == INVESTIGATOR).any():
            unnamed = unnamed.drop_nulls(reader)
        finding = "the evaluator is missing, where other records name theirs"
        report.query("no-evaluator", domain, evaluator, unnamed, finding=finding, rule=rule)
    elif not is_investigator or (frame[reader].count() and not is_only):
        report.absent(domain, evaluator, rule="every record is the investigator's")
    whose = folded(pl.col(evaluator).fill_null(INVESTIGATOR)).replace_strict(codes, default=None)
    frame = frame.with_columns(PARQUAL=whose, READER=reader, _ACCEPTED=pl.col(flag).eq_missing("Y"))
    listed = {INVESTIGATOR, "INDEPENDENT ASSESSOR", *data.sources.terms.of(domain, evaluator).listed}
    strangers = frame.filter(pl.col("PARQUAL").is_null(), ~folded(pl.col(evaluator)).is_in(list(listed)))
    report.unknown(domain, evaluator, strangers, rule="the record is of no assessor, and is left out")
    is_rejected = pl.col(flag).eq_missing("N")
    # The flag chooses between central readers, so some studies give every investigator's record an N.
    own = frame.filter(PARQUAL=code).with_columns(
        _REJECTED=is_rejected & ~(is_rejected.all() & is_investigator)
    )
    odd = own.filter(~pl.col(flag).is_in(["Y", "N", "NA"]))
    report.unknown(domain, flag, odd, rule="the record is not taken as accepted")
    return own


def with_preferred_readers(
    data: StudyData, frame: pl.DataFrame, settings: ResponseSettings, code: str
) -> pl.DataFrame:
    """Adds VERDICT, the reader with whom the adjudicator last agreed, and USUAL, the one to fall back on.

    USUAL is the verdict, or else the reader last accepted in RS, or else the study's first reader.
    """
    first = settings.assessors[code].first_reader
    frame = frame.with_columns(_WHO=folded(READER))
    if data.has("rs") and (first or frame["READER"].n_unique() > 1):
        chosen = _chosen_in_rs(data, settings, code)
        frame = frame.join(chosen, on=SUBJECT, how="left", maintain_order="left")
    frame = with_texts(frame, ("_VERDICT", "_FLAGGED"))
    return frame.with_columns(
        _USUAL=pl.coalesce(VERDICT, "_FLAGGED", pl.lit(first and fold(first), pl.String))
    )


def _chosen_in_rs(data: StudyData, settings: ResponseSettings, code: str) -> pl.DataFrame:
    assessor = settings.assessors[code]
    every = with_texts(data.get("rs", SUBJECT), ("RSTESTCD", "RSSTRESC"))
    own = of_assessor(data, "rs", every, settings, code).sort("RSDTC", maintain_order=True)
    readers = {*map(fold, own.filter(~IS_ADJUDICATOR)["READER"].drop_nulls().unique())}
    readers |= {fold(assessor.first_reader)} if assessor.first_reader else set()
    spellings = data.sources.terms.of("rs", "RSEVALID").spellings
    named = folded(folded(pl.col("RSSTRESC")).replace(spellings))
    names_reader = named.is_in(list(readers)).fill_null(False)
    if assessor.adjudication:
        verdicts = with_texts(data.where("rs", assessor.adjudication, "RSSTRESC"), ["RSDTC"])
        verdicts = verdicts.sort("RSDTC", maintain_order=True)
    else:
        is_response = pl.col("RSTESTCD").is_in(list(data.sources.terms.of("rs", "RSTESTCD").standard))
        verdicts = own.filter(names_reader | (IS_ADJUDICATOR & ~is_response.fill_null(False)))
    data.report.query(
        "verdict-names-no-reader",
        "rs",
        "RSSTRESC",
        with_empty_shown(verdicts.filter(~names_reader), "RSSTRESC"),
        finding="is in an adjudicator's record, but is the RSEVALID of no reader",
        rule="the reads are chosen as if that record were not there",
    )
    verdicts = verdicts.filter(names_reader).group_by(SUBJECT).agg(_VERDICT=named.last())
    accepted = own.filter(ACCEPTED, ~IS_ADJUDICATOR).group_by(SUBJECT).agg(_FLAGGED=folded(READER).last())
    return verdicts.join(accepted, on=SUBJECT, how="full", coalesce=True)


def by_one_reader(
    data: StudyData, frame: pl.DataFrame, settings: ResponseSettings, code: str
) -> pl.DataFrame:
    """Of an assessor's TU records, those of one reader for each subject, as each picks their own lesions."""
    frame, who = with_preferred_readers(data, frame, settings, code), pl.col("_WHO")
    is_open = ~REJECTED.all().over(SUBJECT, "_WHO")
    ranks = (
        who == VERDICT,
        ACCEPTED.any().over(SUBJECT, "_WHO"),
        is_open & (who == USUAL),
        is_open,
        pl.lit(True),
    )
    frame = frame.with_columns(_RANK=rank_of(*ranks))
    frame = frame.filter(pl.col("_RANK") == pl.min("_RANK").over(SUBJECT))
    is_another_chosen = pl.coalesce(VERDICT, "_FLAGGED").is_not_null() & who.is_not_null()
    is_doubtful = (pl.col("_RANK") == 4) | ((pl.col("_RANK") == 3) & is_another_chosen)
    data.report.query(
        "no-chosen-reader",
        "tu",
        "TUEVALID",
        with_empty_shown(frame.filter(is_doubtful | (who.n_unique().over(SUBJECT) > 1)), "TUEVALID"),
        finding="identified the lesions, but is not the one accepted, adjudicated or first reader",
        rule="the lesions of the subject's first reader by name are used",
        advice="have one reader's records flagged in TUACPTFL" + or_first_reader(settings, code),
    )
    if (strangers := not_known(data, "tu", frame, "TUEVALID")).height:
        measuring = [*map(fold, data.sources.texts("tr", "TREVALID")["TREVALID"].unique().drop_nulls())]
        strangers = strangers.filter(~who.is_in(measuring)) if measuring else strangers.clear()
        data.report.unknown("tu", "TUEVALID", strangers, rule="no measurement in TR is by that reader")
    # Without a reader's name, only the flag tells the reads apart.
    is_passed_over = who.is_null() & ~ACCEPTED & ACCEPTED.any().over(SUBJECT)
    return frame.filter(who.eq_missing(who.min().over(SUBJECT)), ~is_passed_over)


def or_first_reader(settings: ResponseSettings, code: str) -> str:
    """The end of a query's advice."""
    return "" if settings.assessors[code].first_reader else ", or set first_reader"


def rank_of(*preferences: pl.Expr) -> pl.Expr:
    """The position of the first that holds."""
    return pl.coalesce(pl.when(holds).then(rank) for rank, holds in enumerate(preferences))
