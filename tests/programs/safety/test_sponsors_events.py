"""The library's tables, from AE and CM as other sponsors write them."""

import pytest

from tests.derive.events.cases import SUBJECT, day, event, numbered
from tests.harness import make_outputs, write_study
from tlf.errors import UserError
from tlf.study.loading import load_study

STUDY = """
[populations.enrolled]
label = "Enrolled"

[populations.treated]
label = "Treated"
arm = "actual"

[[include]]
file = "core_safety.toml"
[include.sections]
serious = "1"
events = "2"
select = "3"
select-onset = "3"
select-resolution = "3"
immune-mediated = "4"
medication = "5"
multiple = "6"

[[include]]
file = "core_safety/collection.toml"
"""
EVENT = event(10, 20, 3, "Pneumonitis", AEBODSYS="Lung", AESER="Y", AEREL="RELATED", AEACN="DRUG WITHDRAWN")
EVENT |= {"AEOUT": "RECOVERED/RESOLVED", "AELNKGRP": "a1", "AEIMMED": "Y"}
DRUG = {"CMTRT": "PREDNISONE", "CMDECOD": "PREDNISONE", "CMCLAS": "Steroids", "CMCAT": "IMMUNE MODULATING"}
DRUG |= {"CMINDC": "ADVERSE EVENT", "CMSTDTC": day(11), "CMENDTC": day(15), "CMLNKGRP": "a1"}
DRUG |= {"CMDOSE": 60, "CMDOSU": "mg", "CMDOSFRQ": "QD", "CMROUTE": "ORAL"}
IMAE, ONE = "t-imae-nonendocrine", "1 (100.0)"


def outputs(folder, wanted, events=(EVENT,), drugs=(DRUG,)):
    datasets = {"adsl": [SUBJECT | {"TRT01A": "A"}], "ae": numbered(events, "AESEQ")}
    datasets |= {"cm": numbered(drugs, "CMSEQ")} if drugs else {}
    made = make_outputs(load_study(write_study(folder, STUDY, **datasets)), folder / "data", wanted)
    return [made[name] for name in wanted]


def without(record, *names):
    return {name: value for name, value in record.items() if name not in names}


def causes(made):
    return {(query.cause, query.variable) for query in made.queries}


def test_imae_flag_yes(tmp_path):
    [made] = outputs(tmp_path, [IMAE], [EVENT | {"AEIMMED": "Yes"}])
    assert (made.row("Pneumonitis")[0], causes(made)) == (ONE, set())


@pytest.mark.parametrize(
    "changes", [{"CMINDC": "Pneumonitis"}, {"CMINDC": "Adverse Event"}, {"CMINDC": None}, {"CMLNKGRP": "A1"}]
)
def test_imae_indication_text(tmp_path, changes):
    imae, use = outputs(tmp_path, [IMAE, "t-imm"], drugs=[DRUG | changes])
    assert imae.row("Pneumonitis")[0] == use.row("Management of adverse event")[0] == ONE
    assert causes(imae) == set()


@pytest.mark.parametrize(
    ("of_event", "of_drug", "query"),
    [
        ({"AEIMMED": None}, {}, ("unanswered", "AEIMMED")),
        ({"AEIMMED": "Likely"}, {}, ("unknown-value", "AEIMMED")),
        ({}, {"CMINDC": "PROPHYLAXIS"}, ("linked-for-another-use", "CMINDC")),
        ({}, {"CMLNKGRP": "a2"}, ("linked-to-no-event", "CMLNKGRP")),
        ({}, {"CMLNKGRP": None, "CMINDC": "Lung trouble"}, ("unknown-value", "CMINDC")),
        ({}, {"CMLNKGRP": None, "CMINDC": None}, ("no-indication", "CMINDC")),
        ({}, {"CMCAT": None, "CMDECOD": "PREDNISONE ACETATE"}, ("resembles-listed-drug", "CMDECOD")),
        ({}, {"CMCAT": None, "CMDECOD": None}, ("uncoded", "CMDECOD")),
    ],
    ids=str,
)
def test_an_immune_mediated_event_is_never_lost_in_silence(tmp_path, of_event, of_drug, query):
    imae, *others = outputs(tmp_path, [IMAE, "t-sae", "t-select"], [EVENT | of_event], [DRUG | of_drug])
    assert imae.rows == []
    assert query in causes(imae)
    assert [causes(other) for other in others] == [set(), set()]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"AEDECOD": "Diarrhea"}, "resembles-listed-term"),
        ({"AEDECOD": "Lung inflammation", "AETERM": "pneumonitis"}, "resembles-listed-term"),
        ({"AEDECOD": "Nausea"}, "list-SELECT-matches-nothing"),
    ],
)
def test_a_term_that_misses_the_list(tmp_path, changes, cause):
    select, serious = outputs(tmp_path, ["t-select", "t-sae"], [EVENT | changes])
    assert (select.rows, causes(select), causes(serious)) == ([], {(cause, "AEDECOD")}, set())


def test_sae_table_needs_imae_inputs(tmp_path):
    events, tables = [without(EVENT, "AELNKGRP", "AEIMMED")], ["t-sae", "t-select", "t-select-resolution"]
    serious, select, resolution = outputs(tmp_path, tables, events, None)
    assert serious.row("Pneumonitis")[0] == select.row("Pneumonitis")[0] == ONE
    assert resolution.row("Resolved, n (% of those subjects)")[0] == ONE
    assert causes(serious) == set()


def refusals(folder, tables, absent):
    with pytest.raises(UserError) as error:
        outputs(folder, tables, [without(EVENT, absent)])
    return [(problem.file, problem.column, set(problem.outputs)) for problem in error.value.problems]


@pytest.mark.parametrize("name", ["AELNKGRP", "AEIMMED"])
def test_immune_mediated_tables_need_their_inputs(tmp_path, name):
    tables = {IMAE, "t-imae-timing-nonendocrine", "t-imm-for-imae"}
    assert refusals(tmp_path, tables, name) == [("ae.csv", name, tables)]


def test_no_end_date_column(tmp_path):
    tables = {"t-ae-rates", "t-select-resolution", "t-select-unique"}
    assert refusals(tmp_path, tables, "AEENDTC") == [("ae.csv", "AEENDTC", tables)]


def test_what_can_do_without_end_dates(tmp_path):
    serious, onset, listing = outputs(
        tmp_path, ["t-sae", "t-select-onset", "l-sae"], [without(EVENT, "AEENDTC")]
    )
    assert serious.row("Pneumonitis")[0] == onset.row("Subjects with an event, n (%)")[0] == ONE
    assert (causes(serious), causes(listing)) == (set(), {("absent", "AEENDTC")})


def test_serious_blank(tmp_path):
    fatal = EVENT | {"AESER": None, "AESHOSP": "Y", "AETOXGR": 5, "AEOUT": "FATAL"}
    serious, others, common = outputs(tmp_path, ["t-sae", "t-ae-nonserious", "t-ae-common"], [fatal])
    assert serious.rows == others.rows == []
    asked = {("seriousness-unknown", "AESER"), ("criterion-without-seriousness", "AESER")}
    assert causes(serious) >= asked <= causes(others)
    assert causes(common).isdisjoint(asked)


def test_term_spelling(tmp_path):
    events = [EVENT, EVENT | {"AEDECOD": "PNEUMONITIS"}, EVENT | {"AEBODSYS": None}]
    [made] = outputs(tmp_path, ["t-ae-common"], events)
    assert [row[0] for row in made.rows[1:]] == ["Lung", "Pneumonitis"]
    assert causes(made) == {("no-organ-class", "AEBODSYS")}
