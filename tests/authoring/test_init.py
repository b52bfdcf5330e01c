import re
import tomllib

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.harness import make_outputs, tlf
from tlf.authoring.design import arm_order
from tlf.authoring.init import write_study_file
from tlf.authoring.toml_text import comment, table_text
from tlf.errors import UserError
from tlf.study.loading import load_study

ADSL = "USUBJID,TRT01P,SAFFL,AGE\n1,Drug,Y,40\n2,Placebo,Y,50\n3,Drug,Y,60\n"


def init(folder, include=None, **datasets):
    (folder / "data").mkdir(exist_ok=True)
    for name, text in datasets.items():
        (folder / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
    written = write_study_file("S", folder / "study_configs", folder / "data", include)
    return "\n".join(written.notes), make_outputs(load_study(written.path), folder / "data")


@pytest.mark.parametrize(
    "arms, codes, expected",
    [
        pytest.param(["X 100 mg", "X 20 mg", "X 2.5 mg"], None, [2, 1, 0], id="rising dose"),
        pytest.param(
            ["X High", "X Low", "X Mid", "Placebo"], None, [3, 1, 2, 0], id="control, then dose words"
        ),
        pytest.param(["Placebo", "X"], [2, 1], [1, 0], id="the sponsor's codes"),
        pytest.param(["Screen Failure", "X", None, "Not Assigned"], None, [1], id="no arm"),
    ],
)
def test_arm_order(arms, codes, expected):
    adsl = pl.DataFrame({"TRT01P": arms, "TRT01PN": codes})
    assert arm_order(adsl, "TRT01P", "TRT01P") == [arms[index] for index in expected]


def test_awkward_arm_names_and_a_treated_subject_without_one(tmp_path):
    adsl = 'USUBJID,TRT01P,SAFFL,AGE\n1,"Dr\'s ""best""",Y,40\n2,B\\C,Y,50\n3,,Y,60\n'
    notes, outputs = init(tmp_path, adsl=adsl)
    assert "1 subject(s) with SAFFL = 'Y' have no arm" in notes
    assert outputs["t-demographics"].stat('Dr\'s "best"', "AGE", "mean") == 40


@pytest.mark.parametrize(
    "other, randomized, control",
    [("Usual care", "N", "Usual care"), ("B", "Y", "A"), ("B", "N", None), ("A", "Y", None)],
    ids=["named as one", "the first randomized arm", "cohorts", "one arm"],
)
def test_the_control(tmp_path, other, randomized, control):
    init(tmp_path, adsl=f"USUBJID,TRT01P,RANDFL,AGE\n1,A,{randomized},40\n2,{other},{randomized},50\n")
    assert load_study(tmp_path / "study_configs/S.toml").arms.control == control


def test_parameters_in_different_units(tmp_path):
    records = "1,OS,Survival (years),1,0\n1,PFS,Progression (months),3,0\n"
    _, outputs = init(tmp_path, adsl=ADSL, adtte=f"USUBJID,PARAMCD,PARAM,AVAL,CNSR\n{records}")
    assert outputs["t-subset-os"].stat("Drug", "OS", "median") == pytest.approx(12)
    assert outputs["t-subset-pfs"].stat("Drug", "PFS", "median") == pytest.approx(3)


def test_arms_that_are_numbers(tmp_path):
    _, outputs = init(tmp_path, adsl="USUBJID,TRT01P,AGE\n1,10,40\n2,2,50\n3,,60\n")
    assert outputs["t-demographics"].row("n") == ("1", "1", "2")


@pytest.mark.parametrize(
    "columns, values",
    [
        pytest.param("PARAM", "Survival (months)", id="named in PARAM"),
        pytest.param("AVALU", "MONTHS", id="AVALU"),
        pytest.param("STARTDT,ADT", "2020-01-01,2020-06-30", id="shown by the dates"),
    ],
)
def test_times_in_months(tmp_path, columns, values):
    records = "".join(f"{subject},OS,6,0,{values}\n" for subject in "123")
    _, outputs = init(tmp_path, adsl=ADSL, adtte=f"USUBJID,PARAMCD,AVAL,CNSR,{columns}\n{records}")
    assert outputs["t-time-os"].stat("Drug", "OS", "median") == pytest.approx(6)


def test_what_cannot_run_is_left_out_with_its_reason(tmp_path):
    adae = "USUBJID,AEBODSYS,AEDECOD,TRTEMFL,AESEV,AEREL\n1,Skin,Rash,Y,AWFUL,PERHAPS\n"
    notes, outputs = init(tmp_path, adsl=ADSL, adae=adae, adtte="USUBJID,PARAMCD,AVAL,CNSR\n9,OS,1,0\n")
    assert "t-ae" in outputs
    assert not {"t-ae-worst", "t-ae-related", "t-time-os"} & set(outputs)
    text = (tmp_path / "study_configs/S.toml").read_text(encoding="utf-8")
    for reason in ("AWFUL", "PERHAPS", "adtte.csv, row 2"):
        assert reason in notes
        assert reason in text
    assert '# id = "t-ae-worst"' in text


def test_one_faulty_parameter_leaves_the_others(tmp_path):
    records = "".join(f"{s},OS,6,0,DAYS\n{s},PFS,3,0,CYCLES\n" for s in "123")
    notes, outputs = init(tmp_path, adsl=ADSL, adtte=f"USUBJID,PARAMCD,AVAL,CNSR,AVALU\n{records}")
    assert "LEFT OUT: t-time-pfs" in notes
    assert {name for name in outputs if "time" in name} == {"t-time-os", "f-time-os"}


def test_adam_subjects_with_sdtm_events(tmp_path):
    adsl = "USUBJID,TRT01P,TRTSDT,TRTEDT\n1,Drug,2020-01-10,2020-02-01\n"
    onsets = {"Before": "2020-01-09", "Day 30": "2020-03-02", "Day 31": "2020-03-03"}
    records = "".join(f"1,{n},Skin,{term},{day}\n" for n, (term, day) in enumerate(onsets.items()))
    _, outputs = init(tmp_path, adsl=adsl, ae=f"USUBJID,AESEQ,AEBODSYS,AEDECOD,AESTDTC\n{records}")
    assert [row[0] for row in outputs["t-ae"].rows[1:]] == ["Skin", "Day 30"]


def test_data_that_need_a_setting(tmp_path):
    adsl = "USUBJID,TRT01P,TRTSDT,TRTEDT\n1,Drug,03/04/2020,05/04/2020\n"
    with pytest.raises(UserError, match=r"(?s)date_order.*--include"):
        init(tmp_path, adsl=adsl)
    assert not (tmp_path / "study_configs").exists()
    (tmp_path / "read.toml").write_text('extracts.date_order = "dmy"')
    _, outputs = init(tmp_path, tmp_path / "read.toml")
    assert outputs["t-exposure"].stat("Drug", "TRTDAYS", "mean") == 3
    assert 'file = "../read.toml"' in (tmp_path / "study_configs/S.toml").read_text()


@pytest.mark.parametrize(
    "datasets, message",
    [
        ({}, "there is no dataset adsl, nor dm"),
        ({"adsl": "USUBJID,AGE\n1,40\n"}, "no subject has an arm"),
        ({"adsl": "USUBJID,TRT01P\n1,A\n"}, "support no standard output"),
    ],
)
def test_data_that_give_no_study(tmp_path, datasets, message):
    with pytest.raises(UserError, match=message):
        init(tmp_path, **datasets)


@pytest.mark.parametrize("study_id", ["../S", "S.toml", ""])
def test_an_id_is_not_a_path(tmp_path, study_id):
    with pytest.raises(UserError, match="is not a study id"):
        write_study_file(study_id, tmp_path, None)


def test_the_starter_gives_shells_and_is_never_overwritten(tmp_path):
    assert "is a starter" in tlf("init", "NEW", cwd=tmp_path).stdout
    done = tlf("shells", "--study", "NEW", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "output/NEW/shells/NEW-shells.docx").is_file()
    (path := tmp_path / "study_configs/NEW.toml").write_text("mine")
    with pytest.raises(UserError, match="exists already"):
        write_study_file("NEW", path.parent, None)
    assert path.read_text() == "mine"


TEXT = st.text("aB1 ._-=#'\"\\\n\r\t\x00\x7f\x85é≥😀", max_size=30)


@given(TEXT, st.dictionaries(TEXT, TEXT | st.lists(TEXT, max_size=8), max_size=3))
def test_any_text_survives_as_toml(remark, values):
    assert tomllib.loads(f"{comment(remark)}\n{table_text('[t]', {'in': values})}") == {"t": {"in": values}}


def test_init_silent_on_unused_data(tmp_path):
    notes, _ = init(
        tmp_path,
        adsl="USUBJID,TRT01P,TRT01A,SAFFL,AGE\n1,Drug,DRUG,Y,40\n2,Placebo,Drug,Y,50\n3,Drug,Placebo,N,60\n",
        adcgi="USUBJID,PARAMCD,AVAL,AVISIT\n1,CGI,3,Week 1\n",
        dm="USUBJID,ARM\n1,Drug\n2,Placebo\n3,Drug\n",
        suppmh="USUBJID,QNAM,QVAL\n",
        ts="TSPARMCD,TSVAL\nTITLE,A trial\n",
    )
    assert "CHECK: 1 treated subject(s) have an actual arm (TRT01A) that differs" in notes
    unused = dict(re.findall(r"LEFT OUT: dataset (\w+): (.*)", notes))
    reasons = {"ADCGI": "by_visit_summary", "DM": "ADSL is used", "SUPPMH": "not there", "TS": "design"}
    assert unused.keys() == reasons.keys()
    assert all(words in unused[name] for name, words in reasons.items())


def test_mappings_are_made_only_where_sure_and_suggested_elsewhere(tmp_path):
    answers = ["Y", "NOT_APPLICABLE", "UNKNWON", "Pending"]
    adsl = "USUBJID,TRT01P,SAFFL,AGE\n" + "".join(f"{n},Drug,{flag},40\n" for n, flag in enumerate(answers))
    notes, outputs = init(tmp_path, adsl=adsl)
    assert "CHECK: SAFFL 'NOT_APPLICABLE' is read as 'NA'. SAFFL has an open query" in notes
    assert [query.values for query in outputs["t-populations"].queries] == [["Pending", "UNKNWON"]]
    path = tmp_path / "study_configs/S.toml"
    path.write_text(re.sub(r"# (?=synonyms|known)", "", path.read_text()))
    study = load_study(path)
    assert (study.settings.terms["SAFFL"].synonyms["UNKNWON"], study.settings.terms["SAFFL"].known) == (
        "U",
        ["Pending"],
    )
    assert make_outputs(study, tmp_path / "data")["t-populations"].queries == []


def test_a_withdrawal_behind_multiple_in_a_supplied_adae(tmp_path):
    adae = "USUBJID,AEBODSYS,AEDECOD,TRTEMFL,AEACN,AEACN1\n1,Skin,Rash,Y,MULTIPLE,DRUG WITHDRAWN\n"
    _, outputs = init(tmp_path, adsl=ADSL, adae=adae + "3,Skin,Acne,Y,DOSE NOT CHANGED,\n")
    labels = [row[0] for row in outputs["t-ae-discontinuation"].rows]
    assert ("Rash" in labels, "Acne" in labels) == (True, False)


def test_known_is_not_offered_where_it_would_hide_a_wrong_number(tmp_path):
    dm = "USUBJID,ARM,ACTARM,AGE,COUNTRY,RFXSTDTC,RFXENDTC\n1,Drug,Drug,40,US,2020-01-10,2020-02-10\n"
    lb = "USUBJID,LBTESTCD,LBCAT,LBSTRESC,LBSTRESU,LBDTC,VISIT\n"
    lb += "1,WBC,HEMATOLOGY,6,10^9/L,2020-01-20,WEEK 2\n1,WBC,MICROSCOPY,2,/HPF,2020-01-20,WEEK 2\n"
    init(tmp_path, dm=dm, lb=lb)
    text = (tmp_path / "study_configs/S.toml").read_text()
    assert '# synonyms."US" = "USA"' in text
    assert '# synonyms."MICROSCOPY" = "URINALYSIS"' in text
    assert "# known" not in text
