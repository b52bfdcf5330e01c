"""The arm as planned and as treated."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.subjects.arm_names import UNPLANNED, arm_in
from tlf.derive.subjects.treatment import doses_given
from tlf.errors import UserError, suggest
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.values.coded import folded

# A set of drugs marks an arm if most of that arm, and at least this many subjects, got it.
_FEWEST_TO_MARK = 3
_RARE_SHARE = 0.25


def actual_arm(
    data: StudyData, dosed: str | None, regimens: dict[str, str], subjects: pl.DataFrame
) -> pl.DataFrame:
    """TRT01A: the one arm whose doses a subject got throughout, or DM's ACTARM. Otherwise the planned arm."""
    treated, report = subjects.filter(pl.col("SAFFL") == "Y"), data.report
    by_doses = bool(regimens) and data.has("ex")
    if by_doses:
        treated = treated.join(_arms_received(data, dosed, regimens), on=SUBJECT, how="left")
    else:
        treated = treated.with_columns(_RECEIVED=arm_in("ACTARM"))
    treated = treated.with_columns(TRT01A=pl.coalesce("_RECEIVED", arm_in("ARM")))
    if data.sources.is_blind:  # Dummy arms and doses need not agree, and a query could tell the true ones.
        return treated
    is_unplanned = pl.any_horizontal(folded(pl.col("ACTARM", "ARMNRS")).eq_missing(UNPLANNED))
    settle = "say which doses mark each arm under [derive.adsl.regimens]"
    report.query(
        "unplanned-treatment",
        "dm",
        "ACTARM",
        treated.filter(is_unplanned).drop("ACTARM"),
        finding="ACTARM or ARMNRS says that the subject got the treatment of no arm",
        rule="the subject is shown in the arm that the doses mark, or else in the planned arm",
        advice=settle,
    )
    if by_doses:
        report.query(
            "arm-against-doses",
            "dm",
            "ACTARM",
            treated.filter(folded(arm_in("ACTARM")) != folded(pl.col("TRT01A"))),
            finding="is not the arm that the doses in EX give as TRT01A",
            rule="the doses count",
            advice="if EXTRT has another name for a drug, map it under [terms.EXTRT]",
        )
    elif treated.height and data.lacks("dm", "ACTARM"):
        report.absent("dm", "ACTARM", rule="every treated subject is shown in the planned arm")
    else:
        report.query(
            "no-actual-arm",
            "dm",
            "ACTARM",
            treated.filter(pl.col("_RECEIVED").is_null(), ~is_unplanned).drop("ACTARM"),
            finding="a subject who was dosed has no actual arm",
            rule="the subject is shown in the planned arm",
            advice=f"have ACTARM filled in, or {settle}",
        )
    if not by_doses and data.has("ex") and treated["TRT01A"].n_unique() > 1:
        report.query(
            "drugs-of-another-arm",
            "dm",
            "ACTARM",
            _with_drugs_of_another_arm(treated.filter(~is_unplanned), doses_given(data, dosed)),
            finding="the subject's drugs in EX are those of another arm, and of few subjects in their own",
            rule="the subject is shown in the arm that DM gives",
            advice=f"have ACTARM or EX corrected, or {settle}",
        )
    return treated


def _with_drugs_of_another_arm(treated: pl.DataFrame, doses: pl.DataFrame) -> pl.DataFrame:
    drugs = doses.select(SUBJECT, _DRUGS=folded(pl.col("EXTRT"))).drop_nulls().unique().sort("_DRUGS")
    sets = drugs.group_by(SUBJECT).agg(pl.col("_DRUGS").str.join("\n"))
    subjects = treated.drop_nulls("TRT01A").join(sets, on=SUBJECT)
    alike = pl.len().over("TRT01A", "_DRUGS")
    subjects = subjects.with_columns(_ALIKE=alike, _SHARE=alike / pl.len().over("TRT01A"))
    alike, share = pl.col("_ALIKE"), pl.col("_SHARE")
    marks_an_arm = ((share > 0.5) & (alike >= _FEWEST_TO_MARK)).any().over("_DRUGS")
    return subjects.filter(marks_an_arm, (share <= _RARE_SHARE) | ((alike <= 2) & (share <= 0.5)))


def _arms_received(data: StudyData, dosed: str | None, regimens: dict[str, str]) -> pl.DataFrame:
    """_RECEIVED, for those whose doses mark just one arm."""
    arms, marked = data.study.arms.levels, []
    for arm, marks in regimens.items():
        with data.report.blame("derive", "adsl", "regimens", arm):
            if arm not in arms:
                raise UserError(f"there is no arm '{arm}'." + suggest(arm, arms))
            doses = doses_given(data, dosed, *names_in(marks))
            marked.append(data.filtered("ex", doses, marks).select(SUBJECT, _RECEIVED=pl.lit(arm)))
    return pl.concat(marked).unique().filter(pl.col(SUBJECT).is_unique())
