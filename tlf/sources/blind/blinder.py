"""Gives each subject a dummy arm, and removes from each dataset whatever tells the true one."""

import hashlib
import re

import polars as pl

from tlf.errors import Problem, UserError, some_of
from tlf.extracts.columns import ROW, SUBJECT
from tlf.extracts.folder import Extracts
from tlf.sources.blind.dosing import dummy_dosing
from tlf.sources.blind.telling import DUMMY_ARM, TRUE_ARM, arm_sizes, commonest, telling_values
from tlf.sources.disposition import SCOPE
from tlf.sources.terminology import Terminology
from tlf.study.study import Study
from tlf.values.coded import fold
from tlf.values.spelling import by_fold, respelled
from tlf.values.text import as_text

_ARM_VARIABLE = re.compile(r"(ACT)?ARM(CD|UD|N)?|TRT(\d\d)?[PA](N|CD)?|TRT?(\d\d)?[PA]G\dN?|TRTSEQ[PA]N?")
# Drug levels, antibodies and drug supply: even having a record tells.
_WITHHELD = re.compile(r"pc|pp|is|ec|da|ad(pc|pp|nca|is|ab|ada|ex).*")


class Blinder:
    def __init__(self, study: Study, extracts: Extracts, terms: Terminology) -> None:
        self._settings, self._extracts = study.settings.blind, extracts
        self._arm_variables = {study.arms.planned.upper(), study.arms.actual.upper()}
        drugs = terms.of("ex", "EXTRT").spellings
        self._treatments = {
            fold(n) for name in self._settings.treatments for n in (name, drugs.get(fold(name), name))
        }
        roster = "adsl" if extracts.has("adsl") else "dm"
        subjects = extracts.read(roster).frame
        names = (study.arms.planned.upper(), study.arms.actual.upper(), "ARM", "ACTARM")
        arms = [as_text(subjects[name]) for name in names if name in subjects.columns]
        arms = [respelled(arm, terms.of(roster, arm.name).spellings) for arm in arms]
        arms = [respelled(arm, by_fold(study.arms.levels)) for arm in arms]
        if not arms or SUBJECT not in subjects.columns:
            raise UserError(Problem(f"--blind needs {SUBJECT} and the arm here.", extracts.path(roster).name))
        # A subject who was treated without being randomized has only an actual arm.
        true_arm = pl.coalesce(pl.when(arm.is_in(study.arms.levels)).then(arm) for arm in arms)
        assigned = subjects.select(SUBJECT, true_arm.alias(TRUE_ARM)).unique(SUBJECT).drop_nulls(TRUE_ARM)
        if assigned.is_empty():
            raise UserError(
                Problem("--blind finds none of arms.levels.", extracts.path(roster).name, column=arms[0].name)
            )
        present = [level for level in study.arms.levels if level in assigned[TRUE_ARM]]
        dummies = [present[self._draw(subject) % len(present)] for subject in assigned[SUBJECT]]
        self._arms = assigned.with_columns(pl.Series(DUMMY_ARM, dummies))

    def _draw(self, subject: str) -> int:
        """From the seed and the subject alone: unrelated to the true arm, and the same at every cut."""
        return int.from_bytes(hashlib.sha256(f"{self._settings.seed} {subject}".encode()).digest()[:8])

    def hides(self, name: str) -> bool:
        """Whether the dataset's true records may be withheld or replaced."""
        return name == "ex" or self._withholds(name)

    def _withholds(self, name: str) -> bool:
        return _WITHHELD.fullmatch(name) is not None or name in map(str.lower, self._settings.withhold)

    def blind(self, name: str, frame: pl.DataFrame) -> tuple[pl.DataFrame, list[Problem]]:
        """The dataset, and a warning for each thing done to it beyond the change of arms."""
        if SUBJECT not in frame.columns:
            return frame, []
        file = self._extracts.path(name).name
        if self._withholds(name):
            return frame.clear(), [Problem("blinded run: all of its records are withheld.", file)]
        # A file may be sorted by arm, so its order and its row numbers go too.
        records = frame.with_columns(pl.lit(None, frame[ROW].dtype).alias(ROW)).sort(
            SUBJECT, maintain_order=True
        )
        records = records.join(self._arms, on=SUBJECT, how="left", maintain_order="left")
        arms = [c for c in frame.columns if c in self._arm_variables or _ARM_VARIABLE.fullmatch(c)]
        notes: list[str] = []
        replaced: list[str] = []
        if name == "ex" and {"EXTRT", "EXSTDTC"} <= set(frame.columns):
            records, replaced = dummy_dosing(records, self._treatments)
            if replaced:
                notes.append(f"blinded run: the doses of {some_of(replaced, 12)} are dummy ones.")
        # Dummy doses follow the dummy arm, which a small study's true arms could match by chance.
        judged = records.filter(~pl.col("EXTRT").is_in(replaced)) if replaced else records
        sizes = arm_sizes(judged)
        blanked = [
            column
            for column in frame.columns
            if column not in (SUBJECT, ROW, SCOPE, *arms)
            and (column in map(str.upper, self._settings.blank) or telling_values(judged, column, sizes))
        ]
        if shown := [column for column in blanked if column[0] != "_"]:
            notes.append(f"blinded run: {some_of(shown, 12)} would tell the arm, and will be missing.")
        records = records.with_columns(pl.lit(None, frame[column].dtype).alias(column) for column in blanked)
        return _with_dummy_arms(records, arms).select(frame.columns), [Problem(note, file) for note in notes]


def _with_dummy_arms(records: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Each arm variable takes the value that it usually has in the dummy arm, code or name."""
    for column in columns:
        usual = (
            records.drop_nulls([TRUE_ARM, column]).group_by(TRUE_ARM).agg(commonest(column).alias("_USUAL"))
        )
        records = records.join(usual, left_on=DUMMY_ARM, right_on=TRUE_ARM, how="left", maintain_order="left")
        has_arm = pl.col(DUMMY_ARM).is_not_null() & pl.col(column).is_not_null()
        records = records.with_columns(pl.when(has_arm).then("_USUAL").otherwise(column).alias(column)).drop(
            "_USUAL"
        )
    return records
