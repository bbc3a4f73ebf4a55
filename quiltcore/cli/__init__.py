"""The `quiltcore` command."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from quiltcore.cli.arguments import parse
from quiltcore.cli.console import say
from quiltcore.errors import QuiltError

_BAD_INPUT = 2
_INTERRUPTED = 130
_LARGEST_KEPT_BLOCK = 31 << 20


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    # Being told to stop is treated like Ctrl-C, so that no half-written file stays behind.
    earlier_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        request = parse(sys.argv[1:] if argv is None else argv)
        if argv is None:
            _load_quickly()
        from quiltcore.cli.run import run  # only now, so that help and typos need not wait for NumPy

        run(request)
    except QuiltError as error:
        say(f"error: {error}")
        return _BAD_INPUT
    except MemoryError:
        say("error: The machine ran out of memory. Use a smaller result, a smaller sample or fewer flips.")
        return _BAD_INPUT
    except KeyboardInterrupt:
        say("stopped.")
        return _INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
    return 0


def _load_quickly() -> None:
    """For a process that runs nothing but the command."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside ours
    gc.disable()  # modules are no garbage, and searching them takes a tenth of the start
    import_module("quiltcore.cli.run")
    gc.freeze()
    gc.enable()
    # Once glibc has freed a block this large, it keeps smaller ones for reuse (see mallopt(3)).
    # Otherwise each temporary array gets fresh pages, which takes a tenth of a job's time.
    bytes(_LARGEST_KEPT_BLOCK)
