"""What turns a good segment into numbers. The twin of firmware/core/reading/estimator.h."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.arrays import Int64, Singles
from tinyglu.dsp.quality import Quality
from tinyglu.dsp.segments import Segment
from tinyglu.dsp.settings import SignalSettings
from tinyglu.graph.graph import Graph
from tinyglu.graph.reader import read_graph

Features = NDArray[Any]
"""One row an estimate, in the type that the device keeps them in."""


class Estimator(ABC):
    kind: ClassVar[str]
    suffix: ClassVar[str]
    """Of its file in a saved model."""
    content: bytes
    source: str

    @property
    def channels(self) -> int:
        return 1

    @property
    def takes_person(self) -> bool:
        """Whether a row may end in the demographics of its subject."""
        return False

    def judge(self, features: Features) -> Quality:
        """Why a good segment with these rows gives no estimate after all."""
        return Quality.GOOD

    @property
    @abstractmethod
    def features_name(self) -> str:
        """Estimators that share it compute the same features."""

    @abstractmethod
    def features(self, signal: SignalSettings, segment: Segment) -> Features: ...

    @abstractmethod
    def estimate(self, features: Features) -> Int64:
        """One integer a row, before the model's calibration."""

    @abstractmethod
    def check(self) -> None:
        """Raise InputError if `content` cannot be used."""


def rounded_tenths(y: Singles) -> Int64:
    """The twin of tg_rounded_tenths."""
    tenths = np.clip(y * np.float32(10) + np.float32(0.5), 0, 2**20)
    return np.asarray(np.nan_to_num(tenths), np.int64)


@dataclass(frozen=True)
class Network(Estimator):
    kind, suffix = "network", ".tflite"
    content: bytes
    source: str = "the network"
    may_be_open: bool = False
    """Version 0.1.0 took an open length as 1, and what it saved so must still open."""

    @property
    def features_name(self) -> str:
        return "windows"

    @cached_property
    def graph(self) -> Graph:
        return read_graph(self.content, self.source, self.may_be_open)

    def check(self) -> None:
        _ = self.graph

    def features(self, signal: SignalSettings, segment: Segment) -> Features:
        return segment.windows

    def estimate(self, features: Features) -> Int64:
        return self.graph.run(features)[:, 0].astype(np.int64)
