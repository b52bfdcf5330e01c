"""Binds each output to its program and options, and works out the data that it needs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from tlf.derive.parts import parameters_in
from tlf.derive.registry import derivation_settings
from tlf.errors import Problem, UserError, suggest
from tlf.expressions import names_in
from tlf.extracts.columns import SUBJECT
from tlf.programs.needs import Need, Options
from tlf.programs.registry import Program, find_program
from tlf.run.outline import Output
from tlf.study.model import Shell
from tlf.study.study import Study
from tlf.study.validation import KeyPath, validate
from tlf.study.variables import Variable
from tlf.values.spelling import by_fold


@dataclass(frozen=True)
class Columns:
    """All that one output needs of one dataset."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    numbers: tuple[str, ...]
    parameters: tuple[str, ...] | None
    """The PARAMCDs, unless it may use any."""
    spellings: Mapping[str, Mapping[str, str]]
    """How the study file spells the values that it names, by variable and folded value."""

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys((*self.required, *self.optional)))


@dataclass(frozen=True)
class Plan:
    output: Output
    program: Program
    options: Options
    needs: tuple[Need, ...]
    columns: dict[str, Columns]
    """By dataset."""

    @property
    def shell(self) -> Shell:
        return self.output.shell


def plan_outputs(study: Study, outputs: Sequence[Output]) -> list[Plan]:
    """Reports every mistake in the options and the derivations' settings at once."""
    plans: list[Plan] = []
    problems: list[Problem] = []
    for dataset in study.settings.derive:
        try:
            derivation_settings(study, dataset)
        except UserError as error:
            problems += error.problems
    for output in outputs:
        try:
            plans.append(plan_output(study, output))
        except UserError as error:
            problems += error.problems
    if problems:
        raise UserError(*dict.fromkeys(problems))
    return plans


def plan_output(study: Study, output: Output) -> Plan:
    shell = output.shell
    program = find_program(shell.program)
    assert program is not None, "the outline has checked the name"
    options = validate(program.options, shell.options, partial(_option_problem, study, shell))
    for key, arms in options.arms_named().items():
        for arm in (arm for arm in arms if arm not in study.arms.levels):
            message = f"names '{arm}', which is not an arm." + suggest(arm, study.arms.levels)
            raise UserError(_option_problem(study, shell, (key,), message))
    needs = tuple(options.needs())
    try:
        names_in(*(where for need in needs for where in (need.where, *need.filters)))
    except UserError as error:
        raise UserError(_option_problem(study, shell, (), str(error))) from None
    needs = (_subject_need(study, shell), *needs)
    datasets = dict.fromkeys(need.dataset for need in needs)
    columns = {name: _columns(study, [need for need in needs if need.dataset == name]) for name in datasets}
    return Plan(output, program, options, needs, columns)


def _option_problem(study: Study, shell: Shell, key: KeyPath, message: str) -> Problem:
    return study.shell_problem(shell, ("options", *key), message)


def _subject_need(study: Study, shell: Shell) -> Need:
    population, layout = study.population(shell.population), study.layout(shell)
    filters: dict[KeyPath, str | None] = {("populations", shell.population or "", "where"): population.where}
    filters |= {
        ("columns", shell.columns or "", "groups", n): group.where for n, group in enumerate(layout.groups)
    }
    for key, where in filters.items():
        try:
            names_in(where)
        except UserError as error:
            raise UserError(study.problem(key, str(error))) from None
    variables = [
        SUBJECT,
        study.arm_variable(population),
        *(name.upper() for name in (layout.by, shell.by) if name),
    ]
    return Need("adsl", variables, filters=list(filters.values()))


def _columns(study: Study, needs: Sequence[Need]) -> Columns:
    def named(names: list[str | None]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, names)))

    required: list[str | None] = []
    for need in needs:
        required += [
            *need.variables,
            *need.numbers,
            *need.levels,
            *need.codes,
            *names_in(need.where, *need.filters),
        ]
        required += ["PARAMCD"] if need.parameters else []
    optional = named([name for need in needs for name in need.optional])
    numbers = named([name for need in needs for name in need.numbers])
    # A name that is both a number and optional is an optional number.
    firm = tuple(n for n in named(required) if not (n in optional and n in numbers))
    parameters = named(
        [code for need in needs for code in need.parameters or parameters_in(need.where) or ()]
    )
    spellings = {name: spelt for name in (*firm, *optional) if (spelt := _spellings(study, needs, name))}
    return Columns(firm, optional, numbers, parameters or None, spellings)


def _spellings(study: Study, needs: Sequence[Need], name: str) -> dict[str, str]:
    """The shell's own spelling wins over the study's."""
    declared = study.variables(needs[0].dataset).get(name) or study.variables("adsl").get(name) or Variable()
    lists: list[Iterable[str]] = [("Y", "N") if declared.type == "flag" else (), declared.levels or ()]
    lists += [study.arms.levels] * (name in study.arm_variables)
    lists += [need.parameters for need in needs if name == "PARAMCD"]
    lists += [named.get(name, ()) for need in needs for named in (need.codes, need.levels)]
    return {key: spelling for values in lists for key, spelling in by_fold(values).items()}
