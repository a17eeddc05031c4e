"""A library compiles cleanly and stays exact with the compilers and flags that users have.

TINYGLU_THOROUGH=1 tries every combination.
"""

from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from tests.support.firmware import lone_model, pcr_model
from tests.support.random_networks import random_network
from tests.support.random_operators import all_operators
from tests.support.sweeps import IS_THOROUGH
from tests.support.user_builds import compile_objects, complaints, link_check, self_test
from tinyglu.base.errors import TinygluError
from tinyglu.codegen.library.cpus import CPUS
from tinyglu.codegen.library.library import plan_library
from tinyglu.model.storage import load_model

MODELS = ("bundled", "pcr", "svr", "operators", "convolutions")
FLOATS = {"portable": ["hard"], "cortex-m0plus": ["soft"]}
EVERY = [
    (model, cpu, family, level, floats)
    for cpu in CPUS.keys() - {"esp32"}
    for model, family, level in product(MODELS, ("gcc", "clang"), ("-O0", "-O2", "-Os"))
    for floats in FLOATS.get(cpu, ["hard", "soft"])
]
SOME = [
    ("bundled", "cortex-m4", "gcc", "-Os", "hard"),
    ("bundled", "cortex-m33", "clang", "-O0", "soft"),
    ("bundled", "cortex-m0plus", "gcc", "-O2", "soft"),
    ("pcr", "cortex-m4", "gcc", "-O2", "hard"),
    ("pcr", "cortex-m0plus", "clang", "-Os", "soft"),
    ("svr", "cortex-m7", "clang", "-O2", "hard"),
    ("svr", "portable", "gcc", "-O2", "hard"),
    ("operators", "cortex-m7", "gcc", "-O0", "soft"),
    ("convolutions", "cortex-m33", "clang", "-Os", "hard"),
]


@pytest.fixture(scope="module")
def library(learned):
    makers = {
        "bundled": load_model,
        "pcr": lambda: pcr_model(5),
        "svr": lambda: load_model(learned("svr")),
        "operators": lambda: lone_model(all_operators(0)),
        "convolutions": lambda: lone_model(random_network(3)),
    }
    return cache(lambda model, cpu: plan_library(makers[model](), CPUS[cpu], "heart"))


@pytest.mark.parametrize(
    ("model", "cpu", "family", "level", "floats"),
    sorted(EVERY) if IS_THOROUGH else SOME,
)
def test_it_is_clean_and_exact(model, cpu, family, level, floats, library, tmp_path):
    objects = compile_objects(library(model, cpu), tmp_path, family, [level], floats)
    assert complaints(objects, "heart") == []
    assert self_test(link_check(library(model, cpu), objects, tmp_path, floats)) == 0


def edited(library, file, right, wrong):
    path = f"src/heart_tg_{file}"
    assert library.code[path].count(right) == 1
    return replace(library, code=library.code | {path: library.code[path].replace(right, wrong)})


def test_a_variable_a_plain_name_and_a_use_of_the_c_library_are_noticed(library, tmp_path):
    more = (
        b"int abs(int); int count; int heart_f(void) { return (abs)(count) + __builtin_puts(0); }"
    )
    spoiled = edited(library("pcr", "cortex-m4"), "integers.c", b"#include", more + b"\n#include")
    found = complaints(compile_objects(spoiled, tmp_path, flags=["-O0", "-w"]), "heart")
    assert set(found) >= {"heart_tg_integers.o has .bss", "count is global", "puts is needed"}


def test_fused_products_would_fail_the_self_test(library, tmp_path):
    """So the cases above show that they are not fused, and not that fusing does no harm."""
    fused = edited(library("pcr", "cortex-m4"), "floats.h", b"volatile ", b"")
    program = link_check(fused, compile_objects(fused, tmp_path), tmp_path)
    assert self_test(program) == 3


def test_even_a_request_for_fused_products_leaves_it_exact(library, tmp_path):
    pcr = library("pcr", "cortex-m7")
    objects = compile_objects(pcr, tmp_path, "clang", ["-O3", "-ffp-contract=fast"])
    assert self_test(link_check(pcr, objects, tmp_path)) == 0


@pytest.mark.parametrize(("model", "family"), [("pcr", "gcc"), ("svr", "clang")])
def test_fast_math_stops_the_build_of_a_float_model(model, family, library, tmp_path):
    with pytest.raises(TinygluError, match="-ffast-math and its parts would change"):
        compile_objects(library(model, "cortex-m7"), tmp_path, family, ["-ffast-math"])


def test_fast_math_leaves_a_network_exact(library, tmp_path):
    bundled = library("bundled", "portable")
    objects = compile_objects(bundled, tmp_path, "clang", ["-O2", "-ffast-math"])
    assert complaints(objects, "heart") == []
    assert self_test(link_check(bundled, objects, tmp_path)) == 0


def test_a_cpu_without_the_dsp_instructions_is_told_to_export_again(library, tmp_path):
    flags = ["-mcpu=cortex-m3", "-fsyntax-only"]
    with pytest.raises(TinygluError, match="Export again with another --cpu"):
        compile_objects(library("bundled", "cortex-m4"), tmp_path, "gcc", flags, "soft")
