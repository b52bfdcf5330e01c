"""Strata, as the statistics take them."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray


def stratum_codes(records: pl.DataFrame, strata: Sequence[str]) -> NDArray[np.uint32] | None:
    """A number for each combination of the variables' values. None for an unstratified analysis."""
    return records.select(pl.struct(strata).rank("dense")).to_series().to_numpy() if strata else None
