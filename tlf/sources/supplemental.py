"""Joins a SUPP-- dataset to its domain, as one column for each qualifier."""

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.columns import ROW, SUBJECT
from tlf.values.text import optional_columns


def add_qualifiers(domain: pl.DataFrame, supp: pl.DataFrame, file: str) -> tuple[pl.DataFrame, list[Problem]]:
    """The domain with its qualifiers, which stay text, and a warning for those that match no record."""
    if absent := [name for name in (SUBJECT, "QNAM", "QVAL") if name not in supp.columns]:
        raise UserError(*(Problem("this variable is required.", file, column=name) for name in absent))
    supp = optional_columns(supp, "IDVAR", "IDVARVAL")
    own_columns, warnings = set(domain.columns), []
    for (name, idvar), rows in supp.partition_by("QNAM", "IDVAR", as_dict=True, maintain_order=True).items():
        if name is None or name.upper() in own_columns:
            raise UserError(Problem(f"'{name or ''}' cannot name a qualifier.", file, rows[ROW][0], "QNAM"))
        if idvar is not None and idvar.upper() not in own_columns:
            raise UserError(Problem(f"the domain has no variable {idvar}.", file, rows[ROW][0], "IDVAR"))
        name, keys = name.upper(), [SUBJECT]
        if idvar is not None:
            keys.append(idvar.upper())
            rows = rows.with_columns(
                pl.col("IDVARVAL").cast(domain[keys[1]].dtype, strict=False).alias(keys[1])
            )
        unmatched = rows.join(domain, on=keys, how="anti", maintain_order="left")
        if unmatched.height:
            message = f"{unmatched.height} values of {name} match no record, and are not used."
            warnings.append(Problem(message, file, unmatched[ROW][0], "IDVARVAL" if idvar else SUBJECT))
        rows = rows.drop_nulls(keys)
        repeated = rows.filter(~pl.struct(keys).is_first_distinct())
        if repeated.height:
            raise UserError(Problem(f"{name} is given twice for one record.", file, repeated[ROW][0], "QNAM"))
        domain = domain.join(rows.select(*keys, _QVAL="QVAL"), on=keys, how="left", maintain_order="left")
        earlier = [name] if name in domain.columns else []
        domain = domain.with_columns(pl.coalesce(*earlier, "_QVAL").alias(name)).drop("_QVAL")
    return domain, warnings
