"""The filters and formulas of a study file, in SAS's WHERE syntax or in SQL. None can read a file."""

from tlf.expressions.api import all_of, evaluate, filtered, matches, names_in
from tlf.expressions.cautions import cautions_in, left_out_for_missing
from tlf.expressions.sought import Sought, codes_in, only_values_of

__all__ = [
    "Sought",
    "all_of",
    "cautions_in",
    "codes_in",
    "evaluate",
    "filtered",
    "left_out_for_missing",
    "matches",
    "names_in",
    "only_values_of",
]
