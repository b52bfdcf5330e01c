"""Proposes the shells of disposition, demographics, exposure and deaths."""

from typing import Any

import polars as pl

from tlf.authoring.survey import Survey, filled, first_filled, quoted, values_of
from tlf.values.text import as_text

_STATUS_ORDER = {"ONGOING": 0, "COMPLETED": 1, "DISCONTINUED": 2}
_SEXES = {"M": "Male", "F": "Female", "U": "Unknown"}
_MEASURES = {"HEIGHTBL": "Height (cm)", "WEIGHTBL": "Weight (kg)", "BMIBL": "Body mass index (kg/m²)"}


def disposition(survey: Survey) -> None:
    adsl, draft, populations = survey.adsl, survey.draft, survey.populations
    counted = [{"label": p["label"], "where": p["where"]} for p in populations.values() if "where" in p]
    if len(populations) > 1:
        everyone = "screened" if "screened" in populations else survey.main
        options = {"stub": "Population, n (%)", "rows": counted}
        draft.shell("t-populations", "14.1.1", "disposition", "Analysis Populations", everyone, options)
    subjects = survey.data.where("adsl", populations[survey.main].get("where"))
    rows = _statuses(subjects, "Study", "EOSSTT", first_filled(adsl, "DCSREAS", "DCDECOD"))
    if rows and survey.is_supplied("adsl") and not {"DCSREAS", "DCDECOD"} & set(adsl.columns):
        draft.omit("reasons for discontinuing", "ADSL has no DCSREAS.")
    if not rows and filled(adsl, "DCDECOD"):
        rows = [{"label": "End of study", "heading": True, "by": "DCDECOD"}]
    # Without records of its own, the end of treatment only repeats the end of the study.
    if filled(adsl, "EOTSTT") and not (filled(adsl, "EOSSTT") and _ends_agree(subjects)):
        rows = _statuses(subjects, "Treatment", "EOTSTT", first_filled(adsl, "DCTREAS")) + rows
    if not rows:
        draft.omit("disposition", "ADSL has no EOSSTT, EOTSTT or DCDECOD.")
    elif survey.is_supplied("adsl") or survey.is_supplied("ds"):
        draft.shell(
            "t-disposition", "14.1.1", "disposition", "Subject Disposition", survey.main, {"rows": rows}
        )
    else:
        draft.omit("disposition", "there is no DS.")


def _ends_agree(subjects: pl.DataFrame) -> bool:
    treated = subjects.drop_nulls("EOTSTT")
    pairs = [pair for pair in (("EOTSTT", "EOSSTT"), ("DCTREAS", "DCSREAS")) if filled(treated, pair[0])]
    return all(b in treated.columns and treated[a].equals(treated[b]) for a, b in pairs)


def _statuses(subjects: pl.DataFrame, of: str, status: str, reason: str | None) -> list[dict[str, Any]]:
    rows = [
        {
            "label": f"{of} {value.lower()}",
            "where": f"{status} = {quoted(value)}",
            "by": reason if value.upper() == "DISCONTINUED" else None,
        }
        for value in sorted(
            _with_standard(values_of(subjects, status)), key=lambda v: _STATUS_ORDER.get(v, 3)
        )
    ]
    if rows and subjects[status].has_nulls():
        rows.append({"label": f"No {of.lower()} status", "where": f"{status} IS NULL"})
    return rows


def _with_standard(statuses: list[str]) -> list[str]:
    """A later transfer may bring a standard status that nobody has yet."""
    return list(_STATUS_ORDER) if statuses and set(statuses) <= set(_STATUS_ORDER) else statuses


def demographics(survey: Survey) -> None:
    adsl, draft = survey.adsl, survey.draft
    names = filled(adsl, "AGE", "AGEGR1", "SEX", "RACE", "ETHNIC", "COUNTRY", *_MEASURES)
    if not names:
        draft.omit("demographics", "ADSL has no AGE, SEX or RACE.")
        return
    if "AGE" in names and len(units := values_of(adsl, "AGEU")) == 1:
        draft.declare("adsl", "AGE", label=f"Age ({units[0].lower()})")
    elif "AGE" in names and units:
        names.remove("AGE")
        draft.omit("age", f"AGEU has several units: {', '.join(units)}.")
    if "AGEGR1" in names:
        by_age = as_text(adsl.sort(filled(adsl, "AGE", "AGEGR1"), nulls_last=True)["AGEGR1"])
        draft.declare("adsl", "AGEGR1", label="Age group", levels=list(dict.fromkeys(by_age.drop_nulls())))
    if "SEX" in names and (sexes := set(values_of(adsl, "SEX"))) <= set(_SEXES):
        draft.declare(
            "adsl", "SEX", label="Sex", levels={s: _SEXES[s] for s in _SEXES if s in {"M", "F"} | sexes}
        )
    for name in (measures := filled(adsl, *_MEASURES)):
        draft.declare("adsl", name, label=_MEASURES[name], decimals=1)
    if measures and survey.is_supplied("adsl"):
        draft.guess(f"{', '.join(measures)} are labelled in metric units, under [variables.adsl].")
    title = "Demographic and Baseline Characteristics"
    draft.shell("t-demographics", "14.1.2", "baseline_summary", title, survey.main, {"variables": names})


def exposure(survey: Survey) -> None:
    draft = survey.draft
    if len(filled(survey.adsl, "TRTSDT", "TRTEDT")) == 2:
        draft.declare("adsl", "TRTDAYS", label="Duration of treatment (days)", value="TRTEDT - TRTSDT + 1")
        notes = ["Duration runs from the first dose to the last, counting both days."]
        title, options = "Duration of Treatment", {"variables": ["TRTDAYS"]}
        draft.shell(
            "t-exposure", "14.1.3", "baseline_summary", title, survey.safety, options, footnotes=notes
        )
    # A supplied ADEX has a structure of the sponsor's own.
    if survey.is_supplied("adex") or (doses := survey.records("adexsum", "dosing")) is None:
        return
    if drugs := values_of(doses.drop_nulls("NDOSES"), "PARAMCD"):
        options = {"therapies": drugs, "variables": ["NDOSES", "CUMDOSE"]}
        draft.shell("t-dosing", "14.1.3", "exposure_summary", "Doses of Each Drug", survey.safety, options)


def deaths(survey: Survey) -> None:
    adsl = survey.adsl
    if not {"DTHFL", "DTHDT"} & set(adsl.columns):
        return
    died = "DTHFL = 'Y'" if "DTHFL" in adsl.columns else "DTHDT IS NOT NULL"
    cause = first_filled(adsl, "DTHCAUS")
    rows = [{"label": "All deaths", "where": died, "by": cause}]
    if len(filled(adsl, "DTHDT", "TRTEDT")) == 2:
        rows.append(
            {"label": "Within 30 days of the last dose", "where": "DTHDT - TRTEDT <= 30", "by": cause}
        )
    options = {"stub": "Deaths, n (%)", "rows": rows}
    survey.draft.shell("t-deaths", "14.3.2", "disposition", "Deaths", survey.safety, options)
