"""Aims a command's outputs at things that must survive. It knows no command in particular."""

import os
import re
import shutil
import typing
from collections.abc import Callable
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path

_SETTINGS = "settings.toml"
_ARGUMENT = "argument"


@dataclass(frozen=True)
class Command:
    """A table of `tests/jobs/commands.toml`."""

    name: str
    runs: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    folders: dict[str, str] = field(default_factory=dict)
    again: str = ""
    replaces: list[str] = field(default_factory=list)
    reads: list[str] = field(default_factory=list)
    exit_code: int = 0
    refuses_again: bool = False
    runs_until_stopped: bool = False

    @property
    def outputs(self):
        return self.files | self.folders


def unlisted(parser, commands, text, name=""):
    """The commands, and the flags that could name a file, of which `commands` says nothing."""
    children = getattr(parser, "commands", {})
    command = commands.get(name)
    if command is None or not (command.runs or children):
        return [name]
    known = {*text, *command.outputs, *command.reads, *" ".join(command.runs).split()}
    hints = typing.get_type_hints(parser.callback) if parser.callback else {}
    found = [
        f"{name} {parameter.opts[0]}"
        for parameter in parser.params
        if re.search(r"Path|File|\bstr\b", repr(hints[parameter.name]))
        and not known & set(parameter.opts)
        and parameter.param_type_name != _ARGUMENT  # a line cannot run without it
    ]
    for word, child in children.items():
        found += unlisted(child, commands, text, f"{name} {word}".strip())
    return found


def contents(folder=Path()):
    """Of each file that has any. Links are not followed."""
    paths = (Path(root, name) for root, _, names in os.walk(folder) for name in names)
    found = {path: path.read_bytes() for path in paths if not path.is_symlink()}
    return {path: content for path, content in found.items() if content}


@dataclass(frozen=True)
class Trial:
    """Of one command, in the current folder."""

    command: Command
    scene: Path
    cli: Callable

    def aim_at_inputs(self):
        """Each output at each input, however it is spelled: refused before anything is done."""
        for line in self.command.runs:
            self._set_scene()
            before = contents()
            for flag, name in self.command.outputs.items():
                for source in _input_files(line):
                    for path in _spellings(source, name, flag in self.command.files):
                        done = self._run(line, {flag: path})
                        assert done.code == 2, f"{flag} {path} was taken, though it is {source}"
                        assert str(path) in done.err, done.err
                        assert re.match("(Licence.*\n)?Error", done.err), "the work had begun"
            assert contents() == before

    def aim_inside_inputs(self):
        """Folders at a folder that is read, and files into it."""
        line = self.command.runs[0]
        for folder in filter(Path.is_dir, map(self.scene.joinpath, line.split())):
            self._set_scene()
            before = contents()
            aims = {flag: f"{folder.name}/{name}" for flag, name in self.command.files.items()}
            done = self._run(line, aims | dict.fromkeys(self.command.folders, folder.name))
            assert done.code in (0, 2), done.err
            assert before.items() <= contents().items(), "an input was changed"

    def aim_at_an_earlier_result(self):
        """Returns the files of the first result."""
        self._set_scene()
        inputs = contents()
        done = self._run(self.command.runs[0])
        assert done.code == self.command.exit_code, done.err
        assert inputs.items() <= contents().items(), "an input was changed"
        written = contents().keys() - inputs.keys()
        if not self.command.outputs:
            assert not written, "it writes, though no output is listed"
            return written
        assert written or self.command.runs_until_stopped, "it wrote nothing, so nothing is shown"
        before = {
            path: content
            for path, content in contents().items()
            if not any(fnmatch(path.as_posix(), pattern) for pattern in self.command.replaces)
        }
        replaced = {path: path.read_bytes() for path in written - before.keys()}
        done = self._run(f"{self.command.runs[0]} {self.command.again} --json")
        assert done.code == (2 if self.command.refuses_again else 0), done.err
        _require_kept(before, done.out)
        for kept in done.json.get("kept", ()):
            assert Path(kept["path"]) not in replaced, "a file of ours was not simply replaced"
            assert Path(kept["kept_as"]).exists()
        if self.command.again:
            assert not written <= before.keys() or not before.items() <= contents().items()
        return written

    def aim_at_strangers(self, written):
        """A stranger's file has the name of each thing that is written.

        One refusal would hide the rest, so whatever an error names is taken away for another try.
        """
        names = {*written, *(Path(name, "notes.txt") for name in self.command.folders.values())}
        tops = {Path(name) for name in self.command.folders.values()}
        for taken in (
            sorted(names),
            sorted(top for top in tops if not (self.scene / top).exists()),
        ):
            while taken:
                self._set_scene()
                for number, path in enumerate(taken):
                    _plant(path, number)
                before = contents()
                done = self._run(self.command.runs[0])
                assert done.code in (0, 2), done.err
                _require_kept(before, done.out + done.err)
                assert contents(Path("theirs")).items() <= before.items(), "it was written into"
                named = [path for path in taken if done.code and str(path) in done.err]
                taken = [path for path in taken if path not in named] if named else []

    def _set_scene(self):
        for path in Path().iterdir():
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        command = self.command
        line = " ".join([_SETTINGS, *command.runs, command.again, *command.outputs.values()])
        for name in set(re.split("[ /:]", line)) & {path.name for path in self.scene.iterdir()}:
            (shutil.copytree if (self.scene / name).is_dir() else shutil.copy)(
                self.scene / name, name
            )

    def _run(self, line, aims=None):
        outputs = self.command.outputs | (aims or {})
        words = [str(word) for pair in outputs.items() for word in pair]
        return self.cli(
            self.command, "--config", _SETTINGS, *f"{self.command.name} {line}".split(), *words
        )


def _input_files(line):
    """Of a dataset, its labels and a recording stand for the rest."""
    for path in map(Path, [_SETTINGS, *re.split("[ :]", line)]):
        if (path / "labels.csv").exists():
            yield from (path / "labels.csv", path / "s001_1.csv")
        elif path.exists():
            yield from sorted(contents(path)) if path.is_dir() else [path]


def _spellings(source, name, is_file):
    """Links get the output's own name, so that no check of its suffix comes first."""
    yield source
    yield Path("..", Path.cwd().name, source)
    if is_file:
        yield source.with_name(source.name.swapcase())
    for link, target, path in (
        (Path.symlink_to, source, Path(f"link-{name}")),
        (Path.hardlink_to, source, Path(f"link-{name}")),
        (Path.symlink_to, source.parent, Path(f"link-{name}", source.name)),
    ):
        link(Path(path.parts[0]), target)
        yield path
        Path(path.parts[0]).unlink()


def _plant(path, number):
    """With a second name, which shows whether it is written into."""
    for folder in (path.parent, Path("theirs")):
        folder.mkdir(parents=True, exist_ok=True)
    path.write_text(f"A stranger's own {path}\n")
    Path("theirs", str(number)).hardlink_to(path)


def _require_kept(before, said):
    """Each file is still there, though rows may have been added, or `said` tells where it is."""
    after = contents()
    for path, content in before.items():
        if not after.get(path, b"").startswith(content):
            places = [place for place in after.keys() - before.keys() if after[place] == content]
            assert places, f"{path} was lost"
            assert any(
                re.search(rf"{re.escape(str(name))}(?![\w/]|\.\w)", said)
                for place in places
                for name in (place, *place.parents[:-1])
                if name not in path.parents
            ), f"{path} was moved without a word"
