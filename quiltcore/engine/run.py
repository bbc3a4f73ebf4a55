"""What every part of one job shares: settings, random numbers, threads and progress."""

from __future__ import annotations

import os
import secrets
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.sketch import Sketch, sketch
from quiltcore.errors import QuiltError
from quiltcore.imaging.sharing import shared, threads
from quiltcore.sample.memo import Memo
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Settings

Result = TypeVar("Result")
Progress = Callable[[float], object]
Watch = Callable[[Callable[[int], Sketch]], object]
RANDOM_SEEDS = 999_999  # short enough to read off a layer's name and type again


class Run:
    """A context manager: leaving it stops the threads, and reports the end."""

    def __init__(
        self,
        settings: Settings,
        progress: Progress | None = None,
        alpha: bool | None = None,
        memo: Memo | None = None,
        watch: Watch | None = None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise QuiltError(f"The option progress cannot be {progress!r}. Use a function of one number.")
        if watch is not None and not callable(watch):
            raise QuiltError(f"The option watch cannot be {watch!r}. Use a function of one argument.")
        if memo is not None and not isinstance(memo, Memo):
            raise QuiltError(f"The option memo cannot be {memo!r}. Use a quiltcore.Memo().")
        self.settings, self.alpha, self._memo, self._watch = settings, alpha, memo, watch
        self.seed = 1 + secrets.randbelow(RANDOM_SEEDS) if settings.seed is None else settings.seed
        self.workers = settings.workers or usable_cores()
        self._seeds = np.random.SeedSequence(self.seed)
        self.rng = np.random.default_rng(self._seeds.spawn(1)[0])  # for the calling thread
        self._generators: list[np.random.Generator] = []
        self._progress = progress or (lambda fraction: None)
        self._done, self._stage = 0.0, 1.0
        self._threads = threads(self.workers)

    def __enter__(self) -> Run:
        self._threads.__enter__()
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        self._threads.__exit__(None, None, None)
        if failure is None:
            self._progress(1.0)

    def map(self, work: Callable[..., Result], batches: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Call `work(*batch, rng)` on the threads. A batch's random numbers depend only on its number."""
        while len(self._generators) < len(batches):
            self._generators.append(np.random.default_rng(self._seeds.spawn(1)[0]))
        calls = [(*batch, rng) for batch, rng in zip(batches, self._generators)]
        return shared(lambda call: work(*call), calls)

    def recall(
        self, name: Hashable, options: Sequence[str], measure: Callable[[], Result], *given: Hashable
    ) -> Result:
        """What `measure` gives, or gave in an earlier job on the same memo.

        It may depend on the named `options`, and on what is `given`.
        """
        if self._memo is None:
            return measure()
        return self._memo.recall(
            name, (*(getattr(self.settings, option) for option in options), *given), measure
        )

    def show(self, sample: Sample, canvas: Canvas) -> None:
        """Let the caller watch a canvas under way."""
        if self._watch:
            self._watch(partial(sketch, sample, canvas))

    def begin(self, share: float) -> None:
        """Start a stage that takes this share of the whole job."""
        self._stage = share
        self.advance(0)

    def advance(self, share_of_stage: float) -> None:
        self._done = min(self._done + share_of_stage * self._stage, 1.0)
        self._progress(self._done)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
