from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.harness import asked, study_data
from tlf.derive.hospital.episodes import Episode, Moment, join_episodes
from tlf.errors import UserError
from tlf.resources import STUDY_CONFIGS

# The rules under test are those of the bundled sepsis study.
RULES = (STUDY_CONFIGS / "CA209923/hospital.toml").read_text(encoding="utf-8")
SETTINGS = RULES[RULES.index("[derive.adorg]") : RULES.index("[derive.adsofa]")]
VENT, DIALYSIS = "INVASIVE MECHANICAL VENTILATION", "HEMODIALYSIS"


def day(text):
    """ "05T22:00" is that time on 5 March 2020. A longer date stands as it is."""
    return text and (text if text.startswith("20") and len(text) in (4, 7, 10) else f"2020-03-{text}")


def study(folder, *records, left="25T12:00", death=None, chronic="N", cutoff=None):
    """Admitted on the 2nd and dosed on the 5th. A record is a term, a start and an end."""
    stays = [("INDEX HOSPITALIZATION", "02T06:00", left)]

    def domain(prefix, name, rows):
        lines = [f"1,{term},{day(start) or ''},{day(end) or ''}" for term, start, end in rows]
        return "\n".join([f"USUBJID,{prefix}{name},{prefix}STDTC,{prefix}ENDTC", *lines, ""])

    return study_data(
        folder,
        SETTINGS,
        cutoff=cutoff,
        dm=f"USUBJID,DTHDTC,CHRDIAFL\n1,{day(death) or ''},{chronic}\n",
        ex="USUBJID,EXTRT,EXDOSE,EXSTDTC\n1,X,1,2020-03-05\n",
        ho=domain("HO", "TERM", [*stays, *records]),
        cm=domain("CM", "DECOD", records),
        pr=domain("PR", "DECOD", records),
    )


def total(data, code, *columns):
    records = data.get("adorgsum")
    return records.filter(records["PARAMCD"] == code).select(columns).row(0)


@pytest.mark.parametrize(
    ("term", "first", "second", "code", "expected"),
    [
        pytest.param(VENT, ("03T23:50", "04T00:10"), None, "VENT", (2, 1), id="20 minutes over midnight"),
        pytest.param(VENT, ("03", "05T10:00"), ("07T09:59", "08"), "VENT", (6, 1), id="free for 47:59"),
        pytest.param(VENT, ("03", "05T10:00"), ("07T10:00", "08"), "VENT", (5, 2), id="free for 48:00"),
        pytest.param(VENT, ("03", "05"), ("07", "08"), "VENT", (6, 1), id="one whole day free"),
        pytest.param(VENT, ("03", "05"), ("08", "09"), "VENT", (5, 2), id="two whole days free"),
        pytest.param(VENT, ("03", "05T01:00"), ("07", "08"), "VENT", (6, 1), id="only one time recorded"),
        pytest.param(VENT, ("03", "12"), ("05", "06"), "VENT", (10, 1), id="a record inside another"),
        pytest.param("BILEVEL POSITIVE AIRWAY PRESSURE", ("03", "05"), None, "VENT", (0, 0), id="mask"),
        pytest.param(DIALYSIS, ("03", "05T10:00"), ("08T09:59", "08"), "RRT", (6, 1), id="free for 71:59"),
        pytest.param(DIALYSIS, ("03", "05T10:00"), ("08T10:00", "08"), "RRT", (4, 2), id="free for 72:00"),
        pytest.param(DIALYSIS, ("03", "05"), ("08", "08"), "RRT", (6, 1), id="two days off dialysis"),
        pytest.param(DIALYSIS, ("03", "05"), ("09", "09"), "RRT", (4, 2), id="three days off dialysis"),
        pytest.param(DIALYSIS, ("03", "05"), ("15", "15"), "RRTSPAN", (13, 1), id="first to final dialysis"),
        pytest.param("DOPAMINE", ("03", "04T23:00"), ("06T01:00", "06"), "VASO", (3, 2), id="a day without"),
        pytest.param("DOPAMINE", ("03", "04T08:00"), ("04T20:00", "05"), "VASO", (3, 1), id="twice in a day"),
        pytest.param("DOBUTAMINE", ("03", "05"), None, "VASO", (0, 0), id="dobutamine"),
        pytest.param(VENT, ("01", "03"), ("24", "28"), "VENT", (4, 2), id="beyond both ends of the stay"),
        pytest.param(VENT, ("25T18:00", "28"), None, "VENT", (0, 0), id="readmitted on the day of discharge"),
        pytest.param(VENT, ("2019", "03"), None, "VENT", (2, 1), id="a partial start before admission"),
        pytest.param("INTENSIVE CARE UNIT", ("02", "06"), ("09", "10"), "ICU", (7, 2), id="back to the ICU"),
    ],
)
def test_days_and_episodes(tmp_path, term, first, second, code, expected):
    records = [(term, *dates) for dates in (second, first) if dates]
    assert total(study(tmp_path, *records), code, "AVAL", "EPISODES") == expected


@pytest.mark.parametrize(
    ("end", "stay", "expected"),
    [
        pytest.param("22T12:00", {}, (20, 18, 0), id="weaned for 72 hours at discharge"),
        pytest.param("22T12:01", {}, (20, 18, 1), id="not quite"),
        pytest.param(None, {}, (23, 21, 1), id="discharged on dialysis"),
        pytest.param(None, {"left": None, "death": "10"}, (8, 6, 1), id="died on dialysis"),
        pytest.param("04", {"left": "10", "death": "10"}, (2, 0, 0), id="weaned before the dose, then died"),
        pytest.param("20", {"cutoff": "2020-03-08"}, (6, 4, 1), id="on dialysis at the cut-off"),
        pytest.param(None, {"chronic": "Y"}, (0, 0, 0), id="chronic dialysis"),
    ],
)
def test_censoring_of_renal_support(tmp_path, end, stay, expected):
    assert (
        total(study(tmp_path, (DIALYSIS, "03", end), **stay), "RRTSPAN", "AVAL", "POSTDAYS", "CNSR")
        == expected
    )


@pytest.mark.parametrize(
    ("stay", "expected"),
    [
        ({}, (24, 0, "Discharged alive")),
        ({"death": "26"}, (24, 0, "Discharged alive")),
        ({"death": "25"}, (24, 1, "Died in hospital")),
        ({"cutoff": "2020-03-08"}, (7, 1, "In hospital at last contact")),
    ],
)
def test_length_of_stay(tmp_path, stay, expected):
    assert total(study(tmp_path, **stay), "HOSP", "AVAL", "CNSR", "OUTCOME") == expected


@pytest.mark.parametrize(
    ("record", "query"),
    [
        ((VENT, "2020-03", "09"), ("undated-support", "PRSTDTC")),
        ((VENT, "03", "2020-03"), ("undated-support", "PRENDTC")),
        ((VENT, "05T10:00", "05T09:00"), ("support-ends-before-start", "PRENDTC")),
    ],
)
def test_days_in_doubt_are_unknown_and_not_zero(tmp_path, record, query):
    data = study(tmp_path, record, (VENT, "20", "21"))
    assert total(data, "VENT", "AVAL", "POSTDAYS", "EPISODES", "CNSR") == (None,) * 4
    assert total(data, "HOSP", "AVAL") == (24,)
    assert query in asked(data)


STAY = {"USUBJID": "1", "HOTERM": "INDEX HOSPITALIZATION", "HOSTDTC": "2020-03-02", "HOENDTC": "2020-03-25"}
ICU = STAY | {"HOTERM": "INTENSIVE CARE UNIT", "HOENDTC": "2020-03-06"}
VENTILATED = {"USUBJID": "1", "PRTRT": "Ventilator", "PRDECOD": VENT, "PRSTDTC": "2020-03-03"}


def extracts(folder, ho=(STAY, ICU), pr=(VENTILATED | {"PRENDTC": "2020-03-04"},)):
    """There is no CM, which only the vasopressors need."""
    adsl = "USUBJID,TRTSDT,LSTALVDT,CHRDIAFL\n1,2020-03-05,2020-03-30,N\n"
    data = study_data(folder, SETTINGS, adsl=adsl, ho=list(ho), pr=list(pr))
    days = dict(data.get("adorgsum", "AVAL", parameters=["HOSP", "ICU", "VENT"])["PARAMCD", "AVAL"].rows())
    return data, days, {query for query in asked(data) if query != ("no-match", "PRDECOD")}


def test_only_vasopressors_need_cm(tmp_path):
    data, days, queries = extracts(tmp_path)
    assert (days["HOSP"], days["ICU"], days["VENT"], queries) == (24, 5, 2, set())
    with pytest.raises(UserError, match="no dataset cm"):
        data.get("adorgsum", "AVAL", parameters=["VASO"])


STAYS = {
    "other spellings": ([STAY | {"HOTERM": "Index hospitalisation"}, ICU | {"HOTERM": "icu"}], 24, 5, None),
    "unknown unit": ([STAY, ICU | {"HOTERM": "MICU"}], 24, 0, ("unknown-value", "HOTERM")),
    "no index stay": ([ICU], None, None, ("no-index-stay", "HOTERM")),
    "two index stays": ([STAY, STAY, ICU], None, None, ("several-index-stays", "HOSTDTC")),
    "partial admission": ([STAY | {"HOSTDTC": "2020-03"}, ICU], None, None, ("undated-admission", "HOSTDTC")),
    "partial discharge": ([STAY | {"HOENDTC": "2020-03"}, ICU], None, None, ("undated-discharge", "HOENDTC")),
    "no end": ([STAY | {"HOENDTC": None}, ICU], 29, 5, ("stay-without-end", "HOENDTC")),
    "ongoing": ([STAY | {"HOENDTC": None, "HOENRTPT": "Ongoing"}, ICU], 29, 5, None),
    "a duration": ([STAY, ICU | {"HOENDTC": None, "HODUR": "P5D"}], 24, 5, None),
    "did not occur": ([STAY, ICU | {"HOOCCUR": "No"}], 24, 0, None),
}


@pytest.mark.parametrize(("ho", "hospital", "icu", "query"), STAYS.values(), ids=STAYS)
def test_ways_to_write_a_stay(tmp_path, ho, hospital, icu, query):
    _, days, queries = extracts(tmp_path, ho)
    assert (days.get("HOSP"), days.get("ICU")) == (hospital, icu)
    assert queries - {("no-match", "HOTERM")} == {query} - {None}


ENDED, UNKNOWN = {"PRSTDTC": "2020-03-10", "PRENDTC": "2020-03-11"}, ("unknown-value", "PRDECOD")
SUPPORTS = {
    "ongoing": ({"PRENRTPT": "ONGOING"}, 23, None),
    "no end": ({}, 23, ("support-without-end", "PRENDTC")),
    "ended, on no known day": (
        {"PRENRTPT": "BEFORE", "PRENTPT": "2020-03-20"},
        None,
        ("undated-support", "PRENDTC"),
    ),
    "lower case": (ENDED | {"PRDECOD": VENT.lower()}, 4, None),
    "a broader term": (ENDED | {"PRDECOD": "MECHANICAL VENTILATION", "PRTRT": "MV"}, 2, UNKNOWN),
    "the same reported name": (ENDED | {"PRDECOD": "RESPIRATORY THERAPY"}, 2, UNKNOWN),
    "British dialysis": (ENDED | {"PRDECOD": "HAEMODIALYSIS", "PRTRT": "HD"}, 2, UNKNOWN),
    "uncoded": (ENDED | {"PRDECOD": None}, 2, ("uncoded", "PRDECOD")),
    "another procedure": (ENDED | {"PRDECOD": "BRONCHOSCOPY", "PRTRT": "Scope"}, 2, None),
}


@pytest.mark.parametrize(("change", "ventilated", "query"), SUPPORTS.values(), ids=SUPPORTS)
def test_ways_to_write_a_support(tmp_path, change, ventilated, query):
    _, days, queries = extracts(tmp_path, pr=[VENTILATED | {"PRENDTC": "2020-03-04"}, VENTILATED | change])
    assert (days["VENT"], queries) == (ventilated, {query} - {None})


def test_before_any_admission(tmp_path):
    assert study(tmp_path, (VENT, "03", "05"), cutoff="2020-01-01").get("adorgsum").is_empty()


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 4)), max_size=8), st.integers(0, 3))
def test_episodes_cover_the_days_that_a_calendar_would(spans, bridge_days):
    def moment(number):
        return Moment(date(2020, 1, 1) + timedelta(number))

    marked = {start + n for start, length in spans for n in range(length + 1)}
    bridged = {n for a in marked for b in marked if b - a - 1 < bridge_days for n in range(a, b)}
    episodes = join_episodes([Episode(moment(a), moment(a + n)) for a, n in spans], 24 * bridge_days)
    assert sum((e.end.day - e.start.day).days + 1 for e in episodes) == len(marked | bridged)
