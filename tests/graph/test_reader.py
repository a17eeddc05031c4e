from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.random_networks import random_network
from tinyglu.base.errors import InputError
from tinyglu.compiler.program import compile_graph
from tinyglu.compiler.step import Target
from tinyglu.graph.reader import read_graph

SOUND = random_network(3).bytes()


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
