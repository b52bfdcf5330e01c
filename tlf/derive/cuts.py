"""The study's data at each cut-off date that a run uses."""

from datetime import date

from tlf.derive.data import StudyData
from tlf.derive.registry import copies_of
from tlf.extracts.folder import Extracts
from tlf.sources.supplied import Sources
from tlf.study.study import Study


class Cuts:
    def __init__(
        self, study: Study, extracts: Extracts, latest: date | None = None, blind: bool = False
    ) -> None:
        """No cut is later than `latest`."""
        self.sources, self.latest = Sources(study, extracts, copies_of=copies_of, blind=blind), latest
        self.report = self.sources.report
        self.by_date: dict[date | None, StudyData] = {}

    def at(self, cutoff: date | None) -> StudyData:
        cutoff = min(filter(None, (cutoff, self.latest)), default=None)
        if cutoff not in self.by_date:
            self.by_date[cutoff] = StudyData(self.sources, cutoff, other_cut=self.at)
        return self.by_date[cutoff]

    def release(self) -> None:
        """Frees the memory of every dataset, once nothing more is to be derived."""
        for data in self.by_date.values():
            data.store.release()
        self.sources.release()
