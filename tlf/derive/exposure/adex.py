"""ADEX: each dosing record, with its drug, the amount given, its cycle and any delay."""

import polars as pl

from tlf.adam.exposure import REPORTED, Drug, ExposureSettings
from tlf.derive.data import StudyData
from tlf.derive.exposure.amounts import unit_factor, unit_of_amount
from tlf.derive.exposure.cycles import COURSE, add_cycles, add_plan, body_measure
from tlf.derive.exposure.dose_counts import add_dates, add_dose_counts
from tlf.derive.exposure.dose_queries import (
    query_amounts,
    query_modifications,
    query_overlaps,
    query_rest_days,
)
from tlf.derive.registry import derivation, derivation_settings
from tlf.derive.subjects.body_size import with_body_size
from tlf.derive.subjects.treatment import END, is_given
from tlf.expressions import matches, names_in
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.flags import yes_no, yes_or_missing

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
AMOUNTS = ("TOTDOSE", "ADOSE")
_SELDOM_THERE = ("EXDOSTOT", "EXOCCUR", "EXSTAT")
_OCCURRED = pl.col("EXOCCUR").ne_missing("N") & pl.col("EXSTAT").ne_missing("NOT DONE")
_COPIES = {name: [f"ex.{name}"] for name in ("EXDOSFRQ", "EXLOT", "EXADJ")}


def study_drugs(data: StudyData, settings: ExposureSettings) -> dict[str, Drug]:
    """Those of the settings, or else one for each treatment in EX, in the unit of its first record."""
    if settings.drugs:
        return settings.drugs
    ex = data.get("ex", "EXTRT", optional=("EXDOSU",)).drop_nulls("EXTRT")
    units = ex.group_by("EXTRT").agg(unit_of_amount("EXDOSU").drop_nulls().first()).sort("EXTRT")
    return {
        name: Drug(label=name, where="EXTRT = '{}'".format(name.replace("'", "''")), unit=unit or "mg")
        for name, unit in units.iter_rows()
    }


@derivation(sources=("ex", "adsl"), labels=LABELS, settings=ExposureSettings, copies=_COPIES)
def adex(data: StudyData, settings: ExposureSettings) -> pl.DataFrame:
    drugs = study_drugs(data, settings) or {"": Drug(label="", where="TRUE")}
    data.define_parameters("adex", drugs)
    ex = _add_drug(data, _records(data, drugs), drugs, are_listed=bool(settings.drugs))
    ex = add_dose_counts(data, add_dates(data, ex), settings)
    query_modifications(data, ex)
    with data.part(variables=["EXLOT", "LOTFL", "LOTENDT"]):
        data.expect("ex", "EXLOT", "no batch is listed")
    ex = _add_body_size(data, ex, drugs)
    parts = [_add_doses(data, ex.filter(pl.col("PARAMCD") == code), drug) for code, drug in drugs.items()]
    records = pl.concat(parts, how="diagonal")
    if settings.intensity == "cycles":
        message = "ends a record of several cycles, so the intensity of each cycle is not known"
        data.report.refuse("ex", records.filter(pl.col("LSTCYCDT") > pl.col("CYCSDT")), "EXENDTC", message)
    records = records.drop("_A_DAY", "_LAST_DOSE", "_TIMES", "_RUNS_ON")
    records = records.drop(name for name in _SELDOM_THERE if data.lacks("ex", name))
    records = records.drop(data.store.failed_variables["adex"], strict=False)
    return _add_batches(records.sort(SUBJECT, "ASTDT", "ASTDTM", ROW))


def _records(data: StudyData, drugs: dict[str, Drug]) -> pl.DataFrame:
    filters = [where for d in drugs.values() for where in (d.where, *(s.where for s in d.schedules))]
    filters.append(derivation_settings(data.study, "adsl").dosed)
    needed = [name for name in names_in(*filters) if name not in OWN]
    optional = (*TEXTS, *_SELDOM_THERE, "EXDOSE", "EXSEQ")
    ex = data.get("ex", SUBJECT, "EXTRT", "EXSTDTC", *needed, optional=optional)
    ex = ex.with_columns(pl.col("EXSTDTC", *TEXTS).cast(pl.String), pl.col("EXDOSE").cast(pl.Float64))
    # A dose that did not occur is an omission, whatever amount was planned.
    is_omitted = pl.col("EXOCCUR").eq_missing("N")
    ex = ex.with_columns(EXDOSE=pl.when(is_omitted).then(0.0).otherwise("EXDOSE"))
    return ex.filter(_OCCURRED | (pl.col("EXDOSE") == 0))


def _add_body_size(data: StudyData, ex: pl.DataFrame, drugs: dict[str, Drug]) -> pl.DataFrame:
    """Where no dose is measured against it, the queries about VS reach only WEIGHT and BSA."""
    latest = pl.col("PARAMCD").is_in([code for code, drug in drugs.items() if drug.size == "latest"])
    if data.lacks("vs", "VSDTC"):
        with data.part(variables=["WEIGHT", "BSA", *AMOUNTS]):
            if ex.filter(latest).height:
                data.report.absent("vs", "VSDTC", rule="no dose is measured against a recent weight")
        latest = pl.lit(False)
    units = {code: drug.unit.lower() for code, drug in drugs.items()}
    unit = unit_of_amount("EXDOSU").str.to_lowercase()
    by_size = unit.str.contains("/(kg|m2)$") & (unit != pl.col("PARAMCD").replace(units))
    if any(map(_is_by_size, drugs.values())) or ex.filter(by_size).height:
        return with_body_size(data, ex, latest=latest)
    ex = ex.with_columns(WEIGHT=pl.lit(None, pl.Float64), BSA=pl.lit(None, pl.Float64))
    with data.part(variables=["WEIGHT", "BSA"]):
        ex = with_body_size(data, ex, latest=latest)
    return ex


def _is_by_size(drug: Drug) -> bool:
    bases = {drug.per, *(schedule.per or drug.per for schedule in drug.schedules)}
    read = names_in(*(schedule.where for schedule in drug.schedules))
    return bases != {"flat"} or not {"WEIGHT", "BSA"}.isdisjoint(read)


def _add_batches(records: pl.DataFrame) -> pl.DataFrame:
    batch = (*COURSE, "EXLOT")
    is_first = pl.col("EXLOT").is_not_null() & pl.struct(batch).is_first_distinct()
    return records.with_columns(
        LOTFL=yes_or_missing(is_first), LOTENDT=pl.when(is_first).then(END.max().over(batch))
    )


def _add_drug(data: StudyData, ex: pl.DataFrame, drugs: dict[str, Drug], *, are_listed: bool) -> pl.DataFrame:
    ex = ex.with_columns(PARAMCD=pl.lit(None, pl.String), PARAM=pl.lit(None, pl.String))
    for code, drug in drugs.items():
        with data.report.blame("derive", "adex", "drugs", code, "where"):
            found = data.matches("ex", ex, drug.where) if are_listed else matches(ex, drug.where)
        taken = ex.filter(found & ex["PARAMCD"].is_not_null())
        data.report.refuse("ex", taken, "EXTRT", f"matches {code} and another drug of [derive.adex.drugs]")
        ex = ex.with_columns(
            pl.when(found).then(pl.lit(value)).otherwise(name).alias(name)
            for name, value in (("PARAMCD", code), ("PARAM", drug.label))
        )
    read = ", ".join(names_in(*(drug.where for drug in drugs.values())))
    message = (
        f"matches no drug of [derive.adex.drugs], whose filters read {read}. "
        "Add the drug there, or map the value under [terms]"
    )
    data.report.refuse("ex", ex.filter(pl.col("PARAMCD").is_null()), "EXTRT", message)
    data.report.refuse("ex", ex.filter(pl.col("EXDOSE") < 0), "EXDOSE", "is not a dose")
    given = is_given(data, ex, derivation_settings(data.study, "adsl").dosed)
    return ex.with_columns(DOSEFL=yes_no(given & _OCCURRED))


def _add_doses(data: StudyData, records: pl.DataFrame, drug: Drug) -> pl.DataFrame:
    """For one drug. An amount that is not known leaves the subject's total and intensity missing."""
    given, omitted = (records.filter(pl.col("DOSEFL") == flag) for flag in "YN")
    factor = unit_factor(unit_of_amount("EXDOSU"), drug.unit)
    total = pl.when(pl.col("EXDOSE") == 0).then(0.0).otherwise(pl.col("EXDOSE") * factor * pl.col("_TIMES"))
    doses = pl.col("NDOSES").fill_null(1)
    given = given.with_columns(DOSENO=doses.cum_sum().over(SUBJECT) - doses + 1, TOTDOSE=total)
    given = given.with_columns(
        ADOSE=pl.col("TOTDOSE") / body_measure(drug.per), ADOSEU=pl.lit(drug.reported_unit)
    )
    given = add_cycles(add_plan(data, given, drug))
    with data.part(variables=AMOUNTS):
        query_amounts(data, given, factor)
    query_overlaps(data, given)
    query_rest_days(data, given)
    late = pl.col("DELAY") >= drug.delayed_from
    flag = pl.when(late).then(pl.lit("Y")).when(~late).then(pl.lit("N"))
    return pl.concat([given.with_columns(DELAYFL=flag), omitted], how="diagonal")
