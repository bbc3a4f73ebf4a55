"""The command as a process: its start and its exit status. Loads without NumPy."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable

from quiltcore.cli.console import say
from quiltcore.errors import QuiltError

SOME_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_LARGEST_KEPT_BLOCK = 31 << 20


def status_of(work: Callable[[], int | None]) -> int:
    """Do the work, and say in one line what went wrong."""
    try:
        return work() or 0
    except QuiltError as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: The machine ran out of memory. Use a smaller result, a smaller sample or fewer flips.")
    return BAD_INPUT


def open_closed_streams() -> None:
    """Or the next file that is opened would take a closed one's number, and get what is printed."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def load_quickly() -> None:
    """For a process that runs nothing but the command."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside ours
    gc.disable()  # modules are no garbage, and searching them takes a tenth of the start
    import quiltcore.cli.run  # noqa: F401

    gc.freeze()
    gc.enable()
    # Once glibc has freed a block this large, it keeps smaller ones for reuse (see mallopt(3)).
    # Otherwise each temporary array gets fresh pages, which takes a tenth of a job's time.
    bytes(_LARGEST_KEPT_BLOCK)
