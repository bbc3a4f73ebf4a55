"""What every part of one job shares: settings, random numbers, threads and progress."""

from __future__ import annotations

import os
import secrets
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from quiltcore.errors import QuiltError
from quiltcore.options import Settings

Result = TypeVar("Result")
Progress = Callable[[float], object]
RANDOM_SEEDS = 999_999  # short enough to read off a layer's name and type again


class Run:
    """A context manager: leaving it stops the threads, and reports the end."""

    def __init__(
        self, settings: Settings, progress: Progress | None = None, alpha: bool | None = None
    ) -> None:
        if progress is not None and not callable(progress):
            raise QuiltError(f"The option progress cannot be {progress!r}. Use a function of one number.")
        self.settings, self.alpha = settings, alpha
        self.seed = 1 + secrets.randbelow(RANDOM_SEEDS) if settings.seed is None else settings.seed
        self.workers = settings.workers or usable_cores()
        self._seeds = np.random.SeedSequence(self.seed)
        self.rng = np.random.default_rng(self._seeds.spawn(1)[0])  # for the calling thread
        self._generators: list[np.random.Generator] = []
        self._progress = progress or (lambda fraction: None)
        self._done, self._stage = 0.0, 1.0
        self._pool = ThreadPoolExecutor(self.workers)

    def __enter__(self) -> Run:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        if failure is None:
            self._progress(1.0)

    def map(self, work: Callable[..., Result], batches: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Call `work(*batch, rng)` on the threads. A batch's random numbers depend only on its number."""
        while len(self._generators) < len(batches):
            self._generators.append(np.random.default_rng(self._seeds.spawn(1)[0]))
        calls = [(*batch, rng) for batch, rng in zip(batches, self._generators)]
        if self.workers == 1 or len(calls) == 1:
            return [work(*call) for call in calls]
        return list(self._pool.map(work, *zip(*calls)))

    def begin(self, share: float) -> None:
        """Start a stage that takes this share of the whole job."""
        self._stage = share
        self.advance(0)

    def advance(self, share_of_stage: float) -> None:
        self._done = min(self._done + share_of_stage * self._stage, 1.0)
        self._progress(self._done)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
