import polars as pl
from pydantic import PositiveInt

from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings, analyse
from tlf.derive.findings.records import LABELS, name_parameters, one_unit_each, read_findings
from tlf.derive.named_visits import query_named_visits, window_visits, with_named_visits
from tlf.derive.questionnaires.follow_up import with_follow_up
from tlf.derive.questionnaires.instruments import read_instruments
from tlf.derive.questionnaires.items import item_codes, query_items
from tlf.derive.questionnaires.scoring import answers, scores
from tlf.derive.registry import derivation

OWN_LABELS = {
    "PARAMN": "Parameter number",
    "PARAMTYP": "Parameter type",
    "NITEMS": "Items answered",
    "UNUSEDFL": "Answer not usable",
}


class QuestionnaireSettings(FindingsSettings):
    instruments: list[str] = []
    """TOML files, each with a questionnaire's items and scores. Any other test in QS is kept as collected."""
    synonyms: dict[str, str] = {}
    """The PARAMCD of some values of QSTESTCD, where the extracts' codes are not the instrument file's."""
    follow_up: dict[str, PositiveInt] = {}
    """For completion rates: the days from the last dose to each follow-up visit, by its window's label."""


@derivation(sources=("adsl", "qs"), labels=LABELS | OWN_LABELS, settings=QuestionnaireSettings)
def adqs(data: StudyData, settings: QuestionnaireSettings) -> pl.DataFrame:
    """Questionnaires: one record for each of QS, and one for each score of each form."""
    instruments = read_instruments(data.study, settings.instruments)
    codes = [code for instrument in instruments for code in instrument.parameters]
    data.define_parameters("adqs", codes)

    synonyms = item_codes(instruments, settings.synonyms)
    visits = window_visits(data, settings.visit_windows)
    records = read_findings(data, "qs", synonyms=synonyms)
    records = with_named_visits(records, visits)
    if not settings.follow_up:
        query_named_visits(data, "qs", records, visits)
    is_score = pl.col("PARAMCD").is_in([code for instrument in instruments for code in instrument.scores])
    message = "is the code of a derived score. Give the collected one another in derive.adqs.synonyms"
    data.report.refuse("qs", records.filter(is_score), "QSTESTCD", message)

    others = records.filter(~pl.col("PARAMCD").is_in(codes))
    as_collected = others.clear()
    with data.part(parameters=others["PARAMCD"].unique().sort()):
        as_collected = name_parameters(one_unit_each(data, "qs", others))
    blank = {"PARAMTYP": pl.String, "NITEMS": pl.Float64, "UNUSEDFL": pl.String}
    parts = [as_collected.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in blank.items())]
    for instrument in instruments:
        with data.part(parameters=instrument.parameters):
            query_items(data, records, others, instrument, synonyms)
            own = records.filter(pl.col("PARAMCD").is_in(instrument.items))
            items = answers(data, with_follow_up(data, own, visits, settings.follow_up), instrument)
            parts += [items, *scores(data, items, instrument)]
    numbers = {code: float(number) for number, code in enumerate(codes, 1)}
    records = pl.concat(parts, how="diagonal").with_columns(
        PARAMN=pl.col("PARAMCD").replace_strict(numbers, default=None, return_dtype=pl.Float64)
    )
    return analyse(data, records, settings)
