"""Kernels that multiply by every weight: direct, Winograd, depthwise, and one position."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from tinyglu.base.arrays import Int8
from tinyglu.compiler import packing
from tinyglu.compiler.armv7em.band import Band, Namer, Pass
from tinyglu.compiler.armv7em.kernel import Kernel
from tinyglu.compiler.armv7em.tiles import Tile, tile_routine
from tinyglu.compiler.c_text import loop, offset

_MAX_TAPS = 128
"""Every tap is unrolled, so more would take too much code."""


class _Dense(Kernel):
    @abstractmethod
    def _ordered(self, grouped: Int8) -> Int8:
        """Reorder axes (pass, channel, row tap, column tap, group, 4) as the loop reads them."""

    def _grouped(self, band: Band) -> Int8:
        conv = self.conv
        taps = conv.weights.reshape(conv.out_channels, band.rows.taps, band.columns.taps, -1)
        block = 1 if conv.depthwise else 4
        whole = packing.padded(packing.padded(taps, 3, block), 0, self.channels_a_pass)
        return whole.reshape(
            -1, self.channels_a_pass, *taps.shape[1:3], whole.shape[3] // block, block
        )

    def weights(self, band: Band) -> bytes:
        kernels = self._ordered(self._grouped(band))
        records = packing.padded(
            packing.channel_records(self.conv, self.bias), 0, self.channels_a_pass
        )
        passes = len(kernels)
        return np.hstack([records.reshape(passes, -1), kernels.reshape(passes, -1)]).tobytes()

    def weight_bytes(self, band: Band) -> int:
        return self._grouped(band).size + packing.CHANNEL.itemsize * self.conv.out_channels


class Direct(_Dense):
    name, channels_a_pass = "dense", 2

    def serves(self, band: Band) -> bool:
        return not self.conv.depthwise and band.taps <= _MAX_TAPS

    def cycles(self, band: Band) -> float:
        words = band.groups * band.taps
        return self.conv.out_channels * (band.positions * (2 * words + 2) + 3.5 * words + 20)

    def _ordered(self, grouped: Int8) -> Int8:
        return grouped.transpose(0, 4, 2, 3, 1, 5)

    def one_pass(self, band: Band, name: Namer) -> Pass:
        words = 2 * band.groups * band.taps
        return Pass(
            band.pack("groups"),
            {"wide": 8 * words, "sums": 8 * band.positions},
            [0, band.positions],
            [f"stream = tg_widen(stream, wide, {words});", *self.products(band, name)],
        )

    def products(self, band: Band, name: Namer) -> list[str]:
        """The calls that multiply `x` by `wide` into `sums`."""
        return _over_rows(band, _tile(band), name)


class Depthwise(_Dense):
    name, channels_a_pass = "depthwise", 4

    def serves(self, band: Band) -> bool:
        conv = self.conv
        return conv.depthwise and conv.in_channels == conv.out_channels and band.taps <= _MAX_TAPS

    def cycles(self, band: Band) -> float:
        return self.conv.out_channels * band.positions * (band.taps + 2)

    def _ordered(self, grouped: Int8) -> Int8:
        return grouped.transpose(0, 2, 3, 1, 4, 5)

    def one_pass(self, band: Band, name: Namer) -> Pass:
        tile = replace(_tile(band), groups=1, weight_tap_step=8, depthwise=True)
        count = band.positions
        # A word holds channels 0 and 2, or 1 and 3.
        place = (
            offset(f"x + channel / 4 * {tile.x_group_step // 4}", half=1),
            offset("wide", half=1),
            offset("sums", half=2 * count),
        )
        return Pass(
            band.pack("groups"),
            {"wide": 8 * band.taps, "sums": 16 * count},
            [0, 2 * count, count, 3 * count],
            [
                f"stream = tg_widen(stream, wide, {band.taps});",
                *loop("half", 2, _over_rows(band, tile, name, place)),
            ],
        )


class Winograd(_Dense):
    """F(2, 3) along the columns: four products for two outputs instead of six, and exact."""

    name, channels_a_pass = "winograd", 2

    def serves(self, band: Band) -> bool:
        columns = band.columns
        plain = (columns.taps, columns.stride, columns.dilation) == (3, 1, 1)
        whole_groups = not self.conv.depthwise and band.channels % 4 == 0
        return plain and whole_groups and band.taps <= _MAX_TAPS and self.is_quick

    def staging_bytes(self, band: Band) -> int:
        return 32 * band.groups * band.rows.count * _pairs(band)

    def cycles(self, band: Band) -> float:
        triples = band.groups * band.rows.taps
        products = band.rows.outputs * (3 * _pairs(band) + band.columns.outputs // 2)
        a_channel = products * (2 * triples + 3) + 18 * triples + 80 * band.rows.outputs
        return self.conv.out_channels * a_channel + self.staging_bytes(band)

    def _ordered(self, grouped: Int8) -> Int8:
        return grouped.transpose(0, 4, 2, 1, 3, 5)

    def one_pass(self, band: Band, name: Namer) -> Pass:
        pairs, rows = _pairs(band), band.rows
        triples = 2 * band.groups * rows.taps
        a_channel = 4 * pairs * rows.outputs
        tile = Tile(
            groups=band.groups,
            x_group_step=8 * rows.count * pairs,
            weight_group_step=64 * rows.taps,
            column_step=8,
            tap_offsets=tuple((8 * pairs * rows.dilation * tap,) for tap in range(rows.taps)),
            weight_tap_step=64,
            weight_channel_step=32,
            sums_channel_step=4 * a_channel,
        )
        plane = self.staging_bytes(band) // 16

        def place(plane_number: int = 0, plane_scale: int = 0) -> tuple[str, str, str]:
            row = int(rows.outputs > 1)
            steps = (
                ("x", plane, 2 * pairs * rows.stride),
                ("wide", 2, 0),
                ("sums", pairs, 4 * pairs),
            )
            x, wide, sums = (
                offset(base, plane_number * step, plane=plane_scale * step, row=row * row_step)
                for base, step, row_step in steps
            )
            return x, wide, sums

        # The last plane serves only the second output of a pair, which an odd row's last lacks.
        odd = band.columns.outputs % 2
        lines = loop("plane", 4 - odd, _calls(tile, pairs, name, place(plane_scale=1)))
        if odd and pairs > 1:
            lines += _calls(tile, pairs - 1, name, place(3))
        return Pass(
            band.pack("winograd", pairs),
            {"wide": 32 * triples, "sums": 8 * a_channel},
            [0, a_channel],
            [
                f"stream = tg_widen_winograd(stream, wide, {triples});",
                *(loop("row", rows.outputs, lines) if rows.outputs > 1 else lines),
            ],
        )


class OnePosition(_Dense):
    """A fully connected layer: its weights go from flash straight into the multiplier."""

    name, channels_a_pass = "dot", 4

    def serves(self, band: Band) -> bool:
        return not self.conv.depthwise and band.positions == band.taps == 1

    def cycles(self, band: Band) -> float:
        return self.conv.out_channels * (3.5 * band.groups + 8)

    def _ordered(self, grouped: Int8) -> Int8:
        return grouped.transpose(0, 4, 2, 3, 1, 5)

    def one_pass(self, band: Band, name: Namer) -> Pass:
        call = f"stream = tg_dot4(stream, x, sums, {band.groups});"
        return Pass(band.pack("groups"), {"sums": 16}, [0, 1, 2, 3], [call])


def _pairs(band: Band) -> int:
    return (band.columns.outputs + 1) // 2


def _tile(band: Band) -> Tile:
    rows, columns = band.rows, band.columns
    return Tile(
        groups=band.groups,
        x_group_step=8 * rows.count * columns.count,
        weight_group_step=16 * band.taps,
        column_step=8 * columns.stride,
        tap_offsets=tuple(
            tuple(
                8 * (y * rows.dilation * columns.count + x * columns.dilation)
                for x in range(columns.taps)
            )
            for y in range(rows.taps)
        ),
        weight_tap_step=16,
        weight_channel_step=8,
        sums_channel_step=4 * band.positions,
    )


def _over_rows(
    band: Band, tile: Tile, name: Namer, place: tuple[str, str, str] = ("x", "wide", "sums")
) -> list[str]:
    rows, columns = band.runs
    if rows == 1:
        return _calls(tile, columns, name, place)
    x, wide, sums = place
    x = offset(x, row=2 * band.columns.count * band.rows.stride)
    return loop("row", rows, _calls(tile, columns, name, (x, wide, offset(sums, row=columns))))


def _calls(tile: Tile, columns: int, name: Namer, place: tuple[str, str, str]) -> list[str]:
    """The calls that cover one run of `columns` outputs."""
    x, wide, sums = place
    lines, done = [], 0
    for width, count in tile.widths(columns).items():
        arguments = offset(x, done * tile.column_step // 4), wide, offset(sums, done), str(count)
        lines.append(f"{name(tile_routine(tile, width))}({', '.join(arguments)});")
        done += width * count
    return lines
