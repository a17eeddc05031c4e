"""What every Cortex-M7 convolution kernel provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from tinyglu.base.arrays import Int64
from tinyglu.compiler.armv7em.band import Band, Namer, Pass
from tinyglu.compiler.passes import sum_bounds
from tinyglu.graph.conv import Conv


@dataclass(frozen=True)
class Kernel(ABC):
    conv: Conv
    name: ClassVar[str]
    channels_a_pass: ClassVar[int]

    @abstractmethod
    def serves(self, band: Band) -> bool:
        """Whether it can compute this layer, which `band` covers whole."""

    @abstractmethod
    def cycles(self, band: Band) -> float:
        """A rough cost, without the wait for flash and without what all kernels share."""

    @abstractmethod
    def weight_bytes(self, band: Band) -> int: ...

    @abstractmethod
    def weights(self, band: Band) -> bytes: ...

    @abstractmethod
    def one_pass(self, band: Band, name: Namer) -> Pass: ...

    def staging_bytes(self, band: Band) -> int:
        return 8 * band.groups * band.rows.count * band.columns.count

    @property
    def bias(self) -> Int64:
        """With the input's zero point folded in; the padding then holds that zero point."""
        conv = self.conv
        totals = conv.weights.reshape(conv.out_channels, -1).sum(axis=1, dtype=np.int64)
        bias: Int64 = conv.bias - conv.inputs[0].zero_point * totals
        return bias

    @cached_property
    def is_quick(self) -> bool:
        """Whether the requantization can be one SMMLAR and a shift; see finish.h."""
        least, greatest = sum_bounds(self.conv)
        shifts = self.conv.shifts
        return bool(
            max(-least.min(), greatest.max()) < 2**28 and -22 <= shifts.min() <= shifts.max() < 0
        )
