"""Kernels that visit only the weights that are not zero, each along a run of outputs."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from tinyglu.base.arrays import Int64
from tinyglu.compiler import packing
from tinyglu.compiler.armv7em.assembly import even_parts
from tinyglu.compiler.armv7em.band import Band, Namer, Pass
from tinyglu.compiler.armv7em.kernel import Kernel
from tinyglu.compiler.armv7em.walks import block_walk, single_walk
from tinyglu.compiler.c_text import loop, offset
from tinyglu.compiler.step import Routine

_MAX_WALK = 56
"""Words or pixels that one walk covers. Each of its tiles has code of its own."""
_MAX_STRIDE = 8
"""Keeps a walk within the reach of a load's offset."""
_MAX_LIST_BYTES = 24 * 1024


class _Sparse(Kernel):
    channels_a_pass = 1
    block: ClassVar[int]
    pixel_words: ClassVar[int]
    """Of the packed input; an entry of the list is an address and as many words of weights."""

    @cached_property
    def _counts(self) -> Int64 | None:
        return packing.count_entries(self.conv, self.block)

    @cached_property
    def _stream(self) -> tuple[bytes, int]:
        return packing.sparse_stream(self.conv, self.bias, self.block)

    @abstractmethod
    def _layout(self, band: Band) -> tuple[Routine, int, int, int]:
        """The pack; the packed row's length; and the rows and length of the runs to walk."""

    @abstractmethod
    def _walk(self, band: Band, length: int) -> Routine: ...

    def serves(self, band: Band) -> bool:
        if self._counts is None or band.columns.stride > _MAX_STRIDE:
            return False
        words = self.conv.weights[0].size // self.block + self._counts.max() * (
            1 + self.pixel_words
        )
        return bool(4 * words <= _MAX_LIST_BYTES)

    def _entries(self) -> int:
        assert self._counts is not None
        return int(np.maximum(self._counts, 1).sum())

    def weight_bytes(self, band: Band) -> int:
        assert self._counts is not None
        return packing.sparse_bytes(self._counts, self.block)

    def weights(self, band: Band) -> bytes:
        return self._stream[0]

    def one_pass(self, band: Band, name: Namer) -> Pass:
        pack, pitch, runs, length = self._layout(band)
        rows, columns, words = band.rows, band.columns, self.pixel_words
        planes = band.channels // self.block
        steps = (
            *(planes, words * rows.count * pitch),
            *(rows.taps, words * pitch * rows.dilation),
            *(columns.taps, words * columns.dilation),
        )

        def advance(pixels: int) -> str:
            return f"tg_list_advance(list, {1 + words}, {words * pixels});"

        walks, done, last = [], 0, 0
        for part in even_parts(length, _MAX_WALK):
            if done:
                walks.append(advance((done - last) * columns.stride))
            sums = offset("sums", done, row=columns.outputs * (runs > 1))
            walks.append(f"{name(self._walk(band, part))}(list, params->entries & 1, {sums});")
            last, done = done, done + part
        if runs > 1:
            walks = loop(
                "row", runs, [*walks, advance(pitch * rows.stride - last * columns.stride)]
            )
        return Pass(
            pack,
            {
                "addresses": 4 * planes * band.taps,
                "list": 4 * (1 + words) * (self._stream[1] + 4),
                "sums": 4 * (band.positions + 1),
            },
            [0],
            [f"stream = tg_list_{self.name}(stream, list, addresses, params->entries);", *walks],
            [f"tg_list_addresses(addresses, x, {', '.join(map(str, steps))});"],
        )


class Blocks(_Sparse):
    """Runs of four input channels: two SMLADs an output."""

    name, block, pixel_words = "blocks", 4, 2

    def cycles(self, band: Band) -> float:
        runs, length = band.runs
        tiles = runs * -(-length // 7)
        an_entry = 2 * band.positions + 3 * tiles + 5 * (runs - 1) + 7
        return self._entries() * an_entry + self.conv.out_channels * (16 * tiles + 40 * runs)

    def _layout(self, band: Band) -> tuple[Routine, int, int, int]:
        return band.pack("groups"), band.columns.count, *band.runs

    def _walk(self, band: Band, length: int) -> Routine:
        return block_walk(length, 8 * band.columns.stride)


class Singles(_Sparse):
    """Single weights: one SMLAL serves an output in each half of the row."""

    name, block, pixel_words = "singles", 1, 1

    def serves(self, band: Band) -> bool:
        if not super().serves(band):
            return False
        # The near output's sum has the low 23 bits of the accumulator, and must stay in them.
        flat = self.conv.weights.reshape(self.conv.out_channels, -1)
        return bool(128 * np.abs(flat.astype(np.int16)).sum(axis=1).max() < 2**22)

    def _half(self, band: Band) -> int:
        return (band.columns.outputs + 1) // 2

    def _pitch(self, band: Band) -> int:
        return band.columns.count - (band.columns.outputs - self._half(band)) * band.columns.stride

    def staging_bytes(self, band: Band) -> int:
        return 4 * band.channels * band.rows.count * self._pitch(band)

    def cycles(self, band: Band) -> float:
        runs, words = band.rows.outputs, self._half(band)
        tiles = runs * -(-words // 4)
        an_entry = runs * words + 3 * tiles + 5 * (runs - 1) + 4
        a_channel = 12 * tiles + 3 * band.positions + 40 * runs
        return (
            self._entries() * an_entry
            + self.conv.out_channels * a_channel
            + self.staging_bytes(band)
        )

    def _layout(self, band: Band) -> tuple[Routine, int, int, int]:
        half, pitch, columns = self._half(band), self._pitch(band), band.columns
        pack = band.pack("pairs", pitch, half * columns.stride * columns.step)
        return pack, pitch, band.rows.outputs, half

    def _walk(self, band: Band, length: int) -> Routine:
        # An odd row's last far output does not exist. It lands on the next row's first sum
        # before that is written, or on the spare word at the end.
        return single_walk(length, 4 * band.columns.stride, 4 * self._half(band))
