"""Subjects written as one line each, such as "SD@56 chemo@70 PD@112", and turned into extracts.

A number is days after randomization, which is also the day of the first dose. A date may stand in its place.
"""

from collections import defaultdict
from datetime import date, timedelta

from tests.harness import queries_of, write_study
from tests.support import ROOT
from tlf.derive.cuts import Cuts
from tlf.extracts.folder import Extracts
from tlf.study.loading import load_study

START = date(2018, 1, 10)
READERS = (("INVESTIGATOR", None), ("INDEPENDENT ASSESSOR", "RADIOLOGIST 1"))
PROCEDURES = {
    "radiotherapy": ("SUBSEQUENT RADIOTHERAPY", "CURATIVE"),
    "palliative": ("SUBSEQUENT RADIOTHERAPY", "PALLIATIVE"),
    "resection": ("SUBSEQUENT SURGERY", "TUMOR RESECTION"),
    "biopsy": ("SUBSEQUENT SURGERY", "INCISIONAL BIOPSY"),
}
STATUSES = {
    "untreated": {"TRTSDT": None, "EOTSTT": None},
    "dosing": {"EOTSTT": "ONGOING"},
    "lost": {"EOSSTT": "DISCONTINUED", "DCSREAS": "LOST TO FOLLOW-UP"},
    "withdrew": {"EOSSTT": "DISCONTINUED", "DCSREAS": "WITHDRAWAL BY SUBJECT"},
    "closed": {"EOSSTT": "DISCONTINUED", "DCSREAS": "SITE TERMINATED BY SPONSOR"},
}
DATES = {"death": "DTHDT", "alive": "LSTALVDT", "dose": "TRTSDT", "lastdose": "TRTEDT"}
COLUMNS = {
    "rs": "RSSEQ RSTESTCD RSSTRESC RSEVAL RSEVALID RSDTC",
    "tu": "TUSEQ TUTESTCD TUSTRESC TULNKID TUEVAL TUEVALID TUDTC",
    "cm": "CMSEQ CMTRT CMCAT CMSTDTC CMENDTC",
    "pr": "PRSEQ PRTRT PRCAT PRINDC PRSTDTC PRENDTC",
    "lb": "LBSEQ LBTESTCD LBSTRESC LBSTRESN LBSTRESU LBDTC",
}


def day(number):
    return None if number is None else START + timedelta(number)


def _dtc(text):
    is_offset = text.lstrip("-").isdigit() and len(text.lstrip("-")) < 4
    return day(int(text)).isoformat() if is_offset else text


def extracts(lines, response_test="OVRLRESP"):
    """`lines` is each subject's line, by USUBJID."""
    rows, adsl = defaultdict(list), []

    def add(domain, *values):
        rows[domain].append(",".join(str(v or "") for v in (subject, len(rows[domain]) + 1, *values)))

    for subject, line in lines.items():
        record = {"USUBJID": subject, "TRT01P": "A", "RANDDT": START, "TRTSDT": START, "PRSTDT": day(-120)}
        record |= {"DTHDT": None, "LSTALVDT": day(400), "EOTSTT": "DISCONTINUED", "EOSSTT": "ONGOING"}
        record |= {"DCSREAS": None, "TRTEDT": None}
        for word in line.split():
            what, _, when = word.partition("@")
            start, _, end = (_dtc(text) for text in when.partition(".."))
            if what in STATUSES:
                record |= STATUSES[what]
            elif what in DATES:
                record[DATES[what]] = date.fromisoformat(start) if start else None
            elif what == "chemo":
                add("cm", "TOPOTECAN", "SUBSEQUENT SYSTEMIC THERAPY", start, end)
            elif what in PROCEDURES:
                add("pr", what, *PROCEDURES[what], start, end)
            elif what == "clinical":
                add("rs", "NRADPROG", "PD", "INVESTIGATOR", None, start)
            elif what.startswith("psa="):
                add("lb", "PSA", what[4:], None if "<" in what else what[4:], "ng/mL", start)
            elif what != "nobaseline":
                for reader in READERS:
                    add(
                        "rs",
                        "BONERESP" if ":" in what else response_test,
                        what.split(":")[-1],
                        *reader,
                        start,
                    )
        for reader in READERS if "nobaseline" not in line else ():
            add("tu", "TUMIDENT", "TARGET", "T01", *reader, day(-7))
        adsl.append(record | {"LSTALVDT": record["DTHDT"] or record["LSTALVDT"]})
    texts = {d: "\n".join([",".join(["USUBJID", *c.split()]), *rows[d], ""]) for d, c in COLUMNS.items()}
    return {"adsl": adsl, **texts}


def bundled(folder, study_id, lines, cutoff=None, **more):
    """The data of these subjects under a bundled study's own settings."""
    test = "SFTSRESP" if study_id == "CA2099KD" else "OVRLRESP"
    write_study(folder, **extracts(lines, test) | more)
    study = load_study(ROOT / "study_configs" / f"{study_id}.toml")
    return Cuts(study, Extracts(folder / "data", study.settings.extracts)).at(cutoff)


def by_subject(frame, *columns):
    """By (USUBJID, PARAMCD), with dates as days after randomization."""
    rows = frame.select("USUBJID", "PARAMCD", *columns).iter_rows()
    return {
        (subject, code): tuple((v - START).days if isinstance(v, date) else v for v in values)
        for subject, code, *values in rows
    }


def subjects_asked(data, cause):
    return {subject for query in queries_of(data) if query.cause == cause for subject in query.subjects}


def warnings(data):
    return "\n".join(map(str, data.report.warnings))
