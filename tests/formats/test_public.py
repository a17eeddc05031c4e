"""Programs written against a release keep working: `public.json` may grow, and never shrink."""

import inspect

import typer

import tinyglu
from tests.support.cohorts import person
from tests.support.oximetry import two_colours, write_columns
from tests.support.public import PUBLIC, missing_keys
from tests.support.servers import reading, serving
from tinyglu.cli.main import app


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()
    return [str(parameter.replace(annotation=parameter.empty)) for parameter in parameters]


def flags_of(command, name=""):
    found = {name: [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]}
    for word, child in getattr(command, "commands", {}).items():
        found |= flags_of(child, f"{name} {word}".strip())
    return found


def test_the_python_names_and_arguments_last():
    assert set(tinyglu.__all__) == {*PUBLIC["functions"], *PUBLIC["errors"]}
    for name, arguments in PUBLIC["functions"].items():
        assert [a for a in arguments_of(getattr(tinyglu, name)) if a in arguments] == arguments, (
            name
        )
    assert issubclass(tinyglu.InputError, tinyglu.TinygluError)


def test_what_the_functions_return_keeps_its_attributes(tmp_path):
    dataset = tinyglu.load_dataset(person(tmp_path, link=False))
    entry = dataset.entries[0]
    things = {
        "dataset": dataset,
        "entry": entry,
        "recording": entry.read(),
        "model": tinyglu.load_model(),
    }
    for name, attributes in PUBLIC["attributes"].items():
        assert [attribute for attribute in attributes if not hasattr(things[name], attribute)] == []


def test_every_flag_is_pinned_and_lasts():
    found = flags_of(typer.main.get_command(app))
    assert {name: sorted(flags) for name, flags in found.items()} == PUBLIC["flags"]
    assert set(PUBLIC["json"]) == set(found) - {"", "data"}


def test_the_routes_and_their_bodies_last(tmp_path):
    with serving(person(tmp_path, link=True)) as server:
        description = server.get("/openapi.json").json()
        replies = {
            "POST /readings": server.post("/readings", json=reading()),
            "POST /subjects/s001/model": server.post("/subjects/s001/model"),
        }
        replies |= {route: server.get(route[4:]) for route in PUBLIC["replies"] if route[0] == "G"}
    paths = description["paths"].items()
    assert (
        sorted(f"{m.upper()} {path}" for path, methods in paths for m in methods)
        == PUBLIC["routes"]
    )
    for name, keys in PUBLIC["bodies"].items():
        assert set(keys) <= description["components"]["schemas"][name]["properties"].keys(), name
    for route, keys in PUBLIC["replies"].items():
        assert missing_keys(keys, replies[route].json()) == [], route


def test_a_missing_json_key_is_noticed(cli, tmp_path):
    """The `cli` fixture holds every command that a test runs to its keys."""
    ir, red = two_colours().recording.values.T
    result = cli("spo2", write_columns(tmp_path / "a.csv", ir=ir, red=red), "--json").json
    del result["ratio"], result["windows"]["sd"]
    assert missing_keys(PUBLIC["json"]["spo2"], result) == ["ratio", "windows.sd"]
