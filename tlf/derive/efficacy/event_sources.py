"""The dated records that an endpoint is made from: its origin, its events and its assessments."""

from collections import defaultdict
from typing import NamedTuple

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.adrs import BONE, CLINICAL, PROGRESSION, SOFT_TISSUE
from tlf.derive.efficacy.baseline import subjects_with_baseline
from tlf.derive.efficacy.censoring import DEATH, LAST_ALIVE, LAST_ASSESSMENT, START, Dated
from tlf.derive.efficacy.criteria import response_settings
from tlf.derive.efficacy.deaths import with_undated_deaths
from tlf.derive.efficacy.endpoints import RESPONSE, Endpoint, Source
from tlf.derive.efficacy.timing import dated
from tlf.derive.efficacy.visit_responses import expect_clinical_progression
from tlf.errors import UserError, suggest
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import folded
from tlf.values.text import with_texts

BySubject = dict[str, list[Dated]]
_RESULTS = ["CR", "PR", "SD", "NON-CR/NON-PD", "NED", "PD", "NON-PD", "PDU"]


class Records(NamedTuple):
    origins: BySubject
    events: list[BySubject]
    """In order of precedence."""
    contacts: list[BySubject]
    """The assessments or, for an endpoint without any, the last known alive date."""
    with_baseline: set[str] | None
    """None where none is needed."""


def datasets_of(rules: Endpoint) -> list[str]:
    sources = [*rules.events, *rules.assessments, *filter(None, [rules.baseline])]
    reads_responses = rules.assessor or rules.clinical_progression
    return list(dict.fromkeys([*["adrs"] * bool(reads_responses), *(s.dataset.lower() for s in sources)]))


def check_assessor(data: StudyData, code: str) -> None:
    known = response_settings(data).assessors
    if code not in known:
        raise UserError(f"'{code}' is not one of derive.adrs.assessors.{suggest(code, known)}")


def found_in_adrs(data: StudyData, parameter: str) -> pl.DataFrame:
    """The records of a parameter such as PDINV that say yes."""
    if parameter not in data.parameters("adrs"):
        raise UserError(f"the supplied ADRS has no parameter {parameter}. Name its records under 'events'.")
    frame = _parameters(data, parameter)
    unknown = frame.filter(~pl.col("AVALC").is_in(["Y", "N", "PD"]))
    data.report.unknown("adrs", "AVALC", unknown, rule=f"a record of {parameter} with a date is an event")
    undated = frame.filter(pl.col("AVALC") == "Y", pl.col("ADT").is_null())
    data.report.query(
        "undated-event", "adrs", "ADT", undated, finding="the event has no date", rule="it is left out"
    )
    return frame.filter(pl.col("AVALC").ne_missing("N"), pl.col("ADT").is_not_null())


def endpoint_records(data: StudyData, rules: Endpoint, origin: str) -> Records:
    events, contacts, with_baseline = [], [], None
    if code := rules.assessor:
        check_assessor(data, code)
        events += _assessor_events(data, code, rules)
        scans = _parameters(data, f"OVR{code}", f"BONE{code}")
        is_evaluable = folded(pl.col("AVALC")).is_in(_RESULTS)
        unknown = scans.filter(~is_evaluable, pl.col("AVALC") != "NE")
        data.report.unknown("adrs", "AVALC", unknown, rule="the assessment is not evaluable")
        if rules.baseline is None and rules.no_baseline != "ignored" and (data.has("adtu") or data.has("rs")):
            with_baseline = subjects_with_baseline(data, code, scans.filter(PARAMCD=f"OVR{code}"))
        if rules.event == RESPONSE:
            scans = _parameters(data, f"OVR{code}", f"BONE{code}", flag="ANL01FL")
        contacts.append(_by_subject(data, "adrs", scans.filter(is_evaluable), "ADT", LAST_ASSESSMENT))
    if rules.clinical_progression:
        expect_clinical_progression(data, response_settings(data))
        events.append(_by_subject(data, "adrs", _parameters(data, CLINICAL), "ADT", "Clinical progression"))
    events += [_read(data, source, source.label) for source in rules.events]
    if rules.death and rules.event != RESPONSE:
        events.append(_read(data, Source(dataset="adsl", date="DTHDT"), DEATH))
    contacts = [*(_read(data, source, LAST_ASSESSMENT) for source in rules.assessments), *contacts]
    if baseline := rules.baseline:
        with_baseline = set(data.where(baseline.dataset.lower(), baseline.where, SUBJECT)[SUBJECT])
    if origin == RESPONSE:
        origins = _by_subject(data, "adrs", found_in_adrs(data, f"RSP{code}"), "ADT", START)
    else:
        origins = _read(data, Source(dataset="adsl", date=origin), START)
    contacts = contacts or [_read(data, Source(dataset="adsl", date="LSTALVDT"), LAST_ALIVE)]
    return Records(origins, events, contacts, with_baseline)


def _parameters(data: StudyData, *codes: str, flag: str | None = None) -> pl.DataFrame:
    frame = data.get("adrs", "PARAMCD", "AVALC", "ADT", *filter(None, [flag]), parameters=codes)
    frame = with_texts(frame, ["AVALC"]).filter(pl.col("PARAMCD").is_in(codes))
    return frame.filter(pl.col(flag) == "Y") if flag else frame


def _assessor_events(data: StudyData, code: str, rules: Endpoint) -> list[BySubject]:
    if rules.event == RESPONSE:
        return [_by_subject(data, "adrs", found_in_adrs(data, f"RSP{code}"), "ADT", "Response")]
    found = with_texts(found_in_adrs(data, f"PD{code}"), ["PDTYPE"])
    if not response_settings(data).has_bone:
        return [_by_subject(data, "adrs", found, "ADT", PROGRESSION)]
    kind = folded(pl.col("PDTYPE")).replace_strict(
        {name.upper(): name for name in (SOFT_TISSUE, BONE)}, default=PROGRESSION
    )
    return [
        _by_subject(data, "adrs", found.filter(kind == name), "ADT", name)
        for name in (SOFT_TISSUE, BONE, PROGRESSION)
    ]


def _read(data: StudyData, source: Source, label: str) -> BySubject:
    dataset, name = source.dataset.lower(), source.date.upper()
    frame = data.where(dataset, source.where, name)
    if (dataset, name, source.where) == ("adsl", "DTHDT", None):
        frame = with_undated_deaths(data, frame)
    return _by_subject(data, dataset, frame, name, label)


def _by_subject(data: StudyData, dataset: str, frame: pl.DataFrame, name: str, label: str) -> BySubject:
    seq = next((pl.col(n) for n in ("ASEQ", f"{dataset.upper()}SEQ") if n in frame), pl.lit(None))
    # ADSL's derivation raises the queries about its own imputed dates.
    flag = pl.col(f"{name}F") if f"{name}F" in frame and dataset != "adsl" else pl.lit(None)
    rows = frame.select(SUBJECT, dated(data, dataset, frame, name), _SEQ=seq.cast(pl.Float64), _FLAG=flag)
    found = defaultdict(list)
    for subject, day, number, imputed in rows.drop_nulls(name).iter_rows():
        found[subject].append(Dated(day, label, dataset.upper(), name, number, imputed))
    return dict(found)
