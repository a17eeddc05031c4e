"""Options for both tests/ and hil/."""

import gc
import os
from pathlib import Path

import pytest

# Each worker has a core, and threads of its own would only fight the others for it.
if os.environ.get("PYTEST_XDIST_WORKER"):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS"):
        os.environ.setdefault(name, "1")

# Importing TensorFlow and tracing its graphs make millions of objects that all stay alive.
gc.set_threshold(50_000)

# CI supplies everything else, so there any other skip is a failure.
_MAY_BE_ABSENT = ("renode is not installed", "not on this target")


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


def _fail_unexpected_skip(report):
    if report.skipped and os.environ.get("TINYGLU_NO_SKIPS"):
        reason = str(report.longrepr)
        if not any(excuse in reason for excuse in _MAY_BE_ABSENT):
            report.outcome, report.longrepr = "failed", f"skipped where nothing may be: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_unexpected_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_unexpected_skip((yield))
