"""Time one call of quiltcore in a process of its own, so that the process's peak of memory is the job's.

    python -m benchmarks.call FILE

FILE holds a pickled `Call`.
"""

from __future__ import annotations

import math
import os
import pickle
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import quiltcore

CHECKOUT = Path(__file__).resolve().parents[1]
PATIENCE = 90  # seconds, for one run of a job


class Call(NamedTuple):
    function: str
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    repeats: int = 3

    def with_options(self, **options: Any) -> Call:
        return self._replace(options=self.options | options)

    def cost(self, folder: Path) -> tuple[float, int]:
        """Its best time, which is infinite if it had to be stopped, and its peak of memory in bytes."""
        with open(folder / "call.pickle", "wb") as file:
            pickle.dump(self, file, protocol=5)  # which loads arrays without a second copy
        seconds, printed = run([sys.executable, "-m", "benchmarks.call", "call.pickle"], folder, self.repeats)
        return (float(printed.split()[0]), int(printed.split()[1])) if printed else (seconds, 0)

    def seconds(self) -> float:
        job = getattr(quiltcore, self.function)
        start = time.perf_counter()
        result = job(*self.arguments, **self.options, seed=1)
        _ = getattr(result, "sheet", result).image
        return time.perf_counter() - start


def run(command: list[str], folder: Path, repeats: int = 1) -> tuple[float, str]:
    """The seconds that a command takes in a folder, and what it prints."""
    environment, start = os.environ | {"PYTHONPATH": str(CHECKOUT)}, time.perf_counter()
    try:
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, timeout=PATIENCE * repeats
        )
    except subprocess.TimeoutExpired:
        return math.inf, ""
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed with the exit code {done.returncode}.\n{done.stderr}")
    return time.perf_counter() - start, done.stdout


def peak_bytes() -> int:
    """0 where the system does not tell. `ru_maxrss` would count the parent's memory too."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024 * int(found[1]) if found else 0


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        call = pickle.load(file)
    print(min(call.seconds() for _ in range(call.repeats)), peak_bytes())
