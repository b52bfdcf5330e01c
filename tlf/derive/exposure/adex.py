"""ADEX: each dosing record, with its drug, the amount given, its cycle and any delay."""

import polars as pl

from tlf.adam.exposure import REPORTED, Drug, ExposureSettings
from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import SINGLE_DOSE, doses_a_day, unit_factor
from tlf.derive.exposure.cycles import COURSE, add_cycles, add_plan, body_measure
from tlf.derive.registry import derivation, derivation_settings
from tlf.derive.subjects.body_size import with_body_size
from tlf.derive.subjects.treatment import is_given
from tlf.expressions import matches, names_in
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.dates import (
    complete_date,
    complete_datetime,
    earliest_date,
    ends_before_start,
    imputation_flag,
    latest_date,
    middle_date_up_to,
    study_day,
)
from tlf.values.flags import yes_no, yes_or_missing
from tlf.values.text import term

LABELS = {
    "PARAM": "Drug",
    "EXDOSFRQ": "Frequency",
    "EXLOT": "Batch number",
    "LOTFL": "First use of the batch",
    "LOTENDT": "Last used",
    "EXADJ": "Reason for dose change",
    "ASTDTM": "Start time",
    "AENDTM": "End time",
    "ASTDTF": "Start date imputed",
    "AENDTF": "End date imputed",
    "DOSEFL": "Dose given",
    "DOSENO": "Dose number",
    "NDOSES": "Doses",
    "TOTDOSE": "Total dose",
    "ADOSE": "Total dose, as reported",
    "ADOSEU": "Unit",
    "WEIGHT": "Weight (kg)",
    "BSA": "Body surface area (m²)",
    "INFDUR": "Infusion duration (minutes)",
    "PLANDOSE": "Planned dose a dosing day",
    "CYCLE": "Cycle",
    "CYCLEN": "Planned days in cycle",
    "CYCDAYS": "Planned dosing days in cycle",
    "CYCSDT": "Start of cycle",
    "LSTCYCDT": "Start of the record's last cycle",
    "DELAY": "Days later than planned",
    "DELAYFL": "Delayed",
}
QUALIFIERS = [name for pair in REPORTED.values() for name in pair]
TEXTS = ("EXDOSU", "EXDOSFRQ", "EXROUTE", "EXENDTC", "EXENRTPT", "EXLOT", *QUALIFIERS)
OWN = ("DOSENO", "WEIGHT", "BSA")
"""What a schedule's filter can read beyond EX and ADSL."""
START, END = pl.col("ASTDT"), pl.col("AENDT")


def study_drugs(data: StudyData, settings: ExposureSettings) -> dict[str, Drug]:
    """Those of the settings, or else one for each treatment in EX, in the unit of its first record."""
    if settings.drugs:
        return settings.drugs
    ex = data.get("ex", "EXTRT", optional=("EXDOSU",)).drop_nulls("EXTRT")
    units = ex.group_by("EXTRT").agg(pl.col("EXDOSU").drop_nulls().first()).sort("EXTRT")
    return {
        name: Drug(label=name, where="EXTRT = '{}'".format(name.replace("'", "''")), unit=unit or "mg")
        for name, unit in units.iter_rows()
    }


@derivation(sources=("ex", "adsl"), labels=LABELS, settings=ExposureSettings)
def adex(data: StudyData, settings: ExposureSettings) -> pl.DataFrame:
    drugs = study_drugs(data, settings) or {"": Drug(label="", where="TRUE")}
    data.define_parameters("adex", drugs)
    filters = [where for d in drugs.values() for where in (d.where, *(s.where for s in d.schedules))]
    filters.append(derivation_settings(data.study, "adsl").dosed)
    needed = [name for name in names_in(*filters) if name not in OWN]
    ex = data.get("ex", SUBJECT, "EXTRT", "EXDOSE", "EXSTDTC", *needed, optional=(*TEXTS, "EXSEQ"))
    ex = ex.with_columns(pl.col("EXSTDTC", *TEXTS).cast(pl.String), pl.col("EXDOSE").cast(pl.Float64))
    for flag, _reason in REPORTED.values():
        data.report.refuse("ex", ex.filter(~term(flag).is_in(["Y", "N"])), flag, "should be Y, N or empty")
    ex = _add_dates(data, _add_drug(data, ex, drugs), settings)
    by_weight = [code for code, drug in drugs.items() if drug.size == "latest"]
    ex = with_body_size(data, ex, latest=pl.col("PARAMCD").is_in(by_weight))
    parts = [_add_doses(data, ex.filter(pl.col("PARAMCD") == code), drug) for code, drug in drugs.items()]
    records = pl.concat(parts, how="diagonal")
    if settings.intensity == "cycles":
        message = "ends a record of several cycles, so the intensity of each cycle is not known"
        data.report.refuse("ex", records.filter(pl.col("LSTCYCDT") > pl.col("CYCSDT")), "EXENDTC", message)
    return _add_batches(records.drop("_A_DAY", "_LAST_DOSE").sort(SUBJECT, "ASTDT", "ASTDTM", ROW))


def _add_batches(records: pl.DataFrame) -> pl.DataFrame:
    batch = (*COURSE, "EXLOT")
    is_first = pl.col("EXLOT").is_not_null() & pl.struct(batch).is_first_distinct()
    return records.with_columns(
        LOTFL=yes_or_missing(is_first), LOTENDT=pl.when(is_first).then(END.max().over(batch))
    )


def _add_drug(data: StudyData, ex: pl.DataFrame, drugs: dict[str, Drug]) -> pl.DataFrame:
    ex = ex.with_columns(PARAMCD=pl.lit(None, pl.String), PARAM=pl.lit(None, pl.String))
    for code, drug in drugs.items():
        with data.report.blame("derive", "adex", "drugs", code, "where"):
            found = matches(ex, drug.where)
        taken = ex.filter(found & ex["PARAMCD"].is_not_null())
        data.report.refuse("ex", taken, "EXTRT", f"matches {code} and another drug of [derive.adex.drugs]")
        ex = ex.with_columns(
            pl.when(found).then(pl.lit(value)).otherwise(name).alias(name)
            for name, value in (("PARAMCD", code), ("PARAM", drug.label))
        )
    data.report.refuse(
        "ex", ex.filter(pl.col("PARAMCD").is_null()), "EXTRT", "matches no drug of [derive.adex.drugs]"
    )
    data.report.refuse("ex", ex.filter(pl.col("EXDOSE") < 0), "EXDOSE", "is not a dose")
    given = is_given(data, ex, derivation_settings(data.study, "adsl").dosed)
    return ex.with_columns(DOSEFL=yes_no(given))


def _add_dates(data: StudyData, ex: pl.DataFrame, settings: ExposureSettings) -> pl.DataFrame:
    """Repeated dosing without an end runs to the drug's next record, or else the subject's last dose date."""
    data.report.refuse(
        "ex", ex.filter(earliest_date("EXSTDTC").is_null()), "EXSTDTC", "a dose needs a start date"
    )
    backward = ends_before_start("EXSTDTC", "EXENDTC")
    data.report.refuse("ex", ex.filter(backward), "EXENDTC", "is before the start")
    limits = data.get("adsl", "TRTSDT", "TRTEDT").select(
        SUBJECT, _FIRST=pl.col("TRTSDT").cast(pl.Date), _LAST=pl.col("TRTEDT").cast(pl.Date)
    )
    ex = (
        ex.join(limits, on=SUBJECT, how="left", maintain_order="left")
        .with_columns(
            ASTDT=pl.coalesce(
                complete_date("EXSTDTC"),
                pl.min_horizontal(middle_date_up_to("EXSTDTC", data.cutoff), latest_date("EXENDTC")),
            ),
            ASTDTM=complete_datetime("EXSTDTC"),
            AENDTM=complete_datetime("EXENDTC"),
            _A_DAY=doses_a_day("EXDOSFRQ", settings.frequencies),
        )
        .sort(*COURSE, "ASTDT", "ASTDTM", ROW)
    )
    is_single = pl.col("_A_DAY").is_null()
    before_next = START.shift(-1).over(COURSE) - pl.duration(days=1)
    running_on = pl.when(term("EXENRTPT") == "ONGOING").then(pl.lit(data.cutoff, pl.Date))
    open_end = pl.when(is_single).then(running_on).otherwise(pl.min_horizontal(before_next, "_LAST"))
    ex = ex.with_columns(
        AENDT=pl.max_horizontal(START, pl.coalesce(middle_date_up_to("EXENDTC", data.cutoff), open_end))
    )
    days = (END - START).dt.total_days() + 1
    overnight = (pl.col("AENDTM") - pl.col("ASTDTM")).dt.total_hours() < 24
    is_one_dose = term("EXDOSFRQ").is_in(SINGLE_DOSE) | (
        pl.col("EXDOSFRQ").is_null() & ((days == 1) | overnight)
    )
    unknown = ex.filter(is_single, ~is_one_dose.fill_null(False), pl.col("DOSEFL") == "Y")
    data.report.refuse(
        "ex", unknown, "EXDOSFRQ", "gives no number of doses. List it in [derive.adex] frequencies"
    )
    doses = (days * pl.col("_A_DAY")).round(9).ceil().fill_null(1)
    return ex.with_columns(
        ASTDTF=imputation_flag("EXSTDTC"),
        AENDTF=pl.when(~is_single | pl.col("EXENDTC").is_not_null()).then(imputation_flag("EXENDTC")),
        ASTDY=study_day("_FIRST", START),
        AENDY=study_day("_FIRST", END),
        NDOSES=pl.when(pl.col("DOSEFL") == "Y").then(doses).otherwise(0.0),
        INFDUR=pl.when(is_single, pl.col("DOSEFL") == "Y").then(
            (pl.col("AENDTM") - pl.col("ASTDTM")).dt.total_minutes().cast(pl.Float64)
        ),
        _LAST_DOSE=pl.when(is_single).then(START).otherwise(END),
    ).drop("_FIRST", "_LAST")


def _add_doses(data: StudyData, records: pl.DataFrame, drug: Drug) -> pl.DataFrame:
    """For one drug. An amount that is not known leaves the subject's total and intensity missing."""
    given, omitted = (records.filter(pl.col("DOSEFL") == flag) for flag in "YN")
    factor = unit_factor("EXDOSU", drug.unit)
    measured = given.filter(pl.col("EXDOSE") > 0)
    unknown = measured.with_columns(WEIGHT=1.0, BSA=1.0).filter(factor.is_null())
    data.report.refuse("ex", unknown, "EXDOSU", f"cannot be converted to {drug.unit}")
    total = pl.when(pl.col("EXDOSE") == 0).then(0.0).otherwise(pl.col("EXDOSE") * factor * pl.col("NDOSES"))
    given = given.with_columns(
        DOSENO=pl.col("NDOSES").cum_sum().over(SUBJECT) - pl.col("NDOSES") + 1, TOTDOSE=total
    ).with_columns(ADOSE=pl.col("TOTDOSE") / body_measure(drug.per), ADOSEU=pl.lit(drug.reported_unit))
    given = add_cycles(add_plan(data, given, drug))
    outcome = "so the subject's cumulative dose or dose intensity is missing"
    data.report.warn("ex", given.filter(pl.col("EXDOSE").is_null()), "EXDOSE", f"is missing, {outcome}")
    unsized = pl.col("ADOSE").is_null() | (pl.col("PLANDOSE").is_null() & pl.col("CYCLEN").is_not_null())
    unsized_subjects = given.filter(unsized, pl.col("EXDOSE").is_not_null()).unique(
        SUBJECT, keep="first", maintain_order=True
    )
    data.report.warn(
        "ex", unsized_subjects, "EXTRT", f"has no weight or height to be measured against, {outcome}"
    )
    twin = ~pl.struct(SUBJECT, "EXSTDTC", "EXENDTC", "EXDOSE").is_first_distinct()
    overlaps = pl.col("_A_DAY").is_not_null() & START.le(END.cum_max().shift().over(SUBJECT))
    message = "repeats or overlaps an earlier record of the drug. Both are counted"
    data.report.warn("ex", given.filter(twin | overlaps), "EXSTDTC", message)
    late = pl.col("DELAY") >= drug.delayed_from
    flag = pl.when(late).then(pl.lit("Y")).when(~late).then(pl.lit("N"))
    return pl.concat([given.with_columns(DELAYFL=flag), omitted], how="diagonal")
