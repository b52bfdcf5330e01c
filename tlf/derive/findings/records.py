"""An SDTM findings domain under ADaM's names, with one name and one unit for each parameter."""

import polars as pl

from tlf.adam.results import result_bound, with_range_indicator
from tlf.derive.data import StudyData
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.dates import complete_datetime, imputation_flag, latest_date, middle_date
from tlf.values.text import as_text

LABELS = {
    "PARCAT1": "Category",
    "ADTM": "Date and time",
    "ADTF": "Date imputation",
    "ATPT": "Time point",
    "ATPTN": "Time point number",
    "ANRLO": "Lower limit of normal",
    "ANRHI": "Upper limit of normal",
    "ANRIND": "Against normal range",
    "BNRIND": "Baseline against normal range",
    "APHASE": "Period",
    "ABLFL": "Baseline record",
    "BASEC": "Baseline result",
    "BASETYPE": "Baseline type",
    "ONTRTFL": "On treatment",
    "AVISITN": "Visit number",
    "AWTARGET": "Target day",
    "ANL01FL": "Analyzed for the visit",
    "SRCDOM": "Source domain",
    "SRCSEQ": "Source sequence number",
}
_OPTIONAL = "SEQ TEST CAT TPT TPTNUM ORRES ORRESU STRESC STRESN STRESU STNRLO STNRHI NRIND"


def finding_records(data: StudyData, domain: str, synonyms: dict[str, str] | None = None) -> pl.DataFrame:
    """The domain's records, ready for `analyse`. `synonyms` give the PARAMCD of some test codes."""
    records = read_findings(data, domain).with_columns(pl.col("PARAMCD").replace(synonyms or {}))
    return with_range_indicator(name_parameters(one_unit_each(data, domain, records)))


def read_findings(data: StudyData, domain: str, *keep: str) -> pl.DataFrame:
    """Standardized results, or the original ones where a record has none. PARAM has no unit yet."""
    prefix = domain.upper()
    optional = [*(prefix + name for name in _OPTIONAL.split()), "VISIT", "VISITNUM", *keep]
    source = data.get(domain, SUBJECT, f"{prefix}TESTCD", f"{prefix}DTC", optional=optional)
    data.report.refuse(
        domain, source.filter(pl.col(f"{prefix}TESTCD").is_null()), f"{prefix}TESTCD", "is missing"
    )

    def text(name: str) -> pl.Expr:
        return pl.col(prefix + name).cast(pl.String)

    def number(name: str) -> pl.Expr:
        return pl.col(prefix + name).cast(pl.Float64)

    standard = text("STRESC").is_not_null() | number("STRESN").is_not_null()
    result = pl.coalesce(text("STRESC"), as_text(source[f"{prefix}STRESN"]), text("ORRES"))
    parsed = result.cast(pl.Float64, strict=False)
    records = source.join(_first_doses(data), on=SUBJECT, how="left", maintain_order="left").select(
        SUBJECT,
        PARCAT1=text("CAT"),
        PARAMCD=text("TESTCD"),
        PARAM=pl.coalesce(text("TEST"), text("TESTCD")),
        AVAL=pl.coalesce(number("STRESN"), pl.when(parsed.is_finite()).then(parsed)),
        AVALC=result,
        AVALU=pl.when(standard).then(text("STRESU")).otherwise(text("ORRESU")),
        ANRLO=pl.when(standard).then(number("STNRLO")),
        ANRHI=pl.when(standard).then(number("STNRHI")),
        ANRIND=text("NRIND").str.to_uppercase(),
        ADT=_analysis_date(f"{prefix}DTC"),
        ADTM=complete_datetime(f"{prefix}DTC"),
        ADTF=pl.when(text("DTC").is_not_null()).then(imputation_flag(f"{prefix}DTC")),
        ATPT=text("TPT"),
        ATPTN=number("TPTNUM"),
        VISIT=pl.col("VISIT").cast(pl.String),
        VISITNUM=pl.col("VISITNUM").cast(pl.Float64),
        SRCDOM=pl.lit(prefix),
        SRCSEQ=number("SEQ"),
    )
    # The rest of the source stays, so that a study file can filter on a qualifier.
    used = {prefix + name for name in _OPTIONAL.split() if not name.startswith("ORRES")}
    rest = [name for name in source.columns if name not in {*used, *records.columns, "STUDYID", "DOMAIN"}]
    records = records.hstack(source.select(rest)).with_columns(AVAL=pl.coalesce("AVAL", result_bound()))
    dated = records.filter(pl.col("AVALC").is_not_null())
    message = "has no date, so the result is neither baseline nor on treatment"
    data.report.warn(domain, dated.filter(pl.col("ADT").is_null()), f"{prefix}DTC", message)
    return records


def _first_doses(data: StudyData) -> pl.DataFrame:
    return data.get("adsl", "TRTSDT").select(SUBJECT, _FIRST=pl.col("TRTSDT").cast(pl.Date))


def _analysis_date(dtc: str) -> pl.Expr:
    """A partial date that could be after the first dose is put after it."""
    day, first_dose = middle_date(dtc), pl.col("_FIRST")
    straddles = (day <= first_dose) & (latest_date(dtc) > first_dose)
    return pl.when(straddles).then(first_dose + pl.duration(days=1)).otherwise(day)


def commonest(records: pl.DataFrame, column: str, alias: str) -> pl.DataFrame:
    """The records, with the most frequent value of a column among the parameter's numeric results."""
    counts = records.group_by("PARAMCD", column).agg(_NUMBERS=pl.col("AVAL").count(), _ALL=pl.len())
    ranked = counts.sort("_NUMBERS", "_ALL", column, descending=[True, True, False], nulls_last=True)
    best = ranked.unique("PARAMCD", keep="first").select("PARAMCD", pl.col(column).alias(alias))
    return records.join(best, on="PARAMCD", how="left", maintain_order="left")


def one_unit_each(data: StudyData, domain: str, records: pl.DataFrame) -> pl.DataFrame:
    """A number in another unit than the parameter's (_UNIT, or the commonest) is listed, not analysed."""
    records = commonest(records, "AVALU", "_USUAL")
    unit = pl.coalesce(name for name in ("_UNIT", "_USUAL") if name in records.columns)
    other = pl.col("AVAL").is_not_null() & pl.col("AVALU").str.to_lowercase().ne_missing(
        unit.str.to_lowercase()
    )
    records = records.with_columns(_OTHER=other, _USUAL=unit)
    column = f"{domain.upper()}STRESU"
    strays = records.filter("_OTHER").with_columns(pl.col("AVALU").alias(column)).sort("PARAMCD", ROW)
    for (code, usual), part in strays.group_by("PARAMCD", "_USUAL", maintain_order=True):
        message = f"is not a unit that converts to {code}'s ({usual or 'none'}), so the result is only listed"
        data.report.warn(domain, part, column, message)
    with_unit = pl.concat_str("AVALC", pl.col("AVALU").fill_null("(no unit)"), separator=" ")
    return records.with_columns(
        *(pl.when(~pl.col("_OTHER")).then(name).alias(name) for name in ("AVAL", "ANRLO", "ANRHI")),
        AVALC=pl.when("_OTHER").then(with_unit).otherwise("AVALC"),
        AVALU="_USUAL",
    ).drop("_OTHER", "_USUAL", "_UNIT", strict=False)


def name_parameters(records: pl.DataFrame) -> pl.DataFrame:
    """PARAM is the test's commonest name, with its unit."""
    named = pl.concat_str("_NAME", " (" + pl.col("AVALU") + ")", ignore_nulls=True)
    return commonest(records, "PARAM", "_NAME").with_columns(PARAM=named).drop("_NAME")
