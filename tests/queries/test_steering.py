"""A rule that meets a value which it does not know asks, and only then."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.harness import asked, make_outputs, queries_of, run_program, shell, study_data, write_study
from tlf.errors import UserError
from tlf.study.loading import load_study

ADSL = "USUBJID,TRT01P,SEX,SAFFL,DTHFL\nS1,A,F,Y,Y\nS2,A,M,Y,\nS3,B,F,Y,N\n"
XA = """
USUBJID,XASEQ,XATESTCD,XACAT,XASTRESC,XAOCCUR,XASTAT
S1,1,MARK,TUMOR,HIGH,,
S2,1,MARK,TUMOR,Raised,,
S3,1,SITE,TUMOR,LEFT,,
"""


def flags(folder, where, toml="", xa=XA):
    rule = f'[variables.adsl]\nHIFL = {{ from = "xa", where = "{where}", pick = "any" }}\n'
    data = study_data(folder, rule + toml, adsl=ADSL, xa=xa)
    return data.get("adsl", "HIFL")["HIFL"].to_list(), data


HIGH = "XATESTCD = 'MARK' and XASTRESC = 'HIGH'"


def test_an_unknown_value_is_asked_about_only_where_it_decides(tmp_path):
    found, data = flags(tmp_path, HIGH)
    (query,) = queries_of(data)
    assert found == ["Y", "N", "N"]
    assert (query.file, query.row, query.variable) == ("xa.csv", 3, "XASTRESC")
    assert (query.values, query.subjects, query.records) == (["Raised"], ["S2"], 1)


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        pytest.param('[terms.XASTRESC]\nsynonyms = { RAISED = "HIGH" }', ["Y", "Y", "N"], id="mapped"),
        pytest.param('[terms.xastresc]\nknown = ["raised"]', ["Y", "N", "N"], id="listed"),
        pytest.param('[variables.xa]\nXASTRESC.levels = ["HIGH", "RAISED"]', ["Y", "N", "N"], id="a level"),
        pytest.param(
            "[populations.p]\nlabel = 'P'\nwhere = \"XASTRESC like 'RAI%'\"",
            ["Y", "N", "N"],
            id="another rule",
        ),
    ],
)
def test_the_study_settles_a_value(tmp_path, toml, expected):
    found, data = flags(tmp_path, HIGH, toml)
    assert (found, asked(data)) == (expected, set())


def test_known_values_add_up_across_includes(tmp_path):
    (tmp_path / "library.toml").write_text('[terms.XASTRESC]\nknown = ["RAISED"]')
    _, data = flags(tmp_path, HIGH, '[terms.XASTRESC]\nknown = ["LOW"]\n[[include]]\nfile = "library.toml"')
    assert asked(data) == set()


@pytest.mark.parametrize(
    ("where", "toml", "values"),
    [
        pytest.param("XATESTCD in ('MARK', 'SIZE')", "", ["SIZE"], id="each test counts by itself"),
        pytest.param("XATESTCD in ('MARK', 'SIZE')", '[terms.XATESTCD]\nknown = ["SIZE"]', None, id="listed"),
        pytest.param("XACAT = 'NODE'", '[terms.XACAT]\nknown = ["TUMOR"]', ["NODE"], id="a category"),
        pytest.param("XACAT in ('NODE', 'TUMOR')", "", None, id="one of several categories"),
        pytest.param("SEX = 'U'", "", None, id="a CDISC term"),
        pytest.param("SEX = 'FEM'", "", ["FEM"], id="a misspelt term"),
        pytest.param("SAFFL = 'N'", "", None, id="an answer"),
    ],
)
def test_a_code_that_no_record_has(tmp_path, where, toml, values):
    _, data = flags(tmp_path, where, toml)
    assert [(q.cause, q.values) for q in queries_of(data)] == ([("no-match", values)] if values else [])


def test_an_uncoded_record_is_asked_about(tmp_path):
    cm = "USUBJID,CMSEQ,CMTRT,CMDECOD\nS1,1,Coumadin,WARFARIN\nS2,1,Marevan,\nS3,1,Advil,IBUPROFEN\n"
    data = study_data(tmp_path, adsl=ADSL, cm=cm)
    assert data.where("cm", "CMDECOD = 'Warfarin'")["USUBJID"].to_list() == ["S1"]
    assert [(q.cause, q.subjects, q.row) for q in queries_of(data)] == [("uncoded", ["S2"], 3)]


@pytest.mark.parametrize(
    ("term", "is_asked"), [("ETOPOSID", True), ("Etoposide phosphate", True), ("TOPOTECAN", False)]
)
def test_a_term_close_to_a_named_one_without_records_is_asked_about(tmp_path, term, is_asked):
    data = study_data(tmp_path, adsl=ADSL, cm=f"USUBJID,CMSEQ,CMDECOD\nS1,1,IRINOTECAN\nS2,1,{term}\n")
    data.where("cm", "CMDECOD in ('ETOPOSIDE', 'IRINOTECAN')")
    assert [query.values for query in queries_of(data)] == [[term]] * is_asked


def test_a_misspelt_term_bears_on_each_rule_that_it_can_change(tmp_path):
    toml = "[populations.p]\nlabel = 'P'\nwhere = \"CMDECOD = 'ENZALUTAMIDE'\""
    data = study_data(tmp_path, toml, adsl=ADSL, cm="USUBJID,CMDECOD\nS1,BICALUTAMIDE\nS2,ENZALUTAMID\n")
    data.where("cm", "CMDECOD like '%LUTAMIDE'")
    assert [query.values for query in queries_of(data)] == [["ENZALUTAMID"]]


@pytest.mark.parametrize(("given", "absent"), [("MHENDTC", "MHENRTPT"), ("MHENRF", "MHENDTC")])
def test_history_without_a_way_to_tell_its_end_is_asked_about(tmp_path, given, absent):
    data = study_data(tmp_path, adsl=ADSL, mh=f"USUBJID,MHTERM,MHSTDTC,{given}\nS1,Asthma,2010,\n")
    assert data.get("admh", "ONGOFL")["ONGOFL"].to_list() == [None]
    assert asked(data) == {("absent", absent)}


def test_a_performance_scale_under_an_unknown_code_is_asked_about(tmp_path):
    data = study_data(tmp_path, adsl=ADSL, qs="USUBJID,QSTESTCD,QSSTRESC,QSDTC\nS1,WHOPS,1,2020-01-01\n")
    assert (data.get("adperf").height, asked(data)) == (0, {("no-match", "QSTESTCD")})


def test_us_units_without_the_whole_original_result_are_asked_about(tmp_path):
    adsl = "USUBJID,TRTSDT,TRTEDT\nS1,2020-01-02,2020-02-01\n"
    lb = "USUBJID,LBTESTCD,LBDTC,LBORRES,LBORRESU,LBORNRLO,LBSTRESN,LBSTRESU\n"
    lb += "S1,HGB,2020-01-01,13,g/dL,12,130,g/L\n"
    data = study_data(tmp_path, adsl=adsl, lb=lb)
    data.get("adlb")
    assert ("absent", "LBORNRHI") not in asked(data)
    assert data.get("adlbus")["AVAL"].to_list() == [13]
    assert ("absent", "LBORNRHI") in asked(data)


def test_an_absent_qualifier_of_therapy_is_asked_about(tmp_path):
    adsl = "USUBJID,RANDDT,TRTSDT\nS1,2020-01-01,2020-01-02\n"
    pr = "USUBJID,PRSEQ,PRTRT,PRCAT,PRSTDTC\nS1,1,Resection,SUBSEQUENT SURGERY,2020-06-01\n"
    data = study_data(tmp_path, '[derive.adct]\nqualifiers = ["HISTOPTH"]', adsl=adsl, pr=pr)
    assert data.get("adct", "HISTOPTH")["HISTOPTH"].to_list() == [None]
    assert ("absent", "HISTOPTH") in asked(data)


@pytest.mark.parametrize(("reader", "is_asked"), [("Dr Smith", False), ("Smith", True)])
def test_lesions_of_a_reader_who_measured_nothing_are_asked_about(tmp_path, reader, is_asked):
    adsl = "USUBJID,RANDDT,TRTSDT\nS1,2020-01-01,2020-01-02\n"
    tu = f"USUBJID,TULNKID,TUTESTCD,TUSTRESC,TUEVALID,TUDTC\nS1,T1,TUMIDENT,TARGET,{reader},2019-12-20\n"
    tr = "USUBJID,TRLNKID,TRTESTCD,TRSTRESN,TRSTRESU,TREVALID,TRDTC\n"
    tr += "S1,T1,DIAMETER,20,mm,DR SMITH,2019-12-20\n"
    data = study_data(tmp_path, adsl=adsl, tu=tu, tr=tr)
    data.get("adtu")
    assert (("unknown-value", "TUEVALID") in asked(data)) == is_asked


def test_an_absent_date_is_named_as_the_extract_would_have_it(tmp_path):
    with pytest.raises(UserError, match="column XADTC: there is no such variable"):
        flags(tmp_path, "XADT < '01JAN2020'd", "XADT.value = \"'01JAN2019'd\"")


def test_a_query_names_the_extract_behind_a_declared_variable(tmp_path):
    toml = '[variables.adsl]\nMARK = { from = "xa", where = "XATESTCD = \'MARK\'", value = "XASTRESC" }'
    data = study_data(tmp_path, toml, adsl=ADSL, xa=XA)
    data.where("adsl", "MARK = 'HIGH'")
    assert [(q.file, q.row, q.variable) for q in queries_of(data)] == [("xa.csv", 3, "XASTRESC")]


def test_an_unlisted_level_is_refused_in_the_extract_that_holds_it(tmp_path):
    toml = """
    [variables.adsl]
    MARK = { from = "xa", where = "XATESTCD = 'MARK'", value = "XASTRESC", levels = ["High", "Low"] }
    """
    with pytest.raises(UserError, match=r"xa\.csv, row 3, column XASTRESC: 'Raised' gives MARK a value"):
        run_program(tmp_path, "baseline_summary", 'options.variables = ["MARK"]', toml, adsl=ADSL, xa=XA)


@pytest.mark.parametrize("denial", ["No,", ",not done"])
def test_what_did_not_happen_counts_only_for_a_rule_that_asks_for_it(tmp_path, denial):
    xa = XA.replace("Raised,,", f"HIGH,{denial}")
    assert flags(tmp_path, HIGH, xa=xa)[0] == ["Y", "N", "N"]
    assert flags(tmp_path, "XAOCCUR = 'N' or XASTAT = 'NOT DONE'", xa=xa)[0] == ["N", "Y", "N"]


@pytest.mark.parametrize(
    ("xa", "cause"),
    [
        ("USUBJID,XATESTCD,XASTRESC,XASTAT\nS1,MARK,HIGH,\nS2,MARK,,SKIPPED\n", "unknown-value"),
        ("USUBJID,XATESTCD,XASTRESC\nS1,MARK,HIGH\nS2,MARK,\n", "no-result-or-status"),
    ],
)
def test_a_record_that_may_not_have_been_done_is_asked_about(tmp_path, xa, cause):
    found, data = flags(tmp_path, "XATESTCD = 'MARK'", xa=xa)
    assert found == ["Y", "Y", "N"]
    assert [(q.cause, q.variable, q.subjects) for q in queries_of(data)] == [(cause, "XASTAT", ["S2"])]


def test_a_variable_that_a_source_of_adsl_lacks_is_named(tmp_path):
    toml = """[variables.ex]\nFULL.value = "EXDOSE > 1"\n[derive.adsl]\ndosed = "FULL = 'Y'"\n"""
    data = study_data(tmp_path, toml, dm="USUBJID,ARM\nS1,A\n", ex="USUBJID,EXTRT,EXSTDTC\nS1,X,2020-01-01\n")
    with pytest.raises(UserError, match=r"ex\.csv, column EXDOSE: there is no such variable"):
        data.get("adsl", "SAFFL")


def test_a_listing_shows_what_was_not_done_only_with_its_status(tmp_path):
    listings = [
        shell("listing", f'options = {{ dataset = "xa", columns = {columns} }}', name)
        for name, columns in (("plain", '["USUBJID"]'), ("status", '["USUBJID", "XASTAT"]'))
    ]
    study = write_study(tmp_path, "".join(listings), adsl=ADSL, xa=XA.replace("Raised,,", ",,NOT DONE"))
    made = make_outputs(load_study(study), tmp_path / "data")
    assert [made[name].document.parts[0].rows.height for name in ("plain", "status")] == [2, 3]


def test_a_synonym_that_the_study_names_stays_and_is_asked_about(tmp_path):
    xa = XA.replace("Raised,,", ",,ND")
    found, data = flags(tmp_path, "XASTAT = 'ND'", xa=xa)
    assert (found, asked(data)) == (["N", "Y", "N"], {("synonym-in-use", "XASTAT")})
    found, data = flags(tmp_path, "XASTAT = 'NOT DONE' or XACAT = 'ND'", xa=xa)
    assert found == ["N", "Y", "N"] and ("synonym-in-use", "XASTAT") not in asked(data)


@pytest.mark.parametrize(
    ("where", "subjects", "warned"),
    [
        ("DTHFL <> 'Y'", ["S3"], True),
        ("DTHFL not in ('Y')", ["S3"], True),
        ("DTHFL ne 'Y'", ["S2", "S3"], False),
        ("DTHFL <> 'Y' and DTHFL is not null", ["S3"], False),
        ("DTHFL <> 'Y' and SEX = 'F'", ["S3"], False),
    ],
)
def test_records_left_out_for_a_missing_value_are_counted(tmp_path, where, subjects, warned):
    data = study_data(tmp_path, adsl=ADSL)
    assert data.where("adsl", where)["USUBJID"].to_list() == subjects
    assert ["leaves out 1 record(s) because DTHFL" in str(w) for w in data.report.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("value", "warned"),
    [
        ("ifc(DTHFL <> 'Y', 'Alive', 'Dead')", True),
        ("ifc(DTHFL ne 'Y', 'Alive', 'Dead')", False),
        ("CASE WHEN DTHFL <> 'Y' THEN 'Alive' END", False),
    ],
)
def test_a_formula_that_takes_a_missing_value_for_the_opposite_is_warned_of(tmp_path, value, warned):
    data = study_data(tmp_path, f'[variables.adsl]\nSTATUS.value = "{value}"', adsl=ADSL)
    data.get("adsl", "STATUS")
    assert ["1 record(s) because DTHFL" in str(w) for w in data.report.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("where", "subjects"),
    [
        ("XASTRESC ~ '^RAISED'", ["S2"]),
        ("prxmatch('/high|left/', XASTRESC)", ["S1", "S3"]),
        ("USUBJID ~ 's'", []),
    ],
)
def test_a_regular_expression_ignores_the_case_of_a_code(tmp_path, where, subjects):
    assert study_data(tmp_path, adsl=ADSL, xa=XA).where("xa", where)["USUBJID"].to_list() == subjects


def test_not_holds_for_a_missing_number(tmp_path):
    data = study_data(tmp_path, adsl="USUBJID,AGE\nS1,17\nS2,18\nS3,\n")
    assert data.where("adsl", "not (AGE - 17)")["USUBJID"].to_list() == ["S1", "S3"]


@pytest.mark.parametrize(
    ("where", "subjects"),
    [("SAFFL = 'Y' and LAG3 = 'POSITIVE'", [["S2"]]), ("LAG3 ne 'NEGATIVE'", []), ("DTHFL = 'Y'", [])],
)
def test_a_subject_whom_a_missing_category_keeps_out_of_a_population_is_asked_about(
    tmp_path, where, subjects
):
    adsl = "USUBJID,TRT01P,SAFFL,LAG3,DTHFL\nS1,A,Y,POSITIVE,Y\nS2,A,Y,,\nS3,B,N,,\nS4,B,Y,NEGATIVE,\n"
    toml = f'[populations.p]\nlabel = "P"\nwhere = "{where}"\n[terms.LAG3]\nknown = ["POSITIVE", "NEGATIVE"]'
    data = study_data(tmp_path, toml, adsl=adsl)
    data.population("p")
    assert [query.subjects for query in queries_of(data)] == subjects


SPELLINGS = st.sampled_from([str.upper, str.lower, str.title, lambda text: f" {text} "])
RECORD = st.tuples(
    *map(st.sampled_from, (["A", "B"], ["Y", "N"], ["Old age", "Young"])), SPELLINGS, st.booleans()
)


@given(st.lists(RECORD, min_size=1, max_size=8))
def test_spelling_never_changes_a_count(tmp_path_factory, records):
    adsl = [
        {"USUBJID": f"S{n}", "TRT01P": spell(arm), "AGEGR1": spell(age)}
        | {"SAFFL": spell({"Y": "Yes", "N": "No"}[flag] if is_long else flag)}
        for n, (arm, flag, age, spell, is_long) in enumerate(records)
    ]
    toml = '[variables.adsl]\nAGEGR1.levels = ["Old age", "Young"]'
    keys = (
        """options.rows = [{ label = "Treated", where = "SAFFL = 'Y'" }, { label = "Age", by = "AGEGR1" }]"""
    )
    made = run_program(tmp_path_factory.mktemp("spelt"), "disposition", keys, toml, adsl=adsl)
    for label, column, value in (("Treated", 1, "Y"), ("Old age", 2, "Old age")):
        expected = [sum(record[0] == arm and record[column] == value for record in records) for arm in "AB"]
        cells = next((row[1:3] for row in made.rows if row[0] == label), ("0", "0"))
        assert [int(cell.split()[0]) for cell in cells] == expected
    assert made.queries == []
