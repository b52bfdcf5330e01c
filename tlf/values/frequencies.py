"""Dose frequencies, by their CDISC submission values and the short forms in common use."""

from tlf.values.dates import DAYS_IN

SINGLE_DOSE = ("ONCE", "CONTINUOUS")
"""The record's dose is its total, however long it took to give."""

_MONTH, _YEAR = DAYS_IN["months"], DAYS_IN["years"]
_TIMES_OF_DAY = ("MORNING", "AFTERNOON", "EVENING", "NIGHT")
DOSES_A_DAY = {
    **dict.fromkeys(("QD", "QAM", "QPM", "QHS", "QN", *(f"EVERY {time}" for time in _TIMES_OF_DAY)), 1.0),
    **{"BID": 2.0, "TID": 3.0, "QID": 4.0, "QH": 24.0, "QOD": 1 / 2, "EVERY WEEK": 1 / 7, "QS": 1 / 7},
    **{"BIS": 2 / 7, "TIS": 3 / 7, "QIS": 4 / 7, "QM": 1 / _MONTH, "BIM": 2 / _MONTH},
    **{f"{times} TIMES PER DAY": float(times) for times in range(2, 10)},
    **{f"{times} TIMES PER WEEK": times / 7 for times in range(2, 8)},
    "1 TIME PER WEEK": 1 / 7,
    **{f"Q{hours}H": 24 / hours for hours in (*range(1, 25), 36, 48, 72, 96)},
    **{f"Q{days}D": 1 / days for days in (*range(2, 8), 14, 21, 28)},
    **{
        name: 1 / (7 * weeks)
        for weeks in range(2, 17)
        for name in (f"Q{weeks}W", f"Q{weeks}S", f"EVERY {weeks} WEEKS")
    },
    **{f"Q{months}M": 1 / (months * _MONTH) for months in (2, 3, 4, 6)},
    **{f"{times} TIMES PER MONTH": times / _MONTH for times in range(3, 7)},
    **{f"{times} TIMES PER YEAR": times / _YEAR for times in range(2, 7)},
    **{f"EVERY {years} YEARS": 1 / (years * _YEAR) for years in (3, 4, 5, 8, 10)},
    **{"PA": 1 / _YEAR, "Q45MIN": 32.0},
}
