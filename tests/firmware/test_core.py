"""`core/dsp` and `core/reading` know no port, so that they can go into any firmware."""

import pytest

from tests.support.firmware import pcr_model
from tests.support.resources import tool
from tinyglu.base.errors import TinygluError
from tinyglu.boards.catalog import load_board
from tinyglu.codegen.firmware import plan_project
from tinyglu.codegen.options import Options
from tinyglu.codegen.tools import C_FLAGS, include_flags, run_tool
from tinyglu.model.oximeter import ratio_model
from tinyglu.model.storage import load_model

ALONE = ("src/core/dsp/", "src/core/reading/", "src/generated/", "src/kernels/")


def link_alone(files, folder):
    """With no other header at hand, and no symbol left for a port to fill in."""
    files = {
        name: content
        for name, content in files.items()
        if name.startswith(ALONE) and not name.endswith("tg_board.h")
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    sources = [name for name in files if name.endswith(".c")]
    command = [tool("gcc"), *C_FLAGS, "-O0", "-shared", "-fPIC", "-Wl,-z,defs"]
    command += include_flags(list(files))
    run_tool([*command, *sources, "-o", "core.so"], folder, "linking")
    return (folder / "core.so").read_bytes()


def files_for(model):
    # This board also brings the SpO2 that is shown beside glucose.
    return plan_project(load_board("esp32-max30102"), model, Options()).files


@pytest.mark.parametrize("make", [load_model, lambda: pcr_model(0), ratio_model])
def test_the_signal_path_and_each_estimator_link_without_a_port(make, reused_folder):
    assert b"tg_reading_step" in link_alone(files_for(make()), reused_folder / "alone")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'#include "port.h"\n', "port.h"),
        (b"void tg_port_alive(void);\nvoid f(void) { tg_port_alive(); }\n", "tg_port_alive"),
    ],
)
def test_a_use_of_the_port_is_noticed(line, cause, reused_folder):
    files = files_for(ratio_model())
    files["src/core/dsp/filter.c"] += line
    with pytest.raises(TinygluError, match=cause):
        link_alone(files, reused_folder / "alone")
