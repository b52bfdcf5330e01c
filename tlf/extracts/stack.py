"""Several files as one dataset, as when laboratory data come split by category."""

from dataclasses import replace

import polars as pl

from tlf.errors import Problem, UserError
from tlf.extracts.columns import FILE, ROW
from tlf.extracts.read import Extract
from tlf.extracts.types import BY_NAME

_KIND = {dtype: name for name, dtype in BY_NAME.items()}


def stack(parts: list[Extract]) -> Extract:
    """The records of all parts in order, each with its file in FILE, under all of their columns."""
    dtypes: dict[str, pl.DataType] = {}
    typed_by: dict[str, str] = {}
    problems = []
    for part in parts:
        for column in part.frame.drop(ROW):
            name = column.name
            if name not in typed_by:
                dtypes[name] = column.dtype
            if not column.count():  # an empty column fits any type
                continue
            if dtypes[name] != column.dtype:
                message = (
                    f"this is {_KIND[column.dtype]} here and {_KIND[dtypes[name]]} in {typed_by[name]}. "
                    f'Set types.{name} = "text" under [extracts.datasets.{part.name}].'
                )
                problems.append(Problem(message, part.path.name, column=name))
            typed_by.setdefault(name, part.path.name)
    if problems:
        raise UserError(*problems)
    frame = pl.concat(
        part.frame.select(
            *(
                (pl.col(name) if name in part.frame.columns else pl.lit(None)).cast(dtype).alias(name)
                for name, dtype in dtypes.items()
            ),
            pl.lit(part.path.name).alias(FILE),
            ROW,
        )
        for part in parts
    )
    labels = {name: label for part in reversed(parts) for name, label in part.labels.items()}
    return replace(
        parts[0],
        frame=frame,
        labels=labels,
        warnings=[w for part in parts for w in part.warnings],
        doubts=[doubt for part in parts for doubt in part.doubts],
    )
