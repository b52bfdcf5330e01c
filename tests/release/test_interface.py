"""Whatever a user could name in the release is still there. More may be added."""

from tests.release.commands import tlf
from tests.release.interface import api_names, commands, released, schema_keys


def lost(part, present):
    before = released(part)
    assert before
    gone = [name for name in before if name not in present]
    return gone + [
        (name, key) for name in before if name in present for key in before[name] if key not in present[name]
    ]


def test_commands_and_flags_remain():
    assert lost("commands", commands()) == []


def test_study_file_keys_and_program_options_remain():
    keys, programs = schema_keys()
    assert lost("keys", keys) == []
    assert lost("programs", programs) == []


def test_programs_are_listed():
    assert set(released("programs")) <= {line.partition(" ")[0] for line in tlf("programs").out.splitlines()}


def test_api_names_and_parameters_remain():
    assert lost("api", api_names()) == []
