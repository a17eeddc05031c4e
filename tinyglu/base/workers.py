"""Runs independent jobs here, on all cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from tinyglu.base.errors import InputError, needs_extra

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    processes: int = 1
    """On this machine; -1 for one a core."""
    scheduler: str | None = None
    """A Dask scheduler's address. Its workers must see the same files at the same paths."""

    def map(self, work: Callable[[Job], Outcome], jobs: Sequence[Job]) -> Iterator[Outcome]:
        """The outcomes, in the order of the jobs."""
        if self.scheduler:
            yield from self._on_cluster(work, jobs)
        elif self.processes == 1 or len(jobs) <= 1:
            yield from map(work, jobs)
        else:
            from joblib import Parallel, delayed

            yield from Parallel(self.processes, return_as="generator")(
                delayed(work)(job) for job in jobs
            )

    def _on_cluster(self, work: Callable[[Job], Outcome], jobs: Sequence[Job]) -> Iterator[Outcome]:
        with needs_extra("cluster", "--scheduler"):
            from distributed import Client
        try:
            client = Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {self.scheduler}: {error}") from error
        with client:
            for future in client.map(work, jobs, pure=False):
                yield future.result()
