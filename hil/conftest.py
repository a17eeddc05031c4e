"""The same tests for a board, Renode or the emulator, all through a serial port."""

from functools import cache

import pytest

from tinyglu.boards.catalog import load_board, shipped_boards
from tinyglu.codegen.firmware import build_project
from tinyglu.codegen.options import Options
from tinyglu.codegen.project import DEFAULT_ROOT, MANIFEST, open_project
from tinyglu.device import ports
from tinyglu.model.storage import load_model
from tinyglu.targets import verification
from tinyglu.targets.connection import EMULATOR, RENODE, connect
from tinyglu.targets.sensor import sensor_signal


def _is_asked_for(config):
    """Run with all the other tests, these leave the user's serial ports and builds alone."""
    return config.args_source != pytest.Config.ArgsSource.TESTPATHS


@cache
def _target(config):
    named = config.getoption("--on")
    return named or next(iter(ports.answering_ports() if _is_asked_for(config) else ()), EMULATOR)


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.write_line(f"hil/ target: {_target(config)}")


@pytest.fixture(scope="session")
def target(pytestconfig):
    return _target(pytestconfig)


@pytest.fixture(scope="session")
def project(pytestconfig, target, tmp_path_factory):
    folder = pytestconfig.getoption("--build")
    is_simulated = target in (EMULATOR, RENODE)
    if folder or (_is_asked_for(pytestconfig) and any(DEFAULT_ROOT.glob(f"*/{MANIFEST}"))):
        return open_project(folder)
    board = "stm32h743" if is_simulated else ports.identify(target).board
    board = load_board(board if board in shipped_boards() else "stm32h743")
    return build_project(board, load_model(), tmp_path_factory.mktemp("hil"), Options()).project


@pytest.fixture(scope="session")
def client(project, target):
    with connect(project, target, sensor_signal(project.widest_model), speed=5) as client:
        client.require(project.image)
        yield client


@pytest.fixture(scope="session")
def verifier(project, client):
    return verification.verifier(project, client)


@pytest.fixture
def model(project):
    if project.model.is_bare:
        pytest.skip("not on this target: a lone network reads no recordings")
    return project.model
