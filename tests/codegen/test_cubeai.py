import pytest

from tests.support import stedgeai
from tests.support.edge_networks import mixed_net
from tests.support.firmware import small_model
from tests.support.resources import tool
from tests.support.sweeps import sweep
from tinyglu.base.errors import TinygluError
from tinyglu.codegen.stm32.cubeai import parse_report
from tinyglu.model.storage import save_model


@pytest.fixture
def build_with(cli, tmp_path, monkeypatch):
    def run(name, error):
        tool("arm-none-eabi-gcc")
        monkeypatch.setenv("TINYGLU_STEDGEAI", str(stedgeai.install(tmp_path / "ST", name)))
        monkeypatch.setenv("STAND_IN_ERROR", str(error))
        save_model(small_model(), tmp_path / "m")
        return cli("build", "--board", "stm32h743", "--model", "m", "--engine", "cubeai", "--json")

    return run


@pytest.mark.parametrize("name", sweep(["stedgeai"], ["stm32ai"]))
def test_sts_code_runs_behind_our_protocol_within_the_stated_tolerance(
    name, build_with, cli, tmp_path
):
    done = build_with(name, error=2)
    assert done.code == 0, done.err
    theirs, ours = done.json["engines"].values()
    assert (theirs["macs"], theirs["ram_bytes"]) == (12_345, 2048)
    assert theirs["instructions"] > ours["instructions"] > 0
    analyze, generate = (tmp_path / "ST/calls").read_text().splitlines()
    assert analyze.startswith("analyze")
    assert generate.endswith("--binary --address 0x90000000")
    assert "may differ by 2 int8 steps" in cli("verify").out


def test_an_output_beyond_the_tolerance_is_a_mismatch(build_with):
    done = build_with("stedgeai", error=3)
    assert (done.code, done.json["verification"]["first_mismatch"]["stage"]) == (1, "estimate")


def test_without_the_tool_the_error_says_where_to_get_it(cli, monkeypatch):
    monkeypatch.setenv("TINYGLU_STEDGEAI", "no-such-tool")
    done = cli("build", "--board", "stm32h743", "--engine", "cubeai")
    assert (done.code, "st.com" in done.err) == (2, True)


def test_a_report_of_another_form_is_not_guessed_at():
    with pytest.raises(TinygluError, match="no line for weight_bytes"):
        parse_report("macc : 12\nrom : 5 B")


def test_a_network_with_other_edges_than_the_glue_knows_is_refused(cli, tmp_path):
    (tmp_path / "net.tflite").write_bytes(mixed_net().bytes())
    done = cli("build", "--board", "stm32h743", "--model", "net.tflite", "--engine", "cubeai")
    assert (done.code, "one int8 input" in done.err) == (2, True)
