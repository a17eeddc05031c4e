"""Options for both tests/ and hil/, and the checks that no test is left out."""

import gc
import os
from pathlib import Path

import pytest

# Each worker has a core, and threads of its own would only fight the others for it.
if os.environ.get("PYTEST_XDIST_WORKER"):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS"):
        os.environ.setdefault(name, "1")

# Every emulator that a test starts, in this process or another, faults on unaligned accesses.
os.environ.setdefault("TINYGLU_STRICT", "1")

# Importing TensorFlow and tracing its graphs make millions of objects that all stay alive.
gc.set_threshold(50_000)

_REPORTED = pytest.StashKey[set[Path]]()


def pytest_addoption(parser):
    group = parser.getgroup("tinyglu", "hil/")
    group.addoption(
        "--on",
        help="emulator, renode, or a serial port [a port that answers, or else the emulator]",
    )
    group.addoption(
        "--build",
        type=Path,
        help="a folder from `tinyglu build` [the one in ./build, or a new one]",
    )


def _fail_unexpected_skip(report, config):
    """CI supplies all that the tests need. Only a build of one's own may lack a part."""
    excuse = "not on this target" + ("" if config.getoption("--build") else ": Renode has no model")
    if report.skipped and os.environ.get("TINYGLU_NO_SKIPS") and excuse not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"skipped where nothing may be: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_unexpected_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = _fail_unexpected_skip((yield), collector.config)
    if not report.passed:
        collector.config.stash.setdefault(_REPORTED, set()).add(collector.path)
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """pytest says nothing when it passes over a folder, such as any that is named build."""
    for path in _files_asked_for(config) - {item.path for item in items}:
        if config.stash.get(_REPORTED, set()).isdisjoint([path, *path.parents]):
            name = Path(os.path.relpath(path, config.rootpath)).as_posix()
            problem = f"No test was collected from {name}. Rename its folder, or its tests."
            report = pytest.CollectReport(name, "failed", problem, [])
            config.hook.pytest_collectreport(report=report)


def _files_asked_for(config):
    words = map(str, config.invocation_params.args)
    if config.getoption("lf", False) or any(word.startswith("--ignore") for word in words):
        return set()
    is_whole = config.args_source == pytest.Config.ArgsSource.TESTPATHS
    folders = [config.invocation_params.dir / name for name in config.args]
    folders = [config.rootpath / name for name in ("tests", "hil")] if is_whole else folders
    return {
        Path(os.path.normpath(path)) for folder in folders for path in folder.rglob("test_*.py")
    }
