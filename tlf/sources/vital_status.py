"""Each subject's death and last known day alive, from all the data, whatever the cut."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.columns import SUBJECT
from tlf.sources.disposition import FOLLOW_UP, LATE_FOLLOW_UP, NAMED, PERIOD, SCOPE, STUDY, TERM, TREATMENT
from tlf.sources.occurrence import that_happened
from tlf.sources.reading import Texts
from tlf.sources.signs_of_life import DATES, STATUS, signs_in
from tlf.values.coded import folded
from tlf.values.dates import (
    complete_date,
    days_between,
    earliest_date,
    filled_date,
    imputation_flag,
    latest_date,
)

LONE_AFTER_DAYS = 365
# Among fewer subjects than this, a year in which none has a record is nothing unusual.
_MANY_SUBJECTS = 10
# A contact or a disposition event after a long silence is what follow-up is for.
_CONTACTS = ("ds", "ss")


@dataclass(frozen=True)
class VitalStatus:
    subjects: pl.DataFrame
    """For each subject of DM: DEAD, DTHDTC, DTHDT, DTHDTF, LSTALVDT, and LIVED, the day surely reached."""
    doubtful: pl.DataFrame
    """Signs of life that are LONE, FAR or AFTER_DEATH, whether each COUNTS, and the last day BEFORE_GAP."""
    faults: dict[str, tuple[Problem, ...]]
    """The domains that could not be read, and so are left out."""
    horizon: date
    """Where the study's data end, but for a few dates far beyond the rest."""

    def refuse_faults(self, *domains: str) -> None:
        if problems := [problem for domain in domains for problem in self.faults.get(domain, ())]:
            raise UserError(*dict.fromkeys(problems))

    def undecided(self, cutoff: date) -> pl.DataFrame:
        """Those who count as dead at the cut-off, by an imputed date that a later contact would move."""
        return self.subjects.filter(pl.col("DTHDTF").is_not_null(), pl.col("LIVED") <= cutoff)


def vital_status(texts: Texts) -> VitalStatus:
    faults: dict[str, tuple[Problem, ...]] = {}

    def read(domain: str, *names: str) -> pl.DataFrame:
        try:
            return texts(domain, *names)
        except UserError as error:
            if domain == "dm":
                raise
            faults[domain] = tuple(error.problems)
            return pl.DataFrame(schema=dict.fromkeys((SUBJECT, *names), pl.String))

    deaths = _deaths(read)
    signs = pl.concat([signs for domain in DATES for signs in signs_in(domain, read)])
    horizon = _horizon(signs, deaths)
    signs = signs.with_columns(FAR=pl.col("DAY") > horizon)
    signs = _judged(signs.join(deaths, on=SUBJECT).join(_left_study(read), on=SUBJECT, how="left"))
    last = signs.filter("COUNTS").group_by(SUBJECT).agg(LSTALVDT=pl.col("DAY").max())
    # Without the day, the 1st or the last day known alive if later. With less than that, the latter.
    imputed = pl.max_horizontal(filled_date("DTHDTC", "01", None), "LSTALVDT")
    subjects = (
        deaths.join(last, on=SUBJECT, how="left", maintain_order="left")
        .with_columns(
            DTHDT=pl.when("DEAD").then(pl.coalesce(complete_date("DTHDTC"), imputed)),
            DTHDTF=pl.when("DEAD").then(imputation_flag("DTHDTC")),
        )
        .with_columns(LIVED=pl.max_horizontal(pl.coalesce("DTHDT", "LSTALVDT"), earliest_date("DTHDTC")))
    )
    return VitalStatus(
        subjects, signs.filter(pl.any_horizontal("LONE", "FAR", "AFTER_DEATH")), faults, horizon
    )


def deaths_in_ds(read: Texts) -> pl.DataFrame:
    """ENDS_TREATMENT marks those whose date may be the day on which treatment stopped."""
    records = read("ds", "DSSTDTC", TERM, SCOPE, PERIOD).filter(pl.col(TERM) == "DEATH")
    by_epoch = (pl.col(PERIOD) == TREATMENT) & (pl.col(SCOPE) != STUDY)
    return records.with_columns(
        ENDS_TREATMENT=(pl.col(SCOPE).is_in([TREATMENT, NAMED]) | by_epoch).fill_null(False)
    )


def dates_disagree(first: str, second: str) -> pl.Expr:
    """Whichever days the two can mean."""
    return (latest_date(first) < earliest_date(second)) | (latest_date(second) < earliest_date(first))


def is_fatal(events: pl.DataFrame) -> pl.Expr:
    signs = {"AEOUT": "FATAL", "AESDTH": "Y", "AETOXGR": "5"}
    found = (
        folded(pl.col(name)).str.strip_suffix(".0") == value
        for name, value in signs.items()
        if name in events.columns
    )
    return pl.any_horizontal(pl.lit(False), *found).fill_null(False)


def _deaths(read: Texts) -> pl.DataFrame:
    """DM's date of death, unless DS has a fuller one. A flag or a cause without a date is a death too."""
    dm, in_ds = read("dm", "DTHDTC", "DTHFL"), deaths_in_ds(read)
    other_day = pl.col("ENDS_TREATMENT") & dates_disagree("DTHDTC", "DSSTDTC").fill_null(False)
    dated = (
        in_ds.join(dm.select(SUBJECT, "DTHDTC"), on=SUBJECT)
        .filter(~other_day)
        .sort(~pl.col("ENDS_TREATMENT"), _known_parts("DSSTDTC"), "DSSTDTC")
        .drop_nulls("DSSTDTC")
        .unique(SUBJECT, keep="last")
    )
    in_ss = read("ss", STATUS).filter(pl.col(STATUS) == "DEAD")
    reported = pl.concat([frame[SUBJECT] for frame in (in_ds, in_ss, that_happened("dd", read("dd")))])
    subjects = dm.join(dated.select(SUBJECT, "DSSTDTC"), on=SUBJECT, how="left", maintain_order="left")
    return subjects.select(
        SUBJECT,
        DTHDTC=pl.when(_known_parts("DSSTDTC") > _known_parts("DTHDTC")).then("DSSTDTC").otherwise("DTHDTC"),
        DEAD=pl.col("DTHDTC").is_not_null()
        | pl.col("DTHFL").eq_missing("Y")
        | pl.col(SUBJECT).is_in(reported.implode()),
    )


def _known_parts(dtc: str) -> pl.Expr:
    return imputation_flag(dtc).replace_strict({"Y": 0, "M": 1, "D": 2}, default=3)


def _left_study(read: Texts) -> pl.DataFrame:
    """LEFT: the last day on which DS says that the subject was lost or withdrew from the study."""
    ds = read("ds", "DSSTDTC", TERM, SCOPE, PERIOD)
    of_study = (pl.col(SCOPE) == STUDY) | pl.col(PERIOD).is_in([FOLLOW_UP, LATE_FOLLOW_UP])
    reasons = ["LOST TO FOLLOW-UP", "WITHDRAWAL BY SUBJECT", "WITHDRAWAL OF CONSENT"]
    left = ds.filter(of_study, pl.col(TERM).is_in(reasons))
    return left.group_by(SUBJECT).agg(LEFT=latest_date("DSSTDTC").max())


def _horizon(signs: pl.DataFrame, deaths: pl.DataFrame) -> date:
    """The day before a long gap in all the data, which one subject or a tenth of them at most get past."""
    died = deaths.select(SUBJECT, DAY=earliest_date("DTHDTC")).drop_nulls()
    days = pl.concat([signs.select(SUBJECT, "DAY"), died])
    last = days.group_by(SUBJECT).agg(pl.col("DAY").max())["DAY"].sort()
    if len(last) < 2:
        return date.max
    longest = LONE_AFTER_DAYS * (1 if len(last) >= _MANY_SUBJECTS else 5)
    late: list[date] = days["DAY"].filter(days["DAY"] >= last[-1 - max(1, len(last) // 10)]).to_list()
    return next((day for day, then in pairwise(sorted(late)) if (then - day).days > longest), date.max)


def _judged(signs: pl.DataFrame) -> pl.DataFrame:
    """A lone date is most often a mistyped year. It does not count after death or leaving the study."""
    day = pl.col("DAY")
    gap = days_between(day.shift().over(SUBJECT), day)
    signs = signs.sort(SUBJECT, "DAY").with_columns(_RESUMED=pl.when(gap > LONE_AFTER_DAYS).then(day))
    signs = signs.with_columns(_LATE=(day >= pl.col("_RESUMED").max().over(SUBJECT)).fill_null(False))
    is_alone = (pl.col("DOMAIN").n_unique() == 1) & (day.n_unique() <= 2)
    lone = pl.col("_LATE") & is_alone.over(SUBJECT, "_LATE") & ~pl.col("DOMAIN").is_in(_CONTACTS)
    signs = signs.with_columns(
        LONE=lone,
        AFTER_DEATH=(day > latest_date("DTHDTC")).fill_null(False),
        BEFORE_GAP=day.filter(~pl.col("_LATE"), ~pl.col("FAR")).max().over(SUBJECT),
    )
    is_gone = pl.col("AFTER_DEATH") | (day > pl.col("LEFT")).fill_null(False)
    return signs.with_columns(COUNTS=~((pl.col("LONE") | pl.col("FAR")) & is_gone))
