from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.random_networks import random_network
from tests.support.tflite_files import Net
from tinyglu.base.errors import InputError
from tinyglu.compiler.program import compile_graph
from tinyglu.compiler.step import Target
from tinyglu.graph.reader import read_graph

SOUND = random_network(3).bytes()


def new_net(**how):
    return Net(np.random.default_rng(0), (1, 1, 8, 4), **how)


def test_an_unknown_operator_is_refused_by_name_with_the_list_of_known_ones():
    net = new_net()
    net.function("HARD_SWISH", net.conv(0, 4, (1, 3)))
    with pytest.raises(
        InputError, match=r"layer 1 \(HARD_SWISH, 'tensor4'\) is not supported.*CONV_2D"
    ):
        read_graph(net.bytes(), "net")


def test_a_float_model_is_refused_with_the_converter_settings():
    net = new_net(scale=None, kind="FLOAT32")
    net.op("TANH", [0], net.tensor((1, 1, 8, 4), kind="FLOAT32"))
    with pytest.raises(InputError, match=r"layer 0 \(TANH.*float32.*inference_input_type"):
        read_graph(net.bytes(), "net")


def test_a_float_output_is_refused_as_such():
    net = new_net()
    net.op("DEQUANTIZE", [net.conv(0, 4, (1, 3))], net.tensor((1, 1, 8, 4), kind="FLOAT32"))
    with pytest.raises(InputError, match="inference_output_type"):
        read_graph(net.bytes(), "net")


def test_two_outputs_are_refused():
    net = new_net()
    net.graph.outputs = [net.function("TANH", 0), net.function("LOGISTIC", 0)]
    with pytest.raises(InputError, match="2 outputs"):
        read_graph(net.bytes(), "net")


@pytest.mark.parametrize(
    "content", [b"", b"not a model at all", SOUND[:40], SOUND[: len(SOUND) // 2]], ids=len
)
def test_a_cut_or_foreign_file_is_refused(content):
    with pytest.raises(InputError, match=r"^net"):
        read_graph(content, "net")


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 2500), st.integers(0, 255)), min_size=1, max_size=4))
def test_damage_gives_a_clear_error_or_a_network_that_compiles(changes):
    content = bytearray(SOUND)
    for place, value in changes:
        content[place] = value
    with suppress(InputError):
        assert compile_graph(read_graph(bytes(content), "net"), Target("portable", 2**20)).functions
