"""The weight and body surface area that a dose is measured against."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.registry import derivation_settings
from tlf.extracts.columns import SUBJECT
from tlf.values.dates import complete_date
from tlf.values.text import term

KILOGRAMS = {"KG": 1.0, "G": 0.001, "LB": 0.45359237}


def with_body_size(data: StudyData, records: pl.DataFrame, latest: pl.Expr) -> pl.DataFrame:
    """Adds WEIGHT and BSA: at baseline, or for the `latest` records the most recent on or before ASTDT."""
    adsl = data.get("adsl", optional=("WEIGHTBL", "BSABL", "HEIGHTBL")).select(
        SUBJECT,
        WEIGHT=pl.col("WEIGHTBL").cast(pl.Float64),
        BSA=pl.col("BSABL").cast(pl.Float64),
        _HEIGHT=pl.col("HEIGHTBL").cast(pl.Float64),
    )
    records = records.drop("WEIGHT", "BSA", strict=False)
    records = records.join(adsl, on=SUBJECT, how="left", maintain_order="left")
    if not records.filter(latest).height:
        return records.drop("_HEIGHT")
    if not data.has("vs"):
        data.report.absent("vs", rule="a dose that needs the most recent weight takes that at baseline")
        return records.drop("_HEIGHT")
    recent = (
        records.with_row_index("_ORDER")
        .sort("ASTDT")
        .join_asof(dated_weights(data), left_on="ASTDT", right_on="_DAY", by=SUBJECT, check_sortedness=False)
        .sort("_ORDER")
    )
    weight = pl.when(latest).then("_RECENT")
    return recent.with_columns(
        WEIGHT=pl.coalesce(weight, "WEIGHT"),
        BSA=pl.coalesce(
            body_surface(derivation_settings(data.study, "adsl").bsa, pl.col("_HEIGHT"), weight), "BSA"
        ),
    ).drop("_ORDER", "_DAY", "_RECENT", "_HEIGHT")


def body_surface(formula: str, height: pl.Expr, weight: pl.Expr) -> pl.Expr:
    """In m2, from cm and kg."""
    areas = {"mosteller": (height * weight / 3600).sqrt(), "dubois": 0.007184 * height**0.725 * weight**0.425}
    return areas[formula]


def dated_weights(data: StudyData) -> pl.DataFrame:
    """Each weight with a complete date, as _RECENT in kg on _DAY, in order of date."""
    vs = data.get("vs", "VSTESTCD", "VSSTRESN", "VSDTC", optional=("VSSTRESU",))
    data.steering.check_codes("vs", vs, "VSTESTCD", ["WEIGHT"], by="the rule for the most recent weight")
    data.expect("vs", "VSSTRESU", "weights are taken to be in kg")
    vs = vs.filter(pl.col("VSTESTCD") == "WEIGHT").drop_nulls("VSSTRESN")
    factor = term("VSSTRESU").fill_null("KG").replace_strict(KILOGRAMS, default=None, return_dtype=pl.Float64)
    data.report.refuse(
        "vs", vs.filter(factor.is_null()), "VSSTRESU", "is not a unit of weight: use kg, g, lb"
    )
    data.report.refuse(
        "vs", vs.filter(pl.col("VSSTRESN").cast(pl.Float64) <= 0), "VSSTRESN", "is not a weight"
    )
    return (
        vs.sort("VSDTC", maintain_order=True)
        .select(SUBJECT, _DAY=complete_date("VSDTC"), _RECENT=pl.col("VSSTRESN").cast(pl.Float64) * factor)
        .drop_nulls("_DAY")
    )
