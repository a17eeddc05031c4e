import json
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import tinyglu
from tests.support.firmware import build, pcr_model, small_model
from tests.support.oximetry import spo2_cohort
from tests.support.public import check_json
from tinyglu.cli.main import main
from tinyglu.codegen.project import open_project
from tinyglu.model.storage import load_model

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def default_build(tmp_path_factory):
    return build(load_model(), tmp_path_factory.mktemp("default"))


@pytest.fixture(scope="session")
def small_build(tmp_path_factory):
    return build(small_model(hidden=80), tmp_path_factory.mktemp("small"))


@pytest.fixture(scope="session")
def esp32_build(tmp_path_factory):
    return build(load_model(), tmp_path_factory.mktemp("esp32"), "esp32")


@pytest.fixture(scope="session")
def esp32_pcr_build(tmp_path_factory):
    return build(pcr_model(0), tmp_path_factory.mktemp("esp32-pcr"), "esp32")


@pytest.fixture(scope="session")
def reused_folder(tmp_path_factory):
    """To build in again and again, since Zig then compiles only the files that differ."""
    return tmp_path_factory.mktemp("reused")


@pytest.fixture(scope="session")
def spo2_data(tmp_path_factory):
    return spo2_cohort(tmp_path_factory.mktemp("spo2") / "data")


@pytest.fixture(scope="session")
def learned(spo2_data, tmp_path_factory):
    """Trains a model of an architecture once, and gives its folder."""
    root = tmp_path_factory.mktemp("learned")

    def folder(arch):
        if not (root / arch).exists():
            tinyglu.train(spo2_data, root / arch, quantity="spo2", arch=arch)
        return root / arch

    return folder


@pytest.fixture
def own_project(default_build, tmp_path):
    """A copy of the default build, to damage."""
    return open_project(shutil.copytree(default_build.project.folder, tmp_path / "project"))


@pytest.fixture
def cli(capfd, monkeypatch, tmp_path):
    """Runs the command in `tmp_path`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        parsed = json.loads(out) if "--json" in arguments else None
        if parsed and "error" not in parsed:
            check_json(arguments, parsed)
        return SimpleNamespace(code=ended.value.code, out=out, err=err, json=parsed)

    return run
