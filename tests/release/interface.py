"""Describes what users can name. With the released code, `python -m tests.release.interface` wrote
interface.json."""

import dataclasses
import inspect
import json
import re

from tests.release.commands import HERE, listed, tlf
from tlf import api

STUDIES = ("CA209451", "CA209548", "CA209923", "CA2099KD", "CA224060", "CDISCPILOT01")


def released(part):
    return json.loads((HERE / "interface.json").read_text(encoding="utf-8"))[part]


def commands():
    """The flags of each command, and under "" those of tlf itself."""

    def flags(*command):
        options = tlf(*command, "--help").out.partition("\nOptions:\n")[2]
        heads = re.findall(r"^  (-\S.*?)(?:  |$)", options, re.MULTILINE)
        return sorted(re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(heads)))

    names = re.findall(r"^  (\w\S*)", tlf("--help").out.partition("\nCommands:\n")[2], re.MULTILINE)
    return {"": flags()} | {name: flags(name) for name in names}


def schema_keys():
    """The keys under each top-level key of a study file, and the option keys of each program."""
    schema = json.loads(tlf("schema").out)
    programs = {}

    def walk(node, path, outer):
        """Yields `a.b` for a key, `a.*` for a name of the user's choice and `a=x` for an allowed value."""
        if not isinstance(node, dict):
            return
        if "if" in node:
            name = node["if"]["properties"]["program"]["const"]
            programs[name] = sorted(set(walk(node["then"]["properties"]["options"], "options", ())))
            return
        if (reference := node.get("$ref")) and reference not in outer:
            yield from walk(schema["definitions"][reference.rpartition("/")[2]], path, (*outer, reference))
        yield from (f"{path}={value}" for value in node.get("enum", ()))
        for inner in (*node.get("anyOf", ()), *node.get("allOf", ()), node.get("items")):
            yield from walk(inner, path, outer)
        yield from walk(node.get("additionalProperties"), f"{path}.*", outer)
        for key, inner in node.get("properties", {}).items():
            yield f"{path}.{key}"
            yield from walk(inner, f"{path}.{key}", outer)

    return {key: sorted(set(walk(node, key, ()))) for key, node in schema["properties"].items()}, programs


def api_names():
    """Each name of tlf.api with its public members, and their parameters as `member(parameter)`."""

    def parameters(name, function):
        names = inspect.signature(function).parameters
        return [f"{name}({parameter})" for parameter in names if parameter != "self"]

    def members(value):
        if inspect.isfunction(value):
            yield from parameters("", value)
        elif inspect.isclass(value):
            if dataclasses.is_dataclass(value):
                yield from parameters("", value)
            for owner in (owner for owner in value.__mro__ if owner.__module__.startswith("tlf.")):
                for name in (name for name in vars(owner) if not name.startswith(("_", "model_"))):
                    yield name
                    if inspect.isroutine(member := getattr(value, name, None)):
                        yield from parameters(name, member)

    return {name: sorted(set(members(getattr(api, name)))) for name in api.__all__}


if __name__ == "__main__":
    keys, programs = schema_keys()
    parts = {"commands": commands(), "keys": keys, "programs": programs, "api": api_names()}
    parts["outputs"] = {study: sorted(listed(study)) for study in STUDIES}
    print(json.dumps(parts, indent=0))
