"""A study's datasets at one cut, as derivations and the checks ask for them."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from datetime import date

import polars as pl

from tlf.derive.parts import Parts, parameters_in
from tlf.derive.registry import derivation_settings, find_derivation
from tlf.derive.steering import Steering
from tlf.derive.store import Store
from tlf.derive.variables import declared_values
from tlf.errors import Problem, UserError, suggest
from tlf.expressions import matches, names_in
from tlf.extracts.columns import ARM, SUBJECT
from tlf.sources.cut import at_cutoff
from tlf.sources.occurrence import asks_about_occurrence, that_happened
from tlf.sources.supplied import Sources
from tlf.values.dates import middle_date
from tlf.values.spelling import by_fold, respelled
from tlf.values.text import as_text, with_texts


class StudyData:
    def __init__(
        self, sources: Sources, cutoff: date | None, *, other_cut: Callable[[date | None], "StudyData"]
    ) -> None:
        self.sources, self.cutoff, self._other_cut = sources, cutoff, other_cut
        self.study, self.extracts, self.report = sources.study, sources.extracts, sources.report
        self.store, self.steering = Store(), Steering(sources)
        self._parts = Parts(self.store, self.report, cutoff)

    def at(self, cut: str) -> "StudyData":
        """The same study at one of its named cuts."""
        return self._other_cut(self.study.cut_date(cut))

    def has(self, dataset: str) -> bool:
        """Whether it is supplied or can be derived."""
        if self.extracts.has(dataset):
            return True
        found = find_derivation(dataset)
        return found is not None and all(self.has(source) for source in found.sources)

    def get(
        self,
        dataset: str,
        *variables: str,
        optional: Iterable[str] = (),
        parameters: Iterable[str] | None = None,
    ) -> pl.DataFrame:
        """The dataset, with these variables sure to be in it.

        One that it lacks is looked for among the study's declared variables, as an SDTM date (XXSTDT
        from XXSTDTC), then in ADSL. An `optional` one that is nowhere is added as missing text.
        `parameters` are the PARAMCDs that the caller will use, if not all; the others stay in the frame.
        An extract's records of what did not happen are left out, unless --OCCUR or --STAT is asked for.
        """
        optional = tuple(optional)
        frame = self.every_record(dataset, *variables, optional=optional, parameters=parameters)
        if self.extracts.has(dataset) and not asks_about_occurrence(dataset, (*variables, *optional)):
            return that_happened(dataset, frame)
        return frame

    def every_record(
        self,
        dataset: str,
        *variables: str,
        optional: Iterable[str] = (),
        parameters: Iterable[str] | None = None,
    ) -> pl.DataFrame:
        """As `get`, with the records of what did not happen or was not done."""
        frame, names = self._frame(dataset), list(dict.fromkeys((*variables, *optional)))
        problems = self._parts.use(dataset, names, None if parameters is None else list(parameters))
        for name in (name for name in names if name not in frame.columns):
            try:
                values = self._find(dataset, name)
            except UserError as error:
                problems += error.problems
                continue
            if values is not None:
                frame = frame.with_columns(values)
            elif name in variables:
                problems += self.store.withheld.get(name) or [self._no_such_variable(dataset, frame, name)]
            else:
                frame = frame.with_columns(pl.lit(None, pl.String).alias(name))
        if problems:
            raise UserError(*dict.fromkeys(problems))
        return frame

    def where(self, dataset: str, where: str | None, *variables: str) -> pl.DataFrame:
        """The records that a filter matches."""
        frame = self.get(dataset, *variables, *names_in(where), parameters=parameters_in(where))
        return self.filtered(dataset, frame, where)

    def filtered(self, dataset: str, frame: pl.DataFrame, where: str | None) -> pl.DataFrame:
        return frame.filter(self.matches(dataset, frame, where)) if where else frame

    def matches(self, dataset: str, frame: pl.DataFrame, where: str) -> pl.Series:
        """Applies a study's filter to records of the dataset, and queries values that it does not know."""
        result = matches(frame, where)
        self.steering.check_expression(dataset, frame, where, is_filter=True)
        return result

    def part(
        self, *, variables: Iterable[str] = (), parameters: Iterable[str] = ()
    ) -> AbstractContextManager[None]:
        """For the block of a derivation that makes only these variables or parameters.

        What the block reads and queries bears only on those who ask for one of them. So does an error:
        it ends the block, and the derivation goes on without them.
        """
        return self._parts.making(self.store.deriving, list(variables), list(parameters))

    def bearing_on(self, *, variables: list[str], parameters: list[str]) -> AbstractContextManager[None]:
        """Inside a part, for a block whose queries bear only on these variables of these parameters."""
        return self._parts.narrowing(self.store.deriving, variables, parameters)

    def population(self, name: str | None, *variables: str) -> pl.DataFrame:
        """A population's ADSL records, with the column ARM."""
        population = self.study.population(name)
        arm = self.study.arm_variable(population)
        with self.report.blame("populations", name or "", "where"):
            everyone = self.get(
                "adsl", SUBJECT, *variables, *filter(None, [arm]), *names_in(population.where)
            )
            subjects = self.filtered("adsl", everyone, population.where)
            if population.where:
                self.steering.check_membership(everyone, population.where, f"the population '{name}'")
        arms = (
            respelled(as_text(subjects[arm]), by_fold(self.study.arms.levels))
            if arm
            else pl.lit(None, pl.String)
        )
        return subjects.with_columns(arms.alias(ARM))

    def complete(self, dataset: str) -> pl.DataFrame:
        """The dataset with every declared variable that the data support.

        One that they do not support is an error only for the outputs that use it.
        """
        frame = self._frame(dataset)
        for name, variable in self.study.variables(dataset).items():
            if variable.has_rule and name not in frame.columns:
                try:
                    frame = frame.with_columns(self.every_record(dataset, name, parameters=())[name])
                except UserError:
                    continue
        return frame

    def source(self, domain: str, *required: str, texts: Iterable[str] = ()) -> pl.DataFrame:
        """A domain behind ADSL, where `get` would look for a missing variable. Empty if it is absent."""
        if not self.has(domain):
            return pl.DataFrame(schema=dict.fromkeys((SUBJECT, *required, *texts), pl.String))
        names, declared = (*required, *texts), self.study.variables(domain)
        frame = self.every_record(
            domain, SUBJECT, *(n for n in names if n in declared and declared[n].has_rule)
        )
        frame = with_texts(
            frame if asks_about_occurrence(domain, names) else that_happened(domain, frame), texts
        )
        if absent := [name for name in required if name not in frame.columns]:
            raise UserError(*(self._no_such_variable(domain, frame, name) for name in absent))
        return frame

    def lacks(self, dataset: str, *names: str) -> bool:
        return self.sources.lacks(dataset, names)

    def expect(self, dataset: str, name: str, outcome: str) -> None:
        """A query if the variable is absent. `outcome` says what the derivation does without it."""
        if self.lacks(dataset, name):
            self.report.absent(dataset, name, rule=outcome)

    def withhold(self, dataset: str, sources: list[str], derived: Iterable[str]) -> list[str]:
        """The derived variables to leave out for want of any source. Asking for one is then an error."""
        if not self.lacks(dataset, *sources):
            return []
        message = (
            "there is no such variable, and a count without it would be wrong. "
            f"Supply it, or declare it under [variables.{dataset}]."
        )
        problem = Problem(message, self.report.file_of(dataset), column=sources[0])
        self.store.withheld |= dict.fromkeys(derived, (problem,))
        return list(derived)

    def define_parameters(self, dataset: str, codes: Iterable[str]) -> None:
        """A derivation's PARAMCDs, so that one with no records yet is not taken for a misspelling."""
        self.store.parameters.setdefault(dataset, set()).update(codes)

    def parameters(self, dataset: str) -> set[str]:
        recorded = self.get(dataset, "PARAMCD", parameters=())["PARAMCD"].drop_nulls().unique()
        return {*recorded, *self.store.parameters.get(dataset, ()), *self.store.failed_parameters[dataset]}

    def _is_own_date(self, dataset: str, name: str) -> bool:
        """Such as PRENDT of PR, which only its PRENDTC can give, though ADSL may have one of that name."""
        is_sdtm = self.extracts.has(dataset) and not dataset.startswith("ad")
        return is_sdtm and name in (dataset.upper() + ending for ending in ("DT", "STDT", "ENDT"))

    def _no_such_variable(self, dataset: str, frame: pl.DataFrame, name: str) -> Problem:
        known = [*frame.columns, *self.study.variables(dataset), *self.study.variables("adsl")]
        if self._is_own_date(dataset, name):
            name += "C"  # The date would have been made from it.
        # A derivation adds an optional variable that the extract lacks, and such a one is no help.
        is_filled = [n for n in known if n[0] != "_" and n != name and (n not in frame or frame[n].count())]
        derived_from = self.store.derived.get(dataset, ())
        owner = derived_from[0] if derived_from and name.startswith(derived_from[0].upper()) else dataset
        owner = "dm" if derived_from == ("dm",) else owner
        return Problem(
            "there is no such variable." + suggest(name, is_filled), self.report.file_of(owner), column=name
        )

    def _frame(self, dataset: str) -> pl.DataFrame:
        with self._parts.loading(dataset):
            return self.store.frame(dataset, lambda: self._load(dataset))

    def _load(self, dataset: str) -> pl.DataFrame:
        if self.extracts.has(dataset):
            return at_cutoff(self.sources, dataset, self.cutoff)
        found = find_derivation(dataset)
        if found is None or not self.has(dataset):
            absent = [source for source in found.sources if not self.has(source)] if found else []
            why = f", nor {' and '.join(absent)} to derive it from" if absent else ""
            raise UserError(Problem(f"there is no dataset {dataset}{why}.", file=str(self.extracts.folder)))
        with self.report.blame("derive", dataset):
            frame = found.derive(self, derivation_settings(self.study, dataset))
        self.store.derived[dataset] = found.sources
        return frame

    def _find(self, dataset: str, name: str) -> pl.Series | None:
        frame, variable = self._frame(dataset), self.study.variables(dataset).get(name)
        if error := self.store.failed_variables[dataset].get(name):
            raise error
        if variable and variable.has_rule:
            with self._parts.loading(dataset, name), self.report.blame("variables", dataset, name):
                return self.store.variable(
                    dataset, name, lambda: declared_values(self, dataset, name, variable)
                )
        if name.endswith("DT") and f"{name}C" in frame.columns:
            return frame.select(middle_date(f"{name}C").alias(name)).to_series()
        # ADSL cannot lend a domain that it is being derived from a variable of that domain.
        is_own = self.store.is_being_made("adsl") and name.startswith(dataset.upper())
        if dataset == "adsl" or SUBJECT not in frame.columns or is_own or self._is_own_date(dataset, name):
            return None
        adsl = self._frame("adsl")
        self._parts.use("adsl", [name], ())
        values = adsl[name] if name in adsl.columns else self._find("adsl", name)
        if values is None:
            return None
        by_subject = pl.DataFrame([adsl[SUBJECT], values])
        return frame.select(SUBJECT).join(by_subject, on=SUBJECT, how="left", maintain_order="left")[name]
