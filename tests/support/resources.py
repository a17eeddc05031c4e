"""What some tests need from outside the repository. Without it they skip, and say why."""

import os
from pathlib import Path

import pytest

from tinyglu.codegen.tools import find_tool


def _under(variable, name):
    if not os.environ.get(variable) or not (path := Path(os.environ[variable]) / name).exists():
        pytest.skip(f"set {variable} to a folder that holds {name}")
    return path.absolute()


def real_data(name):
    return _under("TINYGLU_DATA", name)


def benchmark_model(name):
    return _under("TINYGLU_MODELS", name)


def tool(name):
    return find_tool(name) or pytest.skip(f"{name} is not installed")
