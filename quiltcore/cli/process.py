"""The command as a process: its start, the signals that stop it, and its exit status. Loads without NumPy."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from quiltcore.cli.console import say
from quiltcore.errors import QuiltError

SOME_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_STOPS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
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


@contextmanager
def stoppable() -> Iterator[None]:
    """Any signal to stop raises `KeyboardInterrupt`. Only the first does, so that none cuts tidying short."""
    is_stopping = False

    def stop(*_details: object) -> None:
        nonlocal is_stopping
        if not is_stopping:
            is_stopping = True
            raise KeyboardInterrupt

    with _stops_handled_by(stop):
        try:
            yield
        except Exception as error:
            if is_stopping:  # within an import, the interrupt can come out as another error
                raise KeyboardInterrupt from error
            raise


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal to stop waits until this is done."""
    waiting: list[int] = []
    try:
        with _stops_handled_by(lambda number, _frame: waiting.append(number)):
            yield
    finally:
        for number in waiting:
            signal.raise_signal(number)


@contextmanager
def _stops_handled_by(handler: Callable[..., None]) -> Iterator[None]:
    """But for those that are ignored, as under `nohup`."""
    earlier = {
        each: signal.signal(each, handler) for each in _STOPS if signal.getsignal(each) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for each, its_handler in earlier.items():
            signal.signal(each, its_handler)


def open_closed_streams() -> None:
    """Or the next file that is opened would take a closed one's number, and get what is printed."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def load_quickly() -> None:
    """For a process that runs nothing but the command."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside ours
    gc.disable()  # modules are no garbage, and searching them takes a tenth of the start
    import_module("quiltcore.cli.run")
    gc.freeze()
    gc.enable()
    # Once glibc has freed a block this large, it keeps smaller ones for reuse (see mallopt(3)).
    # Otherwise each temporary array gets fresh pages, which takes a tenth of a job's time.
    bytes(_LARGEST_KEPT_BLOCK)
