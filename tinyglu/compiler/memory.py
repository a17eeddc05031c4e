"""The static memory plan: every tensor and scratch buffer gets a place before the program runs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tinyglu.compiler.passes import Dataflow
from tinyglu.compiler.step import Step
from tinyglu.graph.graph import Graph, Tensor

_ALIGNMENT = 8


@dataclass(eq=False)
class Block:
    """Memory in use from `first` to `last`. Step i stages at time 2i and computes at 2i + 1."""

    size: int
    first: int
    last: int
    is_scratch: bool = False
    arena: str = "fast"
    offset: int = 0


@dataclass(frozen=True)
class MemoryPlan:
    tensors: dict[Tensor, Block]
    scratch: dict[Step, dict[str, Block]]
    arena_bytes: dict[str, int]
    """The `fast` arena, and the `slow` one that takes what does not fit there."""

    def bytes_in_use(self) -> list[int]:
        """For each step, the most that is live at once while it runs."""
        blocks = {*self.tensors.values(), *(b for s in self.scratch.values() for b in s.values())}
        live = np.zeros(2 * len(self.scratch) + 1, np.int64)
        for block in blocks:
            live[block.first : block.last + 1] += block.size
        return [int(most) for most in live[:-1].reshape(-1, 2).max(axis=1)]


def plan_memory(graph: Graph, flow: Dataflow, steps: list[Step], fast_bytes: int) -> MemoryPlan:
    last_read = {}
    for index, step in enumerate(steps):
        for position, tensor in enumerate(step.inputs):
            staged = position == 0 and step.code.frees_input
            last_read[flow.home(tensor)] = 2 * index + (not staged)
    last_read[flow.home(graph.output)] = 2 * len(steps)

    tensors = {graph.input: Block(graph.input.size, 0, last_read.get(graph.input, 0))}
    scratch = {}
    for index, step in enumerate(steps):
        now = 2 * index + 1
        residual = _overwritable_residual(flow, step)
        if residual and last_read[residual] == now:
            tensors[step.output] = tensors[residual]
            tensors[residual].last = last_read[step.output]
        else:
            tensors[step.output] = Block(step.output.size, now, last_read[step.output])
        scratch[step] = {
            n: Block(size, now, now, True) for n, size in step.code.scratch_bytes.items()
        }
        if step.code.staging_bytes:
            scratch[step]["x"] = Block(step.code.staging_bytes, now - 1, now, True)

    blocks = [*dict.fromkeys(tensors.values()), *(b for s in scratch.values() for b in s.values())]
    # No one order packs best. Where all cannot be fast, the scratch, which is read most, must.
    orders: list[Callable[[Block], tuple[int, ...]]] = [
        lambda block: (not block.is_scratch, -block.size),
        lambda block: (-block.size, block.first),
        lambda block: (block.is_scratch, block.first - block.last, -block.size),
        lambda block: (block.is_scratch, -block.size),
    ]

    def cost(order: Callable[[Block], tuple[int, ...]]) -> tuple[bool, int]:
        total = sum(_place(sorted(blocks, key=order), fast_bytes).values())
        return any(block.is_scratch and block.arena == "slow" for block in blocks), total

    return MemoryPlan(
        tensors, scratch, _place(sorted(blocks, key=min(orders, key=cost)), fast_bytes)
    )


def _overwritable_residual(flow: Dataflow, step: Step) -> Tensor | None:
    """A fused ADD reads each residual value just before it writes that same place."""
    if len(step.layers) == 1 or len(step.inputs) == 1 or step.inputs[1].size != step.output.size:
        return None
    source, residual = map(flow.home, step.inputs)
    if residual.size != step.output.size:
        return None
    return residual if step.code.frees_input or residual is not source else None


def _place(blocks: list[Block], fast_bytes: int) -> dict[str, int]:
    """First fit, in the given order."""
    placed: dict[str, list[Block]] = {"fast": [], "slow": []}
    firsts, lasts = np.array([(block.first, block.last) for block in blocks]).T
    for index, block in enumerate(blocks):
        meeting = np.flatnonzero((firsts[:index] <= block.last) & (block.first <= lasts[:index]))
        for arena, others in placed.items():
            offset = 0
            rivals = [blocks[other] for other in meeting.tolist() if blocks[other].arena == arena]
            for rival in sorted(rivals, key=lambda other: other.offset):
                if offset + block.size <= rival.offset:
                    break
                offset = max(offset, _end(rival))
            block.arena, block.offset = arena, offset
            if arena == "slow" or _end(block) <= fast_bytes:
                others.append(block)
                break
    return {arena: max(map(_end, others), default=0) for arena, others in placed.items()}


def _end(block: Block) -> int:
    return block.offset + block.size + -block.size % _ALIGNMENT
