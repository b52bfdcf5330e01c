"""The label of a variable, from the first place that has one."""

from collections.abc import Mapping
from functools import cache

from tlf.derive.registry import find_derivation
from tlf.resources import LIBRARY
from tlf.study.files import read_toml
from tlf.study.study import Study
from tlf.study.variables import Variable


@cache
def _standard_labels() -> dict[str, str]:
    return read_toml(LIBRARY / "labels.toml")


def describe_variable(study: Study, dataset: str, name: str, file_labels: Mapping[str, str]) -> Variable:
    """What the study file says of a variable, always with a label."""
    declared = study.variables(dataset).get(name) or study.variables("adsl").get(name) or Variable()
    return declared.model_copy(
        update={"label": declared.label or file_labels.get(name) or _label(dataset, name)}
    )


def _label(dataset: str, name: str) -> str:
    for owner in (dataset, "adsl"):
        if (found := find_derivation(owner)) and name in found.labels:
            return found.labels[name]
    standard = _standard_labels()
    return standard.get(name) or standard.get("--" + name[2:]) or name
