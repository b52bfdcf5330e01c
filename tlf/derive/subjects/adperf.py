"""ADPERF: ECOG and Karnofsky performance status, which SDTM has in QS or, in its later versions, in RS."""

import re

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation
from tlf.errors import Problem, UserError
from tlf.expressions import codes_in
from tlf.extracts.columns import ROW, SIMULATED, SUBJECT
from tlf.sources.disposition import standard_term
from tlf.study.base import Settings
from tlf.values.dates import complete_datetime, flag_of_date, middle_date
from tlf.values.text import as_text, with_texts

LABELS = {"ADT": "Date", "ADTF": "Imputed part of date", "ADTM": "Date and time", "ASEQ": "Sequence number"}
_SCALES = ["ECOG", "KPS"]
_COPIES = {f"QS{name}": [f"qs.QS{name}", f"rs.RS{name}"] for name in ("TESTCD", "STRESC", "DTC")}


@derivation(sources=("adsl",), labels=LABELS, copies=_COPIES)
def adperf(data: StudyData, _: Settings) -> pl.DataFrame:
    """The variables have QS's names, whichever domain they come from. RS is read only if QS has no score."""
    domains = [domain for domain in ("qs", "rs") if data.has(domain)]
    if not domains:
        message = "there is no dataset qs or rs to take the performance status from."
        raise UserError(Problem(message, str(data.extracts.folder)))
    scored = next((name for name in domains if _scores(data, name, data.sources.uncut(name)).height), None)
    domain = scored or domains[0]
    prefix = domain.upper()
    if scored is None:
        data.report.unmatched(domain, f"{prefix}TESTCD", _SCALES, rule="no subject has a performance status")
    records = _scores(data, domain, data.source(domain, f"{prefix}TESTCD", f"{prefix}DTC"))
    if data.lacks(domain, f"{prefix}STRESC", f"{prefix}STRESN"):
        data.report.absent(domain, f"{prefix}STRESC", rule="no subject has a performance status")
    named = with_texts(records.rename(lambda name: re.sub(f"^{prefix}", "QS", name)), ["QSSTRESC"])
    written = (
        pl.col("QSSTRESC").str.extract(r"^\s*(\d+(?:\.\d+)?)\s*(?:%|$|[-:=]\s*[A-Za-z])").cast(pl.Float64)
    )
    score = named.select(pl.coalesce(pl.col("^QSSTRESN$").cast(pl.Float64), written)).to_series()
    data.report.query(
        "not-a-score",
        domain,
        f"{prefix}STRESC",
        records.filter(score.is_null() & named["QSSTRESC"].is_not_null()),
        finding="is a performance status that is no number",
        rule="the record is not used",
        advice=f"map it to its score with synonyms under [terms.{prefix}STRESC]",
        about="values",
    )
    return (
        named.with_columns(
            QSSTRESN=score,
            QSSTRESC=as_text(score),
            ADT=middle_date("QSDTC"),
            ADTF=flag_of_date("QSDTC", middle_date("QSDTC")),
            ADTM=complete_datetime("QSDTC"),
        )
        .sort(SUBJECT, "QSDTC", *{"QSSEQ"} & set(named.columns), maintain_order=True)
        .with_columns(ASEQ=pl.int_range(1, pl.len() + 1).over(SUBJECT).cast(pl.Float64))
        .drop("DOMAIN", ROW, SIMULATED, strict=False)
    )


def _scores(data: StudyData, domain: str, records: pl.DataFrame) -> pl.DataFrame:
    """Those of the two scales, and of any other code that the study's rules on this dataset name."""
    name, terms = f"{domain.upper()}TESTCD", data.sources.terms
    records = with_texts(records, [name])
    rules = [v.where for v in data.study.variables("adsl").values() if (v.source or "").lower() == "adperf"]
    sought = [one for where in filter(None, rules) for one in codes_in(where) if one.variable == "QSTESTCD"]
    own = [code for code in records[name].drop_nulls().unique() if any(one.accepts(code) for one in sought)]
    return records.filter(
        standard_term(pl.col(name), terms, domain, name).is_in(_SCALES) | pl.col(name).is_in(own)
    )
