"""The doses that each sample is timed from."""

from collections.abc import Mapping

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import doses_a_day, unit_factor
from tlf.derive.pharmacology.times import duration_hours, exact_datetime, hours_between
from tlf.expressions import names_in
from tlf.extracts.columns import FILE, ROW, SUBJECT
from tlf.values.coded import folded
from tlf.values.dates import complete_date, days_between
from tlf.values.flags import yes_or_missing

PROFILE = (SUBJECT, "PARAMCD")
OPTIONAL = ("EXDOSE", "EXENDTC", "EXDUR", "EXDOSU", "EXDOSFRQ", "EXROUTE", "WEIGHTBL", "BSABL")
INFUSED = r"^(INTRAVENOUS|INTRA-?ARTERIAL|I\.?V\b)|INFUSION"
OF_PROFILE = ["ANL02FL", "ANL02RS"]


def analyte_doses(data: StudyData, samples: pl.DataFrame, filters: Mapping[str, str]) -> pl.DataFrame:
    """The doses given of each analyte's drug, in order of time. One without an amount was still given."""
    given = data.get("ex", "EXTRT", "EXSTDTC", *names_in(*filters.values()), optional=OPTIONAL)
    given = given.with_columns(
        pl.col("EXDOSE").cast(pl.Float64),
        WEIGHT=pl.col("WEIGHTBL").cast(pl.Float64),
        BSA=pl.col("BSABL").cast(pl.Float64),
        PARAMCD=pl.lit(None, pl.String),
    ).filter(pl.col("EXDOSE").fill_null(1) > 0)
    analytes = samples.group_by("PARAMCD", maintain_order=True).agg(folded(pl.col("PARAM")).unique())
    chosen = (
        (
            data.filtered("ex", given, filters[code])
            if code in filters
            else given.filter(folded(pl.col("EXTRT")).is_in([code, *names]))
        ).with_columns(PARAMCD=pl.lit(code))
        for code, names in analytes.iter_rows()
    )
    doses = pl.concat([given.clear(), *chosen]).join(samples, on=PROFILE, how="semi", maintain_order="left")
    start, route = exact_datetime("EXSTDTC"), folded(pl.col("EXROUTE"))
    length = pl.duration(seconds=(duration_hours("EXDUR") * 3600).round())
    doses = doses.sort(*PROFILE, "EXSTDTC", maintain_order=True).select(
        *PROFILE,
        *(name for name in (ROW, FILE) if name in doses.columns),
        *("EXSTDTC", "EXENDTC", "EXDOSE", "EXDOSU", "EXDOSFRQ"),
        FIRST=complete_date("EXSTDTC"),
        LAST=complete_date("EXENDTC"),
        START=start,
        END=pl.coalesce(exact_datetime("EXENDTC"), start + length),
        MG=pl.col("EXDOSE") * unit_factor("EXDOSU", "mg"),
        INTERVAL=24 / doses_a_day("EXDOSFRQ", {}),
        INFUSED=route.str.contains(INFUSED) & ~route.str.contains("BOLUS"),
    )
    data.report.query(
        "samples-without-dose-date",
        "ex",
        "EXSTDTC",
        doses.filter(pl.col("FIRST").is_null()),
        finding="is not a complete date",
        rule="the subject's samples of the drug cannot be timed, so they are only listed",
    )
    return doses


def first_doses(data: StudyData, doses: pl.DataFrame, same_dose_hours: float) -> pl.DataFrame:
    """Each subject's first dose: its time, amount and duration, and the hours until the next."""
    # A dose without a time counts from the start of its day, the earliest that it can have been.
    doses = doses.with_columns(AT=pl.coalesce("START", pl.col("FIRST").cast(pl.Datetime("us"))))
    doses = doses.with_columns(ZERO=pl.col("AT").first().over(PROFILE))
    since, is_first = hours_between("ZERO", "AT"), hours_between("ZERO", "AT") <= same_dose_hours
    dosing_hours = (days_between("FIRST", "LAST") + 1) * 24
    repeats = (pl.col("INTERVAL") < dosing_hours.fill_null(float("inf"))).fill_null(False)
    endless = is_first & ~repeats & pl.col("INFUSED").fill_null(True) & pl.col("END").is_null()
    # Several days with clock times at both ends are one long infusion.
    may_repeat = is_first & (dosing_hours > 24) & (pl.col("END").is_null() | ~pl.col("INFUSED"))
    timed = doses.filter(pl.col("START").first().over(PROFILE).is_not_null())
    _query_first_doses(data, doses.filter(is_first), timed.filter(is_first), timed.filter(endless))
    with data.part(variables=OF_PROFILE):
        _query_frequency(data, timed.filter(may_repeat))
    amounts, is_dated = pl.col("MG").filter(is_first), pl.col("FIRST").is_not_null().all()
    return doses.group_by(PROFILE).agg(
        FANLDT=pl.when(is_dated).then(pl.col("FIRST").first()),
        FANLDTM=pl.when(is_dated).then(pl.col("START").first()),
        DOSEA=pl.when(amounts.is_not_null().all() & is_dated).then(amounts.sum()),
        DOSEDUR=pl.when(~endless.any()).then(hours_between("ZERO", "END").filter(is_first & ~repeats).max()),
        NOENDFL=yes_or_missing(endless.any()),
        NEXTDOSE=pl.when(~is_first).then(since).when(repeats).then(since + pl.col("INTERVAL")).min(),
        _DOSED=pl.lit(True),
    )


def _query_first_doses(
    data: StudyData, first: pl.DataFrame, timed: pl.DataFrame, endless: pl.DataFrame
) -> None:
    with data.part(variables=[*OF_PROFILE, "AFRLT"]):
        data.report.query(
            "profile-without-dose-time",
            "ex",
            "EXSTDTC",
            first.join(timed, on=PROFILE, how="anti"),
            finding="is a first dose without a time",
            rule="the subject has no actual times, and so no profile and no parameters",
        )
    with data.part(variables=["DOSEDUR", "NOENDFL"]):
        data.report.query(
            "infusion-without-end",
            "ex",
            "EXENDTC",
            endless,
            finding="the first dose may be an infusion, and has no end time",
            rule="a parameter is excluded if its exclusion depends on DOSEDUR",
            advice="supply EXENDTC with its time, or EXDUR, or an EXROUTE that is no infusion",
        )
    with data.part(variables=["DOSEA"]):
        unmeasured = timed.filter(pl.col("MG").is_null())
        for name, lacks in {"EXDOSE": pl.col("EXDOSE").is_null(), "EXDOSU": pl.col("EXDOSE") > 0}.items():
            data.report.query(
                "first-dose-not-in-mg",
                "ex",
                name,
                unmeasured.filter(lacks),
                finding="does not give the first dose in mg",
                rule="the subject has no clearance or volume",
                advice="supply the dose, its unit and, for a dose per kg or m2, the baseline weight or area",
            )


def _query_frequency(data: StudyData, doses: pl.DataFrame) -> None:
    """For records that may stand for more than one dose."""
    data.report.query(
        "samples-without-dose-frequency",
        "ex",
        "EXDOSFRQ",
        doses.filter(pl.col("INTERVAL").is_null(), folded(pl.col("EXDOSFRQ")).ne_missing("ONCE")),
        finding="does not say how often the drug was taken",
        rule="samples are timed as if the record were one dose",
        advice="supply the frequency, or map it under [terms.EXDOSFRQ]",
    )


def with_dose_gap(
    data: StudyData, samples: pl.DataFrame, doses: pl.DataFrame, *, decides: bool
) -> pl.DataFrame:
    """Adds DOSEGAP: the days since the last dosing day before the sample's own, so 1 for the day before.

    `decides` says that a rule leaves samples out by it.
    """
    days = samples.select(*PROFILE, "ADT").unique()
    earlier = days.join(doses, on=PROFILE).filter(pl.col("FIRST") < pl.col("ADT"))
    if decides:
        if earlier.filter(pl.col("LAST").is_null(), pl.col("INTERVAL") <= 24).height:
            data.get("adsl", optional=["TRTEDT"])  # Its query about doses without an end applies here too.
        unended = earlier.filter(pl.col("LAST").is_null(), ~pl.col("INFUSED").fill_null(False))
        _query_frequency(data, unended.drop("ADT").unique(maintain_order=True))
    # A daily record without an end is still being taken; any other is the one dose.
    last = pl.coalesce("LAST", pl.when(pl.col("INTERVAL") <= 24).then("ADT").otherwise("FIRST"))
    gaps = earlier.group_by(*PROFILE, "ADT").agg(DOSEGAP=days_between(last, "ADT").clip(1).min())
    return samples.join(gaps, on=[*PROFILE, "ADT"], how="left", maintain_order="left")
