"""The part of a layer that is computed from one copy of its input in fast memory."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

from tinyglu.compiler.armv7em.assembly import even_parts
from tinyglu.compiler.c_text import constant
from tinyglu.compiler.step import Routine
from tinyglu.graph.conv import Conv
from tinyglu.graph.sliding import Axis

MAX_STAGING_BYTES = 32 * 1024
_MAX_BANDS = 1024
"""Each has code of its own."""
_PACK_BYTES = 700


@dataclass(frozen=True)
class Span:
    """One axis of a band: which source pixels are copied, and how the kernel slides over them."""

    source_size: int
    first: int
    step: int
    outputs: int
    taps: int
    stride: int
    dilation: int

    @property
    def count(self) -> int:
        return Axis(0, self.outputs, self.taps, self.stride, self.dilation).reach

    def fields(self, count: int | None = None) -> dict[str, int]:
        """As a `tg_span`."""
        return {
            "size": self.source_size,
            "first": self.first,
            "step": self.step,
            "count": count or self.count,
        }


@dataclass(frozen=True)
class Band:
    rows: Span
    columns: Span
    channels: int
    depth: int
    """Values in a packed pixel: `channels`, or more where the column taps are folded in."""
    zero_point: int
    first_position: int = 0

    @property
    def groups(self) -> int:
        return -(-self.depth // 4)

    @property
    def positions(self) -> int:
        return self.rows.outputs * self.columns.outputs

    @property
    def taps(self) -> int:
        return self.rows.taps * self.columns.taps

    @property
    def runs(self) -> tuple[int, int]:
        """Rows and columns of outputs. With one tap, the rows join into one long run."""
        return (1, self.positions) if self.taps == 1 else (self.rows.outputs, self.columns.outputs)

    def pack(self, kind: str, columns: int | None = None, *arguments: int) -> Routine:
        """The routine that copies this band, by `tg_pack_<kind>`."""
        shape = constant(
            "tg_pack",
            "pack",
            rows=self.rows.fields(),
            columns=self.columns.fields(columns),
            channels=self.channels,
            depth=self.depth,
            zero_point=self.zero_point,
        )
        call = f"tg_pack_{kind}({', '.join(['pack', *map(str, arguments), 'in', 'x'])});"
        body = "\n".join(f"    {line}" for line in [*shape, call])
        return Routine(
            "pack", "void {name}(const int8_t *in, tg_word *x)", body, False, _PACK_BYTES
        )


@dataclass
class Pass:
    """How a kernel computes a few output channels of one band into `sums`."""

    pack: Routine
    scratch_bytes: dict[str, int]
    sums_at: list[int]
    """For each channel of the pass, where its sums start."""
    lines: list[str] = field(default_factory=list)
    """C that reads `stream` on from the channel records, `params`, to the next pass's."""
    setup: list[str] = field(default_factory=list)
    """C that runs once, after the pack."""


Namer = Callable[[Routine], str]
"""Registers a routine with the step, and gives what to call it by."""


def whole_band(conv: Conv) -> Band:
    # With under four channels a group would be mostly zeros, so neighbouring pixels fill it.
    fold = conv.in_channels < 4 and conv.columns.dilation == 1 and not conv.depthwise
    columns = replace(conv.columns, taps=1) if fold else conv.columns
    depth = conv.in_channels * (conv.columns.taps if fold else 1)
    zero_point = conv.inputs[0].zero_point
    return Band(_span(conv.rows), _span(columns), conv.in_channels, depth, zero_point)


def split(band: Band, staging_bytes: Callable[[Band], int]) -> list[Band] | None:
    """The fewest bands that each fit the staging buffer; None if they would be too many."""
    along = "rows" if band.rows.outputs > 1 else "columns"
    span: Span = getattr(band, along)
    per_output = band.positions // span.outputs

    def part(first: int, outputs: int) -> Band:
        start = span.first + first * span.stride * span.step
        changes: dict[str, Any] = {along: replace(span, first=start, outputs=outputs)}
        return replace(band, first_position=first * per_output, **changes)

    most = bisect_right(
        range(1, span.outputs + 1), MAX_STAGING_BYTES, key=lambda n: staging_bytes(part(0, n))
    )
    if span.outputs > most * _MAX_BANDS:
        return None
    sizes = even_parts(span.outputs, most)
    return [part(end - size, size) for end, size in zip(accumulate(sizes), sizes, strict=True)]


def _span(axis: Axis) -> Span:
    # With one tap, the pixels that a stride skips need no copy.
    step, stride = (axis.stride, 1) if axis.taps == 1 else (1, axis.stride)
    return Span(axis.size, -axis.pad, step, axis.outputs, axis.taps, stride, axis.dilation)
