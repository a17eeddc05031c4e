"""Batches of windows, read from the store as they are needed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tinyglu.dsp.windows import INPUT_SCALE
from tinyglu.model.estimator import Features
from tinyglu.training.recipe import Recipe
from tinyglu.windows.corpus import Part

Singles = NDArray[np.float32]


def as_input(windows: Features) -> Singles:
    return (np.asarray(windows, np.float32) * np.float32(INPUT_SCALE))[:, None, :, None]


@dataclass(frozen=True)
class Batches:
    part: Part
    mean: float
    sd: float
    recipe: Recipe

    def __len__(self) -> int:
        return -(-len(self.part) // self.recipe.batch_size)

    def epoch(self, *seed: int) -> Iterator[tuple[Singles, Singles, Singles]]:
        """Windows, standardised labels, and weights that make every recording count alike."""
        part, rng = self.part, np.random.default_rng([self.recipe.seed, *seed])
        rows = part.corpus.rows
        targets = (part.corpus.values[part.item_of_row] - self.mean) / self.sd
        weights = len(part) / len(part.items) / np.bincount(part.item_of_row)[part.item_of_row]
        # The last batch is filled up, since batch normalisation suffers from a small one.
        order = np.resize(rng.permutation(len(part)), (len(self), self.recipe.batch_size))
        for chosen in order:
            windows = rows[part.indices[chosen]]
            if self.recipe.augment:
                windows = _augmented(windows, rng)
            yield (
                as_input(windows),
                targets[chosen, None].astype(np.float32),
                weights[chosen].astype(np.float32),
            )

    def sample(self, count: int) -> Singles:
        """Windows spread evenly over the part, for finding the ranges of activations."""
        places = np.unique(np.linspace(0, len(self.part) - 1, count).astype(np.int64))
        return as_input(self.part.corpus.rows[self.part.indices[places]])


def _augmented(windows: Features, rng: np.random.Generator) -> Features:
    """Shifted by up to five samples, scaled by up to a tenth, with a little noise."""
    count, length = windows.shape
    places = np.clip(np.arange(length) + rng.integers(-5, 6, (count, 1)), 0, length - 1)
    shifted = np.take_along_axis(windows, places, axis=1)
    noisy = shifted * rng.uniform(0.9, 1.1, (count, 1)) + rng.normal(0, 2, windows.shape)
    clipped: Features = np.clip(noisy, -127, 127)
    return clipped
