"""Prostate-specific antigen: each value, and each treated subject's response and progression."""

from collections import defaultdict

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.codes import query_unmatched, with_empty_shown
from tlf.derive.efficacy.psa_rules import PsaSettings, Value, psa_progression, psa_response
from tlf.derive.efficacy.timing import ORIGIN, numbered, on_study, subject_dates, with_dates
from tlf.derive.registry import derivation
from tlf.extracts.columns import SUBJECT
from tlf.sources.result_text import number_or_bound
from tlf.values.coded import folded
from tlf.values.dates import days_between, imputation_flag, middle_date, study_day
from tlf.values.flags import yes_no
from tlf.values.text import optional_columns, with_texts

LABELS = {
    "ADTF": "Date imputed",
    "NADIR": "Lowest earlier value",
    "ABLFL": "Baseline",
    "ANL01FL": "After baseline, up to PSA progression",
    "ANL02FL": "Best change",
    "SRCDOM": "Source dataset",
    "SRCSEQ": "Source record",
    "ASEQ": "Sequence number",
}
_PARAMETERS = {"PSA": "PSA (ng/mL)", "PSARSP": "PSA response", "PSAPD": "PSA progression"}
# In ng/mL. The micro sign is a Greek mu once it is in capitals.
_UNITS = {
    "NG/ML": 1.0,
    "UG/L": 1.0,
    "\u039cG/L": 1.0,
    "MCG/L": 1.0,
    "NG/DL": 0.01,
    "NG/L": 0.001,
    "PG/ML": 0.001,
}
_LEFT_OUT = "the value is left out"


@derivation(sources=("adsl", "lb"), labels=LABELS, settings=PsaSettings)
def adpsa(data: StudyData, settings: PsaSettings) -> pl.DataFrame:
    data.define_parameters("adpsa", _PARAMETERS)
    dates = subject_dates(data, "TRTSDT").drop_nulls(ORIGIN)
    values = _values(data, settings, dates).with_row_index("_INDEX")
    outcomes = _outcomes(values, dates, settings).join(
        values.select("_INDEX", "ADT", "ADTF", "ADY", "AVISIT", "SRCDOM", "SRCSEQ"),
        on="_INDEX",
        how="left",
        maintain_order="left",
    )
    ends = outcomes.filter(PARAMCD="PSAPD").select(SUBJECT, _END="ADT")
    counts = pl.col("PCHG").is_not_null() & (pl.col("ADT") <= pl.col("_END")).fill_null(True)
    values = values.join(ends, on=SUBJECT, maintain_order="left").with_columns(
        ANL01FL=yes_no(counts),
        ANL02FL=yes_no(pl.when(counts).then("PCHG").rank("ordinal").over(SUBJECT) == 1),
    )
    frame = pl.concat([values, outcomes], how="diagonal").drop("_INDEX", "_END")
    return numbered(frame.with_columns(PARAM=pl.col("PARAMCD").replace(_PARAMETERS)), "PARAMCD", "ADT")


def _results(data: StudyData, settings: PsaSettings) -> pl.DataFrame:
    """With AVAL in ng/mL."""
    frame = optional_columns(data.where("lb", settings.where, "LBSTRESN", "LBDTC"), "VISIT", "LBSEQ")
    if frame.is_empty() and data.get("lb", SUBJECT).height and settings.where == PsaSettings().where:
        query_unmatched(data, "lb", "LBTESTCD", ["PSA"], rule="no subject has a PSA")
    # A result beyond the assay's range, such as <0.01, counts as the limit.
    number = pl.coalesce(pl.col("LBSTRESN").cast(pl.Float64), number_or_bound(pl.col("LBSTRESC")))
    factor = folded(pl.col("LBSTRESU")).replace_strict(_UNITS, default=None)
    frame = with_texts(frame, ("LBSTRESC", "LBSTRESU")).with_columns(AVAL=number * factor)
    unread, is_number = pl.col("AVAL").is_null(), number.is_not_null()
    for cause, name, is_faulty, finding in (
        ("unreadable-psa", "LBSTRESC", unread & ~is_number, "is not a PSA value"),
        ("unknown-psa-unit", "LBSTRESU", unread & is_number, "is not a known unit of PSA, such as ng/mL"),
        ("negative-psa", "LBSTRESN", pl.col("AVAL") < 0, "is a negative PSA"),
    ):
        faulty = with_empty_shown(frame.filter(is_faulty), name)
        data.report.query(cause, "lb", name, faulty, finding=finding, rule=_LEFT_OUT)
    return frame.filter(pl.col("AVAL") >= 0)


def _values(data: StudyData, settings: PsaSettings, dates: pl.DataFrame) -> pl.DataFrame:
    frame = with_dates(_results(data, settings), dates)
    frame = frame.with_columns(ADT=on_study("LBDTC", middle_date("LBDTC"), data.cutoff))
    undated = frame.filter(pl.col("ADT").is_null())
    data.report.query(
        "undated-psa", "lb", "LBDTC", undated.drop("LBDTC"), finding="the PSA has no date", rule=_LEFT_OUT
    )
    is_later = pl.col("ADT") > pl.col(ORIGIN)
    is_baseline = ~is_later & is_later.shift(-1, fill_value=True).over(SUBJECT)
    frame = frame.drop_nulls("ADT").sort(SUBJECT, "ADT", "LBDTC", "LBSEQ", maintain_order=True)
    frame = frame.with_columns(ABLFL=yes_no(is_baseline))
    is_baseline = pl.col("ABLFL") == "Y"
    data.report.query(
        "no-baseline-psa",
        "lb",
        "LBDTC",
        frame.filter(~is_baseline.any().over(SUBJECT)).unique(SUBJECT, keep="first", maintain_order=True),
        finding="is the date of the subject's first PSA, and is after the first dose",
        rule="without a baseline the subject has neither a PSA response nor a PSA progression",
    )
    base = pl.when(is_baseline).then("AVAL").max().over(SUBJECT)
    change = pl.when(is_later).then(pl.col("AVAL") - base)
    return frame.select(
        SUBJECT,
        PARAMCD=pl.lit("PSA"),
        AVISIT="VISIT",
        ADT="ADT",
        ADTF=imputation_flag("LBDTC"),
        ADY=study_day(ORIGIN, "ADT"),
        AVAL="AVAL",
        BASE=base,
        CHG=change,
        PCHG=pl.when(base > 0).then(100 * change / base),
        NADIR=pl.when(is_later | is_baseline).then("AVAL").cum_min().shift().over(SUBJECT),
        ABLFL="ABLFL",
        SRCDOM=pl.lit("LB"),
        SRCSEQ=pl.col("LBSEQ").cast(pl.Float64),
    )


def _outcomes(values: pl.DataFrame, dates: pl.DataFrame, settings: PsaSettings) -> pl.DataFrame:
    """Without a baseline value a subject neither responds nor progresses."""
    baselines = dict(values.filter(ABLFL="Y").select(SUBJECT, "AVAL").iter_rows())
    series = defaultdict(list)
    later = values.drop_nulls("CHG").join(dates, on=SUBJECT, maintain_order="left")
    for subject, *value in later.select(SUBJECT, days_between(ORIGIN, "ADT"), "AVAL", "_INDEX").iter_rows():
        series[subject].append(Value(*value))
    rows = []
    for subject in dates[SUBJECT]:
        baseline = baselines.get(subject, 0.0)
        progression = psa_progression(baseline, series[subject], settings)
        response = psa_response(baseline, series[subject], progression, settings)
        for code, found in (("PSARSP", response), ("PSAPD", progression)):
            rows.append((subject, code, *(("Y", 1.0, found.position) if found else ("N", 0.0, None))))
    schema = {SUBJECT: pl.String, "PARAMCD": pl.String, "AVALC": pl.String, "AVAL": pl.Float64}
    return pl.DataFrame(rows, schema | {"_INDEX": values.schema["_INDEX"]}, orient="row")
