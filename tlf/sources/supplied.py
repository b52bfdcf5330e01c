"""The supplied datasets, whatever the cut: checked, read by the standard, and blinded if the run is."""

from collections.abc import Iterable

import polars as pl

from tlf.errors import UserError
from tlf.extracts.checks import check_dataset
from tlf.extracts.columns import SIMULATED, SUBJECT
from tlf.extracts.folder import Extract, Extracts
from tlf.queries.report import Report
from tlf.sources.blind.blinder import Blinder
from tlf.sources.blind.queries import blinded_queries
from tlf.sources.reading import Reading
from tlf.sources.standard import standardized
from tlf.sources.supplemental import with_qualifiers
from tlf.sources.terminology import Terminology
from tlf.sources.vital_status import VitalStatus, vital_status
from tlf.sources.vocabulary import CopiesOf
from tlf.study.study import Study
from tlf.values.text import with_texts


class Sources:
    def __init__(self, study: Study, extracts: Extracts, *, copies_of: CopiesOf, blind: bool = False) -> None:
        self.study, self.extracts = study, extracts
        self.report = Report(study, extracts)
        self.terms = Terminology(study, copies_of)
        self.simulated = False
        """Whether any extract read so far has a simulated record."""
        self.is_blind = blind
        self._blinder = Blinder(study, extracts, self.terms) if blind else None
        self._frames: dict[str, pl.DataFrame] = {}
        self._vital_status: VitalStatus | None = None

    def uncut(self, name: str) -> pl.DataFrame:
        """With the records of what did not happen."""
        self.report.lineage.use(("extract", name))
        if name not in self._frames:
            with self.report.lineage.making(("extract", name)):
                self._frames[name] = self._load(name)
        return self._frames[name]

    def texts(self, domain: str, *names: str) -> pl.DataFrame:
        """The domain with these variables as text. It has no records if it is absent."""
        supplied = self.extracts.has(domain)
        return with_texts(
            self.uncut(domain) if supplied else pl.DataFrame(schema={SUBJECT: pl.String}), names
        )

    def lacks(self, dataset: str, names: Iterable[str]) -> bool:
        """Whether it has records but none of these variables, and the study declares none."""
        if not self.extracts.has(dataset):
            return False
        frame, declared = self.uncut(dataset), self.study.variables(dataset)
        found = (name in frame.columns or (name in declared and declared[name].has_rule) for name in names)
        return not frame.is_empty() and not any(found)

    def vital_status(self) -> VitalStatus:
        if self._vital_status is None:
            # It reads the dates of every domain, whose other queries do not bear on it.
            with self.report.lineage.making(("vital status",)):
                self._vital_status = vital_status(self.texts)
        return self._vital_status

    def release(self) -> None:
        self._frames.clear()
        self.extracts.release()

    def _load(self, name: str) -> pl.DataFrame:
        frame = with_qualifiers(name, self._checked(name), self._read, self.report)
        frame = standardized(frame, Reading(name, self.study, self.terms, self.report, self.texts))
        if self._blinder:
            frame, warnings = self._blinder.blind(name, frame)
            self.report.note(warnings)
            self.report.raised[:] = blinded_queries(
                self.report.raised, self.report.lineage.current, frame, is_hidden=self._blinder.hides(name)
            )
        return frame

    def _checked(self, name: str) -> pl.DataFrame:
        extract = self._read(name)
        try:
            with self.report.lineage.making(("roster",)):
                subjects = self._subjects_for(name)
        except UserError as error:
            raise UserError(*error.problems, *check_dataset(extract, None)) from None
        if problems := check_dataset(extract, subjects):
            raise UserError(*problems)
        return extract.frame

    def _read(self, name: str) -> Extract:
        extract = self.extracts.read(name)
        self.report.note(extract.warnings)
        if SIMULATED in extract.frame.columns and (extract.frame[SIMULATED] == "Y").any():
            self.simulated = True
        return extract

    def _subjects_for(self, name: str) -> pl.Series | None:
        rosters = ("adsl", "dm") if name.startswith("ad") else ("dm", "adsl")
        roster = next((roster for roster in rosters if self.extracts.has(roster)), name)
        return None if roster == name else self.uncut(roster).get_column(SUBJECT, default=None)
