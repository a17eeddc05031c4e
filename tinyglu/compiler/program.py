"""Compiles a graph: chooses each step's kernel, plans memory, and lays out code and weights."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from tinyglu.compiler.armv7em.conv import fast_code
from tinyglu.compiler.armv7em.matmul import matmul_code
from tinyglu.compiler.c_text import offset
from tinyglu.compiler.memory import Block, MemoryPlan, plan_memory
from tinyglu.compiler.passes import Dataflow, dataflow, fusion
from tinyglu.compiler.portable.calls import portable_code
from tinyglu.compiler.portable.elementwise import small_add_code
from tinyglu.compiler.portable.recurrent import sequence_lstm_code
from tinyglu.compiler.step import Code, Routine, Step, Target
from tinyglu.graph.conv import Conv
from tinyglu.graph.elementwise import Add
from tinyglu.graph.graph import Graph, Layer, Tensor
from tinyglu.graph.lstm import SequenceLstm
from tinyglu.graph.matmul import MatMul

_SHARED_ROUTINES_BYTES = 2048
_LINE_BYTES = 24
_MAX_ADD_TABLES = 64
"""Each takes 2 KiB, and an unrolled recurrent layer has hundreds of ADDs."""


@dataclass(frozen=True)
class Function:
    """A step as the template sees it."""

    step: Step
    lines: list[str]
    output: str
    weights_offset: int
    weight_bytes: int
    ram_bytes: int
    is_hot: bool


@dataclass(frozen=True)
class Program:
    graph: Graph
    target: Target
    functions: list[Function]
    routines: dict[Routine, str]
    """Each with its name."""
    hot_routines: set[Routine]
    weights: bytes
    arena_bytes: dict[str, int]
    input: str
    output: str
    """Where the network's input and output are, in C."""

    @property
    def is_tuned(self) -> bool:
        """Whether it needs firmware/kernels/armv7em."""
        return bool(self.routines) or any(f.step.code.calls_tuned for f in self.functions)


def compile_graph(graph: Graph, target: Target) -> Program:
    flow = dataflow(graph)
    steps = _choose_kernels(flow, target)
    plan = plan_memory(graph, flow, steps, target.fast_ram_bytes)
    names = _name_routines(steps)
    hot_steps = _hot_steps(steps, target.fast_code_bytes)
    weights = bytearray()
    functions = []
    stored_at: dict[bytes, int] = {}
    for step, ram_bytes in zip(steps, plan.bytes_in_use(), strict=True):
        lines, own = _function(flow, plan, step, names)
        start = len(weights)
        if isinstance(step.layers[0], Conv):  # the items of a batch have the same weights
            start = stored_at.setdefault(own, start)
        own = own if start == len(weights) else b""
        output = _place(plan.tensors[step.output])
        functions.append(
            Function(step, lines, output, start, len(own), ram_bytes, step in hot_steps)
        )
        weights += own
    return Program(
        graph=graph,
        target=target,
        functions=functions,
        routines=names,
        hot_routines={routine for step in hot_steps for routine in step.code.routines},
        weights=bytes(weights),
        arena_bytes=plan.arena_bytes,
        input=_place(plan.tensors[graph.input]),
        output=_place_of(flow, plan, graph.output),
    )


def _choose_kernels(flow: Dataflow, target: Target) -> list[Step]:
    steps: dict[Layer, Step] = {}
    taken: set[Layer] = set()
    if target.kernels == "armv7em":
        # Of two convolutions that meet in an ADD, the larger takes it. So a block's shortcut
        # runs first, and the block's input is free before the larger one needs scratch.
        convs = [layer for layer in flow.layers if isinstance(layer, Conv)]
        for conv in sorted(convs, key=lambda layer: -layer.macs):
            if chosen := fast_code(fusion(flow, conv, taken), target):
                fused, code = chosen
                inputs = (*conv.inputs, *([fused.residual] if fused.residual else []))
                steps[fused.layers[-1]] = Step(fused.layers, inputs, code)
                taken.update(fused.layers)
    adds = [x for x in flow.layers if isinstance(x, Add) and x not in taken]
    for add in sorted(adds, key=lambda layer: -layer.output.size)[_MAX_ADD_TABLES:]:
        steps[add] = Step((add,), add.inputs, small_add_code(add))
    return [
        steps.get(layer) or Step((layer,), layer.inputs, _lone_code(layer, target))
        for layer in flow.layers
        if layer in steps or layer not in taken
    ]


def _lone_code(layer: Layer, target: Target) -> Code:
    if target.kernels == "armv7em":
        if isinstance(layer, MatMul) and (code := matmul_code(layer)):
            return code
        if isinstance(layer, SequenceLstm):
            return replace(sequence_lstm_code(layer, "tg_dot4"), kernel="lstm", calls_tuned=True)
    return portable_code(layer)


def _name_routines(steps: list[Step]) -> dict[Routine, str]:
    used: Counter[str] = Counter()
    names = {}
    for routine in dict.fromkeys(routine for step in steps for routine in step.code.routines):
        used[routine.stem] += 1
        names[routine] = f"tg_{routine.stem}_{used[routine.stem]}"
    return names


def _hot_steps(steps: list[Step], budget_bytes: int) -> set[Step]:
    """The steps whose code goes into fast memory, costliest first, for as long as it lasts."""
    hot: set[Step] = set()
    placed: set[Routine] = set()
    budget_bytes -= _SHARED_ROUTINES_BYTES
    for step in sorted(steps, key=lambda step: -step.code.cycles):
        new = set(step.code.routines) - placed
        size = _LINE_BYTES * len(step.code.lines) + sum(routine.size_bytes for routine in new)
        if step.code.routines and size <= budget_bytes:
            budget_bytes -= size
            hot.add(step)
            placed |= new
    return hot


def _function(
    flow: Dataflow, plan: MemoryPlan, step: Step, names: dict[Routine, str]
) -> tuple[list[str], bytes]:
    """The step's C with its pointers declared, and its weights with its constants after them."""
    weights = step.code.weights
    lines = []
    for position, tensor in enumerate(step.inputs):
        if tensor.data is None:
            place = _place_of(flow, plan, tensor)
        else:
            place = offset("(const int8_t *)weights", len(weights))
            weights += tensor.data.tobytes() + bytes(-tensor.size % 4)
        lines.append(f"const int8_t *const in{position or ''} = {place};")
    lines.append(f"int8_t *const out = {_place(plan.tensors[step.output])};")
    for name, block in plan.scratch[step].items():
        lines.append(f"uint32_t *const {name} = (uint32_t *)({_place(block)});")
    if not weights:
        lines.append("(void)weights;")
    for line in step.code.lines:
        lines.append(re.sub(r"@(\d+)", lambda at: names[step.code.routines[int(at[1])]], line))
    return lines, weights


def _place_of(flow: Dataflow, plan: MemoryPlan, tensor: Tensor) -> str:
    return _place(plan.tensors[flow.home(tensor)], flow.start(tensor))


def _place(block: Block, start: int = 0) -> str:
    return offset(f"(int8_t *){block.arena}_arena", block.offset + start)
