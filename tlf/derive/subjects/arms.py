"""The arm as planned and as treated."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.treatment import doses_given
from tlf.errors import UserError, suggest
from tlf.expressions import matches, names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.text import term_or_blank

_NO_ARM = ["", "SCREEN FAILURE", "NOT ASSIGNED", "NOT TREATED", "UNPLANNED TREATMENT"]


def arm_in(name: str) -> pl.Expr:
    """Older SDTM puts the reason for having no arm in the arm's place."""
    return pl.when(~term_or_blank(name).is_in(_NO_ARM)).then(pl.col(name))


def arms_received(data: StudyData, where: str | None, regimens: dict[str, str]) -> pl.DataFrame:
    """RECEIVED: the one arm whose doses a subject got throughout. Missing if there were several or none."""
    if not regimens or not data.has("ex"):
        return data.source("dm", texts=["ACTARM"]).select(SUBJECT, RECEIVED=arm_in("ACTARM"))
    arms, marked = data.study.arms.levels, []
    for arm, marks in regimens.items():
        with data.report.blame("derive", "adsl", "regimens", arm):
            if arm not in arms:
                raise UserError(f"there is no arm '{arm}'." + suggest(arm, arms))
            doses = doses_given(data, where, *names_in(marks))
            marked.append(doses.filter(matches(doses, marks)).select(SUBJECT, RECEIVED=pl.lit(arm)))
    return pl.concat(marked).unique().filter(pl.col(SUBJECT).is_unique())
