"""The root's conftest.py, tried on small suites: a test that does not run fails the run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PASSES = "def test_it():\n    pass\n"


@pytest.fixture
def run(tmp_path):
    def run(files, *arguments, **variables):
        for name in ("conftest.py", "pyproject.toml"):
            shutil.copy(ROOT / name, tmp_path)
        for name, text in ({"tests/test_a.py": PASSES, "hil/test_b.py": PASSES} | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        quiet = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "TINYGLU_NO_SKIPS": ""}
        return subprocess.run(
            [sys.executable, "-m", "pytest", *arguments],
            cwd=tmp_path,
            env=os.environ | quiet | variables,
            capture_output=True,
            text=True,
        )

    return run


@pytest.mark.parametrize(
    ("name", "text", "arguments"),
    [
        ("tests/build/test_lost.py", PASSES, []),
        ("tests/build/test_lost.py", PASSES, ["-p", "xdist.plugin", "-n", "1"]),
        ("hil/dist/deep/test_lost.py", PASSES, ["hil/"]),
        ("tests/test_lost.py", "def check_it():\n    pass\n", []),
    ],
    ids=["build", "with xdist", "in a named folder", "misnamed test"],
)
def test_a_file_that_gives_no_test_fails_the_run(name, text, arguments, run):
    done = run({name: text}, *arguments)
    assert done.returncode != 0
    assert f"No test was collected from {name}" in done.stdout


@pytest.mark.parametrize(
    "arguments",
    [["-k", "test_a"], ["tests/test_a.py"], ["tests/../hil"], ["--ignore=hil/test_b.py"]],
)
def test_choosing_some_tests_is_no_failure(arguments, run):
    done = run({}, *arguments)
    assert (done.returncode, "1 passed" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("reason", "arguments", "code"),
    [
        ("renode is not installed", [], 1),
        ("not on this target: the model is no network", [], 1),
        ("not on this target: the model is no network", ["--build=b"], 0),
        ("not on this target: Renode has no model of the ADC", [], 0),
    ],
)
def test_ci_allows_no_skip_but_for_renodes_sensors(reason, arguments, code, run):
    skips = f"import pytest\ndef test_it():\n    pytest.skip({reason!r})\n"
    done = run({"hil/test_c.py": skips}, *arguments, TINYGLU_NO_SKIPS="1")
    assert done.returncode == code


def test_a_module_may_skip_itself_except_in_ci(run):
    files = {"tests/test_c.py": "import pytest\npytest.importorskip('not_installed')\n"}
    assert run(files).returncode == 0
    assert "skipped where nothing may be" in run(files, TINYGLU_NO_SKIPS="1").stdout
