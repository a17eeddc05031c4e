import sys
from contextlib import closing

import pytest

from tests.support.capped import Child
from tests.support.fuzzing import compile_core


@pytest.fixture(scope="session")
def network_core(esp32_build, tmp_path_factory):
    return compile_core(esp32_build.project, tmp_path_factory.mktemp("network-core"))


@pytest.fixture(scope="session")
def pcr_core(esp32_pcr_build, tmp_path_factory):
    return compile_core(esp32_pcr_build.project, tmp_path_factory.mktemp("pcr-core"))


@pytest.fixture(scope="session")
def capped():
    if sys.platform != "linux":
        pytest.skip("only Linux enforces RLIMIT_AS")
    with closing(Child()) as child:
        yield child
