"""Replaces the doses that tell the arm with the dummy arm's usual doses."""

from collections.abc import Collection

import polars as pl

from tlf.extracts.columns import SUBJECT
from tlf.sources.blind.telling import DUMMY_ARM, TRUE_ARM, arm_sizes, commonest, telling_values
from tlf.values.coded import fold
from tlf.values.dates import days_between, middle_date
from tlf.values.text import term

FEWEST_FOR_A_PATTERN = 5
SIMILAR_DOSES = 1.25


def dummy_dosing(ex: pl.DataFrame, named: Collection[str]) -> tuple[pl.DataFrame, list[str]]:
    """EX, and the treatments that were replaced. A subject keeps only the first and last date of those."""
    listed = {drug for drug in ex["EXTRT"].unique().drop_nulls() if fold(drug) in named}
    treatments = sorted(_telling_treatments(ex) | listed)
    is_telling = pl.col("EXTRT").is_in(treatments).fill_null(False)
    ends = ["EXENDTC"] if "EXENDTC" in ex.columns else []
    telling = ex.filter(is_telling).with_columns(_DAY=middle_date("EXSTDTC")).drop_nulls(["_DAY", TRUE_ARM])
    spans = telling.group_by(SUBJECT, DUMMY_ARM).agg(
        _FIRST=pl.col("EXSTDTC").min(), _LAST=pl.max_horizontal("EXSTDTC", *ends).max()
    )
    length = days_between(middle_date("_FIRST"), middle_date("_LAST"))
    doses = spans.join(_patterns(telling), left_on=DUMMY_ARM, right_on=TRUE_ARM).filter(
        pl.col("_OFFSET") <= length
    )

    def day(offset: pl.Expr) -> pl.Expr:
        return (middle_date("_FIRST") + pl.duration(days=offset)).cast(pl.String)

    start = pl.when(pl.col("_OFFSET") == 0).then(pl.col("_FIRST")).otherwise(day(pl.col("_OFFSET")))
    end = pl.max_horizontal(start, day(pl.min_horizontal(pl.col("_OFFSET") + pl.col("_DAYS"), length)))
    # The last record runs to the subject's own last date, on which the safety windows hang.
    is_last = pl.col("_OFFSET") == pl.col("_OFFSET").max().over(SUBJECT)
    last_date = pl.when(is_last).then(pl.col("_LAST"))
    dated = (
        {"EXSTDTC": start, "EXENDTC": last_date.otherwise(end)}
        if ends
        else {"EXSTDTC": last_date.otherwise(start)}
    )
    kept = ex.filter(~is_telling)
    mixed = pl.concat([kept, doses.with_columns(**dated)], how="diagonal").select(ex.columns)
    mixed = mixed.sort(SUBJECT, "EXSTDTC", "EXTRT", maintain_order=True)
    return mixed.with_columns(EXSEQ=pl.int_range(1, pl.len() + 1).over(SUBJECT).cast(pl.Float64)), treatments


def _telling_treatments(ex: pl.DataFrame) -> set[str]:
    """Any placebo, and those that an arm lacks or gets at another dose or on other days."""
    sizes = arm_sizes(ex)
    doses = pl.col("EXDOSE").median() if "EXDOSE" in ex.columns else pl.lit(0.0)
    usual = ex.drop_nulls([TRUE_ARM, "EXTRT"]).group_by("EXTRT", TRUE_ARM).agg(doses.alias("_DOSE"))
    uneven = usual.filter(
        (pl.len().over("EXTRT") < len(sizes))
        | (pl.col("_DOSE").max() > SIMILAR_DOSES * pl.col("_DOSE").min()).over("EXTRT")
    )
    day = middle_date("EXSTDTC")
    timed = ex.with_columns(_WHEN=pl.struct("EXTRT", DAY=days_between(day.min().over(SUBJECT), day)))
    timed = timed.with_columns(pl.col("_WHEN").struct.json_encode())
    off_schedule = timed.filter(pl.col("_WHEN").is_in(telling_values(timed, "_WHEN", sizes)))
    placebos = ex.filter(term("EXTRT").str.contains("PLACEBO"))
    found = {
        *uneven["EXTRT"],
        *off_schedule["EXTRT"],
        *placebos["EXTRT"],
        *telling_values(ex, "EXTRT", sizes),
    }
    return found - {None}


def _patterns(telling: pl.DataFrame) -> pl.DataFrame:
    """Each arm's usual first, second and later dose of each treatment: no one subject's own."""
    sizes = pl.col(SUBJECT).n_unique()
    course = (SUBJECT, "EXTRT")
    end = middle_date("EXENDTC") if "EXENDTC" in telling.columns else pl.col("_DAY")
    numbered = telling.sort(*course, "_DAY").with_columns(
        _NUMBER=pl.int_range(pl.len()).over(course),
        _GAP=days_between(
            pl.col("_DAY").shift().over(course).fill_null(pl.col("_DAY").min().over(SUBJECT)), "_DAY"
        ),
        _DAYS=days_between("_DAY", end).fill_null(0),
        _SHARE=sizes.over(TRUE_ARM, "EXTRT") / sizes.over(TRUE_ARM),
    )
    timing = ("EXSTDTC", "EXENDTC", "EXSTDY", "EXENDY", "EXSEQ", "EXTRT", SUBJECT)
    others = [name for name in telling.columns if name not in timing and not name.startswith("_")]
    # A treatment that few of an arm got was given in error.
    patterns = (
        numbered.filter(pl.col("_SHARE") >= 0.2)
        .group_by(TRUE_ARM, "EXTRT", "_NUMBER")
        .agg(*map(commonest, (*others, "_GAP", "_DAYS")), _SUBJECTS=pl.len())
        .filter((pl.col("_NUMBER") == 0) | (pl.col("_SUBJECTS") >= FEWEST_FOR_A_PATTERN))
    )
    return patterns.sort(TRUE_ARM, "EXTRT", "_NUMBER").with_columns(
        _OFFSET=pl.col("_GAP").cum_sum().over(TRUE_ARM, "EXTRT")
    )
