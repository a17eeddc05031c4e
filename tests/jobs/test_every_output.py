"""No command loses a user's bytes, wherever its outputs are aimed. `commands.toml` lists them."""

import json
import sys
import tomllib
from contextlib import ExitStack, nullcontext
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import pytest
import typer

from tests.support.aiming import Command, Trial, unlisted
from tests.support.scene import make_scene, mirror
from tests.support.sketch import sketch
from tinyglu.base.writing import set_aside
from tinyglu.cli.main import app, main
from tinyglu.cli.output import show
from tinyglu.jobs.guard import guard
from tinyglu.targets.connection import launch

LISTING = tomllib.loads(Path(__file__).with_name("commands.toml").read_text())
COMMANDS = {name: Command(name, **table) for name, table in LISTING["commands"].items()}
WRITERS = [name for name, command in COMMANDS.items() if command.outputs]


@pytest.fixture(scope="module")
def scene(tmp_path_factory, esp32_build):
    return make_scene(tmp_path_factory.mktemp("scene"), esp32_build.project)


@pytest.fixture
def trial(scene, tmp_path_factory, tmp_path, monkeypatch, capfd, esp32_build):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TINYGLU_CACHE", str(elsewhere))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # In the same folder, Zig compiles only the files that differ.
    reused = SimpleNamespace(TemporaryDirectory=lambda prefix: nullcontext(elsewhere / "scratch"))
    monkeypatch.setattr("tinyglu.codegen.firmware.tempfile", reused)
    services = {
        "{mirror}": lambda stack: stack.enter_context(mirror(elsewhere)),
        "{sketch}": lambda stack: stack.enter_context(sketch(lines_per_s=5000)),
        "{meter}": lambda stack: stack.enter_context(launch(esp32_build.project, "emulator")).url,
    }

    def run(command, *words):
        with ExitStack() as stack, monkeypatch.context() as patch:
            words = [services[word](stack) if word in services else word for word in words]
            if command.runs_until_stopped:
                patch.setattr(sys, "stdout", StoppedAfterItsResult(sys.stdout))
            with pytest.raises(SystemExit) as ended:
                main(words)
        out, err = capfd.readouterr()
        parsed = json.loads(out) if "--json" in words else None
        return SimpleNamespace(code=ended.value.code, out=out, err=err, json=parsed)

    def of(command):
        # Typer would build its parser anew for each of some hundred runs.
        monkeypatch.setattr("tinyglu.cli.main.app", typer.main.get_command(app))
        return Trial(command, scene, run)

    return of


class StoppedAfterItsResult:
    def __init__(self, stream):
        self._stream = stream

    def __getattr__(self, name):
        return getattr(self._stream, name)

    def flush(self):
        self._stream.flush()
        self.flush = self._stream.flush
        raise KeyboardInterrupt


def not_listed():
    return unlisted(typer.main.get_command(app), COMMANDS, LISTING["text"])


def test_every_command_and_every_flag_that_may_name_a_file_is_listed():
    assert not_listed() == [], "add these to tests/jobs/commands.toml"


@pytest.mark.parametrize("name", WRITERS)
def test_an_output_that_is_an_input_is_refused_before_the_work(name, trial):
    trial(COMMANDS[name]).aim_at_inputs()


@pytest.mark.parametrize("name", [name for name, command in COMMANDS.items() if command.runs])
def test_earlier_results_strangers_files_and_input_folders_lose_nothing(name, trial):
    tried = trial(COMMANDS[name])
    written = tried.aim_at_an_earlier_result()
    if name in WRITERS:
        tried.aim_at_strangers(written)
        tried.aim_inside_inputs()


@pytest.fixture
def plant(monkeypatch):
    """Adds `tinyglu planted FILE --out FILE`, which hands its arguments to `write`."""
    monkeypatch.setattr(app, "registered_commands", list(app.registered_commands))

    def add(write):
        @app.command()
        def planted(
            file: Path,
            out: Annotated[Path, typer.Option()],
            as_json: Annotated[bool, typer.Option("--json")] = False,
        ):
            show({"kept": write(file, out) or []}, as_json, [])

        return Command("planted", ["recording.csv"], {"--out": "copy.csv"})

    return add


def careless(file, out):
    out.write_text("a result")


def forgets_its_input(file, out):
    return careful(None, out)


def silent(file, out):
    careful(file, out)


def checks_late(file, out):
    print("Working", file=sys.stderr)
    return careful(file, out)


def writes_in_place(file, out):
    outputs = guard(file)
    outputs.check_file(out, "--out")
    if out.exists():
        outputs.note("file", out, set_aside(out, keep=True))
    out.write_text("a result")
    return outputs.kept


def careful(file, out):
    outputs = guard(file)
    outputs.check_file(out, "--out")
    outputs.write(out, b"a result")
    return outputs.kept


def try_everything(tried):
    tried.aim_at_strangers(tried.aim_at_an_earlier_result())
    tried.aim_at_inputs()


def test_a_planted_command_fails_until_it_and_its_output_are_listed(plant, monkeypatch):
    command = plant(careful)
    assert not_listed() == ["planted"]
    monkeypatch.setitem(COMMANDS, "planted", Command("planted", command.runs))
    assert not_listed() == ["planted --out"]
    monkeypatch.setitem(COMMANDS, "planted", command)
    assert not_listed() == []


@pytest.mark.parametrize(
    ("write", "finding"),
    [
        (careless, "copy.csv was lost"),
        (silent, "moved without a word"),
        (writes_in_place, "it was written into"),
        (forgets_its_input, "was taken, though it is recording.csv"),
        (checks_late, "the work had begun"),
    ],
)
def test_a_planted_command_that_breaks_the_rule_is_caught(write, finding, plant, trial):
    with pytest.raises(AssertionError, match=finding):
        try_everything(trial(plant(write)))


def test_a_planted_command_that_keeps_the_rule_passes(plant, trial):
    try_everything(trial(plant(careful)))
    assert Path("recording.csv").exists()


def test_an_output_that_is_listed_as_an_input_is_caught(plant, trial):
    plant(careful)
    with pytest.raises(AssertionError, match="no output is listed"):
        trial(Command("planted", ["recording.csv --out copy.csv"])).aim_at_an_earlier_result()
