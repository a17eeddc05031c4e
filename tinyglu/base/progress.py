"""How long work tells its caller where it is, without printing."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the task, the amount done, and the amount in all."""


def quiet(task: str, done: int, total: int) -> None:
    """For callers that do not care."""
