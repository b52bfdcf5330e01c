"""Dates the time points that relative timing refers to, such as SCREENING, for each subject."""

import re

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.extracts.date_forms import DateError, DateRules, to_iso
from tlf.sources.reading import Reading
from tlf.values.coded import fold, folded
from tlf.values.dates import earliest_date, latest_date
from tlf.values.text import with_texts

REFERENCE_START, REFERENCE_END = "RFSTDTC", "RFENDTC"
_DOSE = r"(STUDY |TRIAL )?(DOSE|DOSING|TREATMENT|DRUG|MEDICATION)( OF STUDY \w+)?( ADMINISTRATION)?"
_NAMES = {
    "INFORMED CONSENT": r"(INFORMED )?CONSENT( OBTAINED| SIGNED)?|RFICDTC",
    "SCREENING": r"SCREENING( VISIT| PERIOD)?|STUDY ENTRY|ENROLL?MENT",
    "RANDOMIZATION": r"RANDOMI[SZ](ATION|ED)",
    "FIRST DOSE": rf"(FIRST|START OF) {_DOSE}|{_DOSE} START|BASELINE|DAY 1|RFXSTDTC",
    "LAST DOSE": rf"(LAST|END OF) {_DOSE}|{_DOSE} END|EOT|RFXENDTC",
    "END OF STUDY": r"END OF (STUDY|TRIAL)( VISIT)?|(STUDY|TRIAL) (END|EXIT|COMPLETION)|EOS|RFPENDTC"
    r"|(LAST|FINAL) (CONTACT|VISIT)",
    "DEATH": r"DEATH|DTHDTC",
    REFERENCE_START: r"RFSTDTC|START OF (STUDY|TRIAL)|(STUDY|TRIAL) START",
    REFERENCE_END: r"RFENDTC",
}
KNOWN_NAMES = tuple(name for name in _NAMES if name not in (REFERENCE_START, REFERENCE_END))
_IN_DM = ("RFICDTC", "RFSTDTC", "RFENDTC", "RFXSTDTC", "RFXENDTC", "RFPENDTC", "DTHDTC")
_IN_ADSL = {
    "RFICDTC": "RFICDT",
    "DSSTDTC": "RANDDT",
    "EXSTDTC": "TRTSDT",
    "EXENDTC": "TRTEDT",
    "RFPENDTC": "EOSDT",
    "DTHDTC": "DTHDT",
}
_COLUMNS = {SUBJECT: pl.String, "POINT": pl.String, "FIRST": pl.Date, "LAST": pl.Date}


def dated_points(records: pl.DataFrame, points: pl.Series, reading: Reading) -> pl.DataFrame:
    """For each record, the FIRST and LAST day that its time point can be, and whether that IS_KNOWN.

    A time point is a date, a visit in SV, or one of the names above. A known one can still lack
    a date, as END OF STUDY does for a subject who is in the study.
    """
    wanted = pl.DataFrame({SUBJECT: records[SUBJECT], "POINT": points}).with_columns(folded(pl.col("POINT")))
    values = wanted["POINT"].unique().drop_nulls().to_list()
    dates = {value: iso for value in values if (iso := _as_date(value))}
    names = {value: standard_name(value) for value in values if value not in dates}
    visits = _visits(reading, [value for value in names if value not in _IN_DM])
    found = [visits]
    for value, name in names.items():
        if name:
            found.append(_named(name, records, reading).with_columns(POINT=pl.lit(value)).select(*_COLUMNS))
    by_subject = pl.concat(found).unique([SUBJECT, "POINT"], keep="first", maintain_order=True)
    known = [*dates, *visits["POINT"].unique(), *(value for value, name in names.items() if name)]
    return (
        wanted.join(by_subject, on=[SUBJECT, "POINT"], how="left", maintain_order="left")
        .with_columns(DTC=pl.col("POINT").replace_strict(dates, default=None, return_dtype=pl.String))
        .select(
            FIRST=pl.coalesce(earliest_date("DTC"), "FIRST"),
            LAST=pl.coalesce(latest_date("DTC"), "LAST"),
            IS_KNOWN=pl.col("POINT").is_in(known).fill_null(False),
        )
    )


def _as_date(value: str) -> str | None:
    try:
        return to_iso(value, DateRules(order=None, day_numbers=None, year_cutoff=None))[0]
    except DateError:
        return None


def standard_name(value: str) -> str | None:
    plain = re.sub(r"^(DATE|DAY|TIME) OF | DATE$|\bTHE ", "", fold(value))
    return next((name for name, forms in _NAMES.items() if re.fullmatch(forms, plain)), None)


def _visits(reading: Reading, names: list[str]) -> pl.DataFrame:
    if not names:
        return pl.DataFrame(schema=_COLUMNS)
    visits = reading.texts("sv", "VISIT", "SVSTDTC").select(
        SUBJECT, POINT=folded(pl.col("VISIT")), FIRST=earliest_date("SVSTDTC"), LAST=latest_date("SVSTDTC")
    )
    return visits.filter(pl.col("POINT").is_in(names)).drop_nulls().sort("FIRST")


def _named(name: str, records: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """FIRST and LAST for each subject."""
    subjects = _subject_dates(records, reading)
    first_dose = pl.min_horizontal("RFXSTDTC", "EXSTDTC")
    last_dose = pl.max_horizontal("RFXENDTC", "EXENDTC")
    start = pl.coalesce("RFSTDTC", first_dose, "DSSTDTC")
    dtc = {
        "INFORMED CONSENT": pl.col("RFICDTC"),
        "SCREENING": pl.col("RFICDTC"),  # It opens with consent.
        "RANDOMIZATION": pl.col("DSSTDTC"),
        "FIRST DOSE": pl.coalesce(first_dose, start),
        "LAST DOSE": last_dose,
        "END OF STUDY": pl.coalesce("RFPENDTC", "RFENDTC"),
        "DEATH": pl.col("DTHDTC"),
        REFERENCE_START: start,
        REFERENCE_END: pl.col("RFENDTC"),
    }[name]
    subjects = subjects.with_columns(DTC=dtc)
    first, last = earliest_date("DTC"), latest_date("DTC")
    # Without its own date, a point is still no later than the start of treatment, or no earlier.
    if name in ("SCREENING", "RANDOMIZATION"):
        subjects = subjects.with_columns(LIMIT=pl.min_horizontal(start, first_dose, "DSSTDTC"))
        last = pl.coalesce(last, latest_date("LIMIT"))
    elif name in ("END OF STUDY", REFERENCE_END):
        subjects = subjects.with_columns(LIMIT=pl.coalesce(last_dose, start))
        first = pl.coalesce(first, earliest_date("LIMIT"))
    return subjects.select(SUBJECT, FIRST=first, LAST=last)


def _subject_dates(records: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Those of DM, the first and last dose in EX, and randomization in DS. A supplied ADSL fills gaps."""
    # The reading of DS may itself ask for EX, so EX does without it.
    is_ex = reading.dataset == "ex"
    ex = with_texts(records if is_ex else reading.texts("ex"), ("EXSTDTC", "EXENDTC", "EXOCCUR"))
    ds = with_texts(records.clear() if is_ex else reading.texts("ds"), ("DSDECOD", "DSSTDTC"))
    dosing = ex.filter(pl.col("EXOCCUR").ne_missing("N")).group_by(SUBJECT)
    dosed = dosing.agg(pl.col("EXSTDTC").min(), EXENDTC=pl.max_horizontal("EXSTDTC", "EXENDTC").max())
    randomized = ds.filter(pl.col("DSDECOD").str.contains("(?i)^RANDOMI[SZ]ED$"))
    subjects = records.select(SUBJECT).unique()
    for dates in (
        reading.texts("dm", *_IN_DM).select(SUBJECT, *_IN_DM),
        dosed,
        randomized.group_by(SUBJECT).agg(pl.col("DSSTDTC").min()),
        reading.texts("adsl", *_IN_ADSL.values()).select(SUBJECT, *_IN_ADSL.values()),
    ):
        subjects = subjects.join(dates, on=SUBJECT, how="left")
    return subjects.with_columns(pl.coalesce(names) for names in _IN_ADSL.items())
