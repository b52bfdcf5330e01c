"""Proposes the arms, the control and the populations, from ADSL."""

import re

import polars as pl

from tlf.authoring.draft import Draft
from tlf.authoring.survey import Survey, filled, first_filled, quoted, values_of
from tlf.derive.data import StudyData
from tlf.derive.subjects.arm_names import arm_in
from tlf.errors import Problem, UserError, some_of
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import folded
from tlf.values.text import as_text

_PLANNED, _ACTUAL = ("TRT01P", "TRTP", "ARM"), ("TRT01A", "TRTA", "ACTARM")
_CONTROL = re.compile(r"(?i)\b(placebo|pbo|control|vehicle|sham|obs|observation|soc|standard|usual care)\b")
_DOSE_WORDS = {"low": "1", "mid": "2", "middle": "2", "medium": "2", "high": "3"}
# Each population's name, label and flag, and the date that stands in for a flag that is absent.
_POPULATIONS = (
    ("randomized", "All Randomized Subjects", "RANDFL", "RANDDT"),
    ("itt", "Intent-to-Treat Population", "ITTFL", ""),
    ("fas", "Full Analysis Set", "FASFL", ""),
    ("treated", "All Treated Subjects", "SAFFL", "TRTSDT"),
    ("efficacy", "Efficacy Population", "EFFFL", ""),
    ("per_protocol", "Per-Protocol Population", "PPROTFL", ""),
)
_MAIN = ("randomized", "itt", "fas", "assigned")


def propose_design(draft: Draft, data: StudyData) -> Survey:
    adsl = data.get("adsl")
    # A variable that could not be derived is an error, and must not pass for one that was not collected.
    data.get("adsl", *data.store.failed_variables["adsl"])
    planned = first_filled(adsl, *_PLANNED, *_ACTUAL)
    actual = first_filled(adsl, *_ACTUAL) or planned
    levels = arm_order(adsl, planned, actual) if planned and actual else []
    if not (planned and actual and levels):
        file = data.report.file_of("adsl" if data.extracts.has("adsl") else "dm")
        raise UserError(Problem(f"no subject has an arm in {', '.join(_PLANNED)}.", file))
    control, guess = _control(adsl, levels)
    arms = {"planned": planned, "actual": actual, "levels": levels, "control": control}
    draft.add("[arms]", arms, "The levels are in column order.", guess)
    populations = _populations(draft, data, {"planned": planned, "actual": actual}, levels)
    if "treated" in populations:
        _note_other_arms(draft, data.where("adsl", populations["treated"]["where"]), planned, actual)
    main = next(name for name in _MAIN if name in populations)
    return Survey(data, draft, populations, main, "treated" if "treated" in populations else main)


def _note_other_arms(draft: Draft, treated: pl.DataFrame, planned: str, actual: str) -> None:
    moved = treated.filter(folded(pl.col(planned)) != folded(pl.col(actual)))
    if moved.height:
        draft.guess(
            f"{moved.height} treated subject(s) have an actual arm ({actual}) that differs from the planned "
            f"one ({planned}): {some_of(moved[SUBJECT].sort(), 3)}. Safety outputs count them under the "
            "actual arm, and the others under the planned one."
        )


def _control(adsl: pl.DataFrame, levels: list[str]) -> tuple[str | None, str]:
    """The control, and the grounds for it."""
    if len(levels) == 1:
        return None, ""
    compared = "Each other arm is compared with it."
    if named := next(filter(_CONTROL.search, levels), None):
        return named, f"the control, {named}, is a guess from its name. {compared}"
    if filled(adsl, "RANDDT") or any("Y" in values_of(adsl, flag) for flag in ("RANDFL", "ITTFL", "FASFL")):
        return levels[0], f"the control, {levels[0]}, is a guess: it is only the first arm. {compared}"
    return None, "no arm looks like a control and nobody is randomized. Name a control to compare the arms."


def arm_order(adsl: pl.DataFrame, planned: str, actual: str) -> list[str]:
    """By the arms' numeric codes; without those, controls first and then by name and rising dose."""
    codes: dict[str, float | None] = {}
    for name in (actual, planned):
        is_coded = f"{name}N" in adsl.columns and adsl[f"{name}N"].dtype.is_numeric()
        code = pl.col(f"{name}N") if is_coded else pl.lit(None)
        arms = adsl.with_columns(as_text(adsl[name])).select(arm_in(name), _CODE=code).drop_nulls(name)
        codes |= dict(arms.unique().sort("_CODE").iter_rows())

    def key(arm: str) -> tuple[object, ...]:
        text = re.sub(r"[a-z]+", lambda word: _DOSE_WORDS.get(word[0], word[0]), arm.lower())
        pieces = re.split(r"(\d+(?:\.\d+)?)", text)
        natural = [float(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
        return (codes[arm] is None, codes[arm] or 0, not _CONTROL.search(arm), natural, arm)

    return sorted(codes, key=key)


def _populations(
    draft: Draft, data: StudyData, arms: dict[str, str], levels: list[str]
) -> dict[str, dict[str, str]]:
    adsl = data.get("adsl")
    found: dict[str, dict[str, str]] = {}
    guesses: dict[str, str] = {}

    def without_arm(where: str | None, arm: str) -> int:
        return int((~as_text(data.where("adsl", where)[arms[arm]]).is_in(levels)).fill_null(True).sum())

    def has_arm(arm: str) -> str:
        variable = arms[arm] if adsl[arms[arm]].dtype == pl.String else ""
        return f"{variable} IN ({quoted(*levels)})" if variable else f"{arms[arm]} IS NOT NULL"

    if unassigned := without_arm(None, "planned"):
        found["screened"] = {"label": "All Screened Subjects", "arm": "none"}
    for name, label, flag, day in _POPULATIONS:
        if "Y" in values_of(adsl, flag):
            where = f"{flag} = 'Y'"
        elif flag not in adsl.columns and filled(adsl, day):
            where = f"{day} IS NOT NULL"
        else:
            continue
        arm = "actual" if name == "treated" else "planned"
        if strays := without_arm(where, arm):
            guesses[name] = (
                f"{strays} subject(s) with {where} have no arm in {arms[arm]}, and are not counted."
            )
            where += f" AND {has_arm(arm)}"
        found[name] = {"label": label, "where": where, "arm": arm}
    if not found.keys() & _MAIN:
        found["assigned"] = {"label": "All Subjects Assigned to an Arm"}
        found["assigned"] |= {"where": has_arm("planned")} if unassigned else {}
        guesses["assigned"] = "nothing shows who was randomized, so every subject with an arm is analyzed."
    for name, values in found.items():
        size = f"{data.where('adsl', values.get('where')).height:,} subjects in these data."
        draft.add(f"[populations.{name}]", values, size, guesses.get(name, ""))
    return found
