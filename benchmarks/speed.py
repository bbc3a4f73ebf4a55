"""Time the core, and measure its memory. Each time is the best of a few runs, rendering included."""

from __future__ import annotations

import argparse
import multiprocessing
import platform
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.photos import mosaic, photo, pictures
from benchmarks.textbook import textbook_seconds
from quiltcore import Quilt, fill, synthesize, transfer
from quiltcore.engine.run import usable_cores

REPEATS = 3
# The sample's side, the result's, the patch, the overlap, and the passes of a transfer.
RACES = ((192, 768, 48, 12, 1), (256, 1024, 48, 12, 1), (512, 2048, 64, 16, 1), (256, 576, 36, 9, 3))
Job = Callable[[], Quilt]


def seconds(job: Job) -> float:
    start = time.perf_counter()
    _ = job().image
    return time.perf_counter() - start


def best_of(*timers: Callable[[], float]) -> list[float]:
    """The timers take turns, so that a busy moment on the machine does not favour one."""
    return np.min([[timer() for timer in timers] for _ in range(REPEATS)], 0).tolist()


def compare(label: str, first: Job, second: Job) -> None:
    one, other = best_of(partial(seconds, first), partial(seconds, second))
    print(f"{label}: {one:.2f} s against {other:.2f} s, {one / other:.2f}x")


def races() -> None:
    for small, side, patch, overlap, passes in RACES:
        sample, options = mosaic(small, small), {"patch": patch, "overlap": overlap, "seed": 1}
        job = (
            partial(transfer, sample, photo("astronaut", side))
            if passes > 1
            else partial(synthesize, sample, side)
        )
        textbook, fast, exact = best_of(
            partial(textbook_seconds, sample, side, patch, overlap, passes),
            partial(seconds, partial(job, **options)),
            partial(seconds, partial(job, **options, search="exact")),
        )
        print(
            f"{'transfer' if passes > 1 else 'synthesize'} {small} to {side} px: textbook {textbook:.2f} s, "
            f"fast {fast:.2f} s ({textbook / fast:.1f}x), exact {exact:.2f} s ({textbook / exact:.1f}x)"
        )


def errors(folder: Path | None = None) -> None:
    cases: dict[str, dict[str, Any]] = {"automatic patch": {}, "patch 48": {"patch": 48, "overlap": 12}}
    for label, options in cases.items():
        ratios = {}
        for name, sample in pictures(folder).items():
            fast, exact = (
                synthesize(sample, 768, search=each, seed=1, **options) for each in ("fast", "exact")
            )
            ratios[name] = fast.stats.mean_error / exact.stats.mean_error
        worst = max(ratios, key=ratios.__getitem__)
        mean = np.mean(list(ratios.values()))
        print(f"fast's overlap error, {label}: {mean:.2f}x exact's (worst: {worst}, {ratios[worst]:.2f}x)")


def scaling() -> None:
    grow = partial(synthesize, mosaic(256, 256), seed=1)
    compare("one worker against two, 4096 px", partial(grow, 4096, workers=1), partial(grow, 4096, workers=2))
    same = np.array_equal(grow(4096, workers=1).image, grow(4096, workers=2).image)
    print(f"the same pixels on both: {same}")
    compare("ten times the result's pixels", partial(grow, 4096), partial(grow, 1295))
    large, small = (
        partial(synthesize, mosaic(n, n), 1024, patch=48, overlap=12, seed=1) for n in (1024, 256)
    )
    compare("sixteen times the sample's pixels", large, small)

    def hole_in(height: int, width: int) -> Job:
        rows, columns = np.ogrid[:height, :width]
        return partial(fill, mosaic(height, width), np.hypot(rows - 600, columns - 800) < 100, seed=1)

    compare("a 200 px hole in 24 Mpx against 2 Mpx", hole_in(4000, 6000), hole_in(1200, 1667))


GIANTS: dict[str, Job] = {
    "1024 px to 8192 px": lambda: synthesize(mosaic(1024, 1024), 8192, seed=1),
    "1024 px to 16384 px": lambda: synthesize(mosaic(1024, 1024), 16384, seed=1),
    "24 Mpx to 8192 px": lambda: synthesize(mosaic(4000, 6000), 8192, seed=1),
    "512 px onto a 12 Mpx target": lambda: transfer(mosaic(512, 512), photo("astronaut", 3465), seed=1),
}


def run_giant(name: str) -> None:
    elapsed = seconds(GIANTS[name])
    status = Path("/proc/self/status")
    peak = re.findall(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else []
    print(
        f"{name}: {elapsed:.1f} s" + "".join(f", peak {int(size) * 1024 / 1e6:.0f} MB" for size in peak),
        flush=True,
    )


def giants() -> None:
    for name in GIANTS:  # each in a process of its own, whose peak is the job's
        process = multiprocessing.get_context("spawn").Process(target=run_giant, args=(name,))
        process.start()
        process.join()
        if process.exitcode:
            raise SystemExit(f"{name} failed with the exit code {process.exitcode}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("races", "errors", "scaling", "giants"))
    parser.add_argument("--folder", type=Path, help="the samples on which to compare fast with exact")
    arguments = parser.parse_args()
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {usable_cores()} cores")
    parts: dict[str, Callable[[], None]] = {
        "races": races,
        "errors": partial(errors, arguments.folder),
        "scaling": scaling,
        "giants": giants,
    }
    for name, part in parts.items():
        if arguments.only in (None, name):
            part()


if __name__ == "__main__":
    main()
