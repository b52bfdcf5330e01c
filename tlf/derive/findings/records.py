"""An SDTM findings domain under ADaM's names, with one name and one unit for each parameter."""

from collections.abc import Mapping

import polars as pl

from tlf.adam.results import result_bound, result_sign, with_range_indicator
from tlf.derive.data import StudyData
from tlf.derive.findings.asking import query_tests
from tlf.extracts.columns import SUBJECT
from tlf.sources.units import Catalogue, bundled_catalogue, converted, with_conversion
from tlf.values.dates import complete_datetime, earliest_date, imputation_flag, latest_date, middle_date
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
    records = read_findings(data, domain, synonyms=synonyms)
    return with_range_indicator(name_parameters(one_unit_each(data, domain, records)))


def read_findings(
    data: StudyData, domain: str, *keep: str, synonyms: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """PARAM has no unit yet. `keep` are further variables, which are missing if the domain lacks them."""
    prefix = domain.upper()
    optional = [*(prefix + name for name in _OPTIONAL.split()), "VISIT", "VISITNUM", *keep]
    source = data.get(
        domain, SUBJECT, f"{prefix}TESTCD", f"{prefix}STRESC", f"{prefix}DTC", optional=optional
    )
    data.report.refuse(
        domain, source.filter(pl.col(f"{prefix}TESTCD").is_null()), f"{prefix}TESTCD", "is missing"
    )

    def text(name: str) -> pl.Expr:
        return pl.col(prefix + name).cast(pl.String)

    def number(name: str) -> pl.Expr:
        return pl.col(prefix + name).cast(pl.Float64)

    records = source.join(_first_doses(data), on=SUBJECT, how="left", maintain_order="left").select(
        SUBJECT,
        PARCAT1=text("CAT"),
        PARAMCD=text("TESTCD").replace(dict(synonyms or {})),
        PARAM=pl.coalesce(text("TEST"), text("TESTCD")),
        AVAL=number("STRESN"),
        AVALC=text("STRESC"),
        AVALU=text("STRESU"),
        ANRLO=number("STNRLO"),
        ANRHI=number("STNRHI"),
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
    query_tests(
        data,
        "no-date",
        domain,
        f"{prefix}DTC",
        records.filter(pl.col("ADT").is_null(), pl.col("AVALC").is_not_null()),
        finding="the result has no date",
        rule="it is neither baseline nor on treatment",
        advice="have the date recorded",
    )
    query_tests(
        data,
        "partial-date",
        domain,
        f"{prefix}DTC",
        _on_either_side_of_first_dose(data, records.drop_nulls(["ADTF", "AVALC"]), f"{prefix}DTC"),
        finding="could be before or after the first dose",
        rule="the result counts as after it",
        advice="have the date completed",
    )
    return records


def _first_doses(data: StudyData) -> pl.DataFrame:
    return data.get("adsl", "TRTSDT").select(SUBJECT, _FIRST=pl.col("TRTSDT").cast(pl.Date))


def _on_either_side_of_first_dose(data: StudyData, records: pl.DataFrame, dtc: str) -> pl.DataFrame:
    first_dose = pl.col("_FIRST")
    dosed = records.join(_first_doses(data), on=SUBJECT)
    return dosed.filter(earliest_date(dtc) <= first_dose, latest_date(dtc) > first_dose)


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


def one_unit_each(
    data: StudyData, domain: str, records: pl.DataFrame, catalogue: Catalogue | None = None
) -> pl.DataFrame:
    """A number in another unit than the parameter's (_UNIT, or the commonest) is converted or only listed."""
    records = commonest(records, "AVALU", "_USUAL")
    unit = pl.coalesce(name for name in ("_UNIT", "_USUAL") if name in records.columns)
    records = records.with_columns(_USUAL=unit).drop("_UNIT", strict=False)
    other = pl.col("AVAL").is_not_null() & pl.col("AVALU").ne_missing(pl.col("_USUAL"))
    if (others := records.filter(other)).height:
        others = _in_usual_unit(data, domain, others, catalogue or bundled_catalogue())
        records = pl.concat([records.filter(~other), others], rechunk=True)
    return records.with_columns(AVALU="_USUAL").drop("_USUAL")


def _in_usual_unit(data: StudyData, domain: str, records: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    records = with_conversion(records, catalogue, test="PARAMCD", unit="AVALU", wanted="_USUAL")
    is_known, name = pl.col("_FACTOR").is_not_null(), f"{domain.upper()}STRESU"
    query_tests(
        data,
        "other-unit",
        domain,
        name,
        records.filter(~is_known).with_columns(pl.col("AVALU").fill_null("(no unit)").alias(name)),
        finding="does not convert to the unit of the test's other results",
        rule="the result is listed and not analysed",
        advice=f"have it corrected, or map another spelling of their unit with synonyms under [terms.{name}]",
    )
    records = records.with_columns(
        *(pl.when(is_known).then(converted(pl.col(n))).alias(n) for n in ("AVAL", "ANRLO", "ANRHI"))
    )
    with_unit = pl.concat_str("AVALC", pl.col("AVALU").fill_null("(no unit)"), separator=" ")
    # A bound keeps all its digits, as later steps read it from the text.
    restated = pl.coalesce(
        result_sign() + as_text(records["AVAL"]), as_text(records["AVAL"].round_sig_figs(4))
    )
    text = pl.when(~is_known).then(with_unit).when(pl.col("_FACTOR") != 1).then(restated).otherwise("AVALC")
    return records.with_columns(AVALC=text).drop("_FACTOR", "_OFFSET")


def name_parameters(records: pl.DataFrame) -> pl.DataFrame:
    """PARAM is the test's commonest name, with its unit."""
    named = pl.concat_str("_NAME", " (" + pl.col("AVALU") + ")", ignore_nulls=True)
    return commonest(records, "PARAM", "_NAME").with_columns(PARAM=named).drop("_NAME")
