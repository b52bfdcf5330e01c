"""ADIMM: the immune-modulating records of ADCM, and what each was given for."""

import polars as pl

from tlf.adam.treatment import STILL_TREATED
from tlf.derive.data import StudyData
from tlf.derive.events.periods import window_flag
from tlf.derive.events.resemblance import containing, resembling
from tlf.derive.events.settings import Link, Medication, event_settings
from tlf.derive.events.terms import TERM, matched_as, read_list
from tlf.derive.events.treatments import FOR_EVENT, link_id, source_of
from tlf.derive.registry import derivation
from tlf.errors import UserError
from tlf.expressions import matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.study.base import Settings
from tlf.values.coded import folded
from tlf.values.dates import days_between
from tlf.values.flags import yes_no
from tlf.values.text import with_texts

LABELS = {
    "AUSE": "Use",
    "PREDDOSE": "Prednisone equivalent (mg/day)",
    "CMDECOD": "Generic name",
    "CMCLAS": "Medication class",
}
_NOT_A_TREATMENT = r"PROPHYLA|PREVENT|PRE-? ?MED|MEDICAL HISTORY"
_KEYS = [SUBJECT, "CMSEQ"]


@derivation(sources=("adcm", "adsl"), labels=LABELS, copies={"CMDECOD": ["adcm.CMDECOD"]})
def adimm(data: StudyData, _: Settings) -> pl.DataFrame:
    """A window's flag is Y if the drug was taken on any day from the first dose to the window's end."""
    settings = event_settings(data)
    rules = settings.medication
    if not rules.is_defined:
        raise UserError("set file or where under [derive.adae.medication] to say which drugs count.")
    records = _immune_modulating(data, rules)
    with data.part(variables=["AUSE"]):
        records = _add_use(data, records, rules)
    with data.part(variables=map(window_flag, settings.windows)):
        records = _add_windows(data, records, settings.windows)
    return records.sort(SUBJECT, "ASTDT", "CMSEQ")


def _immune_modulating(data: StudyData, rules: Medication) -> pl.DataFrame:
    records = data.get("adcm", "CMSEQ", "CMDECOD", *names_in(rules.where), optional=["CMCLAS"])
    source = source_of(data, "cm")
    listed = read_list(data, rules.file, ("medication",), ["TERM"])[TERM].to_list() if rules.file else []
    is_listed = matched_as(pl.col("CMDECOD").cast(pl.String)).is_in(listed).fill_null(False)
    counted, others = records.filter(is_listed), records.filter(~is_listed)
    if rules.where:
        with data.report.blame("derive", "adae", "medication", "where"):
            matched = data.matches("adcm", others, rules.where).fill_null(False)
        counted, others = pl.concat([counted, others.filter(matched)]), others.filter(~matched)
    if listed:
        data.expect(source, "CMDECOD", "no drug is found on the list of immune-modulating drugs")
        _query_unlisted(data, others, listed, rules, is_unmatched=counted.is_empty())
    # Medication is tied to its events, and counted once, by this number.
    unnumbered = pl.col("CMSEQ").is_null() | ~pl.struct(_KEYS).is_first_distinct()
    message = "an immune-modulating medication needs a sequence number of its own"
    data.report.refuse(source, counted.filter(unnumbered), "CMSEQ", message)
    return counted


def _query_unlisted(
    data: StudyData, others: pl.DataFrame, listed: list[str], rules: Medication, *, is_unmatched: bool
) -> None:
    source, coded = source_of(data, "cm"), pl.col("CMDECOD")
    others = with_texts(others, ("CMDECOD", "CMTRT", "CMINDC"))
    names = pl.concat([others["CMDECOD"], others["CMTRT"]]).drop_nulls().unique().to_list()
    alike = [*resembling(names, listed), *containing(names, listed)]
    is_alike = coded.is_in(alike) | pl.col("CMTRT").is_in(alike)
    rule = "it does not count as immune-modulating"
    doubtful = others.filter(coded.is_not_null(), is_alike)
    data.report.query(
        "resembles-listed-drug",
        source,
        "CMDECOD",
        doubtful,
        finding="is not on the list of immune-modulating drugs, but resembles one or was reported as one",
        rule=rule,
        advice="add it to the list, or map it with synonyms under [terms.CMDECOD]",
        about="values",
    )
    link = rules.link.medication if rules.link else ""
    may_treat = folded(pl.col("CMINDC")) == "ADVERSE EVENT"
    may_treat |= pl.col(link).is_not_null() if link in others.columns else False
    if not data.lacks(source, "CMDECOD"):
        uncoded = others.filter(coded.is_null(), is_alike | may_treat)
        data.report.uncoded(source, "CMDECOD", uncoded, by="the list of immune-modulating drugs")
    if is_unmatched and doubtful.is_empty() and others["CMDECOD"].count():
        data.report.without_records(
            "drug-list-matches-nothing",
            source,
            "CMDECOD",
            (),
            finding="no CMDECOD is on the list of immune-modulating drugs",
            rule="no medication counts as immune-modulating",
            advice="give the list in the words of the study's dictionary",
        )


def _with_variables(data: StudyData, records: pl.DataFrame, *names: str, optional: list[str]) -> pl.DataFrame:
    """Fetched inside a part, so that their queries and errors reach only its users."""
    source = data.get("adcm", "CMSEQ", *names, optional=optional)
    new = [name for name in dict.fromkeys((*names, *optional)) if name not in records.columns]
    return records.join(source.select(*_KEYS, *new).unique(_KEYS), on=_KEYS, how="left")


def _add_use(data: StudyData, records: pl.DataFrame, rules: Medication) -> pl.DataFrame:
    named = list(names_in(rules.for_event, rules.premedication))
    if rules.link is None:
        return _add_stated_use(data, _with_variables(data, records, *named, optional=[]), rules)
    # A link says what a drug was given for, so the indication can be done without.
    dispensable = [name for name in named if name == "CMINDC"]
    required = [name for name in named if name not in dispensable]
    records = _with_variables(data, records, rules.link.medication, *required, optional=dispensable)
    for name in dispensable:
        data.expect(source_of(data, "cm"), name, "only a link says that a drug was given for an event")
    linked, unlinked = _split_by_link(data, records, rules.link)
    return pl.concat([_add_linked_use(data, linked, rules), _add_stated_use(data, unlinked, rules)])


def _split_by_link(data: StudyData, records: pl.DataFrame, link: Link) -> tuple[pl.DataFrame, pl.DataFrame]:
    events = data.get(source_of(data, "ae"), link.event)
    keys, ids = [SUBJECT, "_LINK"], events.select(SUBJECT, link_id(events, link.event))
    records = records.with_columns(link_id(records, link.medication))
    return records.join(ids, on=keys, how="semi"), records.join(ids, on=keys, how="anti")


def _add_stated_use(data: StudyData, records: pl.DataFrame, rules: Medication) -> pl.DataFrame:
    source = source_of(data, "cm")
    with data.report.blame("derive", "adae", "medication"):
        for_event = data.matches("adcm", records, rules.for_event).fill_null(False)
        # A study need have no premedication, and the filter above has queried any other word for it.
        is_checked = {*names_in(rules.premedication)} <= {*names_in(rules.for_event)}
        if is_checked and "premedication" not in rules.model_fields_set:
            before_dosing = matches(records, rules.premedication).fill_null(False)
        else:
            before_dosing = data.matches("adcm", records, rules.premedication).fill_null(False)
    for name in names_in(rules.for_event):
        if not data.lacks(source, name):
            data.report.query(
                "no-indication",
                source,
                name,
                records.filter(~for_event & ~before_dosing).filter(pl.col(name).is_null()),
                finding=f"an immune-modulating medication has no {name}",
                rule="it is shown under Other use, and no event counts as treated by it",
                advice="have it recorded",
            )
    return records.with_columns(AUSE=_use(for_event, before_dosing))


def _add_linked_use(data: StudyData, records: pl.DataFrame, rules: Medication) -> pl.DataFrame:
    """The wording of a linked drug's indication is free, so a value that no filter names is no query."""
    with data.report.blame("derive", "adae", "medication"):
        stated, before_dosing = (
            matches(records, where).fill_null(False) for where in (rules.for_event, rules.premedication)
        )
    indication = with_texts(records, ["CMINDC"]).select(folded(pl.col("CMINDC"))).to_series()
    says_otherwise = before_dosing | indication.str.contains(_NOT_A_TREATMENT).fill_null(False)
    for_event = stated if "for_event" in rules.model_fields_set else stated | ~says_otherwise
    data.report.query(
        "linked-for-another-use",
        source_of(data, "cm"),
        next(iter(names_in(rules.for_event)), None),
        records.filter(~for_event),
        finding="says that an immune-modulating medication did not treat the event to which it is linked",
        rule="the event does not count as treated by it",
        advice="to count it, name the value in for_event under [derive.adae.medication]",
        about="values",
    )
    return records.with_columns(AUSE=_use(for_event, before_dosing))


def _use(for_event: pl.Series, before_dosing: pl.Series) -> pl.Expr:
    return (
        pl.when(for_event)
        .then(pl.lit(FOR_EVENT))
        .when(before_dosing)
        .then(pl.lit("Premedication"))
        .otherwise(pl.lit("Other use"))
    )


def _add_windows(data: StudyData, records: pl.DataFrame, windows: list[int]) -> pl.DataFrame:
    dates = ("ASTDT", "AENDT", "TRTSDT", "TRTEDT")
    records = _with_variables(data, records, *dates, optional=["EOTSTT", "PREFL", "ONTRTFL"])
    # ADCM knows of a medication that ended before treatment on a date not recorded.
    only_prior = pl.col("PREFL").eq_missing("Y") & pl.col("ONTRTFL").eq_missing("N")
    still_taken = (pl.col("AENDT") >= pl.col("TRTSDT")).fill_null(~only_prior)
    reaches_dosing = pl.col("TRTSDT").is_not_null() & still_taken
    after = days_between("TRTEDT", "ASTDT")
    return records.with_columns(
        yes_no(reaches_dosing & (STILL_TREATED | (after <= days).fill_null(True))).alias(window_flag(days))
        for days in windows
    )
