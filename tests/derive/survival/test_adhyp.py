"""The testing procedure, from source records to the primary table. Nominal levels are rpact's."""

import math
from datetime import date, timedelta

import polars as pl
import pytest

from tests.harness import HEAD, run_program, study_data
from tlf.derive import registry
from tlf.errors import UserError
from tlf.study.base import Settings

START = date(2020, 1, 1)
INTERIM, FINAL = START + timedelta(236), START + timedelta(337)
CUTS = f"[cuts.interim]\ndate = {INTERIM}\n[cuts.final]\ndate = {FINAL}\n"
# The arms in which the events fall, one a day, over and over.
EFFECTS = {"STRONG": "AAAB", "NONE": "ABBA", "HARM": "BBBA"}


@pytest.fixture(autouse=True)
def one_event_a_day(monkeypatch):
    """Stands in for the derivation of ADTTE, so that each cut has exactly the events that rpact was given."""

    def adtte(data, settings):
        last = min((data.cutoff - START).days if data.cutoff else 400, 400)
        records = []
        for code, pattern in EFFECTS.items():
            for arm in "AB":
                days = [day for day in range(1, last + 1) if pattern[day % 4] == arm]
                times = [(day, 0) for day in days] + [(last, 1)] * (400 - len(days))
                records += [(f"{arm}{n}", code, float(t), float(c)) for n, (t, c) in enumerate(times)]
        return pl.DataFrame(records, ["USUBJID", "PARAMCD", "AVAL", "CNSR"], orient="row")

    registry.find_derivation("adtte")
    monkeypatch.setitem(
        registry._registered, "adtte", registry.Derivation(adtte, Settings, ("adsl",), {}, {})
    )


ADSL = [{"USUBJID": f"{arm}{n}", "TRT01P": arm} for arm in "AB" for n in range(400)]


def hypothesis(name, param, keys, looks='["final"]'):
    common = f'id = "{name}"\nlabel = "{name}"\nparam = "{param}"\npopulation = "all"\nlooks = {looks}\n'
    return f"[[derive.adhyp.hypotheses]]\n{common}" + keys.replace("; ", "\n") + "\n"


def graph(first, second):
    """The first is tested once, at the interim; the third waits for the second."""
    both, planned = '["interim", "final"]', "planned_events = 337"
    return (
        hypothesis("H1", first, "alpha = 0.01; passes.H2 = 1", '["interim"]')
        + hypothesis("H2", second, f"alpha = 0.04; passes.H3 = 1; {planned}", both)
        + hypothesis("H3", "STRONG", f'spending = "pocock"; {planned}', both)
    )


def adhyp(folder, toml, cutoff=FINAL):
    return study_data(folder, CUTS + toml, cutoff=cutoff and str(cutoff), adsl=ADSL).get("adhyp")


@pytest.mark.parametrize(
    ("first", "levels"),
    [
        pytest.param("NONE", [0.010874, 0.036664], id="its own 0.04"),
        pytest.param("STRONG", [0.014794, 0.045501], id="0.05 after recycling"),
        pytest.param("HARM", [0.010874, 0.036664], id="significant harm passes nothing on"),
    ],
)
def test_nominal_levels_at_the_observed_events(tmp_path, first, levels):
    found = adhyp(tmp_path, graph(first, "NONE"))
    second = found.filter(PARAMCD="H2")
    assert second["EVENTS"].to_list() == [236, 337]
    assert second["NOMINAL"].to_list() == pytest.approx(levels, abs=1e-6)
    assert found.filter(PARAMCD="H3").select("AVALC", "PVALUE").rows() == [("Not tested", None)] * 2


def test_a_rejection_at_the_interim_passes_alpha_at_once(tmp_path):
    found = adhyp(tmp_path, graph("NONE", "STRONG")).filter(PARAMCD="H3")
    assert found.select("AVALC", "REASON").rows() == [("Rejected", None), ("Not tested", "Already rejected")]
    assert found["NOMINAL"][0] == pytest.approx(0.04 * math.log(1 + (math.e - 1) * 236 / 337))


@pytest.mark.parametrize(
    ("cutoff", "made"),
    [
        pytest.param(INTERIM - timedelta(1), 0, id="the day before the interim"),
        pytest.param(INTERIM, 1, id="the interim"),
        pytest.param(FINAL - timedelta(1), 1, id="the day before the final"),
        pytest.param(None, 2, id="all data"),
    ],
)
def test_only_the_looks_that_have_happened_are_tested(tmp_path, cutoff, made):
    second = adhyp(tmp_path, graph("NONE", "NONE"), cutoff).filter(PARAMCD="H2")
    assert second["NOMINAL"][:made].to_list() == pytest.approx([0.010874, 0.036664][:made], abs=1e-6)
    assert second["REASON"][made:].to_list() == ["Analysis still to come"] * (2 - made)


@pytest.mark.parametrize(
    ("effects", "decisions"),
    [
        ("NONE STRONG STRONG STRONG", ["Not rejected", "Not tested", "Not tested", "Not tested"]),
        ("STRONG STRONG NONE STRONG", ["Rejected", "Rejected", "Not rejected", "Not tested"]),
        ("STRONG STRONG STRONG STRONG", ["Rejected"] * 4),
    ],
)
def test_a_fixed_sequence_stops_at_the_first_failure(tmp_path, effects, decisions):
    keys = ["alpha = 0.05; passes.H1 = 1", "passes.H2 = 1", "passes.H3 = 1", ""]
    toml = "".join(hypothesis(f"H{n}", param, keys[n]) for n, param in enumerate(effects.split()))
    made = run_program(tmp_path, "hypothesis_tests", 'cut = "final"', CUTS + toml, adsl=ADSL)
    assert [row[-1].split(":")[0] for row in made.rows[1::2]] == decisions
    assert [row[-3] for row in made.rows[1::2]] == ["-" if d == "Not tested" else "0.0500" for d in decisions]


def test_a_final_look_without_new_events_spends_everything(tmp_path):
    later = "[cuts.a]\ndate = 2022-01-01\n[cuts.b]\ndate = 2023-01-01\n"
    toml = hypothesis("H1", "NONE", "alpha = 0.05; planned_events = 500", '["a", "b"]')
    assert adhyp(tmp_path, later + toml, None)["NOMINAL"][1] == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("cutoff", "name", "level", "decision", "footnote"),
    [
        (FINAL, "H2", "96.33%", "Not rejected", "1 minus the nominal level"),
        (INTERIM, "H2", "98.91%", "Not rejected", "1 minus the nominal level"),
        (FINAL, "H3", "95%", "Not tested", "no alpha reached it"),
        (INTERIM - timedelta(1), "H2", "95%", "Not tested", "before the first planned analysis"),
        (FINAL - timedelta(1), "H2", "95%", "Not tested", "between planned analyses"),
        (FINAL + timedelta(1), "H2", "95%", None, "descriptive"),
    ],
)
def test_the_primary_table_says_which_level_it_uses(tmp_path, cutoff, name, level, decision, footnote):
    head = HEAD.replace('id = "TEST"', 'id = "TEST"\ncut = "run"') + f"[cuts.run]\ndate = {cutoff}\n"
    keys = f'options = {{ param = "NONE", hypotheses = ["{name}"] }}'
    made = run_program(tmp_path, "survival_summary", keys, CUTS + graph("NONE", "NONE"), head, adsl=ADSL)
    cells = {row[0]: row[-1] for row in made.rows}
    assert f"Hazard ratio ({level} CI)" in cells
    assert cells.get("Null hypothesis") == decision
    assert (cells["Log-rank p-value"] == "Not tested") == (decision == "Not tested")
    assert footnote in " ".join(made.document.footnotes)


def test_a_decision_is_never_printed_beside_another_test(tmp_path):
    keys = 'cut = "final"\noptions = { param = "STRONG", hypotheses = ["H2"] }'
    with pytest.raises(UserError, match="not the test that the hypothesis names"):
        run_program(tmp_path, "survival_summary", keys, CUTS + graph("NONE", "NONE"), adsl=ADSL)


def test_the_interval_widens_with_the_nominal_level(tmp_path):
    def half_width(folder, hypotheses):
        keys = f'cut = "interim"\noptions = {{ param = "NONE", hypotheses = {hypotheses} }}'
        made = run_program(folder, "km_plot", keys, CUTS + graph("NONE", "NONE"), adsl=ADSL)
        return math.log(made.stat("B vs A", "NONE", "hr_ucl") / made.stat("B vs A", "NONE", "hr"))

    assert half_width(tmp_path, ["H1"]) / half_width(tmp_path, []) == pytest.approx(2.575829 / 1.959964)


@pytest.mark.parametrize(
    ("param", "keys", "looks", "message"),
    [
        ("NONE", "alpha = 0.05; passes.H9 = 1", '["final"]', "cannot pass alpha to 'H9'"),
        ("NONE", "", '["final"]', "alphas must sum"),
        ("NONE", "alpha = 0.05", '["interim", "final"]', "needs planned_events"),
        ("NONE", "alpha = 0.05; planned_events = 9", '["final", "interim"]', "in order of date"),
        ("NONE", "alpha = 0.05", '["finale"]', "Did you mean 'final'"),
        ("NONE", 'alpha = 0.05; arm = "A"', '["final"]', "arm must name"),
        ("NON", "alpha = 0.05", '["final"]', "Did you mean 'NONE'"),
    ],
)
def test_mistakes_in_the_procedure_are_refused(tmp_path, param, keys, looks, message):
    with pytest.raises(UserError, match=message):
        adhyp(tmp_path, hypothesis("H1", param, keys, looks))
