import sys

import numpy as np
import pytest

from tests.support.firmware import pulse_samples
from tests.support.resources import tool
from tinyglu.base.errors import DeviceError, InputError
from tinyglu.emulator import renode_install
from tinyglu.jobs.doctor import _tool
from tinyglu.targets.connection import launch

PLATFORM = "platforms/cpus/stm32h743.repl"
# Like Renode, it looks for its files beside a marker above itself, or else in the working folder.
STAND_IN = f"""#!{sys.executable}
import os, pathlib, sys
me = pathlib.Path(__file__).resolve()
if "conda" in me.parts and not os.path.isdir(os.environ.get("DOTNET_ROOT", "")):
    sys.exit("/dotnet: not found")
if "--version" in sys.argv:
    sys.exit(print("Renode v1.16.1"))
root = next((p for p in me.parents if (p / ".renode-root").exists()), pathlib.Path.cwd())
if (root / "{PLATFORM}").exists():
    print("tinyglu is running", flush=True)
else:
    print("Error E36: Using '{PLATFORM}' does not exist.", flush=True)
sys.stdin.read()
"""
# The folder, and in it the launcher and the folder of platforms/.
LAYOUTS = {
    "portable": ("renode_1.16.1-dotnet_portable", "renode", "."),
    "macOS": ("Renode.app", "Contents/MacOS/renode", "Contents/MacOS"),
    "macOS on Mono": ("Renode.app", "Contents/MacOS/macos_run.command", "Contents/MacOS"),
    "conda": ("conda/my env", "bin/renode", "share/renode-cli"),
}


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a stand-in, on a machine that has no other Renode."""
    for variable in ("TINYGLU_RENODE", "DOTNET_ROOT", "CONDA_PREFIX"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(renode_install, "_MACOS_APP", tmp_path / "Renode.app")

    def install(layout):
        name, launcher, files = LAYOUTS[layout]
        folder = tmp_path / name
        script(folder / files / PLATFORM, "")
        script(folder / ("lib/dotnet/dotnet" if layout == "conda" else f"{files}/.renode-root"), "")
        return folder, script(folder / launcher, STAND_IN)

    return install


def start(built):
    with launch(built.project, "renode") as running:
        return running.url


def test_the_same_elf_is_exact_under_renode(cli, default_build, tmp_path):
    """One recording, since `pytest hil/ --on renode` goes through the rest."""
    tool("renode")
    np.savetxt(
        tmp_path / "a.csv", np.c_[np.arange(700) / 100, pulse_samples(duration_s=7)], delimiter=","
    )
    flags = ["--on", "renode", "--data", "a.csv", "--json"]
    done = cli("verify", "--build", default_build.project.folder, *flags)
    assert (done.code, done.json["mismatches"], done.json["readings"]) == (0, 0, 1)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("named", ["folder", "launcher", "link on PATH"])
def test_each_installation_finds_its_platform_files(
    named, layout, small_build, install, tmp_path, monkeypatch
):
    folder, launcher = install(layout)
    if named == "link on PATH":
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin/renode").symlink_to(launcher)
    else:
        monkeypatch.setenv("TINYGLU_RENODE", str(folder if named == "folder" else launcher))
    assert start(small_build).endswith("line")
    assert _tool("renode", "--version", "").detail.startswith("1.16.1, ")


def test_the_macos_application_needs_no_setting(small_build, install):
    install("macOS")
    assert start(small_build).endswith("line")


def test_missing_platform_files_are_named_without_a_wait(small_build, install, monkeypatch):
    folder, _ = install("portable")
    (folder / PLATFORM).unlink()
    monkeypatch.setenv("TINYGLU_RENODE", str(folder))
    with pytest.raises(DeviceError, match=f"cannot find its {PLATFORM}"):
        start(small_build)


def test_a_setting_that_names_no_renode_is_quoted(small_build, install, tmp_path, monkeypatch):
    monkeypatch.setenv("TINYGLU_RENODE", str(tmp_path))
    with pytest.raises(InputError, match=f"at {tmp_path}, which TINYGLU_RENODE names"):
        start(small_build)


@pytest.mark.parametrize(
    ("commands", "shown"),
    [
        ("echo mono is missing", "did not start:\nmono is missing"),
        ("printf 'There was an error executing command\\nBad ELF\\n'; read x", "project:.*Bad ELF"),
    ],
)
def test_a_renode_that_fails_shows_its_output(commands, shown, small_build, tmp_path, monkeypatch):
    broken = script(tmp_path / "renode", f"#!/bin/sh\n{commands}\n")
    monkeypatch.setenv("TINYGLU_RENODE", str(broken))
    with pytest.raises(DeviceError, match=f"(?s){shown}"):
        start(small_build)
