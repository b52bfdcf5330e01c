"""Time to event: one record for each parameter and each subject who has its origin."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.adrs import BONE, CLINICAL, PROGRESSION, SOFT_TISSUE
from tlf.derive.efficacy.censoring import DEATH, LAST_ALIVE, LAST_ASSESSMENT, START, Dated, Timeline, decide
from tlf.derive.efficacy.criteria import response_settings
from tlf.derive.efficacy.endpoints import RESPONSE, Endpoint, EventSource, Source, TimeToEventSettings
from tlf.derive.efficacy.status import follow_up_status, with_status
from tlf.derive.efficacy.timing import dated, numbered, therapy_starts
from tlf.derive.registry import derivation
from tlf.errors import UserError, suggest
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import days_between

LABELS = {
    "STARTDT": "Start date",
    "ADT": "Date of event or censoring",
    "AVAL": "Time (days)",
    "CNSDTDSC": "Censored at",
    "CNSRGRP": "Status group",
    "CNSRCAT": "Status",
    "LSTASDT": "Last evaluable assessment",
    "GAPDAYS": "Days from last assessment to event",
    "NACTDT": "Start of subsequent therapy",
    "SRCDOM": "Source dataset",
    "SRCVAR": "Source variable",
    "SRCSEQ": "Source record",
    "ASEQ": "Sequence number",
}
_SCHEMA = {
    SUBJECT: pl.String,
    "STARTDT": pl.Date,
    "ADT": pl.Date,
    "_LABEL": pl.String,
    "SRCDOM": pl.String,
    "SRCVAR": pl.String,
    "SRCSEQ": pl.Float64,
    "_REASON": pl.String,
    "LSTASDT": pl.Date,
    "NACTDT": pl.Date,
}
_DEATH = EventSource(dataset="adsl", date="DTHDT", label=DEATH)

BySubject = dict[str, list[Dated]]


@derivation(sources=("adsl",), labels=LABELS, settings=TimeToEventSettings)
def adtte(data: StudyData, settings: TimeToEventSettings) -> pl.DataFrame:
    parameters = settings.parameters or _usual_parameters(data)
    records, status, parts = _Records(data), follow_up_status(data, settings), []
    for code, written in parameters.items():
        key = ("derive", "adtte", "parameters", code)
        if absent := [name for name in _datasets(written) if not data.has(name)]:
            lacks = f"needs {' and '.join(absent)}, which the extracts neither hold nor let be derived"
            if not written.optional:
                remedy = "Supply it, or set optional = true to derive ADTTE without this parameter"
                raise UserError(data.study.problem(key, f"{lacks}. {remedy}."))
            data.report.warnings[data.study.problem(key, f"{lacks}, so it is left out.")] = None
            continue
        try:
            with data.report.blame(*key):
                rules = _with_assessor_sources(data, written)
                frame = _outcomes(data, records, rules, rules.origin or settings.origin)
                frame = with_status(data, frame.join(status, on=SUBJECT, maintain_order="left"), rules)
        except UserError as error:
            needed_by = f" ADTTE's parameter {code} needs it."
            raise UserError(
                *(p if p.key else replace(p, message=p.message + needed_by) for p in error.problems)
            ) from None
        data.define_parameters("adtte", [code])
        parts.append(frame.with_columns(PARAMCD=pl.lit(code), PARAM=pl.lit(rules.label)))
    if not parts:
        raise UserError("none of its parameters can be derived from these extracts.")
    frame = pl.concat(parts).select(
        *(SUBJECT, "PARAMCD", "PARAM", "STARTDT", "ADT"),
        (days_between("STARTDT", "ADT") + int(settings.add_day)).alias("AVAL"),
        pl.lit("DAYS").alias("AVALU"),
        *("CNSR", "EVNTDESC", "CNSDTDSC", "CNSRGRP", "CNSRCAT", "LSTASDT", "GAPDAYS", "NACTDT"),
        *("SRCDOM", "SRCVAR", "SRCSEQ"),
    )
    return numbered(frame)


def _usual_parameters(data: StudyData) -> dict[str, Endpoint]:
    usual = {"OS": Endpoint(label="Overall survival")}
    if data.has("adrs"):
        usual["PFSINV"] = Endpoint(label="Progression-free survival", assessor="INV", censor_at_therapy=True)
    return usual


def _datasets(rules: Endpoint) -> list[str]:
    sources = [*rules.events, *rules.assessments, *filter(None, [rules.baseline])]
    reads_responses = rules.assessor or rules.clinical_progression or rules.progressed_by
    return list(dict.fromkeys([*["adrs"] * bool(reads_responses), *(s.dataset.lower() for s in sources)]))


def _with_assessor_sources(data: StudyData, rules: Endpoint) -> Endpoint:
    """Spells out what `assessor`, `clinical_progression` and `death` stand for."""

    def finding(label: str, where: str) -> EventSource:
        return EventSource(dataset="adrs", where=where, label=label)

    known = response_settings(data).assessors
    for name in filter(None, (rules.assessor, rules.progressed_by)):
        if name not in known:
            raise UserError(f"'{name}' is not one of derive.adrs.assessors.{suggest(name, known)}")
        if f"PD{name}" not in data.parameters("adrs"):
            raise UserError(f"the supplied ADRS has no parameter PD{name}. Name its records under 'events'.")
    events, assessments, baseline = [], list(rules.assessments), rules.baseline
    if code := rules.assessor:
        evaluable = f"PARAMCD IN ('OVR{code}', 'BONE{code}') AND AVALC <> 'NE'"
        if rules.event == RESPONSE:
            events = [finding("Response", f"PARAMCD = 'RSP{code}'")]
            evaluable += " AND ANL01FL = 'Y'"
        else:
            kinds = (SOFT_TISSUE, BONE) if response_settings(data).has_bone else (PROGRESSION,)
            events = [finding(kind, f"PARAMCD = 'PD{code}' AND PDTYPE = '{kind}'") for kind in kinds]
        assessments.append(Source(dataset="adrs", where=evaluable))
        if baseline is None and data.has("adtu"):
            baseline = Source(dataset="adtu", where=f"PARQUAL = '{code}'")
    if rules.clinical_progression:
        events.append(finding("Clinical progression", f"PARAMCD = '{CLINICAL}'"))
    events += [*rules.events, *[_DEATH] * (rules.death and rules.event != RESPONSE)]
    return rules.model_copy(update={"events": events, "assessments": assessments, "baseline": baseline})


class _Records:
    """The dated records of each source, read once however many parameters use them."""

    def __init__(self, data: StudyData) -> None:
        self._data = data
        self._read: dict[tuple[Source, str], BySubject] = {}

    def of(self, source: Source, label: str) -> BySubject:
        if (source, label) not in self._read:
            self._read[source, label] = self._load(source.dataset.lower(), source, label)
        return self._read[source, label]

    def _load(self, dataset: str, source: Source, label: str) -> BySubject:
        data, name = self._data, source.date.upper()
        frame = data.where(dataset, source.where, name)
        if label == DEATH and "DTHFL" in frame:
            undated = frame.filter(pl.col("DTHFL") == "Y", pl.col(name).is_null())
            data.report.refuse(dataset, undated, name, "is missing for a subject who died")
        seq = next((pl.col(n) for n in ("ASEQ", f"{dataset.upper()}SEQ") if n in frame), pl.lit(None))
        rows = frame.select(SUBJECT, dated(data, dataset, frame, name), seq.cast(pl.Float64).alias("_SEQ"))
        found = defaultdict(list)
        for subject, day, number in rows.drop_nulls(name).iter_rows():
            found[subject].append(Dated(day, label, dataset.upper(), name, number))
        return dict(found)


def _outcomes(data: StudyData, records: _Records, rules: Endpoint, origin: str) -> pl.DataFrame:
    if origin == RESPONSE:
        origins = records.of(Source(dataset="adrs", where=f"PARAMCD = 'RSP{rules.assessor}'"), START)
    else:
        origins = records.of(Source(dataset="adsl", date=origin), START)
    events = [records.of(source, source.label) for source in rules.events]
    contacts = [records.of(source, LAST_ASSESSMENT) for source in rules.assessments] or [
        records.of(Source(dataset="adsl", date="LSTALVDT"), LAST_ALIVE)
    ]
    baseline = rules.baseline
    with_baseline = (
        set(data.where(baseline.dataset.lower(), baseline.where)[SUBJECT]) if baseline else origins
    )
    therapy = therapy_starts(data, rules.therapy_where) if rules.censor_at_therapy else {}
    rows = []
    for subject, (start, *_) in origins.items():
        own_events, started = _own(events, subject), therapy.get(subject)
        if any(event.label == DEATH and event.day < start.day for event in own_events):
            adsl = data.get("adsl").filter(pl.col(SUBJECT) == subject)
            data.report.refuse("adsl", adsl, "DTHDT", f"is before the origin, {start.day}")
        own_contacts = _own(contacts, subject)
        if started and not rules.assessments:
            # Known to be alive later, the subject was alive when the therapy began.
            alive = Dated(started, LAST_ALIVE, "ADCT", "ASTDT")
            own_contacts = (
                [alive] if rules.therapy_day == "counts" else [alive._replace(day=started - timedelta(1))]
            )
        outcome = decide(Timeline(start, own_events, own_contacts, subject in with_baseline, started), rules)
        rows.append(
            (subject, start.day, *outcome.end, outcome.censored_for, outcome.last_assessment, started)
        )
    is_event = pl.col("_REASON").is_null()
    since = days_between(pl.coalesce("LSTASDT", "STARTDT"), "ADT")
    return pl.DataFrame(rows, _SCHEMA, orient="row").with_columns(
        CNSR=(~is_event).cast(pl.Float64),
        EVNTDESC=pl.coalesce("_REASON", "_LABEL"),
        CNSDTDSC=pl.when(~is_event).then("_LABEL"),
        GAPDAYS=pl.when(is_event & bool(rules.assessments)).then(since),
    )


def _own(sources: Sequence[BySubject], subject: str) -> list[Dated]:
    return [record for source in sources for record in source.get(subject, ())]
