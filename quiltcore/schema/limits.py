"""Refuse a job that is too large before any work."""

from __future__ import annotations

import math
import os
import sys
from pathlib import Path

from quiltcore.errors import QuiltError, pixels

MAX_RESULT_PIXELS = 500_000_000
MAX_SAMPLE_PIXELS = 100_000_000


def check_result_size(size: tuple[int, int]) -> None:
    """Check a result's (height, width)."""
    if min(size) < 1:
        raise QuiltError(f"The size ({pixels(size)}) is empty. Use a width and a height of at least 1 px.")
    if size[0] * size[1] > MAX_RESULT_PIXELS:
        raise QuiltError(
            f"The result ({pixels(size)}, {size[0] * size[1] / 1e6:.1f} Mpx) is above the limit of "
            f"{MAX_RESULT_PIXELS // 10**6} Mpx. Make a smaller one that tiles, and repeat it."
        )


def check_sample_pixels(count: int) -> None:
    """Check the number of pixels in all of a job's samples."""
    if count > MAX_SAMPLE_PIXELS:
        raise QuiltError(
            f"The sample ({count / 1e6:.1f} Mpx) is above the limit of {MAX_SAMPLE_PIXELS // 10**6} Mpx. "
            "Crop it, or select a part."
        )


def check_memory(needed_bytes: int) -> None:
    """Refuse what cannot fit even with nothing else running."""
    available = _machine_memory()
    if available and needed_bytes > available:
        raise QuiltError(
            f"This job needs about {needed_bytes / 1e9:.1f} GB of memory, and the machine has "
            f"{available / 1e9:.1f} GB. Use a smaller result, a smaller sample or fewer flips."
        )


def _machine_memory() -> int | None:
    if sys.platform == "win32":
        return _windows_memory()
    try:
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        return None
    try:
        return min(installed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):  # no container, or one without a limit
        return installed


def _windows_memory() -> int | None:
    try:
        import ctypes
    except ImportError:  # a conda Python that was started without its libraries on the PATH
        return None
    # MEMORYSTATUSEX: its own size, then the total and the free bytes of memory, page file and addresses.
    status = (ctypes.c_uint64 * 8)(64)
    if sys.platform == "win32" and ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
        installed, addressable = status[1], status[5]
        return int(min(installed, addressable))
    return None


def fill_reach(hole_height: int, hole_width: int, scene: bool = True) -> int:
    """How far around a hole's box a fill looks for patches, unless a larger patch is asked for.

    A texture is alike throughout. In a scene, what completes a window or a rail can lie further off.
    """
    return max(96, min(round((2.5 if scene else 1.25) * math.sqrt(hole_height * hole_width)), 1024))
