"""Compiles a graph: chooses each step's kernel, plans memory, and lays out code and weights."""

import re
from collections import Counter
from dataclasses import dataclass

from tinyglu.compiler.c_text import offset
from tinyglu.compiler.memory import Block, MemoryPlan, plan_memory
from tinyglu.compiler.passes import Dataflow, dataflow
from tinyglu.compiler.selection import choose_steps
from tinyglu.compiler.step import Routine, Step, Target
from tinyglu.graph.conv import Conv
from tinyglu.graph.graph import Graph, Tensor

_SHARED_ROUTINES_BYTES = 2048
_LINE_BYTES = 24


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
    steps = choose_steps(flow, target)
    plan = plan_memory(graph, flow, steps, target.fast_ram_bytes)
    names = _name_routines(steps)
    hot_steps = _hot_steps(steps, target.fast_code_bytes)
    weights = bytearray()
    functions = []
    stored_at: dict[bytes, int] = {}
    for step, ram_bytes in zip(steps, plan.bytes_in_use(), strict=True):
        lines, own = _function(flow, plan, step, names)
        first = len(weights)
        if (shared := step.code.shared) and stored_at.setdefault(shared, first) == first:
            weights += shared
        start = len(weights)
        if isinstance(step.layers[0], Conv):  # the items of a batch have the same weights
            start = stored_at.setdefault(own, start)
        if start == len(weights):
            weights += own
        if shared:
            before = start - stored_at[shared]
            lines.insert(
                0, f"const uint8_t *const shared = weights - {before};".replace("- -", "+ ")
            )
        output = _place(plan.tensors[step.output])
        functions.append(
            Function(step, lines, output, start, len(weights) - first, ram_bytes, step in hot_steps)
        )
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


def _name_routines(steps: list[Step]) -> dict[Routine, str]:
    """Each for the first step that calls it."""
    names = {}
    for step in steps:
        used: Counter[str] = Counter()
        for routine in step.code.routines:
            if routine not in names:
                used[routine.stem] += 1
                number = f"_{used[routine.stem]}" if used[routine.stem] > 1 else ""
                names[routine] = f"tg_{step.name}_{routine.stem}{number}"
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
