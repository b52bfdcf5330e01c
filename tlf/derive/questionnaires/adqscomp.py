"""Questionnaire completion: one record for each instrument, subject and visit at which it was expected."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.adam.visits import BASELINE_VISIT
from tlf.derive.data import StudyData
from tlf.derive.files import read_settings_file
from tlf.derive.findings.visits import Window, Windows
from tlf.derive.questionnaires.adqs import QuestionnaireSettings
from tlf.derive.questionnaires.instruments import Instrument, read_instruments
from tlf.derive.questionnaires.items import item_codes, items_on_record
from tlf.derive.registry import derivation
from tlf.errors import UserError, suggest
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.dates import days_between, study_day
from tlf.values.flags import yes_or_missing

COMPLETED, PARTLY, NOT_DONE = "Completed", "Partly completed", "Not done"
LABELS = {
    "AVALC": "Completion",
    "AVISITN": "Visit number",
    "DUEFL": "Due by the schedule",
    "ABLFL": "Baseline record",
    "ANL01FL": "Analyzed for the visit",
}
_SCHEMA = pl.Schema(
    dict.fromkeys((SUBJECT, "PARAMCD", "PARAM", "AVISIT"), pl.String())
    | {"AVISITN": pl.Float64()}
    | dict.fromkeys(("AVALC", "DUEFL", "ABLFL", "ANL01FL"), pl.String())
)
_DATES = ("RANDDT", "TRTSDT", "TRTEDT", "EOTDT", "DTHDT", "LSTALVDT")


@derivation(sources=("adsl", "adqs"), labels=LABELS)
def adqscomp(data: StudyData, _: Settings) -> pl.DataFrame:
    """Follows `[derive.adqs]`. A questionnaire is expected if it was due, or was answered all the same."""
    settings = data.study.derive_settings("adqs", QuestionnaireSettings)
    with data.report.blame("derive", "adqs"):
        if settings.visit_windows is None or not settings.instruments:
            raise UserError(
                "completion rates need 'instruments', and 'visit_windows' to say when they are due."
            )
        visits = read_settings_file(data.study, settings.visit_windows, Windows).visits
        labels = [visit.label for visit in visits]
        for label in settings.follow_up:
            if label not in labels:
                raise UserError(f"follow_up names '{label}', which is no visit.{suggest(label, labels)}")
        instruments = read_instruments(data.study, settings.instruments)
    data.define_parameters("adqscomp", [instrument.code for instrument in instruments])
    parts = [pl.DataFrame(schema=_SCHEMA)]
    for instrument in instruments:
        with data.part(parameters=[instrument.code]):
            completion = _completion(data, settings, instrument, visits)
            # Where QS has none of the answers, "not done" would describe the extract and not the subjects.
            found = _items_found(data, instrument, item_codes(instruments, settings.synonyms))
            parts += [completion] if found and found >= {*instrument.needed_items} else []
    return pl.concat(parts).sort(SUBJECT, "PARAMCD", "AVISITN")


def _items_found(data: StudyData, instrument: Instrument, synonyms: dict[str, str]) -> set[str]:
    if not data.extracts.has("adqs"):
        return items_on_record(data, instrument, synonyms)
    if {*data.sources.uncut("adqs")["PARAMCD"].unique()} & {*instrument.parameters}:
        return {*instrument.items}
    data.report.unmatched("adqs", "PARAMCD", instrument.parameters, rule="completion is not derived")
    return set()


def _completion(
    data: StudyData, settings: QuestionnaireSettings, instrument: Instrument, visits: list[Window]
) -> pl.DataFrame:
    own = (name for name, codes in settings.schedules.items() if instrument.completed_by in codes)
    schedule = next(own, settings.schedule)
    plan = [(BASELINE_VISIT, 0.0, None, None)] + [
        (v.label, v.number, v.target if v.days_in(schedule) else None, settings.follow_up.get(v.label))
        for v in visits
    ]
    schema = {"AVISIT": pl.String, **dict.fromkeys(("AVISITN", "_TARGET", "_AFTER"), pl.Float64)}
    grid = _subjects(data).join(pl.DataFrame(plan, schema, orient="row"), how="cross")

    is_baseline = pl.col("AVISIT") == BASELINE_VISIT
    due = pl.coalesce(
        pl.col("_AFTER") <= pl.col("_FOLLOWED"), pl.col("_TARGET") <= pl.col("_LAST_DAY"), False
    )
    return (
        grid.join(_answered(data, instrument), on=[SUBJECT, "AVISIT"], how="left")
        .with_columns(_DUE=is_baseline | due)
        .filter(pl.col("_DUE") | pl.col("_ANSWERED").is_not_null())
        .select(
            SUBJECT,
            PARAMCD=pl.lit(instrument.code),
            PARAM=pl.lit(instrument.label),
            AVISIT="AVISIT",
            AVISITN="AVISITN",
            AVALC=pl.when("_ANSWERED").then("AVALC").otherwise(pl.lit(NOT_DONE)),
            DUEFL=yes_or_missing(pl.col("_DUE")),
            ABLFL=yes_or_missing(is_baseline),
            ANL01FL=pl.lit("Y"),
        )
    )


def _subjects(data: StudyData) -> pl.DataFrame:
    """Those randomized or treated: their last study day on treatment, and the days followed after it."""
    adsl = data.get("adsl", "TRTSDT", "TRTEDT", optional=(*_DATES, "EOTSTT"))
    adsl = adsl.with_columns(pl.col(_DATES).cast(pl.Date))
    goes_on = STILL_TREATED
    until_now = pl.coalesce(pl.lit(data.cutoff, pl.Date), "LSTALVDT", "TRTEDT")
    treatment_end = pl.when(goes_on).then(until_now).otherwise(pl.coalesce("EOTDT", "TRTEDT"))
    return adsl.filter(pl.coalesce("RANDDT", "TRTSDT").is_not_null()).select(
        SUBJECT,
        _LAST_DAY=study_day("TRTSDT", pl.min_horizontal(treatment_end, "DTHDT")),
        _FOLLOWED=pl.when(~goes_on).then(days_between("TRTEDT", pl.coalesce("DTHDT", "LSTALVDT"))),
    )


def _answered(data: StudyData, instrument: Instrument) -> pl.DataFrame:
    """Each subject's visits with any answer. Where none can be used, completion is unknown."""
    names = ("PARAMCD", "AVISIT", "ABLFL", "ANL01FL", "AVAL")
    records = data.get(
        "adqs", *names, optional=["AVALC", "UNUSEDFL", "APHASE"], parameters=instrument.parameters
    )
    is_unused = pl.col("UNUSEDFL").eq_missing("Y")
    is_baseline = pl.col("ABLFL").eq_missing("Y") | (is_unused & pl.col("APHASE").eq_missing("Pre-treatment"))
    has_result = pl.col("AVAL").is_not_null() | pl.col("AVALC").is_not_null()
    used = records.filter(
        pl.col("PARAMCD").is_in(instrument.parameters),
        is_unused | (has_result & (is_baseline | pl.col("ANL01FL").eq_missing("Y"))),
    ).with_columns(AVISIT=pl.when(is_baseline).then(pl.lit(BASELINE_VISIT)).otherwise("AVISIT"))
    is_complete = ((pl.col("PARAMCD") == instrument.completed_by) & has_result).any()
    return used.group_by(SUBJECT, "AVISIT").agg(
        AVALC=pl.when(is_complete).then(pl.lit(COMPLETED)).when(has_result.any()).then(pl.lit(PARTLY)),
        _ANSWERED=pl.lit(True),
    )
