"""A study's datasets at one cut, as derivations and the checks ask for them."""

from collections.abc import Callable, Iterable
from datetime import date

import polars as pl

from tlf.derive.registry import derivation_settings, find_derivation
from tlf.derive.store import Store
from tlf.derive.variables import declared_values
from tlf.errors import Problem, UserError, suggest
from tlf.expressions import filtered, names_in
from tlf.extracts.columns import ARM, SUBJECT
from tlf.sources.cut import at_cutoff
from tlf.sources.supplied import Sources
from tlf.values.dates import middle_date
from tlf.values.text import as_text, with_texts


class StudyData:
    def __init__(
        self, sources: Sources, cutoff: date | None, *, other_cut: Callable[[date | None], "StudyData"]
    ) -> None:
        self.sources, self.cutoff, self._other_cut = sources, cutoff, other_cut
        self.study, self.extracts, self.report = sources.study, sources.extracts, sources.report
        self.store = Store()

    def at(self, cut: str) -> "StudyData":
        """The same study at one of its named cuts."""
        return self._other_cut(self.study.cut_date(cut))

    def has(self, dataset: str) -> bool:
        """Whether it is supplied or can be derived."""
        if self.extracts.has(dataset):
            return True
        found = find_derivation(dataset)
        return found is not None and all(self.has(source) for source in found.sources)

    def get(self, dataset: str, *variables: str, optional: Iterable[str] = ()) -> pl.DataFrame:
        """The dataset, with these variables sure to be in it.

        One that it lacks is looked for among the study's declared variables, as an SDTM date (XXSTDT
        from XXSTDTC), then in ADSL. An `optional` one that is nowhere is added as missing text.
        """
        frame = self._frame(dataset)
        problems: list[Problem] = []
        for name in dict.fromkeys((*variables, *optional)):
            if name in frame.columns:
                continue
            try:
                values = self._find(dataset, name)
            except UserError as error:
                problems += error.problems
                continue
            if values is not None:
                frame = frame.with_columns(values)
            elif name in variables and name in self.store.withheld:
                problems.append(self.store.withheld[name])
            elif name in variables:
                known = [*frame.columns, *self.study.variables(dataset), *self.study.variables("adsl")]
                message = "there is no such variable." + suggest(name, (n for n in known if n[0] != "_"))
                problems.append(Problem(message, self.report.file_of(dataset), column=name))
            else:
                frame = frame.with_columns(pl.lit(None, pl.String).alias(name))
        if problems:
            raise UserError(*dict.fromkeys(problems))
        return frame

    def where(self, dataset: str, where: str | None, *variables: str) -> pl.DataFrame:
        """The records that a SQL filter matches."""
        return filtered(self.get(dataset, *variables, *names_in(where)), where)

    def population(self, name: str | None, *variables: str) -> pl.DataFrame:
        """A population's ADSL records, with the column ARM."""
        population = self.study.population(name)
        arm = self.study.arm_variable(population)
        with self.report.blame("populations", name or "", "where"):
            subjects = self.where("adsl", population.where, SUBJECT, *variables, *filter(None, [arm]))
        return subjects.with_columns((as_text(subjects[arm]) if arm else pl.lit(None, pl.String)).alias(ARM))

    def complete(self, dataset: str) -> pl.DataFrame:
        """The dataset with every declared variable that the data support.

        One that they do not support is an error only for the outputs that use it.
        """
        frame = self._frame(dataset)
        for name, variable in self.study.variables(dataset).items():
            if variable.has_rule and name not in frame.columns:
                try:
                    frame = frame.with_columns(self.get(dataset, name)[name])
                except UserError:
                    continue
        return frame

    def source(self, domain: str, *required: str, texts: Iterable[str] = ()) -> pl.DataFrame:
        """A domain behind ADSL, where `get` would look for a missing variable. Empty if it is absent."""
        if not self.has(domain):
            return pl.DataFrame(schema=dict.fromkeys((SUBJECT, *required, *texts), pl.String))
        declared = [name for name, variable in self.study.variables(domain).items() if variable.has_rule]
        frame = with_texts(
            self.get(domain, *(name for name in (*required, *texts) if name in declared)), texts
        )
        for name in required:
            if name not in frame.columns:
                message = "there is no such variable." + suggest(
                    name, (n for n in frame.columns if n[0] != "_")
                )
                raise UserError(Problem(message, self.report.file_of(domain), column=name))
        return frame

    def lacks(self, dataset: str, *names: str) -> bool:
        return self.sources.lacks(dataset, names)

    def expect(self, dataset: str, name: str, outcome: str) -> None:
        """A warning if the variable is absent. `outcome` says what the derivation does without it."""
        if self.lacks(dataset, name):
            self.report.warn_of_absence(f"there is no such variable, so {outcome}.", dataset, name)

    def withhold(self, dataset: str, sources: list[str], derived: Iterable[str]) -> list[str]:
        """The derived variables to leave out for want of any source. Asking for one is then an error."""
        if not self.lacks(dataset, *sources):
            return []
        message = (
            "there is no such variable, and a count without it would be wrong. "
            f"Supply it, or declare it under [variables.{dataset}]."
        )
        problem = Problem(message, self.report.file_of(dataset), column=sources[0])
        self.store.withheld |= dict.fromkeys(derived, problem)
        return list(derived)

    def define_parameters(self, dataset: str, codes: Iterable[str]) -> None:
        """A derivation's PARAMCDs, so that one with no records yet is not taken for a misspelling."""
        self.store.parameters.setdefault(dataset, set()).update(codes)

    def parameters(self, dataset: str) -> set[str]:
        recorded = self.get(dataset, "PARAMCD")["PARAMCD"].drop_nulls().unique()
        return {*recorded, *self.store.parameters.get(dataset, ())}

    def _frame(self, dataset: str) -> pl.DataFrame:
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
        if variable and variable.has_rule:
            with self.report.blame("variables", dataset, name):
                return self.store.variable(
                    dataset, name, lambda: declared_values(self, dataset, name, variable)
                )
        if name.endswith("DT") and f"{name}C" in frame.columns:
            return frame.select(middle_date(f"{name}C").alias(name)).to_series()
        if dataset == "adsl" or SUBJECT not in frame.columns:
            return None
        adsl = self._frame("adsl")
        values = adsl[name] if name in adsl.columns else self._find("adsl", name)
        if values is None:
            return None
        by_subject = pl.DataFrame([adsl[SUBJECT], values])
        return frame.select(SUBJECT).join(by_subject, on=SUBJECT, how="left", maintain_order="left")[name]
