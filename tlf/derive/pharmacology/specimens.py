"""Keeps the specimens of an analyte apart."""

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.unknown import not_known
from tlf.values.coded import folded

BLOOD = r"\b(BLOOD|SERUM|PLASMA)\b"


def blood_samples(data: StudyData, samples: pl.DataFrame) -> pl.DataFrame:
    """A sample without a specimen is taken for blood."""
    is_blood = folded(pl.col("PCSPEC")).str.contains(BLOOD).fill_null(True)
    others = samples.filter(~is_blood)
    unknown = not_known(data, "pc", others, "PCSPEC")
    data.report.unknown("pc", "PCSPEC", unknown, rule="it is not taken for blood, so the sample is left out")
    return samples.filter(is_blood)


def with_specimens_apart(data: StudyData, samples: pl.DataFrame) -> pl.DataFrame:
    """Marks as _OTHER_SPECIMEN the samples that are not of their analyte's commonest specimen."""
    specimen = pl.col("PCSPEC").cast(pl.String)
    usual = specimen.drop_nulls().mode().sort().first().over("PARAMCD")
    samples = samples.with_columns(_OTHER_SPECIMEN=(specimen != usual).fill_null(False))
    data.report.query(
        "several-specimens",
        "pc",
        "PCSPEC",
        samples.filter("_OTHER_SPECIMEN"),
        finding="is not the specimen of most of the analyte's samples",
        rule="the sample is only listed",
        advice="choose the specimen with 'where' in [derive.adpc], or map it under [terms.PCSPEC]",
        about="values",
    )
    return samples
