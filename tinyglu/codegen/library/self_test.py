"""The example that a library carries, with checksums of the reference's integers.

The twin of firmware/library/self_test.c.
"""

import zlib
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from tinyglu.base.arrays import Int8, Int32, Int64
from tinyglu.codegen.engine import Engine
from tinyglu.codegen.render import Files, generated
from tinyglu.compiler.c_text import literal
from tinyglu.model.estimator import Network
from tinyglu.model.model import Model
from tinyglu.model.reading import Estimated, estimated_segments, pool
from tinyglu.simulation.examples import simulated_samples
from tinyglu.simulation.pulse import Pulse

_MULTIPLIER, _INCREMENT = 1664525, 1013904223
_DURATIONS_S = (7, 12, 25, 45)


def example_files(model: Model, engine: Engine, image: bytes) -> Files:
    constants = {"weights_crc": f"{zlib.crc32(image)}u"}
    if model.is_bare:
        assert isinstance(model.estimator, Network)
        row = _random_row(model.estimator.graph.input.size)
        crc = zlib.crc32(b"".join(_step_outputs(model, engine, row)))
        numbers = {"multiplier": _MULTIPLIER, "increment": _INCREMENT, "estimator_crc": crc}
        constants |= {name: f"{value}u" for name, value in numbers.items()}
        return generated("library", ["tg_example.h"], constants=constants, samples=[])
    # The shortest that gives a reading, since it takes flash.
    for duration_s in _DURATIONS_S:
        pulse = Pulse(duration_s=duration_s, noise=0.02, wander=0.3)
        levels, step, stored = _in_16_bits(simulated_samples(model, pulse, seed=2))
        parts = list(estimated_segments(model, np.asarray(levels + step * stored, np.int32)))
        if (result := pool(parts, model.signal.rate_hz).result).rows:
            break
    signal = (np.asarray(x, "<i4") for p in parts for x in (p.segment.upright, p.segment.beats))
    estimates = (piece for part in parts for piece in _estimator_bytes(model, engine, part))
    constants |= {
        "levels": literal(levels.tolist()),
        "step": str(step),
        "result": literal(astuple(result)),
        "signal_crc": f"{zlib.crc32(b''.join(x.tobytes() for x in signal))}u",
        "estimator_crc": f"{zlib.crc32(b''.join(estimates))}u",
    }
    return generated("library", ["tg_example.h"], constants=constants, samples=stored.tolist())


def _in_16_bits(samples: Int32) -> tuple[Int64, int, Int64]:
    values = samples.reshape(len(samples), -1).astype(np.int64)
    levels = (values.min(axis=0) + values.max(axis=0)) // 2
    step = int(np.abs(values - levels).max()) // 32767 + 1
    return levels, step, (values - levels) // step


def _estimator_bytes(model: Model, engine: Engine, part: Estimated) -> Iterator[bytes]:
    for index, (row, tenths) in enumerate(zip(part.features, part.tenths, strict=False)):
        yield row.tobytes() + np.int32(tenths).tobytes()
        if index == 0:
            yield from _step_outputs(model, engine, row)


def _step_outputs(model: Model, engine: Engine, row: Int8) -> list[bytes]:
    if not isinstance(model.estimator, Network):
        return []
    outputs = {layer.name: x.tobytes() for layer, x in model.estimator.graph.trace(row[None])}
    return [outputs[layer] for layer in engine.steps.values()]


def _random_row(size: int) -> Int8:
    """The library makes the same, so that no input needs storing."""
    row, random = bytearray(size), 1
    for index in range(size):
        random = (random * _MULTIPLIER + _INCREMENT) % 2**32
        row[index] = random >> 24
    return np.frombuffer(row, np.int8)
