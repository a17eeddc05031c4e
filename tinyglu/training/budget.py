"""Finds the least pruning with which a network fits a board's flash and time."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

from tinyglu.base.errors import InputError, TinygluError
from tinyglu.base.progress import Progress
from tinyglu.model.estimator import Network
from tinyglu.model.model import Model
from tinyglu.training.networks.masks import pruned_copy
from tinyglu.training.recipe import MAX_SPARSITY, Pattern

SPARSITIES = (*(step / 20 for step in range(20)), MAX_SPARSITY)


@dataclass(frozen=True)
class Budget:
    board: str
    max_flash_bytes: int | None
    max_ms: float | None
    weight_bytes: Callable[[Model], int]
    """Raises InputError if the board cannot hold the model, so it is asked without a limit too."""
    estimated_ms: Callable[[Model], float]

    def excess(self, model: Model) -> str | None:
        """What is over the budget, in words."""
        try:
            # The size comes first, since only the time needs a build.
            return self._too_large(model) or self._too_slow(model)
        except InputError as error:
            return str(error)

    def _too_large(self, model: Model) -> str | None:
        size_bytes = self.weight_bytes(model)
        if self.max_flash_bytes is None or size_bytes <= self.max_flash_bytes:
            return None
        return f"its weights take {size_bytes} bytes, and --max-flash is {self.max_flash_bytes}."

    def _too_slow(self, model: Model) -> str | None:
        if self.max_ms is None or (ms := self.estimated_ms(model)) <= self.max_ms:
            return None
        return f"an inference takes an estimated {ms:.3g} ms, and --max-ms is {self.max_ms:g}."

    def refusal(self, excess: str) -> TinygluError:
        return TinygluError(
            f"No pruning makes this network fit {self.board}: even at {MAX_SPARSITY:.0%} {excess} "
            "Choose a smaller --arch, or raise the budget."
        )


def with_sparsity(model: Model, sparsity: float, pattern: Pattern) -> Model:
    return replace(
        model, estimator=Network(pruned_copy(model.estimator.content, sparsity, pattern))
    )


def least_sparsity(
    budget: Budget, model: Model, pattern: Pattern, least: float, progress: Progress
) -> float:
    candidates = [least, *(sparsity for sparsity in SPARSITIES if sparsity > least)]
    excesses: dict[float, str | None] = {}

    def fits(sparsity: float) -> bool:
        progress("Finding the least pruning", len(excesses), len(candidates).bit_length() + 1)
        excesses[sparsity] = budget.excess(with_sparsity(model, sparsity, pattern))
        return excesses[sparsity] is None

    # Light pruning leaves the dense kernels in place, so cost never rises with sparsity.
    index = 0 if fits(least) else bisect_left(candidates, True, lo=1, key=fits)
    progress("Finding the least pruning", 1, 1)
    if index == len(candidates):
        raise budget.refusal(excesses[candidates[-1]] or "")
    return candidates[index]
