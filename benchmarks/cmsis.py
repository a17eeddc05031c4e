"""Counts CMSIS-NN, from the sources in the `bakenn` wheel, in the same emulator as our code.

The wheel has no ADD, MEAN or SOFTMAX, so only convolutions and dense layers are counted. That
favours CMSIS-NN, since our figures are for whole networks.
"""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from tinyglu.base.arrays import Int8
from tinyglu.boards.catalog import load_board
from tinyglu.boards.stm32 import Stm32Board
from tinyglu.codegen.tools import require_tool, run_tool
from tinyglu.compiler.c_text import literal
from tinyglu.emulator.counting import Counter, Tally
from tinyglu.emulator.elf import read_firmware
from tinyglu.emulator.machine import AXI, Machine, StoppedError
from tinyglu.graph.conv import Conv
from tinyglu.graph.graph import Graph

_SCRIPT = "SECTIONS { .text 0x08000000 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } /DISCARD/ : { *(.ARM.exidx*) } }"
_ARRAYS = ("weights", "input", "bias", "multipliers", "shifts")


class Cmsis:
    def __init__(self, folder: Path) -> None:
        package = find_spec("bakenn")
        if package is None or package.origin is None:
            raise SystemExit("Install the test extra, which has bakenn.")
        vendor = Path(package.origin).parent / "backend/cmsis_nn/vendor"
        self._folder = folder
        self._gcc = [
            require_tool("arm-none-eabi-gcc"),
            "-mcpu=cortex-m7",
            "-mthumb",
            "-O3",
            "-ffunction-sections",
        ]
        self._gcc += [f"-I{vendor}/cmsis_nn/Include", f"-I{vendor}/cmsis_core/Include", "-I."]
        sources = sorted(vendor.glob("cmsis_nn/Source/*/arm_*.c"))
        run_tool([*self._gcc, "-c", *map(str, sources)], folder, "compiling CMSIS-NN")
        self._objects = [f"{source.stem}.o" for source in sources]
        (folder / "layer.ld").write_text(_SCRIPT)
        included = "".join(
            f'.global {name}\n.p2align 2\n{name}: .incbin "{name}.bin"\n' for name in _ARRAYS
        )
        (folder / "data.s").write_text(f".section .rodata\n{included}")

    def count(self, graph: Graph, row: Int8) -> list[Tally]:
        values = {graph.input: row[None]} | {
            layer.output: out for layer, out in graph.trace(row[None])
        }
        convs = (layer for layer in graph.layers if isinstance(layer, Conv))
        return [self._layer(conv, values[conv.inputs[0]], values[conv.output]) for conv in convs]

    def _layer(self, conv: Conv, given: Int8, expected: Int8) -> Tally:
        weights = conv.weights.transpose(3, 1, 2, 0) if conv.depthwise else conv.weights
        numbers = (array.astype("<i4") for array in (conv.bias, conv.multipliers, conv.shifts))
        for name, array in zip(_ARRAYS, (weights, given, *numbers), strict=True):
            (self._folder / f"{name}.bin").write_bytes(array.tobytes())
        (self._folder / "layer.h").write_text(
            "".join(f"#define {k} {v}\n" for k, v in _macros(conv).items())
        )
        harness = str(Path(__file__).with_name("cmsis_layer.c"))
        link = ["-nostartfiles", "-Tlayer.ld", "-Wl,--gc-sections", "-o", "layer.elf"]
        run_tool(
            [*self._gcc, harness, "data.s", *self._objects, *link], self._folder, "linking a layer"
        )

        firmware = read_firmware(self._folder / "layer.elf")
        board = load_board("stm32h743")
        assert isinstance(board, Stm32Board)
        machine = Machine(firmware.flash, board.wiring, None)
        start = firmware.symbols["weights"][0]
        counter = Counter(machine, range(start, start + weights.size))
        mark = machine.on_mark

        def stop_at_the_second_mark() -> int:
            mark()
            if len(counter.tallies) == 2:
                raise StoppedError
            return 0

        machine.on_mark = stop_at_the_second_mark
        machine.run()
        if not np.array_equal(
            np.frombuffer(machine.memories[AXI][: expected.size], np.int8), expected.ravel()
        ):
            print(f"CMSIS-NN's {conv.name} differs from TFLite Micro's reference.")
        return counter.tallies[1]


def _macros(conv: Conv) -> dict[str, str]:
    rows, columns = conv.rows, conv.columns
    offsets = {"input_offset": -conv.inputs[0].zero_point, "output_offset": conv.output.zero_point}
    fields = offsets | {"activation": conv.limits}
    filter_dims = list(conv.weights.shape)
    quantization = "(cmsis_nn_per_channel_quant_params){multipliers, shifts}"
    if (
        rows.size * columns.size
        == rows.taps * columns.taps
        == len(set(conv.multipliers.tolist()))
        == 1
    ):
        function, kind = "arm_fully_connected_s8", "fc"
        filter_dims = [conv.in_channels, 1, 1, conv.out_channels]
        quantization = "(cmsis_nn_per_tensor_quant_params){multipliers[0], shifts[0]}"
    else:
        function, kind = "arm_convolve_wrapper_s8", "conv"
        for field, name in (("stride", "stride"), ("padding", "pad"), ("dilation", "dilation")):
            fields[field] = (getattr(columns, name), getattr(rows, name))
        if conv.depthwise:
            function, kind = "arm_depthwise_conv_wrapper_s8", "dw_conv"
            filter_dims = [1, rows.taps, columns.taps, conv.out_channels]
            fields["ch_mult"] = conv.out_channels // conv.in_channels
    return {
        "FUNCTION": function,
        "PARAMETERS": f"(cmsis_nn_{kind}_params){literal(fields)}",
        "QUANTIZATION": quantization,
        "IN_DIMS": literal([1, rows.size, columns.size, conv.in_channels]),
        "FILTER_DIMS": literal(filter_dims),
        "OUT_DIMS": literal([1, rows.outputs, columns.outputs, conv.out_channels]),
    }
