"""Records of CM and PR that look like cancer therapy on study, but whose category does not count."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.timing import BASELINE_END, ORIGIN, with_dates
from tlf.extracts.columns import ROW
from tlf.values.coded import folded
from tlf.values.dates import earliest_date, latest_date
from tlf.values.text import with_texts

_PRIOR = r"^(PRIOR|PREVIOUS)\b.*(SYSTEMIC|CANCER|CHEMO|RADI|SURG)"
_CLASSES = ("CMCLAS", "CMATC2")
_RULE = "it is not taken as subsequent therapy"


def query_uncounted(
    data: StudyData, domain: str, every: pl.DataFrame, matched: pl.DataFrame, dates: pl.DataFrame
) -> None:
    """Most drugs need no category, so only one that looks like a cancer therapy is asked about."""
    category, start, term, verbatim = (domain.upper() + name for name in ("CAT", "STDTC", "DECOD", "TRT"))
    if data.lacks(domain, category):
        return
    name, is_blank = folded(pl.coalesce(term, verbatim)), pl.col(category).is_null()
    is_namesake = name.is_in(matched.select(name).to_series().implode())
    classes = folded(pl.concat_str(_CLASSES, separator=" ", ignore_nulls=True))
    # ATC's first level puts immunosuppressants with the antineoplastics.
    is_antineoplastic = classes.str.replace_all("ANTINEOPLASTIC AND", "").str.contains("ANTINEOPLASTIC")
    is_antineoplastic |= pl.col("CMCLASCD").str.starts_with("L01")
    is_like = (
        pl.when(is_blank)
        .then(is_namesake | is_antineoplastic | classes.str.contains("ANTINEOPLASTIC") | (domain == "pr"))
        .otherwise(
            folded(pl.col(category)).str.contains(_PRIOR)
            | is_antineoplastic
            | (is_namesake & pl.col("CMCLAS").is_null() & (domain == "cm"))
        )
    )
    like = with_texts(every, (*_CLASSES, "CMCLASCD")).filter(is_like).join(matched, on=ROW, how="anti")
    if like.is_empty():
        return
    like = with_dates(like, dates)
    data.report.query(
        "uncategorized-therapy",
        domain,
        category,
        like.filter(is_blank, (latest_date(start) > pl.col(BASELINE_END)).fill_null(True)),
        finding="a record that may be a cancer therapy after the first dose has no category",
        rule=_RULE,
    )
    later = like.filter(~is_blank, earliest_date(start) > pl.col(ORIGIN))
    # An unknown category has a query of its own.
    known = [one for one in later[category].unique() if data.sources.terms.is_known(domain, category, one)]
    data.report.query(
        "therapy-in-other-category",
        domain,
        category,
        later.filter(pl.col(category).is_in(known)),
        finding="is the category of what looks like a cancer therapy that starts on study",
        rule=f"{_RULE}, and censors nothing",
        advice="have the category or the start date corrected, or widen the filter under [derive.adct]",
    )
