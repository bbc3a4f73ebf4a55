"""Time one call of quiltcore in a process of its own, so that the process's peak of memory is the job's.

    python -m benchmarks.call FILE

FILE holds a pickled `Call`. The quiltcore that is found first may be an earlier revision's.
"""

from __future__ import annotations

import inspect
import math
import pickle
import re
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import quiltcore
from quiltcore.schema.options import OPTIONS, options_for

JOBS = {"make_tileable": "tileable", "make_tile_set": "tileset"}  # where a function has another name


class Call(NamedTuple):
    function: str
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    repeats: int = 3

    def with_options(self, **options: Any) -> Call:
        return self._replace(options=self.options | options)

    def is_offered(self) -> bool:
        """False in a revision that is older than the job, or one of the options."""
        job = getattr(quiltcore, self.function, None)
        if job is None:
            return False
        known = {*inspect.signature(job).parameters, *options_for(JOBS.get(self.function, self.function))}
        return known.issuperset(self.options) or ("light" in self.options and "light" not in OPTIONS)

    def seconds(self) -> float:
        options = self.options
        if "light" in options and "light" not in OPTIONS:
            options = {"even_light": 1}  # the nearest that it had
        job = getattr(quiltcore, self.function)
        start = time.perf_counter()
        result = job(*self.arguments, **options, seed=1)
        _ = getattr(result, "sheet", result).image
        return time.perf_counter() - start


def peak_bytes() -> int:
    """0 where the system does not tell. `ru_maxrss` would count the parent's memory too."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024 * int(found[1]) if found else 0


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        call = pickle.load(file)
    print(min(call.seconds() for _ in range(call.repeats)) if call.is_offered() else math.nan, peak_bytes())
