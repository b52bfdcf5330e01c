import polars as pl
from pydantic import PositiveInt

from tlf.derive.data import StudyData
from tlf.derive.findings.analysis import FindingsSettings, analyse
from tlf.derive.findings.records import LABELS, name_parameters, one_unit_each, read_findings
from tlf.derive.questionnaires.instruments import read_instruments
from tlf.derive.questionnaires.scoring import answers, scores
from tlf.derive.registry import derivation

OWN_LABELS = {"PARAMN": "Parameter number", "PARAMTYP": "Parameter type", "NITEMS": "Items answered"}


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

    records = read_findings(data, "qs").with_columns(pl.col("PARAMCD").replace(settings.synonyms))
    is_score = pl.col("PARAMCD").is_in([code for instrument in instruments for code in instrument.scores])
    message = "is the code of a derived score. Give the collected one another in derive.adqs.synonyms"
    data.report.refuse("qs", records.filter(is_score), "QSTESTCD", message)

    others = name_parameters(one_unit_each(data, "qs", records.filter(~pl.col("PARAMCD").is_in(codes))))
    parts = [others.with_columns(PARAMTYP=pl.lit(None, pl.String), NITEMS=pl.lit(None, pl.Float64))]
    for instrument in instruments:
        items = answers(data, records, instrument)
        parts += [items, *scores(data, items, instrument)]
    numbers = {code: float(number) for number, code in enumerate(codes, 1)}
    records = pl.concat(parts, how="diagonal").with_columns(
        PARAMN=pl.col("PARAMCD").replace_strict(numbers, default=None, return_dtype=pl.Float64)
    )
    return analyse(data, records, settings)
