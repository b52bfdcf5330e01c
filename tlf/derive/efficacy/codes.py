"""The query for a code that a derivation looks for in vain."""

from tlf.derive.data import StudyData
from tlf.values.coded import fold


def query_unmatched(data: StudyData, domain: str, variable: str, codes: list[str], *, rule: str) -> None:
    """A code that the study lists as known need not occur."""
    listed = data.sources.terms.of(domain, variable).listed
    if unlisted := [code for code in codes if fold(code) not in listed]:
        data.report.unmatched(domain, variable, unlisted, rule=rule)
