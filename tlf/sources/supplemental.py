"""Joins a SUPP-- dataset to its domain, as one column for each qualifier."""

from collections.abc import Callable

import polars as pl

from tlf.errors import Problem, UserError, some_of
from tlf.extracts.columns import FILE, ROW, SUBJECT
from tlf.extracts.folder import Extract, Extracts
from tlf.queries.report import Report
from tlf.values.coded import folded
from tlf.values.text import with_texts

_OF_ALL_DOMAINS = "suppqual"


def supplements_of(extracts: Extracts, name: str) -> dict[str, str | None]:
    """The datasets that may qualify this one, each with the only file of it that they are about, if so.

    A domain that is split into lbch and lbhe may have one supplb, or supplbch and supplbhe.
    """
    found: dict[str, str | None] = {f"supp{name}": None}
    if not name.startswith(("ad", "supp")):
        files = extracts.paths(name)
        if not extracts.has(f"supp{name}"):
            found |= {f"supp{file.stem.lower()}": file.name if len(files) > 1 else None for file in files}
        if len(name) <= 4 and not extracts.has(name[:2]):
            found[f"supp{name[:2]}"] = None
        found[_OF_ALL_DOMAINS] = None
    return {supp: file for supp, file in found.items() if extracts.has(supp)}


def with_qualifiers(
    name: str, domain: pl.DataFrame, read: Callable[[str], Extract], report: Report
) -> pl.DataFrame:
    """The qualifiers stay text."""
    own_columns = set(domain.columns)
    for supp, only_file in supplements_of(report.extracts, name).items():
        domain, unmatched = _joined(name, domain, own_columns, read(supp), only_file)
        report.query(
            "unmatched-qualifier",
            supp,
            "IDVARVAL" if unmatched["IDVAR"].count() else SUBJECT,
            unmatched,
            finding=f"is in no record of {name.upper()} for the subject",
            rule=f"the qualifier ({some_of(sorted(set(unmatched['QNAM'])))}) is not used",
            advice="have the link corrected",
        )
    return domain


def _joined(
    name: str, domain: pl.DataFrame, own_columns: set[str], supp: Extract, only_file: str | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The domain with these qualifiers, and those that match no record."""
    file = supp.path.name
    required = (SUBJECT, "QNAM", "QVAL", *(["RDOMAIN"] if supp.name == _OF_ALL_DOMAINS else []))
    if absent := [column for column in required if column not in supp.frame.columns]:
        raise UserError(*(Problem("this variable is required.", file, column=column) for column in absent))
    qualifiers = with_texts(supp.frame, ("RDOMAIN", "IDVAR", "IDVARVAL", "QNAM", "QVAL")).with_columns(
        pl.col("QNAM", "IDVAR").str.strip_chars().str.to_uppercase().replace("", None)
    )
    if supp.name == _OF_ALL_DOMAINS:
        qualifiers = qualifiers.filter(folded(pl.col("RDOMAIN")) == name[:2].upper())
    if SUBJECT not in domain.columns:
        return domain, qualifiers.clear()
    unmatched = [qualifiers.clear()]
    for (qnam, idvar), rows in qualifiers.partition_by("QNAM", "IDVAR", as_dict=True).items():
        if qnam is None or qnam in own_columns:
            raise UserError(Problem(f"'{qnam or ''}' cannot name a qualifier.", file, rows[ROW][0], "QNAM"))
        if idvar is not None and idvar not in own_columns:
            raise UserError(Problem(f"the domain has no variable {idvar}.", file, rows[ROW][0], "IDVAR"))
        keys = {SUBJECT: pl.col(SUBJECT)}
        if idvar is not None:
            keys[idvar] = pl.col("IDVARVAL").str.strip_chars().cast(domain[idvar].dtype, strict=False)
        if only_file:
            keys[FILE] = pl.lit(only_file, domain[FILE].dtype)
        keyed = rows.with_columns(**keys)
        lost = keyed.join(domain, on=list(keys), how="anti")[ROW]
        unmatched.append(rows.filter(pl.col(ROW).is_in(lost.implode())))
        keyed = keyed.drop_nulls(list(keys))
        if (repeated := keyed.filter(~pl.struct(*keys).is_first_distinct())).height:
            raise UserError(Problem(f"{qnam} is given twice for one record.", file, repeated[ROW][0], "QNAM"))
        values = keyed.select(*keys, _QVAL="QVAL")
        domain = domain.join(values, on=list(keys), how="left", maintain_order="left")
        earlier = [qnam] if qnam in domain.columns else []
        domain = domain.with_columns(pl.coalesce(*earlier, "_QVAL").alias(qnam)).drop("_QVAL")
    # The rest of a whole domain's qualifiers belong to its other files.
    is_shared = len(name) > 2 and supp.name in (f"supp{name[:2]}", _OF_ALL_DOMAINS)
    return domain, qualifiers.clear() if is_shared else pl.concat(unmatched)
