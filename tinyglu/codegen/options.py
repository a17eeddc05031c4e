"""The choices that `tinyglu build` offers."""

from dataclasses import dataclass
from typing import Literal

Toolchain = Literal["zig", "gcc"]
Kernels = Literal["auto", "portable"]
Placement = Literal["auto", "internal", "qspi"]
EngineName = Literal["tinyglu", "cubeai"]


@dataclass(frozen=True)
class Options:
    toolchain: Toolchain = "zig"
    kernels: Kernels = "auto"
    weights: Placement = "auto"
    engine: EngineName = "tinyglu"
