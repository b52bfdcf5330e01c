"""`python -m scripts.sweep --help`. docs/simulation.md says what the verdicts mean."""

import argparse
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import scripts.sweep
from scripts.sweep.alterations import KINDS, Alteration
from scripts.sweep.dialects import dialect_differences
from scripts.sweep.trial import FAULTS, PASSES, Trial
from tlf.resources import STUDY_CONFIGS
from tlf.simulate.engine import scale_for, simulate
from tlf.study.loading import load_study

Tally = Counter[tuple[str, str]]
"""By study and verdict."""


def arguments(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m scripts.sweep", description=scripts.sweep.__doc__)
    add = parser.add_argument
    add("--study", nargs="+", help="Default: every bundled study that can be simulated.")
    add("--dataset", nargs="+", type=str.lower, help="A domain, with its supplemental qualifiers.")
    add("--variable", nargs="+", type=str.upper)
    add(
        "--kind",
        nargs="+",
        choices=(*KINDS, "dialect"),
        help="dialect compares the simulator's two dialects.",
    )
    add("--value", help="The value to reword, instead of a seeded choice.")
    add("--seed", type=int, default=1, help="For the data, the reworded values and the sample.")
    add("--sample", type=int, metavar="N", help="Try only N alterations of each study.")
    add("--subjects", type=int, metavar="N", help="Default: 80 for alterations, and all for the dialects.")
    add("--jobs", type=int, default=1, metavar="N")
    add("--afresh", action="store_true", help="Reuse nothing from the clean run. Much slower.")
    add("--verbose", action="store_true", help="Print the alterations that pass, too.")
    return parser.parse_args(words)


def chosen(trial: Trial, options: argparse.Namespace) -> list[Alteration]:
    found = [
        Alteration(one.dataset, one.variable, one.kind, one.value and (options.value or one.value))
        for one in trial.alterations()
        if (not options.dataset or {one.dataset, one.dataset.removeprefix("supp")} & {*options.dataset})
        and (not options.variable or one.variable in options.variable)
        and (not options.kind or one.kind in options.kind)
    ]
    if options.sample is None:
        return found
    return Random(f"{options.seed} {trial.study.id}").sample(found, min(options.sample, len(found)))


def sweep(options: argparse.Namespace, name: str, share: int) -> Tally:
    """One job's share of a study's alterations."""
    study, tally = load_study(name), Tally()
    with TemporaryDirectory() as folder:
        simulate(study, Path(folder), options.seed, scale_for(study, options.subjects or 80))
        trial = Trial(study, Path(folder), seed=options.seed)
        for alteration in chosen(trial, options)[share :: options.jobs]:
            started = time.process_time()
            verdict = trial.verdict(alteration, afresh=options.afresh)
            tally[study.id, verdict.name] += 1
            if verdict.is_fault or options.verbose:
                cost = f" ({time.process_time() - started:.1f} s)" * options.verbose
                print(f"{study.id} {alteration}: {verdict}{cost}", flush=True)
    return tally


def compare_dialects(options: argparse.Namespace, name: str) -> Tally:
    study = load_study(name)
    scale = scale_for(study, options.subjects) if options.subjects else 1.0
    differences = dialect_differences(study, seed=options.seed, scale=scale)
    for output, example in differences.items():
        print(f"{study.id} dialect: {output}: {example}", flush=True)
    print(f"{study.id} dialect: {len(differences)} difference(s).", flush=True)
    return Tally({(study.id, "dialect"): len(differences)})


def print_summary(tally: Tally) -> None:
    names = [*PASSES, *FAULTS, "dialect"]
    print(f"\n{'':12}" + "".join(f"{name:>10}" for name in names))
    for study in dict.fromkeys(study for study, _ in tally):
        print(f"{study:12}" + "".join(f"{tally[study, name]:10}" for name in names))
    for name, meaning in FAULTS.items():
        if any(verdict == name for _, verdict in tally):
            print(f"{name}: {meaning}.")


def main(words: list[str] | None = None) -> int:
    options = arguments(words)
    bundled = (path.stem for path in sorted(STUDY_CONFIGS.glob("*.toml")))
    studies = options.study or [name for name in bundled if load_study(name).settings.study.simulation]
    is_whole = not (options.kind or options.dataset or options.variable or options.sample)
    tasks = []
    if is_whole or "dialect" in (options.kind or ()):
        tasks += [partial(compare_dialects, options, name) for name in studies]
    if options.kind != ["dialect"]:
        tasks += [partial(sweep, options, name, share) for name in studies for share in range(options.jobs)]
    tally = Tally()
    if options.jobs == 1:
        for task in tasks:
            tally.update(task())
    else:
        with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
            for future in [pool.submit(task) for task in tasks]:
                tally.update(future.result())
    if not tally:
        print("No alteration matches these options.")
        return 2
    print_summary(tally)
    return int(any(count for (_, verdict), count in tally.items() if verdict not in PASSES))
