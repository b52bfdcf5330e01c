"""Each sample's concentration in its analyte's one unit, and whether it is below quantification."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.unknown import not_known
from tlf.values.coded import folded
from tlf.values.flags import yes_no
from tlf.values.text import with_texts

BELOW_LIMIT = (
    r"^[<≤]|^(BLQ|BQL|BLOQ|BLLOQ|BLLQ|BLOD|BLD|BDL|NQ)\b|^(BELOW|LESS THAN)\b"
    r"|^(NOT |NON-? ?|UN)(QUANTIFIABLE|DETECTED|DETECTABLE)$"
)
ABOVE_LIMIT = r"^[>≥]|^(ALQ|AQL|ALOQ|AULOQ)\b|^(ABOVE|GREATER THAN)\b"
STATED_LIMIT = r"(?:[<≤]=?|LESS THAN)\s*([0-9]*\.?[0-9]+)"
MILLIGRAMS = {"g": 1e3, "mg": 1.0, "ug": 1e-3, "mcg": 1e-3, "µg": 1e-3, "ng": 1e-6, "pg": 1e-9}
MILLIMOLES = {"mmol": 1.0, "umol": 1e-3, "µmol": 1e-3, "nmol": 1e-6, "pmol": 1e-9}
LITRES = {"l": 1.0, "dl": 0.1, "ml": 1e-3, "ul": 1e-6, "µl": 1e-6}


def amount_a_litre(unit: str | None, amounts: dict[str, float]) -> float | None:
    amount, _, volume = (unit or "").replace(" ", "").lower().replace("μ", "µ").partition("/")
    return amounts[amount] / LITRES[volume] if amount in amounts and volume in LITRES else None


def with_levels(data: StudyData, samples: pl.DataFrame) -> pl.DataFrame:
    """Adds AVAL, AVALC, AVALU, ALLOQ and BLQFL, and marks _ABOVE and _OTHER_UNIT."""
    samples = with_texts(samples, ("PCSTRESC", "PCORRES", "PCSTRESU")).with_columns(
        pl.col("PCSTRESN", "PCLLOQ").cast(pl.Float64),
        # A standardized number may be the sponsor's stand-in for a result that was below the limit.
        _SAID_BELOW=_says("PCSTRESC", BELOW_LIMIT) | _says("PCORRES", BELOW_LIMIT),
    )
    samples = _in_one_unit(data, samples)
    number, factor, said_below = pl.col("PCSTRESN"), pl.col("_FACTOR"), pl.col("_SAID_BELOW")
    stated = folded(pl.col("PCSTRESC")).str.extract(STATED_LIMIT).cast(pl.Float64)
    limit = pl.coalesce(pl.col("PCLLOQ"), stated)
    is_below = said_below | (number.is_between(0, limit, "left") | (number == 0)).fill_null(False)
    # A listing shows AVALC beside AVALU, so a result in another unit must say so.
    own_unit = pl.when(factor.ne_missing(1) & pl.col("PCSTRESC").is_not_null()).then("PCSTRESU")
    samples = samples.with_columns(
        AVAL=pl.when(~is_below & (number > 0)).then(_converted(number)),
        AVALC=pl.coalesce(pl.concat_str("PCSTRESC", own_unit, separator=" "), "PCSTRESC"),
        ALLOQ=_converted(limit),
        BLQFL=yes_no(is_below),
        _ABOVE=_says("PCSTRESC", ABOVE_LIMIT) & number.is_null(),
        _OTHER_UNIT=factor.is_null() & ~is_below & number.is_not_null(),
    )
    _query_results(data, samples)
    return samples


def _says(name: str, pattern: str) -> pl.Expr:
    return folded(pl.col(name)).str.contains(pattern).fill_null(False)


def _converted(number: pl.Expr) -> pl.Expr:
    factor = pl.col("_FACTOR")
    return pl.when(factor == 1).then(number).otherwise((number * factor).round_sig_figs(12))


def _factor(unit: str | None, target: str | None) -> float | None:
    if unit is None or target is None or unit.lower() == target.lower():
        return 1.0
    for amounts in (MILLIGRAMS, MILLIMOLES):
        if (size := amount_a_litre(unit, amounts)) and (wanted := amount_a_litre(target, amounts)):
            return float(f"{size / wanted:.12g}")
    return None


def _in_one_unit(data: StudyData, samples: pl.DataFrame) -> pl.DataFrame:
    """AVALU is the analyte's commonest unit, and _FACTOR turns a result into it."""
    own = pl.col("PCSTRESU").filter(~pl.col("_OTHER_SPECIMEN")).drop_nulls()
    samples = samples.with_columns(AVALU=own.mode().sort().first().over("PARAMCD"))
    pairs = samples.select("PCSTRESU", "AVALU").rows()
    factors = {pair: _factor(*pair) for pair in set(pairs)}
    samples = samples.with_columns(pl.Series("_FACTOR", [factors[pair] for pair in pairs], pl.Float64))
    measured = samples.filter(pl.col("PCSTRESN") > 0, ~pl.col("_SAID_BELOW"), ~pl.col("_OTHER_SPECIMEN"))
    data.report.query(
        "concentration-without-unit",
        "pc",
        "PCSTRESU",
        measured.filter(pl.col("PCSTRESU").is_null()),
        finding="the concentration has no unit",
        rule="it is taken to have the unit of the analyte's other samples; if none has one, "
        "there is no clearance or volume",
        advice="supply PCSTRESU, or declare it under [variables.pc]",
    )
    data.report.query(
        "concentration-in-other-unit",
        "pc",
        "PCSTRESU",
        measured.filter(pl.col("_FACTOR").is_null()),
        finding="does not convert to the unit of the analyte's other samples",
        rule="the sample is only listed",
        advice="have the result converted, or map the unit's spelling under [terms.PCSTRESU]",
    )
    return samples


def _query_results(data: StudyData, samples: pl.DataFrame) -> None:
    lacking = samples.filter(
        pl.col("BLQFL") == "N",
        ~(pl.col("PCSTRESN") > 0).fill_null(False),
        pl.col("PCSTAT").cast(pl.String).ne_missing("NOT DONE"),
    )
    data.report.query(
        "unread-concentration",
        "pc",
        "PCSTRESC",
        not_known(data, "pc", lacking, "PCSTRESC"),
        finding="is neither a concentration nor a word for one below quantification",
        rule="the sample is only listed",
        advice='under [terms.PCSTRESC], map it with synonyms = { "..." = "BLQ" }, '
        "or list it as known if it means that there is no result",
    )
    data.report.query(
        "no-concentration",
        "pc",
        "PCSTRESC",
        lacking.filter(pl.col("PCSTRESC").is_null()),
        finding="the sample has no result in PCSTRESN, PCSTRESC or PCORRES, and PCSTAT is not NOT DONE",
        rule="it is not counted, nor as below quantification",
        advice="supply the result as text too, or have the sample marked NOT DONE",
    )
