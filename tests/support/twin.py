"""A client without a device: it answers from the reference, wrongly wherever a test says so."""

import zlib
from types import SimpleNamespace

import numpy as np

from tinyglu.device.client import Client, DeviceSegment, Row
from tinyglu.model.reading import estimated_segments, pool, take_reading


class Twin:
    """`tamper` takes and gives a list: a recording's segments and result, or what `run` returns."""

    widened = Client.widened

    def __init__(self, model, steps, tamper=lambda parts: parts, spo2=None, image_crc=0):
        self.model, self.steps, self.tamper, self.spo2 = model, steps, tamper, spo2
        channels = (spo2 or model).estimator.channels
        self.identity = SimpleNamespace(channels=channels, image_crc=image_crc, warnings=[])
        self.streamed, self.chunks = [], []

    def require_weights(self):
        pass

    def despite_resets(self, job):
        return job()

    def stream(self, samples, tracing=None, chunk=None):
        self.streamed.append(samples)
        self.chunks.append(chunk)
        parts = list(estimated_segments(self.model, samples))
        result = pool(parts, self.model.signal.rate_hz).result
        assert tracing.feature_bytes >= 0
        return self.tamper([*(self._segment(part, tracing) for part in parts), result])

    def spo2_beside(self):
        return take_reading(self.spo2, self.widened(self.streamed[-1])).result

    def run(self, features, steps, output_bytes):
        row = np.frombuffer(features, np.int8)
        output = self.model.estimator.graph.run(row[None]).ravel()
        output, checksums = self.tamper([output, self._checksums(row, steps)])
        return self._memory(output, output_bytes), checksums, np.zeros(steps, np.int64)

    def _segment(self, part, tracing):
        rows = [
            Row(
                int(tenths),
                self._memory(features, tracing.feature_bytes),
                self._checksums(features, tracing.steps),
            )
            for features, tenths in zip(part.features, part.tenths, strict=False)
        ]
        of = part.segment
        return DeviceSegment(
            of.start, int(of.quality), of.inverted, of.beats, of.accepted, of.filtered, rows
        )

    def _checksums(self, row, count):
        if not self.steps:
            return np.zeros(count, np.int64)
        trace = self.model.estimator.graph.trace(row[None])
        outputs = {layer.name: output.tobytes() for layer, output in trace}
        return np.array([zlib.crc32(outputs[name]) for name in self.steps.values()])[:count]

    @staticmethod
    def _memory(values, count):
        return values.tobytes().ljust(count, b"\xa7")[:count]
