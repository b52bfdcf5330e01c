"""Makes a study's datasets again after an alteration, but only those whose inputs have changed.

The clean run records what each step reads: an extract, a dataset at a cut, a declared variable. A later
run takes a step's clean result if all of that is still the same. A derivation counts as reading every
column of what it gets, since a variable that it uses without naming it is what the sweep looks for.
The exception is one that is shown to give the same records and queries from the named columns alone.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import copy
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from tlf.derive.cuts import Cuts
from tlf.derive.data import StudyData
from tlf.derive.registry import copies_of
from tlf.errors import UserError
from tlf.extracts.folder import Extract, Extracts
from tlf.sources.supplied import Sources
from tlf.sources.vital_status import VitalStatus
from tlf.study.study import Study

Step = tuple[Any, ...]
_EVERY = "*"
# What a declared variable's rule may read without naming it.
_IMPLIED = ("USUBJID", "DT", "DTC", "DTM", "SEQ", "OCCUR", "STAT", _EVERY)
# Of any other domain, the vital status reads only the dates of what took place.
_OF_DEATH = ("ae", "dd", "dm", "ds", "ss")


class Run(Cuts):
    def __init__(
        self, study: Study, extracts: Extracts, clean: "Run | None" = None, altered: str = ""
    ) -> None:
        """`altered` names the one extract that differs from those of the `clean` run."""
        self.clean, self._altered = clean, altered
        self.results: dict[Step, Any] = {}
        self.reads: defaultdict[Step, dict[Step, None]] = defaultdict(dict)
        self.names: defaultdict[Step, set[str]] = defaultdict(set)
        self.running: list[Step] = [()]
        self.narrowed: tuple[Step, Step, pl.DataFrame] | None = None
        """A step to make again, and what it gets in place of one dataset."""
        self._changes: dict[Step, set[str]] = {}
        self._needs_only_named: dict[tuple[Step, Step], bool] = {}
        super().__init__(study, extracts)
        self.sources = _Sources(study, extracts, self)
        self.report = self.sources.report
        if clean:
            # A step that is not run again would have used and queried the same.
            self.report.raised += clean.report.raised
            for node, users in clean.report.lineage.users.items():
                self.report.lineage.users[node] |= users

    def at(self, cutoff: date | None) -> StudyData:
        if cutoff not in self.by_date:
            self.by_date[cutoff] = _Data(self, cutoff)
        return self.by_date[cutoff]

    def reads_the_same(self) -> bool:
        """Whether `sources` brings the altered extract back to the clean run's form."""
        assert self.clean
        names = {self._altered, self._altered.removeprefix("supp")}
        steps = [step for step in self.clean.results if step[0] == "extract" and step[1] in names]
        return not any(self._changed_columns(step, self.clean) for step in steps)

    def note(self, step: Step) -> None:
        self.reads[self.running[-1]][step] = None

    def result(self, step: Step, make: Callable[[], Any], restore: Callable[[], None] = lambda: None) -> Any:
        self.running.append(step)
        try:
            if self.clean and self._is_unaffected(step, self.clean):
                restore()
                self.results[step] = self.clean.results[step]
            else:
                self.results[step] = make()
        finally:
            self.running.pop()
        return self.results[step]

    def _is_unaffected(self, step: Step, clean: "Run") -> bool:
        if step not in clean.results or (self.narrowed and step == self.narrowed[0]):
            return False
        # In the clean order, so that nothing is made which the step would no longer reach.
        for read in clean.reads[step]:
            changed = self._changed_columns(read, clean)
            if step[0] == "variable" and read[0] != "variable":
                changed = {name for name in changed if name in clean.names[step] or name.endswith(_IMPLIED)}
            if changed and step[0] == read[0] == "dataset" and clean.ignores(step, read, changed):
                continue
            if step[0] == "vital status" and read[1] not in _OF_DEATH:
                changed = {name for name in changed if name.endswith(_IMPLIED)}
            if changed:
                return False
        return True

    def ignores(self, step: Step, read: Step, columns: set[str]) -> bool:
        """Whether a derivation of this, the clean run, does without these columns of a dataset."""
        if any(self._is_named(name, step) for name in columns) or read not in self.results:
            return False
        if (step, read) not in self._needs_only_named:
            self._needs_only_named[step, read] = self._gives_the_same_from_named_columns(step, read)
        return self._needs_only_named[step, read] and columns <= {*self.results[read].columns}

    def _is_named(self, name: str, step: Step) -> bool:
        is_named = not self.names[step].isdisjoint((name, name.removesuffix("C")))
        return is_named or name.startswith("_") or name.endswith(("USUBJID", "OCCUR", "STAT", _EVERY))

    def _gives_the_same_from_named_columns(self, step: Step, read: Step) -> bool:
        probe = Run(self.sources.study, self.sources.extracts, self)
        frame = self.results[read]
        probe.narrowed = (step, read, frame.select(n for n in frame.columns if self._is_named(n, step)))
        try:
            probe._make(*step)
        except Exception:
            return False
        asked = {repr(one.query) for one in self.report.raised}
        is_quiet = all(repr(one.query) in asked for one in probe.report.raised)
        return is_quiet and not _differences(self.results[step], probe.results[step])

    def _changed_columns(self, step: Step, clean: "Run") -> set[str]:
        if step[0] == "file":
            return {_EVERY} if step[1] == self._altered else set()
        if step not in self._changes:
            with suppress(UserError), self.report.lineage.making(("reuse",)):
                self._make(*step)
            self._changes[step] = _differences(clean.results.get(step), self.results.get(step))
        return self._changes[step]

    def _make(self, kind: str, *key: Any) -> None:
        if kind == "extract":
            self.sources.uncut(*key)
        elif kind == "vital status":
            self.sources.vital_status()
        else:
            self.at(key[0]).every_record(*key[1:], parameters=())


class _Sources(Sources):
    def __init__(self, study: Study, extracts: Extracts, run: Run) -> None:
        super().__init__(study, extracts, copies_of=copies_of)
        self._run = run
        if run.clean:
            self.terms = run.clean.sources.terms

    def uncut(self, name: str) -> pl.DataFrame:
        self._run.note(("extract", name))
        return super().uncut(name)

    def vital_status(self) -> VitalStatus:
        self._run.note(step := ("vital status",))
        if step not in self._run.results:
            self._run.result(step, super().vital_status)
        return self._run.results[step]

    def _load(self, name: str) -> pl.DataFrame:
        return self._run.result(("extract", name), partial(super()._load, name))

    def _read(self, name: str) -> Extract:
        self._run.note(("file", name))
        return super()._read(name)


class _Data(StudyData):
    def __init__(self, run: Run, cutoff: date | None) -> None:
        super().__init__(run.sources, cutoff, other_cut=run.at)
        self._run = run
        self._kept_variable, self.store.variable = self.store.variable, self._variable
        if run.clean:
            self.store.withheld |= run.clean.at(cutoff).store.withheld

    def every_record(
        self, dataset: str, *variables: str, optional: Iterable[str] = (), **keys: Any
    ) -> pl.DataFrame:
        optional = tuple(optional)
        self._run.names[self._run.running[-1]].update(variables, optional)
        return super().every_record(dataset, *variables, optional=optional, **keys)

    def source(self, domain: str, *required: str, texts: Iterable[str] = ()) -> pl.DataFrame:
        texts = tuple(texts)
        self._run.names[self._run.running[-1]].update(required, texts)
        return super().source(domain, *required, texts=texts)

    def _frame(self, dataset: str) -> pl.DataFrame:
        run, step = self._run, ("dataset", self.cutoff, dataset)
        run.note(step)
        frame = super()._frame(dataset)
        return run.narrowed[2] if run.narrowed and run.narrowed[:2] == (run.running[-1], step) else frame

    def _load(self, dataset: str) -> pl.DataFrame:
        make, restore = partial(super()._load, dataset), partial(self._restore, dataset)
        return self._run.result(("dataset", self.cutoff, dataset), make, restore)

    def _variable(self, dataset: str, name: str, make: Callable[[], pl.Series]) -> pl.Series:
        self._run.note(step := ("variable", self.cutoff, dataset, name))
        return self._kept_variable(dataset, name, lambda: self._run.result(step, make))

    def _restore(self, dataset: str) -> None:
        """What the derivation left in the store beside its records."""
        assert self._run.clean
        for name, kept in vars(self._run.clean.at(self.cutoff).store).items():
            if name[0] != "_" and isinstance(kept, dict) and dataset in kept:
                getattr(self.store, name)[dataset] = copy(kept[dataset])


def _differences(old: Any, new: Any) -> set[str]:
    """Of two steps' results. None stands for a step that failed."""
    if old is new:
        return set()
    if isinstance(old, VitalStatus) and isinstance(new, VitalStatus):
        pairs = zip(vars(old).values(), vars(new).values(), strict=True)
        is_same = all(a.equals(b) if isinstance(a, pl.DataFrame) else a == b for a, b in pairs)
        return set() if is_same else {_EVERY}
    if old is None or new is None or len(old) != len(new):
        return {_EVERY}
    before, after = ({column.name: column for column in pl.DataFrame(one)} for one in (old, new))
    return {
        name for name in before.keys() | after.keys() if not same_values(before.get(name), after.get(name))
    }


def same_values(old: pl.Series | None, new: pl.Series | None) -> bool:
    return old is not None and new is not None and old.equals(new, check_dtypes=True)
